"""Whether some rows stand apart from the rest in other columns."""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtrc

from ...utils.numbers import mean_ranks
from .row_sample import RowSample

_BINS = 6
_MOST_LEVELS = 12
_LEAST_DISTANCE = 1 / 3  # total variation distance: 0 is alike, and 1 is without overlap
_ALPHA = 0.001  # after Bonferroni's correction for the number of columns


def association_test(
    sample: RowSample, is_hidden: np.ndarray | bool = False
) -> Callable[[np.ndarray, int], bool]:
    """A chi-square test of marked rows (n,) against the others, in every column but a given one.

    Columns are put in a few bins each. Cells that are `is_hidden` (n, d) count as gaps.
    """
    values = np.where(is_hidden, np.nan, sample.values)
    bins = np.where(sample.is_categorical, values, np.floor(mean_ranks(values) * _BINS))
    bins = np.where(bins < _MOST_LEVELS, bins + 1, 0).astype(np.intp)
    bins += (_MOST_LEVELS + 1) * np.arange(values.shape[1])

    def counts(rows: np.ndarray) -> np.ndarray:
        size = (_MOST_LEVELS + 1) * rows.shape[1]
        return np.bincount(rows.ravel(), minlength=size).reshape(-1, _MOST_LEVELS + 1)[:, 1:]

    totals = counts(bins)

    def stand_apart(rows: np.ndarray, besides: int) -> bool:
        ours, both = (np.delete(part, besides, axis=0) for part in (counts(bins[rows]), totals))
        n_ours, n = ours.sum(axis=1, keepdims=True), both.sum(axis=1, keepdims=True)
        shifts = ours / np.maximum(n_ours, 1) - (both - ours) / np.maximum(n - n_ours, 1)
        chi_square = (n_ours * (n - n_ours) * shifts**2 / np.maximum(both, 1)).sum(axis=1)
        p_values = chdtrc(np.maximum((both > 0).sum(axis=1) - 1, 1), chi_square) * len(both)
        return bool(
            ((np.abs(shifts).sum(axis=1) / 2 > _LEAST_DISTANCE) & (p_values < _ALPHA)).any()
        )

    return stand_apart
