"""Values without their units."""

from dataclasses import dataclass

import numpy as np

from ...stored import Stored
from ..support.numbers import power_of_two_near, shrink, varies
from ..support.progress import cancellable

_TAIL_SHARE = 0.05


@dataclass(frozen=True)
class Scaler(Stored, kind="scaler"):
    """Standard scores that a few wild values cannot distort.

    Values beyond a fence, far outside the column's bulk, are drawn in logarithmically:
    their order survives, but they no longer set the scale.
    """

    magnitude: np.ndarray
    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray

    @classmethod
    def fit(cls, X: np.ndarray, columns: np.ndarray) -> "Scaler":
        """The `columns` must vary. The others get no scale."""
        fitted = np.full((X.shape[1], 5), np.nan)
        for j in cancellable(columns):
            fitted[j] = _fit_column(X[~np.isnan(X[:, j]), j])
        return cls(*fitted.T)

    def take(self, columns: np.ndarray) -> "Scaler":
        return Scaler(*(part[columns] for part in vars(self).values()))

    @property
    def unit(self) -> np.ndarray:
        """One standard score, in each column's own units."""
        return self.deviation * self.magnitude

    def transform(self, X: np.ndarray) -> np.ndarray:
        scaled = np.empty(X.shape, order="F")
        for j, column in enumerate(cancellable(X.T)):
            drawn_in = _draw_in(shrink(column, self.magnitude[j]), self.low[j], self.high[j])
            scaled[:, j] = (drawn_in - self.mean[j]) / self.deviation[j]
        return scaled


def _fit_column(values: np.ndarray) -> tuple[float, ...]:
    values = np.sort(values)  # so that the rows' order cannot reach the last digits
    tails = [_TAIL_SHARE, 1 - _TAIL_SHARE]
    low, high = np.quantile(values, tails, method="inverted_cdf")
    if not varies(np.array([low, high])):
        low, high = np.quantile(np.unique(values), tails, method="inverted_cdf")
    if not varies(np.array([low, high])):
        low, high = values[0], values[-1]
    magnitude = power_of_two_near(max(abs(low), abs(high)))
    low, high = low / magnitude, high / magnitude
    low, high = low - (high - low) / 2, high + (high - low) / 2
    drawn_in = _draw_in(shrink(values, magnitude), low, high)
    return magnitude, low, high, drawn_in.mean(), drawn_in.std()


def _draw_in(values: np.ndarray, low: float, high: float) -> np.ndarray:
    inside = np.clip(values, low, high)
    beyond = np.flatnonzero(np.abs(values - inside) > 0)
    step = (high - low) / 20
    excess = (values[beyond] - inside[beyond]) / step
    inside[beyond] += step * np.sign(excess) * np.log1p(np.log1p(np.abs(excess)))
    return inside
