"""Hand cuts bind: every cluster lies on one side of each of them."""

from dataclasses import replace

import numpy as np

from ..cuts.choice import CutsByColumn
from ..mixtures.mixture import Form, fit_mixture
from ..paper.fusion import Fusion
from .assignment import Assigner, Division, crossings, sides_of
from .draft import Draft
from .settling import Settled

_SLIVER = 0.15
_SHARING_ROUNDS = 15


def hand_cells(sides: np.ndarray) -> np.ndarray:
    """The boxes that rows occupy, as a side for each cut feature. Every row fits in some box."""
    cells = Fusion.fit(sides)[1]
    boxes = np.full((max(cells.max() + 1, 1), sides.shape[1]), -1)
    for box_sides, column in zip(boxes.T, sides.T, strict=True):
        box_sides[:] = np.bincount(column[column >= 0], minlength=1).argmax()
        box_sides[cells[column >= 0]] = column[column >= 0]
    return np.unique(boxes, axis=0)


def bound(settled: Settled, hand_cuts: CutsByColumn, n_clusters: int | None) -> Draft:
    """Divide the clusters that a cut crosses. The others keep their rows.

    A sliver that a cut takes off a cluster goes to a cluster on its own side. Every box keeps a
    cluster, even if that makes more than `n_clusters`.
    """
    draft, assigner = Draft.of(settled), settled.model.assigner
    if not hand_cuts or assigner is None:
        return draft
    sides = sides_of(settled.exploration.table.rows.values, hand_cuts)
    boxes, fitted = hand_cells(sides), settled.fitted
    inside = (crossings(boxes, sides[fitted]) == 0).astype(float)
    members = draft.known_labels[fitted] == np.arange(draft.count)[:, None]
    sizes = _shared_out(members, inside)
    kept = _pieces(sizes, n_clusters)

    owners, homes = np.nonzero(kept)
    fenced = replace(assigner, boxes=boxes[homes], owners=owners)
    cuts = {j: list(thresholds) for j, thresholds in hand_cuts.items()}
    model = replace(settled.model, hand_cuts=cuts, assigner=fenced)
    labels = replace(model, reach=None).place(settled.evidence, sides).labels
    draft = replace(draft, model=model, known_labels=labels, placed=None)
    for cluster in np.flatnonzero(kept.sum(axis=1) > 1).tolist():
        own, rows = np.flatnonzero(kept[cluster]), np.flatnonzero(labels[fitted] == cluster)
        start = inside[own][:, rows] * (sizes[cluster, own, None] + 1e-6)
        start /= start.sum(axis=0) + 1e-12
        evidence = settled.evidence.take(fitted[rows])
        form = Form.SHARED if settled.form is Form.FREE else settled.form
        if len(rows) <= 2 * evidence.scores.shape[1]:
            form = Form.AXES
        mixture = fit_mixture(evidence, start, form, rounds=1).mixture
        pieces = np.arange(len(own))
        draft = draft.changed(Division(cluster, Assigner(mixture, pieces, boxes[own], pieces)))
    is_used = draft.sizes > 0
    return draft.regrouped(np.where(is_used, np.cumsum(is_used) - 1, 0))


def _shared_out(members: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Each cluster's rows in each box. One that lacks a cut feature goes as the rest do."""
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
