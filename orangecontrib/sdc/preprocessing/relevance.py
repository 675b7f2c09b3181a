"""Groups that show in one column alone."""

import numpy as np

from ..paper.valleys import least_strength_among, may_have_valley, scan_valleys
from ..utils.log_transform import LogTransform
from ..utils.progress import cancellable


def lone_structure(
    X: np.ndarray, is_asked: np.ndarray, piles: np.ndarray, scales: list[LogTransform]
) -> tuple[np.ndarray, np.ndarray]:
    """Which columns have a valley, and which are instead mostly one pile.

    Parameters
    ----------
    X : ndarray of shape (n, d)
        The numeric columns, which come first.
    is_asked : ndarray of shape (width,)
        Marks the columns to test. The results have the same shape.
    piles : ndarray of shape (2, d)
    scales : list of d LogTransform
    """
    has_valley, is_piled = np.zeros((2, len(is_asked)), dtype=bool)
    least = least_strength_among(len(is_asked))
    for j in cancellable(np.flatnonzero(is_asked[: X.shape[1]] & may_have_valley(X, least))):
        scan = scan_valleys(_without_piles(X[:, j], piles[:, j]), None, scales[j])
        has_valley[j] = any(valley.strength >= least for valley in scan.valleys)
        is_piled[j] = not has_valley[j] and piles[:, j].max() > 0.5
    return has_valley, is_piled


def _without_piles(values: np.ndarray, piles: np.ndarray) -> np.ndarray:
    """A pile that the other values reach down to is where they were cut off, and no group."""
    ends = [end.reduce(values) for end in (np.fmin, np.fmax)]
    piled = [end for end, share in zip(ends, piles, strict=True) if share]
    rest = values[~np.isin(values, piled) & ~np.isnan(values)]
    if not piled or not len(rest):
        return values
    low, high = np.quantile(rest / 2, [0.1, 0.9])
    return values[
        ~np.isin(values, [end for end in piled if max(low - end / 2, end / 2 - high) < high - low])
    ]
