"""The silhouette of many partitions of the same rows, by distances over shared columns."""

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.mixture import memberships
from ..support.ordering import seeded_sample

_SAMPLE = 1000


class Silhouette:
    """scikit-learn's needs a distance for every pair; rows with no column in common have none."""

    def __init__(self, evidence: Evidence) -> None:
        anchors = np.flatnonzero(evidence.is_anchor)
        self._rows = anchors[seeded_sample(len(anchors), _SAMPLE)]
        places, seen = (part[self._rows] for part in evidence.places)
        squared = np.hstack([places**2, seen, -2 * places]) @ np.hstack([seen, places**2, places]).T
        shared = (seen @ seen.T).astype(np.float32)
        np.fill_diagonal(shared, 0)
        self._comparable = np.minimum(shared, 1)
        self._distances = np.sqrt(np.abs(squared, dtype=np.float32) / np.maximum(shared, 1))
        self._distances *= self._comparable

    def __call__(self, labels: np.ndarray) -> float:
        members = memberships(labels[self._rows])
        if len(members) < 2:
            return 0.0
        counts = members @ self._comparable
        means = np.where(counts > 0, members @ self._distances / np.maximum(counts, 1), np.inf)
        within = np.where(members > 0, means, 0).max(axis=0)
        between = np.where(members > 0, np.inf, means).min(axis=0)
        known = np.isfinite(within + between)
        within, between = within[known], between[known]
        return float(
            ((between - within) / (np.maximum(within, between) + 1e-12)).sum(dtype=float)
            / len(known)
        )
