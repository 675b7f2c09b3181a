"""A stratified sample of the clusters, and how well each column tells them apart in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..utils.numbers import mean_ranks
from ..utils.ordering import crossed, sample_of_each, sizes_of
from ..utils.parallel import column_blocks
from ..utils.progress import cancellable

_ROWS = 30_000
_CELLS = 3_000_000
_LEAST_EACH = 20


@dataclass(frozen=True, eq=False)
class StratifiedSample:
    """Equally many rows of each of k clusters, as far as they have them.

    Attributes
    ----------
    X, labels : ndarray of shape (m, d) and (m,)
        The rows, by cluster, with NaN for every gap.
    sizes : ndarray of shape (k,)
        Of the whole clusters.
    is_categorical, by_presence : ndarray of shape (d,)
        The second marks the columns in which having a value or not is informative.
    row_weights : ndarray of shape (m,), or 1
        They count in `weights` and `tally`, but not in `importance`. The `sizes` are their sums.
    """

    X: np.ndarray
    is_categorical: np.ndarray
    labels: np.ndarray
    sizes: np.ndarray
    by_presence: np.ndarray
    row_weights: np.ndarray | float = 1.0

    @classmethod
    def of(
        cls,
        X: np.ndarray,
        is_categorical: np.ndarray,
        labels: np.ndarray,
        k: int,
        by_presence: np.ndarray | bool = False,
        weights: np.ndarray | None = None,
    ) -> "StratifiedSample":
        sizes = sizes_of(labels, k, weights)
        size = min(_ROWS, _CELLS // max(X.shape[1], 1))
        each = max(size // max(int(np.count_nonzero(sizes)), 1), _LEAST_EACH)
        rows = sample_of_each(labels, size if len(labels) <= size else each)
        by_presence = np.full(X.shape[1], by_presence)
        X, own = np.asfortranarray(X[rows]), 1.0 if weights is None else weights[rows]
        return cls(X, is_categorical, labels[rows], sizes, by_presence, own)

    def only(self, clusters: list[int]) -> "StratifiedSample":
        rows = np.isin(self.labels, clusters)
        return replace(self, X=self.X[rows], labels=self.labels[rows], row_weights=self._own[rows])

    @cached_property
    def weights(self) -> np.ndarray:
        """How many rows each sampled row stands for."""
        return self._expansion[self.labels] * self._own

    @property
    def _own(self) -> np.ndarray:
        return np.full(len(self.labels), self.row_weights)

    @cached_property
    def _expansion(self) -> np.ndarray:
        """Each cluster's size (k,) against that of its sample."""
        sampled = np.bincount(self.labels, self._own, len(self.sizes))
        return self.sizes / np.where(sampled > 0, sampled, 1)

    def tally(self, bins: np.ndarray, n_bins: int) -> np.ndarray:
        """Estimated counts (k, n_bins) in the whole table, from `bins` (m,) with -1 for none."""
        counts = crossed(self.labels, bins, (len(self.sizes), n_bins), self._own)
        return counts * self._expansion[:, None]

    @cached_property
    def importance(self) -> np.ndarray:
        """How well each column's known values tell the clusters apart (d,): 0 is no better than
        chance, and 1 is without any overlap."""
        found = np.zeros(self.X.shape[1])
        for part in cancellable(column_blocks(self.X) if len(self.X) else ()):
            found[part] = self._kruskal_wallis(mean_ranks(self.X[:, part]))
        for j in cancellable(np.flatnonzero(self.is_categorical)):
            found[j] = self._cramers_v(self.X[:, j])
        for j in cancellable(np.flatnonzero(self.by_presence)):
            found[j] = max(found[j], self._cramers_v(np.isnan(self.X[:, j]) * 1.0))
        return found.clip(0, 1)

    def _kruskal_wallis(self, ranks: np.ndarray) -> np.ndarray:
        """Its effect size (d,) for `ranks` (m, d): their variance between clusters, less chance,
        against the most that it could be."""
        known = ~np.isnan(ranks)
        offsets = np.where(known, ranks - 0.5, 0)
        starts = np.flatnonzero(np.diff(self.labels, prepend=-1))
        counts, sums = (np.add.reduceat(part, starts, dtype=float) for part in (known, offsets))
        n = np.maximum(counts.sum(axis=0), 1)
        between, total = (sums**2 / np.maximum(counts, 1)).sum(axis=0), (offsets**2).sum(axis=0)
        chance = total * ((counts > 0).sum(axis=0) - 1) / np.maximum(n - 1, 1)
        most = np.minimum(total, n * (1 - ((counts / n) ** 3).sum(axis=0)) / 12)
        return np.where(
            most > chance + 1e-9, (between - chance) / np.maximum(most - chance, 1e-9), 0
        )

    def _cramers_v(self, column: np.ndarray) -> float:
        """Cramér's V, squared, with Bergsma's correction for chance."""
        known = ~np.isnan(column)
        one, other = (
            np.unique(part[known], return_inverse=True)[1] for part in (self.labels, column)
        )
        n, shape = len(one), np.array([one.max(initial=0), other.max(initial=0)]) + 1
        most = (shape - 1 - (shape - 1) ** 2 / max(n - 1, 1)).min()
        if most <= 0:
            return 0.0
        cells, counts = np.unique(one * shape[1] + other, return_counts=True)
        expected = np.bincount(one)[cells // shape[1]] * np.bincount(other)[cells % shape[1]]
        return float(((counts**2 / expected).sum() - 1 - (shape - 1).prod() / (n - 1)) / most)
