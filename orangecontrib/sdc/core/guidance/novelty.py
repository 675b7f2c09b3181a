"""Rows that form a group of which there is no example."""

import numpy as np

from ..support.ordering import crossed, seeded_sample
from .pool import Pool

_PLAINLY_APART = 0.04  # of the links to other rows that a cluster of random rows would have
_LEAST_STAND_INS = 3


def with_new_groups(pool: Pool, n_new: int | None) -> Pool:
    """A few rows of each new group stand in as its examples. With no `n_new` asked for, they are
    the automatic clusters that have no example and stand apart from those that have."""
    if not pool.evidence.width or len(pool) < 2:
        return pool
    labels, new = _plainly_new(pool) if n_new is None else _largest_new(pool, n_new)
    groups, k = pool.groups.copy(), pool.groups.max() + 1
    size = max(np.count_nonzero(groups >= 0) // k, _LEAST_STAND_INS)
    for group, cluster in enumerate(new, k):
        rows = np.flatnonzero(labels == cluster)
        groups[rows[seeded_sample(len(rows), size)]] = group
    return pool.with_groups(groups)


def _plainly_new(pool: Pool) -> tuple[np.ndarray, np.ndarray]:
    labels, space = pool.sketches[0], pool.space.evened
    new, sizes = _without_examples(pool, labels), np.bincount(labels)
    near = labels[space.neighbours[:, : space.near]]
    links = crossed(labels.repeat(space.near), near.ravel(), (len(sizes), len(sizes)))
    links += links.T
    # One group alone says nothing of how far a group reaches, so the automatic clusters do.
    while len(new) and pool.groups.max() > 0:
        old = np.setdiff1d(labels, new)
        by_chance = 2 * space.near * sizes[new] * sizes[old].sum() / len(pool)
        is_apart = links[np.ix_(new, old)].sum(axis=1) <= _PLAINLY_APART * by_chance
        if is_apart.all():
            break
        new = new[is_apart]
    return labels, new


def _largest_new(pool: Pool, n_new: int) -> tuple[np.ndarray, np.ndarray]:
    """From the coarsest sketch that has enough."""
    count = pool.groups.max() + 1 + n_new
    sketches = [*pool.sketches, *map(pool.compact.labels, (count, 2 * count))]
    found = [(labels, _without_examples(pool, labels)[: max(n_new, 0)]) for labels in sketches]
    return min(found, key=lambda entry: (-len(entry[1]), max(entry[0].max() + 1, count)))


def _without_examples(pool: Pool, labels: np.ndarray) -> np.ndarray:
    """The largest cluster first."""
    clusters = np.setdiff1d(labels, labels[pool.groups >= 0])
    return clusters[np.argsort(-np.bincount(labels)[clusters], kind="stable")]
