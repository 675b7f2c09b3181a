"""How much of a cluster is found again in other rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..utils.ordering import crossed

# From the guide to the R package fpc.
STABLE = 0.75
_WORDS = ((0.85, "very stable"), (STABLE, "stable"), (0.6, "unstable"), (-np.inf, "very unstable"))
_MUCH_MORE = 0.15


class Rerun(NamedTuple):
    """Clusterings of some of the table's `rows` (m,).

    Attributes
    ----------
    partitions : list of ndarray of shape (m,)
        The one that won, and then the best with each other count.
    finer : list of ndarray of shape (m,)
        Further ones, for clusters that the user made.
    came_back : list of bool
        For each known row that was held out, whether it got its own group.
    """

    rows: np.ndarray
    partitions: Sequence[np.ndarray]
    finer: Sequence[np.ndarray] = ()
    came_back: Sequence[bool] = ()


def stability_word(stability: float) -> str:
    return next(word for least, word in _WORDS if round(stability, 2) >= least)


def is_stable(stability: float) -> bool:
    return round(stability, 2) >= STABLE


def is_much_more_stable(stability: float, other: float) -> bool:
    return round(stability, 2) >= max(STABLE, other + _MUCH_MORE)


def cluster_stability(runs: Sequence[Rerun], labels: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Hennig's measure: each cluster's mean Jaccard overlap with its best match in a rerun. The
    match may be at any count, so a cluster's figure depends on its own rows alone.

    Parameters
    ----------
    labels, found : ndarray of shape (n,)
        The clusters, and those that they were made from by hand cuts or edits. One that is not
        among the second may also match several clusters together.
    """
    k, overlaps = int(labels.max()) + 1, []
    if not runs or k == 1:
        return np.ones(k)
    is_edited = best_overlaps(labels, found, k) < 1
    for run in runs:
        own = labels[run.rows]
        matches = [best_overlaps(own, theirs, k) for theirs in run.partitions]
        more = [
            _gathered(own, run.partitions[0], k),
            *(best_overlaps(own, p, k) for p in run.finer),
        ]
        overlaps.append(np.max([*matches, *(is_edited * np.array(more))], axis=0))
    return mean_overlaps(overlaps)


def best_overlaps(labels: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    """For each of k clusters, its greatest Jaccard overlap with another; NaN if it has no rows."""
    both = _crossed(labels, others, k)
    sizes = both.sum(axis=1)
    overlaps = both / np.maximum(sizes[:, None] + both.sum(axis=0) - both, 1)
    return np.where(sizes > 0, overlaps.max(axis=1), np.nan)


def mean_overlaps(overlaps: Sequence[np.ndarray]) -> np.ndarray:
    """NaN for a cluster that has none."""
    return np.ma.masked_invalid(overlaps).mean(axis=0).filled(np.nan)


def _gathered(labels: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    """Each cluster's overlap with all the others that lie mostly in it."""
    both = _crossed(labels, others, k)
    is_inside = 2 * both > both.sum(axis=0)
    shared = (both * is_inside).sum(axis=1)
    return shared / np.maximum(both.sum(axis=1) + is_inside @ both.sum(axis=0) - shared, 1)


def _crossed(labels: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    return crossed(labels, others, (k, max(int(others.max()) + 1, 1)))
