"""Orders that come from the values alone, so that shuffling a table changes nothing."""

from typing import NamedTuple

import numpy as np

from .progress import cancellable


class DistinctRows(NamedTuple):
    """`X[first]` are the distinct rows, sorted; row i equals the `inverse[i]`-th of them."""

    first: np.ndarray
    inverse: np.ndarray
    counts: np.ndarray


def distinct_rows(X: np.ndarray) -> DistinctRows:
    """Like `np.unique(X, axis=0)`, but NaN equals NaN and only ties are sorted further."""
    n_rows = len(X)
    order = np.arange(n_rows)
    starts = np.zeros(n_rows, dtype=bool)
    starts[:1] = True
    for column in cancellable(X.T):
        tied = np.flatnonzero(~(starts & np.append(starts[1:], True)))
        if not len(tied):
            break
        _, ranks = np.unique(column[order[tied]], return_inverse=True)
        keys = np.cumsum(starts)[tied] * len(tied) + ranks
        within = np.argsort(keys)
        order[tied] = order[tied][within]
        starts[tied[1:]] |= np.diff(keys[within]) != 0
    inverse = np.empty(n_rows, dtype=np.intp)
    inverse[order] = np.cumsum(starts) - 1
    return DistinctRows(order[starts], inverse, np.bincount(inverse))


def column_order(scaled: np.ndarray) -> np.ndarray:
    """Sort unit-free columns by their shape, then by how they go with the rest of the row."""
    length = np.zeros(len(scaled))
    for column in cancellable(scaled.T):
        length += np.where(np.isnan(column), 0, column) ** 2
    length = np.sqrt(length)
    keys = np.empty((2, scaled.shape[1]))
    for j, column in enumerate(cancellable(scaled.T)):
        bent = np.tanh(np.where(np.isnan(column), 0, column) + 0.5)
        keys[:, j] = (bent * length).mean(), bent.mean()
    return np.lexsort(keys.round(5))


def seeded_sample(count: int, size: int) -> np.ndarray:
    """At most `size` ascending indices below `count`, the same on every call."""
    if count <= size:
        return np.arange(count)
    # RandomState, because numpy promises never to change its stream.
    return np.sort(np.random.RandomState(2024).permutation(count)[:size])


def rank_by_size(labels: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` labels, its new number: 0 for the largest group."""
    sizes = np.bincount(labels[labels >= 0], minlength=count)
    return np.argsort(np.argsort(-sizes, kind="stable"))


def relabel(labels: np.ndarray, new_names: np.ndarray) -> np.ndarray:
    """Look each label up in `new_names`; -1 stays."""
    return np.append(new_names, -1)[labels]
