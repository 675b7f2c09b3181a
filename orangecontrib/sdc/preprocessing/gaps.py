"""Which cells are gaps. Every stage, and every model, gets its gaps from `mask_gaps`."""

import numpy as np

from ..utils.parallel import column_blocks
from ..utils.progress import cancellable

# For each column, the values that stand for "no answer".
GapCodes = tuple[tuple[float, ...], ...]


def mask_gaps(X: np.ndarray, gap_codes: GapCodes) -> np.ndarray:
    """A copy of `X` (n, d) with NaN for infinities and for each column's codes."""
    X = np.array(X, dtype=float, order="F")
    for part in cancellable(column_blocks(X)):
        X[:, part][np.isinf(X[:, part])] = np.nan
    for column, codes in zip(X.T, gap_codes, strict=True):
        for code in codes:
            column[column == code] = np.nan
    return X


def with_gaps_of(own: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """`moved`, with NaN wherever `own` has: gravity leaves codes and infinities in place."""
    return np.asfortranarray(np.where(np.isnan(own), np.nan, moved))


def is_nonempty_row(X: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """For each row of `X` (n, d), whether it has a value in any of the marked `columns` (d,)."""
    return ~np.isnan(X)[:, columns].all(axis=1)
