"""Placing any rows in the clusters: by a mixture, then by the changes that were made to it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...stored import Stored
from ..cuts.choice import CutsByColumn, partition
from ..mixtures.evidence import Evidence
from ..mixtures.grouping import sum_by_cluster
from ..mixtures.mixture import Mixture, normalised

Placed = tuple[np.ndarray, np.ndarray]  # each row's cluster, and each cluster's share of each row


def sides_of(values: np.ndarray, hand_cuts: CutsByColumn) -> np.ndarray:
    """Each row's interval in each column with hand cuts."""
    sides = [partition(values[:, j], cuts) for j, cuts in hand_cuts.items()]
    return np.array(sides, dtype=np.intp).reshape(len(sides), len(values)).T


def crossings(boxes: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """For each box and row, the number of features in which the row is seen outside the box."""
    counts = np.zeros((len(boxes), len(sides)), dtype=np.int16)
    for box_sides, column in zip(boxes.T, sides.T, strict=True):
        counts += (column >= 0) & (column != box_sides[:, None])
    return counts


@dataclass(frozen=True)
class Assigner(Stored, kind="assigner"):
    """A mixture, with each component's cluster.

    A box is a side of every hand cut. If there are `boxes`, a cluster takes only the rows in
    those of which it is among the `owners`.
    """

    mixture: Mixture
    clusters: np.ndarray
    boxes: np.ndarray | None = None
    owners: np.ndarray | None = None

    @property
    def count(self) -> int:
        return int(self.clusters.max()) + 1

    def renumbered(self, new_names: np.ndarray) -> "Assigner":
        """Rename the clusters, dropping those renamed to -1."""
        kept = np.flatnonzero(new_names[self.clusters] >= 0)
        return replace(
            self, mixture=self.mixture.take(kept), clusters=new_names[self.clusters[kept]]
        )

    def with_unseen(self, clusters: np.ndarray) -> "Assigner":
        """With more clusters, which get no row: each is a faint copy of the first component."""
        n = len(self.mixture)
        mixture = self.mixture.take(np.pad(np.arange(n), (0, len(clusters))))
        mixture.weights[n:] *= 1e-9
        return replace(self, mixture=mixture, clusters=np.append(self.clusters, clusters))

    def place(self, evidence: Evidence, sides: np.ndarray) -> Placed:
        log_joint = self.mixture.log_joint(evidence)
        if self.boxes is not None and self.owners is not None and sides.shape[1]:
            outside = np.full((self.count, len(sides)), sides.shape[1] + 1, dtype=np.int16)
            for owner, crossed in zip(self.owners, crossings(self.boxes, sides), strict=True):
                np.minimum(outside[owner], crossed, out=outside[owner])
            log_joint[(outside > outside.min(axis=0))[self.clusters]] = -np.inf
        shares = sum_by_cluster(normalised(log_joint)[0], self.clusters)
        return shares.argmax(axis=0), shares


@dataclass(frozen=True)
class Parting(Stored, kind="parting"):
    """Two pieces by one column: the values from `low` to `high`, and the rest. The first piece
    is the larger. It has this `share` of a row with a gap."""

    column: int
    low: float
    high: float
    is_inside_first: bool
    share: float

    count = 2

    def place(self, values: np.ndarray) -> Placed:
        column = values[:, self.column]
        is_first = ((self.low <= column) & (column <= self.high)) == self.is_inside_first
        first = np.where(np.isnan(column), self.share, is_first)
        return (first < 0.5).astype(np.intp), np.array([first, 1 - first])


class Given(NamedTuple):
    """Some rows, in the three forms that place them."""

    evidence: Evidence
    sides: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Regrouping(Stored, kind="regrouping"):
    """Cluster i becomes cluster `targets[i]`."""

    targets: np.ndarray

    def applied(self, placed: Placed, _rows: Given) -> Placed:
        return self.targets[placed[0]], sum_by_cluster(placed[1], self.targets)


@dataclass(frozen=True)
class Division(Stored, kind="division"):
    """A cluster's rows go to its `pieces`: the first in its place, and the others at the end."""

    cluster: int
    pieces: Assigner | Parting

    def labels_of(self, pieces: np.ndarray, n_clusters: int) -> np.ndarray:
        return np.where(pieces == 0, self.cluster, n_clusters + pieces - 1)

    def applied(self, placed: Placed, rows: Given) -> Placed:
        labels, shares = placed
        if isinstance(self.pieces, Parting):
            pieces, piece_shares = self.pieces.place(rows.values)
        else:
            pieces, piece_shares = self.pieces.place(rows.evidence, rows.sides)
        labels = np.where(labels == self.cluster, self.labels_of(pieces, len(shares)), labels)
        piece_shares *= shares[self.cluster]
        shares[self.cluster] = piece_shares[0]
        return labels, np.vstack([shares, piece_shares[1:]])
