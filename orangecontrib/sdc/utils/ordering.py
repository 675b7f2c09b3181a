"""Orders that come from the values alone, so that shuffling a table changes nothing."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from .parallel import column_blocks
from .progress import cancellable

_MOST_COPIES = 10


class DistinctRows(NamedTuple):
    """`X[first]` are the distinct rows, sorted; row i equals the `inverse[i]`-th of them."""

    first: np.ndarray
    inverse: np.ndarray
    counts: np.ndarray


def distinct_rows(X: np.ndarray) -> DistinctRows:
    """Like `np.unique(X, axis=0)` of `X` (n, d), but NaN equals NaN and only ties are sorted on."""
    n_rows = len(X)
    order = np.arange(n_rows)
    starts = np.zeros(n_rows, dtype=bool)
    starts[:1] = True
    for column in cancellable(X.T):
        tied = np.flatnonzero(~(starts & np.append(starts[1:], True)))
        if not len(tied):
            break
        _, ranks = np.unique(column[order[tied]], return_inverse=True)
        keys = np.cumsum(starts, dtype=np.int64)[tied] * len(tied) + ranks
        within = np.argsort(keys)
        order[tied] = order[tied][within]
        starts[tied[1:]] |= np.diff(keys[within]) != 0
    inverse = np.empty(n_rows, dtype=np.intp)
    inverse[order] = np.cumsum(starts) - 1
    return DistinctRows(order[starts], inverse, np.bincount(inverse))


def column_order(scaled: np.ndarray) -> np.ndarray:
    """An order (d,) for the columns of `scaled` (n, d), by their shape and then by how they go with
    the rest of the row."""
    parts, length = column_blocks(scaled), np.zeros(len(scaled))
    for part in cancellable(parts):
        length += (np.nan_to_num(scaled[:, part]) ** 2).sum(axis=1)
    length = np.sqrt(length)[:, None]
    keys = np.empty((2, scaled.shape[1]))
    for part in cancellable(parts):
        squashed = np.tanh(np.nan_to_num(scaled[:, part]) + 0.5)
        keys[:, part] = (squashed * length).mean(axis=0), squashed.mean(axis=0)
    return np.lexsort(keys.round(5))


def seeded_sample(count: int, size: int) -> np.ndarray:
    """At most `size` ascending indices below `count`, the same on every call."""
    if count <= size:
        return np.arange(count)
    # RandomState, because numpy promises never to change its stream.
    return np.sort(np.random.RandomState(2024).permutation(count)[:size])


def hashed(numbers: np.ndarray) -> np.ndarray:
    """Whole numbers as random 64-bit ones, by SplitMix64."""
    bits = numbers.astype(np.int64).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits


def rows_by_label(labels: np.ndarray, count: int) -> list[np.ndarray]:
    """The ascending rows of each of `count` labels. Those with -1 are left out."""
    order = np.argsort(labels.astype(np.int16 if count <= 2**15 else np.intp), kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels + 1, minlength=count + 1)))[1:-1]


def sample_of_each(labels: np.ndarray, size: int) -> np.ndarray:
    """At most `size` rows for each label but -1, by label, the same on every call."""
    groups = rows_by_label(labels, labels.max(initial=0) + 1)
    return np.concatenate([rows[seeded_sample(len(rows), size)] for rows in groups])


def scrambled_rows(X: np.ndarray, size: int) -> np.ndarray:
    """At most `size` indices into `X` (n, d), chosen and ordered by a hash of each row's values,
    whatever the columns' order."""
    keys = np.zeros(len(X), dtype=np.uint64)
    for part in cancellable(column_blocks(X)):
        bits = (np.nan_to_num(X[:, part], nan=np.pi) + 0.0).view(np.uint64)
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
        keys += (bits ^ (bits >> np.uint64(29))).sum(axis=1)
    keys *= np.uint64(0xBF58476D1CE4E5B9)
    # Copies share a hash. They come last, so that a common row cannot fill the sample.
    order = np.argsort(keys)
    is_copy = np.append(False, keys[order[1:]] == keys[order[:-1]])[: len(X)]
    copies = order[is_copy]
    return np.append(order[~is_copy], copies[seeded_sample(len(copies), size)])[:size]


def top_k(values: np.ndarray, k: int | np.integer) -> np.ndarray:
    """The places of the `k` largest `values` (n,), largest first; of equal ones, the earlier."""
    return np.argsort(-values, kind="stable")[:k]


def rank_by_size(labels: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` labels, its new number: 0 for the largest group."""
    return np.argsort(np.argsort(-sizes_of(labels, count), kind="stable"))


def relabel(labels: np.ndarray, new_names: np.ndarray) -> np.ndarray:
    """Look each label up in `new_names`; -1 stays."""
    return np.append(new_names, -1)[labels]


def dense(labels: np.ndarray) -> np.ndarray:
    """Labels from 0, renumbered so that none is skipped."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def crossed(
    one: np.ndarray, other: np.ndarray, shape: tuple[int, int], weights: np.ndarray | None = None
) -> np.ndarray:
    """The contingency table of two labellings (n,). A row with -1 for either is left out."""
    cells = np.where((one >= 0) & (other >= 0), one.astype(np.int64) * shape[1] + other, -1)
    return sizes_of(cells, shape[0] * shape[1], weights).reshape(shape)


def matched_share(one: np.ndarray, other: np.ndarray) -> float:
    """The share of the rows on which two labellings (n,) agree, matched one to one."""
    both = crossed(one, other, (one.max() + 1, other.max() + 1))
    return both[linear_sum_assignment(both, maximize=True)].sum() / max(both.sum(), 1)


def same_partition(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether the labels (n,) put the same rows together."""
    return adjusted_rand(one + 1, other + 1) == 1


def adjusted_rand(one: np.ndarray, other: np.ndarray) -> float:
    """For labels from 0. scikit-learn's takes fifty times as long, on checks of its input."""
    one_sizes, other_sizes = np.bincount(one), np.bincount(other)
    both = np.bincount(one.astype(np.int64) * len(other_sizes) + other)
    together, first, second = (
        float(c.astype(float) @ c) - len(one) for c in (both, one_sizes, other_sizes)
    )
    expected = first * second / max(len(one) * (len(one) - 1), 1)
    most = (first + second) / 2
    return (together - expected) / (most - expected) if most > expected else 1.0


def independent_rows(X: np.ndarray) -> np.ndarray:
    """Indices into `X` (n, d), sorted by value, without those that merely duplicate another.

    Equal rows are copies if the whole table is repeated, or if some column is too fine for
    rows to agree by chance. Among ratings or categories they are separate observations, and
    so are very many of one row, such as all zeros.
    """
    first, inverse, counts = distinct_rows(X)
    kept = counts if len(first) < 20 else counts // np.gcd.reduce(counts)
    may_be_copies = 20 <= len(first) < len(X) and X.shape[1] > 1
    if may_be_copies and any(len(np.unique(column[first])) > 0.9 * len(first) for column in X.T):
        usual = int(np.median(counts))
        kept = np.where(counts > _MOST_COPIES * usual, counts // usual, 1)
    ends = (counts.cumsum() - counts + kept).repeat(counts)
    return np.argsort(inverse, kind="stable")[np.arange(len(X)) < ends]


def one_hot_labels(labels: np.ndarray) -> np.ndarray:
    """Labels (n,) as indicators (k, n), with a row for each label that occurs; -1 has none."""
    return (labels == np.flatnonzero(sizes_of(labels))[:, None]).astype(np.float32)


def sizes_of(labels: np.ndarray, count: int = 0, weights: np.ndarray | None = None) -> np.ndarray:
    """The rows of each label but -1, or the sum of their `weights`, for at least `count` labels."""
    return np.bincount(labels + 1, weights, count + 1)[1:]


def cumcount(values: np.ndarray) -> np.ndarray:
    """For each of the `values` (n,), how many equal ones stand before it."""
    return pd.Series(values).groupby(values, sort=False).cumcount().to_numpy()


def places_among(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where each value first is among the `known` ones, or -1. Hashing beats sorting here."""
    codes = pd.factorize(np.append(known, values))[0] + 1
    first = np.full(codes.max(initial=0) + 1, -1)
    first[codes[: len(known)][::-1]] = np.arange(len(known))[::-1]
    return first[codes[len(known) :]]
