"""Blocks of array work spread over the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Event, Lock, Thread
from typing import Any, TypeVar

import numpy as np
from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from .progress import Progress, silent

Item = TypeVar("Item")
Done = TypeVar("Done")

BLOCK_CELLS = 1 << 19

_MOST_WORKERS = 4
_MOST_BATCHES = 200  # thousands of futures would set off a long garbage collection


@cache
def _blas_libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@cache
def n_workers() -> int:
    """Unlike `os.cpu_count`, joblib's heeds the limits of a container or a batch job."""
    return min(cpu_count(), _MOST_WORKERS)


class _SingleThreadedBlas:
    """Our products are small: BLAS threads would only wait for one another.

    The limit is process-wide and widgets work side by side, so it lasts until the last one is
    out. threadpoolctl lets only the thread that set a limit change it, for as long as that
    thread lives. So a keeper thread sets the limit, lifts it, and ends.
    """

    def __init__(self) -> None:
        self._lock, self._users = Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                limited, self._done = Event(), Event()
                self._keeper = Thread(
                    target=self._keep, args=(_blas_libraries(), limited, self._done), daemon=True
                )
                self._keeper.start()
                limited.wait()
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._done.set()
                self._keeper.join()

    @staticmethod
    def _keep(libraries: list[Any], limited: Event, done: Event) -> None:
        try:
            before = [(lib, n) for lib in libraries if (n := lib.get_num_threads() or 1) > 1]
            for library, _ in before:
                library.set_num_threads(1)
            # A limit that another thread holds is that thread's to lift.
            changed = [(library, n) for library, n in before if library.get_num_threads() == 1]
        finally:
            limited.set()
        done.wait()
        for library, n_threads in changed:
            library.set_num_threads(n_threads)


single_threaded_blas = _SingleThreadedBlas()


def _limit_this_worker() -> None:
    """MKL and OpenMP keep a limit for each thread, which ends with the thread."""
    for library in _blas_libraries():
        if library.internal_api == "mkl" or getattr(library, "threading_layer", "") == "openmp":
            library.set_num_threads(1)


def blocks(count: int, size: int, start: int = 0) -> list[slice]:
    """Consecutive slices of at most `size` that cover `count` items from `start` on."""
    size, end = max(size, 1), start + count
    return [slice(first, min(first + size, end)) for first in range(start, end, size)]


def column_blocks(X: np.ndarray) -> list[slice]:
    """Many columns at once in a short table, and one at a time in a long one."""
    return blocks(X.shape[1], BLOCK_CELLS // max(len(X), 1))


def map_parallel(
    work: Callable[[Item], Done], items: Sequence[Item], progress: Progress = silent
) -> list[Done]:
    """Apply `work` to each item, keeping their order. A raising `progress` drops the rest."""
    if len(items) < 2:
        return [work(item) for item in items]

    def work_on(part: slice) -> list[Done]:
        return [work(item) for item in items[part]]

    results: list[Done] = []
    with single_threaded_blas:
        pool = ThreadPoolExecutor(n_workers(), initializer=_limit_this_worker)
        try:
            batches = blocks(len(items), len(items) // _MOST_BATCHES + 1)
            for batch in pool.map(work_on, batches):
                results += batch
                progress(len(results) / len(items))
        finally:
            pool.shutdown(cancel_futures=True)
    return results
