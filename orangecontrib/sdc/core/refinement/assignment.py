"""Placing any rows in the clusters that refinement found."""

from dataclasses import dataclass, replace

import numpy as np

from ...stored import Stored
from ..mixtures.evidence import Evidence
from ..mixtures.grouping import sum_by_cluster
from ..mixtures.mixture import Mixture, normalised
from ..support.parallel import blocks, map_parallel
from ..support.progress import Progress, silent
from .binding import crossings


@dataclass(frozen=True)
class Assigner(Stored, kind="assigner"):
    """A mixture, with each component's cluster and its side of every hand cut."""

    mixture: Mixture
    clusters: np.ndarray
    boxes: np.ndarray

    def renumbered(self, new_names: np.ndarray) -> "Assigner":
        """Rename the clusters, dropping those renamed to -1."""
        kept = np.flatnonzero(new_names[self.clusters] >= 0)
        return replace(
            self,
            mixture=self.mixture.take(kept),
            clusters=new_names[self.clusters[kept]],
            boxes=self.boxes[kept],
        )

    def shares(self, evidence: Evidence, sides: np.ndarray) -> np.ndarray:
        """Each cluster's probability for each row."""
        log_joint = self.mixture.log_joint(evidence)
        if sides.shape[1]:
            outside = crossings(self.boxes, sides)
            log_joint[outside > outside.min(axis=0)] = -np.inf
        return sum_by_cluster(normalised(log_joint)[0], self.clusters)

    def assign(
        self, evidence: Evidence, sides: np.ndarray, progress: Progress = silent
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's likeliest cluster, and its probability."""
        labels, confidence = np.empty(len(evidence), dtype=np.intp), np.empty(len(evidence))

        def assign_block(rows: slice) -> None:
            shares = self.shares(evidence.take(rows), sides[rows])
            labels[rows], confidence[rows] = shares.argmax(axis=0), shares.max(axis=0).clip(max=1)

        row_cost = len(self.mixture) * evidence.width + evidence.levels.sum() + 1
        map_parallel(assign_block, blocks(len(evidence), max(2**19 // row_cost, 128)), progress)
        return labels, confidence
