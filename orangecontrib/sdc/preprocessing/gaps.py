"""What the cells mean. Every stage, and every model, reads them by `mask_gaps`."""

import numpy as np

from ..utils.progress import cancellable

# A cell, or None for a blank; the value that it is read as; and -1 or 1 if the true value lies
# below or above that one, else 0.
Recoding = tuple[float | None, float, int]
# For each column: the values that stand for "no answer", and the cells that stand for a value.
GapCodes = tuple[tuple[float | Recoding, ...], ...]
BLANKS = {"unknown": None, "zero": 0, "low": -1, "high": 1}


def mask_gaps(X: np.ndarray, gap_codes: GapCodes) -> np.ndarray:
    """A copy of `X` (n, d) with NaN for infinities and for each column's codes, and recoded."""
    X = np.array(X, dtype=float, order="F")
    for column, own in zip(cancellable(X.T), gap_codes, strict=True):
        changes = [(column == code, np.nan) for code in codes_among(own)] + [
            (np.isnan(column) if cell is None else column == cell, value)
            for cell, value, _ in recodings_among(own)
        ]
        for rows, value in changes[::-1]:
            column[rows] = value
    X[np.isinf(X)] = np.nan
    return X


def codes_among(own: tuple[float | Recoding, ...]) -> list[float]:
    return [code for code in own if not isinstance(code, tuple)]


def recodings_among(own: tuple[float | Recoding, ...]) -> list[Recoding]:
    return [code for code in own if isinstance(code, tuple)]


def beyond(cell: float | None, limit: float, side: int) -> Recoding:
    """The value is the next number past the limit, so that no measured one is taken for it."""
    return cell, float(np.nextafter(limit, side * np.inf)), side


def as_read(given: np.ndarray, values: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """`moved`, but with the `values` wherever those are not as `given`: gravity leaves them."""
    return np.asfortranarray(np.where(values == given, moved, values))


def is_nonempty_row(X: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """For each row of `X` (n, d), whether it has a value in any of the marked `columns` (d,)."""
    return ~np.isnan(X)[:, columns].all(axis=1)
