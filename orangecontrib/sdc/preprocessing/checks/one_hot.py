"""Finding sets of flags that together spell one category."""

import re

import numpy as np
from scipy.special import comb

from ...utils.progress import cancellable
from .row_sample import RowSample

_LEAST_EXPECTED = 7.0  # rows with two of the flags, if they were unrelated


# Columns, and each one's hot value. In any row at most one of them has it.
OneHot = tuple[np.ndarray, np.ndarray]


def find_one_hot_sets(sample: RowSample, columns: np.ndarray) -> list[OneHot]:
    """Flags that exclude one another, if they leave no row out or their names begin alike.

    Some of a question's tick boxes may exclude one another too, so a set that leaves rows out
    must have all the flags whose names begin as its own do.
    """
    columns = columns[sample.whole.n_distinct[columns] == 2]
    values = sample.values[:, columns]
    known = ~np.isnan(values)
    high, low = (end.reduce(values, axis=0) for end in (np.fmax, np.fmin))
    rarer = np.where(2 * (values == high).sum(axis=0) <= known.sum(axis=0), high, low)
    is_hot = values == rarer
    excludes = is_hot.T.astype(np.float32) @ is_hot.astype(np.float32) == 0
    np.fill_diagonal(excludes, False)
    order = np.argsort(-is_hot.sum(axis=0), kind="stable")
    stems = np.array([re.split("[_=:.]", sample.names[j])[0] for j in columns])
    sets, is_free = [], np.ones(len(columns), dtype=bool)
    for first in cancellable(order):
        members, could_join = [first], is_free & is_free[first] & excludes[first]
        while could_join.any():  # a greedy clique, the commonest flags first
            members.append(order[could_join[order].argmax()])
            could_join &= excludes[members[-1]]
        sizes = is_hot[:, members].sum(axis=0)
        expected = (sizes.sum() ** 2 - sizes @ sizes) / 2 / len(values)
        if expected < _LEAST_EXPECTED:
            continue
        hot, any_hot = rarer[members], is_hot[:, members].any(axis=1)
        rows = known[:, members].all(axis=1)
        # The flag of a category that most rows have is rare where any other is hot.
        is_rest = ((is_hot == any_hot[:, None]) | ~known)[rows].all(axis=0)
        if rest := [i for i in order[(is_rest & is_free)[order]] if i not in members][:1]:
            members, hot = members + rest, np.append(hot, high[rest] + low[rest] - rarer[rest])
        is_named = len(set(stems[members])) == 1
        is_whole = np.isin(stems, stems[members]).sum() == len(members)
        # Among many flags, some few will leave no row out by chance.
        covers = (rest or any_hot[rows].all()) and expected * rows.mean() > np.log(
            comb(len(columns), len(members))
        )
        if rows.any() and (covers or (is_named and is_whole)):
            ascending = np.argsort(members)
            sets.append((columns[members][ascending], hot[ascending]))
            is_free[members] = False
    return sets
