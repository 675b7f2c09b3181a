"""Whether some rows stand apart from the rest in other columns."""

import numpy as np
from scipy.special import chdtrc

from ..support.numbers import mean_ranks
from .row_sample import RowSample

_BINS = 6
_MOST_LEVELS = 12
_APART = 1 / 3  # total variation distance: 0 is alike, and 1 is without overlap
_BY_CHANCE = 0.001


class Company:
    """The sample's columns in a few bins each. Whatever `is_hidden` counts as a gap."""

    def __init__(self, sample: RowSample, is_hidden: np.ndarray | bool = False) -> None:
        values = np.where(is_hidden, np.nan, sample.values)
        bins = np.where(sample.is_categorical, values, np.floor(mean_ranks(values) * _BINS))
        self._bins = np.where(bins < _MOST_LEVELS, bins + 1, 0).astype(np.intp)
        self._bins += (_MOST_LEVELS + 1) * np.arange(values.shape[1])
        self._everyone = self._counts(self._bins)

    def sets_apart(self, rows: np.ndarray, besides: int) -> bool:
        """Whether the marked rows differ plainly from the others, in any column `besides` one."""
        ours = np.delete(self._counts(self._bins[rows]), besides, axis=0)
        both = np.delete(self._everyone, besides, axis=0)
        n_ours, n = ours.sum(axis=1, keepdims=True), both.sum(axis=1, keepdims=True)
        shifts = ours / np.maximum(n_ours, 1) - (both - ours) / np.maximum(n - n_ours, 1)
        chi_square = (n_ours * (n - n_ours) * shifts**2 / np.maximum(both, 1)).sum(axis=1)
        chance = chdtrc(np.maximum((both > 0).sum(axis=1) - 1, 1), chi_square) * len(both)
        return bool(((np.abs(shifts).sum(axis=1) / 2 > _APART) & (chance < _BY_CHANCE)).any())

    def _counts(self, bins: np.ndarray) -> np.ndarray:
        size = (_MOST_LEVELS + 1) * bins.shape[1]
        return np.bincount(bins.ravel(), minlength=size).reshape(-1, _MOST_LEVELS + 1)[:, 1:]
