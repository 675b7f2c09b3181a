"""Blocks of array work spread over the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Lock
from typing import TypeVar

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
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def n_workers() -> int:
    """Unlike `os.cpu_count`, joblib's heeds the limits of a container or a batch job."""
    return min(cpu_count(), _MOST_WORKERS)


class _SingleThreadedBlas:
    """Our products are small: BLAS threads would only wait for one another.

    The limit is process-wide and widgets work side by side, so it lasts until the last one is
    out. threadpoolctl lets only the thread that set a limit change it, for as long as that
    thread lives. So a thread of its own sets the limit, lifts it, and ends.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._owner = ThreadPoolExecutor(1)
                self._limit = self._owner.submit(_blas().limit, limits=1).result()
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._owner.submit(self._limit.restore_original_limits)
                self._owner.shutdown()


single_threaded_blas = _SingleThreadedBlas()


def _limit_this_worker() -> None:
    """MKL and OpenMP keep a limit for each thread, which ends with the thread."""
    for library in _blas().lib_controllers:
        if library.internal_api == "mkl" or getattr(library, "threading_layer", "") == "openmp":
            library.set_num_threads(1)


def blocks(count: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover `count` items."""
    size = max(size, 1)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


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
