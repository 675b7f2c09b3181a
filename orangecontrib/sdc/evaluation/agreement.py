"""How well clusters agree with known groups."""

from dataclasses import dataclass

import numpy as np
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix


@dataclass(frozen=True)
class Agreement:
    """Scores over `n_rows`; NaN with fewer than two, since agreement is about pairs."""

    ari: float
    nmi: float
    purity: float
    n_clusters: int
    n_rows: int

    @classmethod
    def of(cls, groups: np.ndarray, clusters: np.ndarray) -> "Agreement":
        """Of two labellings (n,) of the same rows."""
        if len(groups) < 2:
            return cls(np.nan, np.nan, np.nan, len(groups), len(groups))
        counts = contingency_matrix(groups, clusters, sparse=True)
        return cls(
            float(adjusted_rand_score(groups, clusters)),
            float(normalized_mutual_info_score(groups, clusters)),
            float(counts.max(axis=0).sum() / len(groups)),
            counts.shape[1],
            len(groups),
        )
