"""Values without their units."""

from dataclasses import dataclass

import numpy as np

from ...stored import Stored
from ..support.numbers import differ, shrink
from ..support.parallel import BLOCK_CELLS, blocks, column_blocks
from ..support.progress import cancellable
from .ascending import Ascending
from .bends import Bend

_TAIL_SHARE = 0.05
_STEPS = 20  # between the fences


@dataclass(frozen=True)
class Scaler(Stored, kind="scaler"):
    """Standard scores that a few wild values cannot distort, on each column's own `Bend`.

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
    def fit(cls, ascending: Ascending, columns: np.ndarray, bend: Bend) -> "Scaler":
        """The `columns` must vary. The others get no scale."""
        tails = ascending.at([_TAIL_SHARE, 1 - _TAIL_SHARE])
        for j in cancellable(columns[~differ(*tails)[columns]]):
            distinct = ascending.tally(j)[0]
            inner = np.quantile(distinct, [_TAIL_SHARE, 1 - _TAIL_SHARE], method="inverted_cdf")
            tails[:, j] = inner if differ(*inner) else distinct[[0, -1]]
        tails = bend.forward(tails)
        magnitude = np.ldexp(1.0, np.frexp(np.abs(tails).max(axis=0))[1] - 1)
        low, high = tails / magnitude
        low, high = low - (high - low) / 2, high + (high - low) / 2
        mean, deviation = np.full((2, len(low)), np.nan)
        scaler = cls(magnitude, low, high, mean, deviation, bend.origin, bend.width)
        # From the sorted values, so that the rows' order cannot reach the last digits.
        for part in cancellable(blocks(len(columns), BLOCK_CELLS // len(ascending.values))):
            some = columns[part]
            drawn_in = scaler.take(some)._drawn_in(ascending.values[:, some])
            mean[some], deviation[some] = np.nanmean(drawn_in, axis=0), np.nanstd(drawn_in, axis=0)
        return scaler

    def take(self, columns: np.ndarray | slice) -> "Scaler":
        return Scaler(*(part[columns] for part in vars(self).values()))

    def bend(self, j: int) -> Bend:
        return Bend(float(self.origin[j]), float(self.width[j]))

    @property
    def unit(self) -> np.ndarray:
        """One standard score, along each column's bend."""
        return self.deviation * self.magnitude

    def transform(self, X: np.ndarray) -> np.ndarray:
        scaled = np.empty(X.shape, order="F")
        for part in cancellable(column_blocks(X)):
            drawn_in = self.take(part)._drawn_in(X[:, part])
            scaled[:, part] = (drawn_in - self.mean[part]) / self.deviation[part]
        return scaled

    def let_out(self, scores: np.ndarray) -> np.ndarray:
        """The scores as they would be if no value were drawn in."""
        low, high = ((end - self.mean) / self.deviation for end in (self.low, self.high))
        inside = np.clip(scores, low, high)
        beyond = np.nonzero(np.abs(scores - inside) > 0)
        step = (high - low)[beyond[1]] / _STEPS
        excess = (scores[beyond] - inside[beyond]) / step
        inside[beyond] += step * np.sign(excess) * np.expm1(np.expm1(np.abs(excess).clip(max=3)))
        return inside

    def _drawn_in(self, X: np.ndarray) -> np.ndarray:
        values = shrink(Bend(self.origin, self.width).forward(X), self.magnitude)
        inside = np.clip(values, self.low, self.high)
        beyond = np.nonzero(np.abs(values - inside) > 0)
        step = (self.high - self.low)[beyond[1]] / _STEPS
        excess = (values[beyond] - inside[beyond]) / step
        inside[beyond] += step * np.sign(excess) * np.log1p(np.log1p(np.abs(excess)))
        return inside
