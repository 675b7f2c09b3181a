"""Hand cuts bind: every cluster lies on one side of each of them."""

from dataclasses import replace

import numpy as np

from ..paper.fusion import CutsByColumn, fit_fusion, partitions_by
from ..preprocessing.table import PreparedTable
from ..utils.ordering import sizes_of
from .mixture.em import fit_mixture
from .model import Split, crossings
from .result import Result

_SLIVER = 0.15
_SHARING_ROUNDS = 15


def binding_cuts(table: PreparedTable, hand_cuts: CutsByColumn) -> dict[int, list[float]]:
    return {j: list(cuts) for j, cuts in sorted(hand_cuts.items()) if len(cuts) and table.varies[j]}


def occupied_boxes(result: Result, hand_cuts: CutsByColumn) -> np.ndarray:
    """The boxes (b, m) that the rows occupy, as an interval of each of the m columns with
    `hand_cuts`. Every row fits in some box."""
    intervals = partitions_by(result.table.values, hand_cuts)[result.labels >= 0]
    cells = fit_fusion(intervals)[0]
    boxes = np.full((max(cells.max(initial=0) + 1, 1), intervals.shape[1]), -1)
    for sides, column in zip(boxes.T, intervals.T, strict=True):
        sides[:] = sizes_of(column, 1).argmax()
        sides[cells[column >= 0]] = column[column >= 0]
    return np.unique(boxes, axis=0)


def bind(result: Result, hand_cuts: CutsByColumn, n_clusters: int | None = None) -> Result:
    """Divide the clusters that a cut crosses. The others keep their rows.

    A sliver that a cut takes off a cluster goes to a cluster on its own side. Every box keeps a
    cluster, and every known row its group, even if that makes more than `n_clusters`.
    """
    model, known, data, X = result.refined, result.known_labels, result.encoded, result.table.values
    hand_cuts = binding_cuts(result.table, hand_cuts)
    if not (hand_cuts and model and model.root and model.root.mixture and data):
        return result
    boxes, fitted = occupied_boxes(result, hand_cuts), result.fitted_rows()

    def is_inside(rows: np.ndarray) -> np.ndarray:
        return crossings(boxes, partitions_by(X[rows], hand_cuts)) == 0

    members = result.labels[fitted] == np.arange(model.n_clusters)[:, None]
    sizes = _shared_out(members, is_inside(fitted).astype(float))
    kept = _pieces(sizes, n_clusters)
    if known is not None:
        inside = is_inside(known >= 0)
        is_sure = inside.sum(axis=0) == 1
        kept[known[known >= 0][is_sure], inside.argmax(axis=0)[is_sure]] = True
    owners, homes = np.nonzero(kept)
    is_diagonal = model.root.mixture.covariance_type == "diag"
    model = replace(
        model, hand_cuts=hand_cuts, root=replace(model.root, boxes=boxes[homes], owners=owners)
    )
    labels = replace(model, outliers=None).assign(data, X, known).labels
    result = replace(result, model=model, labels=labels, prediction=None)
    for cluster in np.flatnonzero(kept.sum(axis=1) > 1).tolist():
        own, rows = np.flatnonzero(kept[cluster]), fitted[labels[fitted] == cluster]
        rows = rows if len(rows) else np.flatnonzero(labels == cluster)  # a few known ones
        start = is_inside(rows)[own] * (sizes[cluster, own, None] + 1e-6)
        start /= start.sum(axis=0) + 1e-12
        is_small = len(rows) <= 2 * data.scores.shape[1]
        mixture = fit_mixture(
            data.take(rows), start, "diag" if is_small or is_diagonal else "tied", 1
        ).mixture
        result = result.then(Split(cluster, mixture, boxes[own], mixture.clusters))
    return result.without_empty()


def _shared_out(members: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Each cluster's rows in each box (k, b), from `members` (k, n) and `inside` (b, n). A row that
    lacks a cut feature goes as the rest do.
    """
    sizes = np.ones((len(members), len(inside)))
    for _ in range(_SHARING_ROUNDS):
        sizes *= members / (sizes @ inside + 1e-12) @ inside.T
    return sizes


def _pieces(sizes: np.ndarray, n_clusters: int | None) -> np.ndarray:
    """Which clusters keep a piece in which boxes."""
    least = np.minimum(_SLIVER * sizes.sum(axis=1), sizes.max(axis=1))[:, None]
    wanted = (sizes >= least) & (sizes > 0)
    needed = np.arange(len(sizes))[:, None] == np.where(
        wanted.any(axis=0), sizes * wanted, sizes
    ).argmax(axis=0)
    kept = needed | wanted
    if n_clusters is not None:
        places = np.argsort(np.argsort(-np.where(needed, np.inf, sizes * kept), axis=None))
        kept &= needed | (places.reshape(sizes.shape) < n_clusters)
    return kept
