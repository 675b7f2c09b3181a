"""Arithmetic that holds for any floats, however large, small or rounded."""

import numpy as np
from numpy.typing import ArrayLike


def as_floats(values: ArrayLike) -> np.ndarray:
    """A masked cell is a gap, whatever lies under the mask."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    return np.asarray(values, dtype=float)


def varies(column: np.ndarray) -> bool:
    """Whether the column has two different values, beyond rounding error."""
    low, high = (extreme.reduce(column, initial=np.nan) / 2 for extreme in (np.fmin, np.fmax))
    return bool(high - low > 4 * np.spacing(max(abs(low), abs(high))))


def power_of_two_near(value: float) -> float:
    """Dividing by this brings `value` near 1 with no rounding."""
    return float(np.ldexp(1.0, np.frexp(value)[1] - 1))


def shrink(values: np.ndarray, magnitude: float) -> np.ndarray:
    """Divide, keeping the result small enough to square."""
    with np.errstate(over="ignore"):
        return np.clip(values / magnitude, -1e100, 1e100)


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
