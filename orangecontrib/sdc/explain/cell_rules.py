"""The rules that the published fusion's clusters are: a group of each partition."""

from collections.abc import Iterator

import numpy as np

from ..utils.ordering import distinct_rows
from .rules import Condition, Rule


def cell_rules(groups: np.ndarray, labels: np.ndarray, count: int) -> Iterator[Rule]:
    """A rule for each of `count` clusters, from the partitions' `groups` (n, m) and `labels` (n,).

    A condition's column is a partition, and its values are groups of that, with -1 for a gap.
    Whatever this table's rows do not need is left out.
    """
    both = np.column_stack([groups, labels])[labels >= 0]
    first, _, sizes = distinct_rows(both)
    groups, labels = both[first, :-1], both[first, -1]
    for label in range(count):
        yield _rule(groups, labels == label, sizes)


def _rule(groups: np.ndarray, members: np.ndarray, sizes: np.ndarray) -> Rule:
    """By backward elimination, on distinct rows (n, m) that stand for `sizes` (n,) rows each."""
    allowed = {m: np.unique(column) for m, column in enumerate(groups[members].T)}
    holds = np.array([np.isin(groups[:, m], values) for m, values in allowed.items()])
    for m in reversed(range(len(holds))):
        errors, known = sizes @ (holds.all(axis=0) != members), allowed[m][allowed[m] >= 0]
        others = np.delete(holds, m, axis=0).all(axis=0)
        if sizes @ (others != members) <= errors:
            holds[m] = True
            del allowed[m]
        elif len(known) and sizes @ (others & np.isin(groups[:, m], known) != members) <= errors:
            holds[m], allowed[m] = np.isin(groups[:, m], known), known
    matched = holds.all(axis=0)
    conditions = (Condition(m, values=tuple(values.tolist())) for m, values in allowed.items())
    return Rule(tuple(conditions), int(sizes @ matched), int(sizes @ (matched & members)))
