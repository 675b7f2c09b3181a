"""Rows that form a group of which there is no example."""

import numpy as np

from ...utils.ordering import crossed, seeded_sample
from ..search.proposers import ward_labels
from .pool import Pool

_PLAINLY_APART = 0.04  # of the links to other rows that a cluster of random rows would have
_LEAST_STAND_INS = 3


def with_new_groups(pool: Pool) -> np.ndarray:
    """The pool's groups (n,), with a few rows of each new group standing in as its examples.

    Unless their number is set, the new groups are the automatic clusters that have no example and
    stand apart from those that have.
    """
    groups, k = pool.groups.copy(), pool.groups.max() + 1
    if pool.data.width and len(pool) > 1:
        labels, new = _plainly_new(pool) if pool.n_new is None else _largest_new(pool, pool.n_new)
        size = max(np.count_nonzero(groups >= 0) // k, _LEAST_STAND_INS)
        for group, cluster in enumerate(new, k):
            rows = np.flatnonzero(labels == cluster)
            groups[rows[seeded_sample(len(rows), size)]] = group
    return groups


def _plainly_new(pool: Pool) -> tuple[np.ndarray, np.ndarray]:
    labels, embedding = pool.partitions[0], pool.embedding.whitened
    new, sizes = _without_examples(pool, labels), np.bincount(labels)
    near = labels[embedding.near]
    links = crossed(labels.repeat(embedding.n_near), near.ravel(), (len(sizes), len(sizes)))
    links += links.T
    # One group alone says nothing of how far a group reaches, so the automatic clusters do.
    while len(new) and pool.groups.max() > 0:
        old = np.setdiff1d(labels, new)
        by_chance = 2 * embedding.n_near * sizes[new] * sizes[old].sum() / len(pool)
        is_apart = links[np.ix_(new, old)].sum(axis=1) <= _PLAINLY_APART * by_chance
        if is_apart.all():
            break
        new = new[is_apart]
    return labels, new


def _largest_new(pool: Pool, n_new: int) -> tuple[np.ndarray, np.ndarray]:
    """From the coarsest partition that has enough."""
    count = pool.groups.max() + 1 + n_new
    partitions = [*pool.partitions, *(ward_labels(pool.embedding, k) for k in (count, 2 * count))]
    found = [(labels, _without_examples(pool, labels)[: max(n_new, 0)]) for labels in partitions]
    return min(found, key=lambda entry: (-len(entry[1]), max(entry[0].max() + 1, count)))


def _without_examples(pool: Pool, labels: np.ndarray) -> np.ndarray:
    """The largest cluster first."""
    clusters = np.setdiff1d(labels, labels[pool.groups >= 0])
    return clusters[np.argsort(-np.bincount(labels)[clusters], kind="stable")]
