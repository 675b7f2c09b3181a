"""Progress callbacks. A callback cancels the work by raising."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from itertools import accumulate, pairwise
from typing import TypeVar

Item = TypeVar("Item")
Progress = Callable[[float], None]

# A background task sets this for its thread, to be cancellable between reports of progress.
cancel_check: ContextVar[Callable[[], None]] = ContextVar("cancel_check", default=lambda: None)


def silent(_done: float) -> None:
    """The callback of a caller who does not watch."""


def cancellable(items: Iterable[Item]) -> Iterator[Item]:
    """For loops over columns, which are slow in a long table."""
    check = cancel_check.get()
    for item in items:
        check()
        yield item


def stage(progress: Progress, start: float, end: float) -> Progress:
    """Report a stage's own 0..1 as `start`..`end` of the whole."""
    return lambda done: progress(start + (end - start) * done)


def stages(progress: Progress, *weights: float) -> list[Progress]:
    """A callback for each of several stages, whose times are roughly as their `weights`."""
    ends = [total / sum(weights) for total in accumulate(weights, initial=0)]
    return [stage(progress, start, end) for start, end in pairwise(ends)]
