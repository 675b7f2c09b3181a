"""Hand cuts bind: every cluster lies on one side of each of them."""

from dataclasses import replace

import numpy as np

from ..cuts.choice import CutsByColumn
from ..mixtures.mixture import Form, fit_mixture
from ..paper.fusion import Fusion
from .assignment import Assigner, Division, crossings, sides_of
from .draft import Draft

_SLIVER = 0.15
_SHARING_ROUNDS = 15


def binding_cuts(hand_cuts: CutsByColumn, varies: np.ndarray) -> CutsByColumn:
    return {j: list(cuts) for j, cuts in sorted(hand_cuts.items()) if len(cuts) and varies[j]}


def hand_cells(sides: np.ndarray) -> np.ndarray:
    """The boxes that rows occupy, as a side for each cut feature. Every row fits in some box."""
    cells = Fusion.fit(sides)[1]
    boxes = np.full((max(cells.max() + 1, 1), sides.shape[1]), -1)
    for box_sides, column in zip(boxes.T, sides.T, strict=True):
        box_sides[:] = np.bincount(column[column >= 0], minlength=1).argmax()
        box_sides[cells[column >= 0]] = column[column >= 0]
    return np.unique(boxes, axis=0)


def bound(draft: Draft, form: Form, hand_cuts: CutsByColumn, n_clusters: int | None) -> Draft:
    """Divide the clusters that a cut crosses. The others keep their rows.

    A sliver that a cut takes off a cluster goes to a cluster on its own side. Every box keeps a
    cluster, and every known row its group, even if that makes more than `n_clusters`.
    """
    assigner = draft.model.assigner
    if not hand_cuts or assigner is None:
        return draft
    sides = sides_of(draft.values, hand_cuts)
    boxes, fitted = hand_cells(sides), draft.fitted
    inside = (crossings(boxes, sides[fitted]) == 0).astype(float)
    members = draft.known_labels[fitted] == np.arange(draft.count)[:, None]
    sizes = _shared_out(members, inside)
    kept = _pieces(sizes, n_clusters)
    if draft.pins is not None:
        is_inside = crossings(boxes, sides[draft.pins >= 0]) == 0
        is_sure = is_inside.sum(axis=0) == 1
        kept[draft.pins[draft.pins >= 0][is_sure], is_inside.argmax(axis=0)[is_sure]] = True

    owners, homes = np.nonzero(kept)
    fenced = replace(assigner, boxes=boxes[homes], owners=owners)
    cuts = {j: list(thresholds) for j, thresholds in hand_cuts.items()}
    model = replace(draft.model, hand_cuts=cuts, assigner=fenced)
    labels = replace(model, reach=None).place(draft.evidence, draft.values, pins=draft.pins).labels
    draft = replace(draft, model=model, known_labels=labels, placed=None)
    for cluster in np.flatnonzero(kept.sum(axis=1) > 1).tolist():
        own, rows = np.flatnonzero(kept[cluster]), fitted[labels[fitted] == cluster]
        rows = rows if len(rows) else np.flatnonzero(labels == cluster)  # a few known ones
        start = (crossings(boxes[own], sides[rows]) == 0) * (sizes[cluster, own, None] + 1e-6)
        start /= start.sum(axis=0) + 1e-12
        evidence = draft.evidence.take(rows)
        is_small = len(rows) <= 2 * evidence.scores.shape[1]
        simple = Form.AXES if is_small or form is Form.AXES else Form.SHARED
        mixture = fit_mixture(evidence, start, simple, rounds=1).mixture
        pieces = np.arange(len(own))
        draft = draft.changed(Division(cluster, Assigner(mixture, pieces, boxes[own], pieces)))
    return draft.without_empty()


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
