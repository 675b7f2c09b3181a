"""Blocks of array work spread over the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from threading import Lock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from .progress import Progress, silent

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKERS = min(os.cpu_count() or 1, 4)

_MOST_BATCHES = 200  # thousands of futures would set off a long garbage collection


class _SingleThreadedBlas:
    """Our products are small: BLAS threads would only wait for one another.

    The limit is process-wide and widgets work side by side, so the last one out lifts it.
    """

    def __init__(self) -> None:
        self._lock, self._users = Lock(), 0

    @cached_property
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = self._libraries.limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


single_threaded_blas = _SingleThreadedBlas()


def blocks(count: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover `count` items."""
    size = max(size, 1)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def map_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress = silent
) -> list[Result]:
    """Apply `work` to each item, keeping their order. A raising `progress` drops the rest."""
    if len(items) < 2:
        return [work(item) for item in items]

    def work_on(part: slice) -> list[Result]:
        return [work(item) for item in items[part]]

    results: list[Result] = []
    with single_threaded_blas:
        pool = ThreadPoolExecutor(WORKERS)
        try:
            batches = blocks(len(items), len(items) // _MOST_BATCHES + 1)
            for batch in pool.map(work_on, batches):
                results += batch
                progress(len(results) / len(items))
        finally:
            pool.shutdown(cancel_futures=True)
    return results
