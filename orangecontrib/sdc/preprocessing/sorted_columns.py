"""Every column's known values in order. Sorted once, they serve all the checks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..utils.numbers import differ
from ..utils.parallel import column_blocks
from ..utils.progress import cancellable


@dataclass(frozen=True)
class SortedColumns:
    """`values` (n, d) holds each column's `counts` (d,) finite values, and then NaN."""

    values: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, X: np.ndarray) -> "SortedColumns":
        values = np.array(X, dtype=float, order="F")
        for part in cancellable(column_blocks(X)):
            block = values[:, part]
            block[np.isinf(block)] = np.nan
            block.sort(axis=0)
        return cls(values, (~np.isnan(values)).sum(axis=0))

    def __getitem__(self, j: int) -> np.ndarray:
        return self.values[: self.counts[j], j]

    def at(self, shares: ArrayLike) -> np.ndarray:
        """The quantiles (m, d) at these `shares` (m,), without interpolation."""
        rows = np.ceil(np.multiply.outer(shares, self.counts) - 1e-9).astype(np.intp) - 1
        return np.take_along_axis(self.values, rows.clip(0), axis=0)

    @cached_property
    def varies(self) -> np.ndarray:
        return differ(*self.at([0, 1]))

    @cached_property
    def _steps(self) -> tuple[np.ndarray, np.ndarray]:
        n_distinct, least = np.zeros(len(self.counts), dtype=np.intp), np.zeros(len(self.counts))
        noise = 1e-13 * np.abs(self.at([0.25, 0.75])).max(axis=0)
        for part in cancellable(column_blocks(self.values)):
            steps = np.diff(self.values[:, part] / 2, axis=0)
            is_step = steps > noise[part]
            n_distinct[part] = is_step.sum(axis=0) + (self.counts[part] > 0)
            least[part] = np.where(is_step, steps, np.inf).min(axis=0, initial=np.inf)
        return n_distinct, 2 * np.where(least < 1e300, least, 0)

    @property
    def n_distinct(self) -> np.ndarray:
        return self._steps[0]

    @property
    def least_step(self) -> np.ndarray:
        """The least distance between two values of each column: no less than its rounding."""
        return self._steps[1]

    def tally(self, j: int) -> tuple[np.ndarray, np.ndarray]:
        """The column's distinct values, and how often each occurs."""
        values = self[j]
        starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))[: len(values)]
        return values[starts], np.diff(starts, append=len(values))
