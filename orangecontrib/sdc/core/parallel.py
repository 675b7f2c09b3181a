"""Blocks of array work spread over the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from .progress import Progress, silent

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKERS = min(os.cpu_count() or 1, 4)

_MOST_BATCHES = 200  # thousands of futures would set off a long garbage collection


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def single_threaded_blas() -> AbstractContextManager[object]:
    """Our products are small: BLAS threads would only wait for one another."""
    return _libraries().limit(limits=1, user_api="blas")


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
    results: list[Result] = []
    with single_threaded_blas():
        pool = ThreadPoolExecutor(WORKERS)
        try:
            batches = blocks(len(items), len(items) // _MOST_BATCHES + 1)
            for batch in pool.map(lambda part: [work(item) for item in items[part]], batches):
                results += batch
                progress(len(results) / len(items))
        finally:
            pool.shutdown(cancel_futures=True)
    return results
