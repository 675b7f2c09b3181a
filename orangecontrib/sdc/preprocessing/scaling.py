"""Values without their units."""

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
    """Standard scores that a few wild values cannot distort, on each column's own `LogTransform`.

    Values beyond a fence, far outside the column's bulk, are drawn in logarithmically:
    their order survives, but they no longer set the scale.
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
            mean[some], deviation[some] = (
                np.nanmean(compressed, axis=0),
                np.nanstd(compressed, axis=0),
            )
        return scaler

    def take(self, columns: np.ndarray | slice) -> "Scaler":
        return Scaler(*(part[columns] for part in vars(self).values()))

    def log_transform(self, j: int) -> LogTransform:
        return LogTransform(float(self.origin[j]), float(self.width[j]))

    @property
    def unit(self) -> np.ndarray:
        """One standard score, along each column's bend."""
        return self.deviation * self.magnitude

    def transform(self, X: np.ndarray) -> np.ndarray:
        scaled = np.empty(X.shape, order="F")
        for part in cancellable(column_blocks(X)):
            compressed = self.take(part)._compressed(X[:, part])
            scaled[:, part] = (compressed - self.mean[part]) / self.deviation[part]
        return scaled

    def uncompressed(self, scores: np.ndarray) -> np.ndarray:
        """The scores as they would be if no value were drawn in."""
        low, high = ((end - self.mean) / self.deviation for end in (self.low, self.high))
        inside = np.clip(scores, low, high)
        beyond = np.nonzero(np.abs(scores - inside) > 0)
        step = (high - low)[beyond[1]] / _STEPS
        excess = (scores[beyond] - inside[beyond]) / step
        inside[beyond] += step * np.sign(excess) * np.expm1(np.expm1(np.abs(excess).clip(max=3)))
        return inside

    def _compressed(self, X: np.ndarray) -> np.ndarray:
        values = shrink(LogTransform(self.origin, self.width).transform(X), self.magnitude)
        inside = np.clip(values, self.low, self.high)
        beyond = np.nonzero(np.abs(values - inside) > 0)
        step = (self.high - self.low)[beyond[1]] / _STEPS
        excess = (values[beyond] - inside[beyond]) / step
        inside[beyond] += step * np.sign(excess) * np.log1p(np.log1p(np.abs(excess)))
        return inside
