"""Values without their units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..utils.log_transform import LogTransform
from ..utils.numbers import differ, shrink
from ..utils.parallel import BLOCK_CELLS, blocks, column_blocks
from ..utils.progress import cancellable
from .sorted_columns import SortedColumns

_TAIL_SHARE = 0.05
_STEPS = 20  # between the fences


@dataclass(frozen=True)
class Scaler:
    """Standard scores that a few wild values cannot distort. Every field has the shape (d,).

    A column goes through its `LogTransform` (`origin`, `width`) and is divided by a power of two
    (`magnitude`). It is then softly winsorised: values beyond the fences `low` and `high`, far
    outside its bulk, are drawn in logarithmically. Their order survives, but they no longer set
    the `mean` and the `deviation`.
    """

    magnitude: np.ndarray
    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    origin: np.ndarray
    width: np.ndarray

    @classmethod
    def fit(
        cls, ascending: SortedColumns, columns: np.ndarray, log_transform: LogTransform
    ) -> "Scaler":
        """The `columns` must vary. The others get no scale."""
        tails = ascending.at([_TAIL_SHARE, 1 - _TAIL_SHARE])
        for j in cancellable(columns[~differ(*tails)[columns]]):
            distinct = ascending.tally(j)[0]
            inner = np.quantile(distinct, [_TAIL_SHARE, 1 - _TAIL_SHARE], method="inverted_cdf")
            tails[:, j] = inner if differ(*inner) else distinct[[0, -1]]
        tails = log_transform.transform(tails)
        magnitude = np.ldexp(1.0, np.frexp(np.abs(tails).max(axis=0))[1] - 1)
        low, high = tails / magnitude
        low, high = low - (high - low) / 2, high + (high - low) / 2
        mean, deviation = np.full((2, len(low)), np.nan)
        scaler = cls(
            magnitude, low, high, mean, deviation, log_transform.origin, log_transform.width
        )
        # From the sorted values, so that the rows' order cannot reach the last digits.
        for part in cancellable(blocks(len(columns), BLOCK_CELLS // len(ascending.values))):
            some = columns[part]
            compressed = scaler.take(some)._compressed(ascending.values[:, some])
            mean[some] = np.nanmean(compressed, axis=0)
            deviation[some] = np.nanstd(compressed, axis=0)
        return scaler

    def take(self, columns: np.ndarray | slice) -> "Scaler":
        return Scaler(*(part[columns] for part in vars(self).values()))

    def log_transform(self, j: int) -> LogTransform:
        return LogTransform(float(self.origin[j]), float(self.width[j]))

    @property
    def unit(self) -> np.ndarray:
        """One standard score, along each column's log transform."""
        return self.deviation * self.magnitude

    def transform(self, X: np.ndarray) -> np.ndarray:
        """The scores (n, d) of `X` (n, d). NaN stays."""
        scaled = np.empty(X.shape, order="F")
        for part in cancellable(column_blocks(X)):
            compressed = self.take(part)._compressed(X[:, part])
            scaled[:, part] = (compressed - self.mean[part]) / self.deviation[part]
        return scaled

    def uncompressed(self, scores: np.ndarray) -> np.ndarray:
        """The `scores` (n, d) as they would be if no value were drawn in."""
        low, high = ((end - self.mean) / self.deviation for end in (self.low, self.high))
        return _beyond_fences(scores, low, high, lambda x: np.expm1(np.expm1(x.clip(max=3))))

    def _compressed(self, X: np.ndarray) -> np.ndarray:
        values = shrink(LogTransform(self.origin, self.width).transform(X), self.magnitude)
        return _beyond_fences(values, self.low, self.high, lambda x: np.log1p(np.log1p(x)))


def _beyond_fences(
    X: np.ndarray, low: np.ndarray, high: np.ndarray, curve: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """`X` (n, d), with a `curve` applied to how many steps a value lies outside the fences (d,)."""
    inside = np.clip(X, low, high)
    beyond = np.nonzero(np.abs(X - inside) > 0)
    step = (high - low)[beyond[1]] / _STEPS
    excess = (X[beyond] - inside[beyond]) / step
    inside[beyond] += step * np.sign(excess) * curve(np.abs(excess))
    return inside
