"""The last step, shared by the estimator and Partition Fusion: from partitions to clusters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sklearn.metrics.cluster import contingency_matrix

from .columns import Gaps, Presence
from .fusion import Fusion
from .progress import Progress, silent, stage
from .refinement import Refinement


class PublishedFusion:
    """The paper's fusion. A row that no partition knows, but has values, joins the largest cell."""

    def fit_predict(
        self, X: np.ndarray, is_categorical: np.ndarray, partitions: np.ndarray
    ) -> np.ndarray:
        self._gaps = Gaps.find(X, is_categorical)
        self._presence = Presence.find(self._gaps.blank(X))
        self._fusion = Fusion()
        return self._fusion.fit_predict(self._with_uncut_features(X, partitions))

    def predict(self, X: np.ndarray, partitions: np.ndarray) -> np.ndarray:
        return self._fusion.predict(self._with_uncut_features(X, partitions))

    def _with_uncut_features(self, X: np.ndarray, partitions: np.ndarray) -> np.ndarray:
        known = self._presence.of(self._gaps.blank(X)) | (partitions >= 0).any(axis=1)
        return np.column_stack([partitions, np.where(known, 0, -1)])


@dataclass(frozen=True)
class Clustering:
    """The fused cells, and the clusters. As published they are the same, and have no confidence."""

    cells: np.ndarray
    labels: np.ndarray
    confidence: np.ndarray | None
    fusion: PublishedFusion
    refinement: Refinement | None

    @property
    def n_cells(self) -> int:
        return int(self.cells.max(initial=-1)) + 1

    @property
    def n_clusters(self) -> int:
        return int(self.labels.max(initial=-1)) + 1

    @cached_property
    def n_moved(self) -> int:
        """The rows that changed company. Splitting a cell, or joining cells, moves none."""
        known = (self.cells >= 0) & (self.labels >= 0)
        counts = contingency_matrix(self.cells[known], self.labels[known], sparse=True)
        cell, label = counts.nonzero()
        main_label, main_cell = (np.ravel(counts.argmax(axis=axis)) for axis in (1, 0))
        strayed = (label != main_label[cell]) & (cell != main_cell[label])
        return int(np.ravel(counts[cell, label])[strayed].sum())


def cluster(
    X: np.ndarray,
    is_categorical: np.ndarray,
    partitions: np.ndarray,
    hand_cuts: Mapping[int, Sequence[float]],
    refine: bool = True,
    n_clusters: int | None = None,
    progress: Progress = silent,
) -> Clustering:
    """`X` holds the rows' own values, before gravity."""
    fusion = PublishedFusion()
    cells = fusion.fit_predict(X, is_categorical, partitions)
    if not refine:
        return Clustering(cells, cells, None, fusion, None)
    refinement = Refinement(is_categorical, hand_cuts, n_clusters)
    labels, confidence = refinement.fit_predict(X, partitions, stage(progress, 0.05, 1))
    return Clustering(cells, labels, confidence, fusion, refinement)
