"""One round threshold for each border, whether a cut, a description or a question draws it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .numbers import roundest

# Shares of the lesser side's rows that may change sides: for a rounder value, or for a known one.
_FOR_ROUNDING = 0.01
_FOR_SAMENESS = 0.1


@dataclass(frozen=True)
class Thresholds:
    """For each column, the thresholds that are `known` so far, and the step that all must be
    multiples of, or 0."""

    known: list[list[float]]
    steps: Sequence[float]

    @classmethod
    def of(cls, cuts: Mapping[int, Sequence[float]], steps: Sequence[float]) -> "Thresholds":
        return cls([list(cuts.get(j, ())) for j in range(len(steps))], steps)

    def take(self, columns: Iterable[int]) -> "Thresholds":
        """For some `columns`. The two share their lists of known thresholds."""
        return Thresholds([self.known[j] for j in columns], [self.steps[j] for j in columns])

    def between(self, j: int, below: np.ndarray, above: np.ndarray) -> float:
        """A threshold for column j between the values (n,) on its two sides. One equal to it is
        below it."""
        below, above = np.sort(below)[::-1], np.sort(above)
        lesser = min(len(below), len(above))
        low, high = (side[int(_FOR_SAMENESS * lesser)] for side in (below, above))
        if known := [value for value in self.known[j] if low <= value < high]:
            return min(known, key=lambda value: (below > value).sum() + (above <= value).sum())
        if step := self.steps[j]:
            return float(np.ceil(below[0] / step) * step)
        low, high = (side[int(_FOR_ROUNDING * lesser)] for side in (below, above))
        return roundest(low, 0.01 * low + 0.99 * high)
