"""How far to trust a result: its clusters' stability, and that of the other counts on offer."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from ..utils.progress import Progress, cancellable, silent
from .known_groups.pool import Pool
from .refinement import refine
from .resampling import Rerun, cluster_stability, rerun
from .result import Result
from .search.score import are_separated

# From the guide to the R package fpc.
FIRM = 0.75
_WORDS = ((0.85, "very firm"), (FIRM, "firm"), (0.6, "doubtful"), (-np.inf, "shaky"))
_MUCH_FIRMER = 0.15


def stability_word(stability: float) -> str:
    return next(word for least, word in _WORDS if round(stability, 2) >= least)


def verdict_on(
    is_separated: bool, stability: np.ndarray
) -> Literal["clear", "overlapping", "uncertain"]:
    if round(stability.mean(), 2) < FIRM:
        return "uncertain"
    return "clear" if is_separated else "overlapping"


def is_much_firmer(stability: float, other: float) -> bool:
    return round(stability, 2) >= max(FIRM, other + _MUCH_FIRMER)


@dataclass(frozen=True, eq=False)
class Stability:
    """Slices of one cloud have NaN and no verdict: they may repeat with no gap between them.

    Attributes
    ----------
    result : Result
        What was measured.
    clusters : ndarray of shape (k,)
    runs : list of Rerun
    alternatives : dict
        For each count on offer, its labels (n,) and their mean stability.
    """

    result: Result
    clusters: np.ndarray
    verdict: str | None
    runs: list[Rerun]
    alternatives: dict[int, tuple[np.ndarray, float]]


def assess(
    result: Result, previous: Stability | None = None, progress: Progress = silent
) -> Stability | None:
    """None unless the clusters are refined ones, from a search. The `previous` assessment's reruns
    are used again if they were of the same search."""
    selection, found, confidence = result.selection, result.search_labels, result.confidence
    if selection is None or found is None or confidence is None:
        return None
    runs, offers, pool, search = [], {}, result.pool, selection.search
    if previous and previous.result.selection is selection and previous.result.pool is pool:
        runs, was = previous.runs, previous.result.constraints
        count = result.constraints.n_clusters
        if replace(was, n_clusters=count).refine_alike(result.constraints):
            offers = previous.alternatives
    others = {
        k: _labels_with(result, k) for k in cancellable(result.alternatives) if k not in offers
    }
    before_cuts = [found, *(own for _, own in others.values())]
    counts = {*selection.counts, *(int(labels.max()) + 1 for labels in before_cuts)}
    has_groups = pool is not None or selection.structure != "none"
    if has_groups and not (runs and (pool or counts <= {*runs[0].labels})):
        runs = rerun(result, counts, progress)
    measured = partial(cluster_stability, runs, own_count=selection.counts[0])
    offers = offers | {
        k: (labels, measured(labels, own).mean() if runs and k > 1 else np.nan)
        for k, (labels, own) in others.items()
    }
    if not has_groups:
        return Stability(result, np.full(result.n_clusters, np.nan), None, runs, offers)
    clusters, is_separated = measured(result.labels, found), False
    if runs and (ground := pool or search):
        rows = ground.rows if isinstance(ground, Pool) else ground.rows[ground.anchors]
        is_separated = are_separated(
            ground.embedding, result.labels[rows].clip(0), confidence[rows]
        )
    return Stability(result, clusters, verdict_on(is_separated, clusters), runs, offers)


def _labels_with(result: Result, count: int) -> tuple[np.ndarray, np.ndarray]:
    """After and before the hand cuts, in little memory."""
    assert result.winner
    is_own = result.refined_labels is not None and count == result.refined_labels.max() + 1
    other = (
        result if is_own else refine(result.winner, replace(result.constraints, n_clusters=count))
    )
    return np.asarray(other.refined_labels, np.int16), np.asarray(other.search_labels, np.int16)
