"""Distances between rows over the columns that both have."""

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.mixture import memberships


class Distances:
    """scikit-learn's silhouette and neighbours need a distance for every pair. Rows with no
    column in common have none."""

    def __init__(self, evidence: Evidence) -> None:
        places, seen = (part.astype(np.float32) for part in evidence.places)
        one_way = places**2 @ seen.T
        squared = np.abs(one_way + one_way.T - 2 * (places @ places.T))
        self._shared = seen @ seen.T
        np.fill_diagonal(self._shared, 0)
        comparable = np.minimum(self._shared, 1)
        self._distances = np.sqrt(squared / np.maximum(self._shared, 1)) * comparable
        is_full = np.count_nonzero(comparable) == len(seen) * (len(seen) - 1)
        self._comparable = None if is_full else comparable

    def silhouette(self, labels: np.ndarray) -> float:
        members = memberships(labels)
        if len(members) < 2:
            return 0.0
        if self._comparable is None:
            counts = members.sum(axis=1, keepdims=True) - members
        else:
            counts = members @ self._comparable
        means = np.where(counts > 0, members @ self._distances / np.maximum(counts, 1), np.inf)
        within = np.where(members > 0, means, 0).max(axis=0)
        between = np.where(members > 0, np.inf, means).min(axis=0)
        known = np.isfinite(within + between)
        within, between = within[known], between[known]
        widths = (between - within) / (np.maximum(within, between) + 1e-12)
        return float(widths.sum(dtype=float) / len(known))

    def links(self, rows: np.ndarray, count: int) -> np.ndarray:
        """Among these rows, a weight from each to its `count` nearest, which ties share.

        Two rows that share few columns are close too easily, so they count as further apart.
        """
        shared = self._shared[np.ix_(rows, rows)]
        apart = self._distances[np.ix_(rows, rows)] / np.sqrt(np.maximum(shared, 1))
        apart[shared == 0] = np.inf
        reach = np.partition(apart, count - 1, axis=1)[:, count - 1 : count]
        is_near = (apart <= reach * 1.001 + 1e-3 * np.median(reach)) & (shared > 0)
        return is_near / np.maximum(is_near.sum(axis=1, keepdims=True), 1)
