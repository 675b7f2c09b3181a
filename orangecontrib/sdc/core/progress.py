"""Progress callbacks. A callback cancels the work by raising."""

from collections.abc import Callable

Progress = Callable[[float], None]


def silent(_done: float) -> None:
    """The callback of a caller who does not watch."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """Report a stage's own 0..1 as `start`..`end` of the whole."""
    return lambda done: progress(start + (end - start) * done)
