"""What each column is good for, and its values without their units."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .progress import cancellable

MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000

_NINES = re.compile(r"-?9{2,}(\.9+)?|-9")
_TAIL_SHARE = 0.05


class UnusableData(ValueError):
    """Its message names the cause and the cure."""


def most_rows(n_columns: int) -> int:
    return min(MAX_ROWS, MAX_CELLS // max(n_columns, 1))


def check_size(n_rows: int, n_columns: int, is_whole: bool = True) -> None:
    """Refuse a table that would not fit in memory, before anything is allocated for it.

    Unless `is_whole`, `n_rows` counts only the rows seen so far.
    """
    if n_rows <= most_rows(n_columns) and n_columns <= MAX_COLUMNS:
        return
    rows = f"{n_rows:,} rows × " if is_whole else f"over {most_rows(n_columns):,} rows × "
    raise UnusableData(
        f"The table is too large ({rows * (n_rows > 0)}{n_columns:,} columns). The limits are "
        f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells: "
        "take a sample of the rows, or select fewer columns."
    )


def as_floats(values: ArrayLike) -> np.ndarray:
    """A masked cell is a gap, whatever lies under the mask."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    return np.asarray(values, dtype=float)


def varies(column: np.ndarray) -> bool:
    """Whether the column has two different values, beyond rounding error."""
    low, high = (extreme.reduce(column, initial=np.nan) / 2 for extreme in (np.fmin, np.fmax))
    return bool(high - low > 4 * np.spacing(max(abs(low), abs(high))))


def missing_value_codes(column: np.ndarray) -> tuple[float, ...]:
    """Extremes such as -999 or 9999 that lie far from all the other values."""
    values = column[np.isfinite(column)] if np.isinf(column).any() else column
    extremes = (extreme.reduce(values, initial=np.nan) for extreme in (np.fmin, np.fmax))
    nines = {float(value) for value in extremes if _NINES.fullmatch(f"{value:.15g}")}
    if not nines:
        return ()
    rest = values[~np.isin(values, list(nines)) & ~np.isnan(values)]
    if len(rest) < 3 or not varies(rest):
        return ()
    low, high = rest.min() / 2, rest.max() / 2
    return tuple(
        code
        for code in sorted(nines)
        if max(low - code / 2, code / 2 - high) > high - low or (code <= -99 and low >= 0)
    )


@dataclass(frozen=True)
class Gaps:
    """Which values, besides NaN, stand for "not known": infinities, and each column's codes."""

    codes: tuple[tuple[float, ...], ...]

    @classmethod
    def find(cls, X: np.ndarray, is_categorical: np.ndarray | bool = False) -> "Gaps":
        pairs = zip(cancellable(X.T), np.broadcast_to(is_categorical, X.shape[1]), strict=True)
        return cls(tuple(() if skip else missing_value_codes(column) for column, skip in pairs))

    def blank(self, X: np.ndarray) -> np.ndarray:
        """A copy of `X` with NaN in their place."""
        X = np.array(X, dtype=float, order="F")
        for column, codes in zip(cancellable(X.T), self.codes, strict=True):
            column[np.isinf(column)] = np.nan
            for code in codes:
                column[column == code] = np.nan
        return X


@dataclass(frozen=True)
class Presence:
    """Which rows have a value to be clustered by. A constant column is as good as absent."""

    columns: np.ndarray

    @classmethod
    def find(cls, X: np.ndarray) -> "Presence":
        varying = np.array([varies(column) for column in cancellable(X.T)], dtype=bool)
        return cls(varying | ~varying.any())

    def of(self, X: np.ndarray) -> np.ndarray:
        return ~np.isnan(X)[:, self.columns].all(axis=1)


@dataclass(frozen=True)
class Scaler:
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
    def fit(cls, X: np.ndarray) -> "Scaler":
        """Every column must vary."""
        fitted = np.array([_fit_column(column[~np.isnan(column)]) for column in cancellable(X.T)])
        return cls(*fitted.reshape(-1, 5).T)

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


def power_of_two_near(value: float) -> float:
    """Dividing by this brings `value` near 1 with no rounding."""
    return float(np.ldexp(1.0, np.frexp(value)[1] - 1))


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


def shrink(values: np.ndarray, magnitude: float) -> np.ndarray:
    """Divide, keeping the result small enough to square."""
    with np.errstate(over="ignore"):
        return np.clip(values / magnitude, -1e100, 1e100)


def _draw_in(values: np.ndarray, low: float, high: float) -> np.ndarray:
    inside = np.clip(values, low, high)
    beyond = np.flatnonzero(np.abs(values - inside) > 0)
    step = (high - low) / 20
    excess = (values[beyond] - inside[beyond]) / step
    inside[beyond] += step * np.sign(excess) * np.log1p(np.log1p(np.abs(excess)))
    return inside


def rounding_step(values: np.ndarray) -> float:
    """The usual distance between the values that most rows have; tiny for unrounded data."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 2:
        return 0.0
    # Only popular values count, so that a few exact ages among round ones do not hide the step.
    falling = np.sort(counts)[::-1]
    popular = max(int(np.searchsorted(np.cumsum(falling), 0.8 * len(values))), 2)
    steps = np.diff(distinct[counts >= falling[min(popular, len(falling) - 1)]])
    return float(np.quantile(steps, 0.5, method="lower"))


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits from `low` to `high`."""
    if low <= 0 <= high:
        return 0.0
    middle = float(low / 2 + high / 2)
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next((value for value in rounded if low <= value <= high), middle)
