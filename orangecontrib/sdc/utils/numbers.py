"""Arithmetic that holds for any floats, however large, small or rounded."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def as_floats(values: ArrayLike) -> np.ndarray:
    """A masked cell is a gap, whatever lies under the mask."""
    return np.asarray(np.ma.filled(np.asanyarray(values, dtype=float), np.nan))


def differ(low: Any, high: Any) -> Any:
    """Whether `high` is above `low` by more than rounding error."""
    return high / 2 - low / 2 > 4 * np.spacing(np.fmax(np.abs(low), np.abs(high)) / 2)


def varies(column: np.ndarray) -> bool:
    """Whether the known values (n,) `differ` at all."""
    return bool(differ(*(end.reduce(column, initial=np.nan) for end in (np.fmin, np.fmax))))


def mean_ranks(X: np.ndarray) -> np.ndarray:
    """The mid-ranks (n, d) within each column of `X`, from 0 to 1. NaN stays.

    scipy's `rankdata` goes column by column where there are gaps.
    """
    ranks = pd.DataFrame(X).rank().to_numpy()
    return np.ascontiguousarray((ranks - 0.5) / np.maximum((~np.isnan(X)).sum(axis=0), 1))


def power_of_two_near(value: float) -> float:
    """Dividing by this brings `value` near 1 with no rounding."""
    return float(np.ldexp(1.0, np.frexp(value)[1] - 1))


def shrink(values: np.ndarray, magnitude: np.ndarray | float) -> np.ndarray:
    """Divide, keeping the result small enough to square."""
    with np.errstate(over="ignore"):
        return np.clip(values / magnitude, -1e100, 1e100)


def rounding_step(values: np.ndarray) -> float:
    """The usual distance between the values (n,) that most rows have; tiny if unrounded."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 2:
        return 0.0
    # Only popular values count, so that a few exact ages among round ones do not hide the step.
    falling = np.sort(counts)[::-1]
    popular = max(int(np.searchsorted(np.cumsum(falling), 0.8 * len(values))), 2)
    steps = np.diff(distinct[counts >= falling[min(popular, len(falling) - 1)]])
    return float(np.sort(steps)[(len(steps) - 1) // 2])


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits from `low` to `high`."""
    if low <= 0 <= high:
        return 0.0
    middle = float(low / 2 + high / 2)
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next((value for value in rounded if low <= value <= high), middle)


def unit_columns(values: np.ndarray) -> np.ndarray:
    """The columns of `values` (n, d) centred and of length 1, with 0 for a gap."""
    known = ~np.isnan(values)
    values = np.where(known, values, 0)
    centred = (values - values.sum(axis=0) / np.maximum(known.sum(axis=0), 1)) * known
    centred /= np.maximum(np.abs(centred).max(axis=0, initial=0), 1e-300)  # tiny squares vanish
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)


def z_scores(values: np.ndarray) -> np.ndarray:
    """The columns of `values` (n, d) with mean 0 and variance 1 where known, and 0 for a gap."""
    return unit_columns(values) * np.sqrt((~np.isnan(values)).sum(axis=0))


def correlations(X: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Pearson's r (d,) of each column of `X` (n, d) with one (n,), in the rows that have both."""
    is_gap = np.isnan(X) | np.isnan(column)[:, None]
    one, other = (unit_columns(np.where(is_gap, np.nan, part)) for part in (X, column[:, None]))
    return (one * other).sum(axis=0)
