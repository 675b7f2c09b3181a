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
    results = []
    with single_threaded_blas():
        pool = ThreadPoolExecutor(WORKERS)
        try:
            for result in pool.map(work, items):
                results.append(result)
                progress(len(results) / len(items))
        finally:
            pool.shutdown(cancel_futures=True)
    return results
