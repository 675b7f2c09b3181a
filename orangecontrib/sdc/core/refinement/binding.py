"""Hand cuts bind: every cluster lies on one side of each of them."""

import numpy as np

from ..cuts.choice import CutsByColumn, partition
from ..mixtures.evidence import Evidence
from ..mixtures.grouping import Grouping
from ..mixtures.mixture import fit_mixture
from ..paper.fusion import Fusion

_SLIVER = 0.15
_SHARING_ROUNDS = 15


def sides_of(values: np.ndarray, hand_cuts: CutsByColumn) -> np.ndarray:
    """Each row's interval in each column with hand cuts."""
    sides = [partition(values[:, j], cuts) for j, cuts in hand_cuts.items()]
    return np.array(sides, dtype=np.intp).reshape(len(sides), len(values)).T


def hand_cells(sides: np.ndarray) -> np.ndarray:
    """The boxes that rows occupy, as a side for each cut feature. Every row fits in some box."""
    cells = Fusion.fit(sides)[1]
    boxes = np.full((max(cells.max() + 1, 1), sides.shape[1]), -1)
    for box_sides, column in zip(boxes.T, sides.T, strict=True):
        box_sides[:] = np.bincount(column[column >= 0], minlength=1).argmax()
        box_sides[cells[column >= 0]] = column[column >= 0]
    return np.unique(boxes, axis=0)


def crossings(boxes: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """For each box and row, the number of features in which the row is seen outside the box."""
    counts = np.zeros((len(boxes), len(sides)), dtype=np.int16)
    for box_sides, column in zip(boxes.T, sides.T, strict=True):
        counts += (column >= 0) & (column != box_sides[:, None])
    return counts


def bind(
    evidence: Evidence,
    grouping: Grouping,
    sides: np.ndarray,
    boxes: np.ndarray,
    n_clusters: int | None,
) -> tuple[Grouping, np.ndarray]:
    """Split the clusters by box, and return the pieces with each component's box.

    A sliver that a cut takes off a cluster is dropped, so its rows go to a cluster on their
    own side. Every box keeps a cluster, even if that makes more than `n_clusters`.
    """
    inside, shares = (crossings(boxes, sides) == 0).astype(float), grouping.shares
    # A row that lacks a cut feature is shared out as the rest of its cluster is.
    sizes = np.ones((len(shares), len(boxes)))
    for _ in range(_SHARING_ROUNDS):
        sizes *= shares / (sizes @ inside + 1e-12) @ inside.T
    room = sizes @ inside + 1e-12
    needed = np.arange(len(sizes))[:, None] == sizes.argmax(axis=0)
    wanted = sizes >= np.minimum(_SLIVER * sizes.sum(axis=1), sizes.max(axis=1))[:, None]
    kept = needed | (wanted & (sizes > 0))
    if n_clusters is not None:
        places = np.argsort(np.argsort(-np.where(needed, np.inf, sizes * kept), axis=None))
        kept &= needed | (places.reshape(sizes.shape) < n_clusters)

    starts, clusters, owners = [], [], []
    for piece, (cluster, box) in enumerate(np.argwhere(kept)):
        in_box = inside[box] * sizes[cluster, box] / room[cluster]
        parts = grouping.fit.shares[grouping.clusters == cluster] * in_box
        masses = parts.sum(axis=1)
        for part in parts[masses >= min(masses.max(), 2)]:
            starts.append(part)
            clusters.append(piece)
            owners.append(box)
    fit = fit_mixture(evidence, np.array(starts), grouping.fit.form, rounds=1)
    return Grouping(fit, np.array(clusters)), boxes[owners]
