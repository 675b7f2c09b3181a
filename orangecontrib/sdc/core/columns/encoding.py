"""From a table's columns to evidence that depends on neither their order nor their units."""

from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ...stored import Stored
from ..mixtures.evidence import Evidence
from ..support.numbers import rounding_step
from ..support.ordering import column_order
from ..support.progress import cancellable
from .one_hot import OneHot
from .scaling import Scaler

if TYPE_CHECKING:
    from .prepared import Prepared

MOST_LEVELS = 30


@dataclass(frozen=True)
class Encoder(Stored, kind="encoder"):
    """A table's scales and categories, which it applies to any rows whose gaps are NaN.

    `floor` is the least variance in each `numeric` column, and `values` holds the values that
    count in each `categorical` one. A one-hot set goes by its first column, and ~j stands for
    whether column j has a value at all.
    """

    numeric: np.ndarray
    scaler: Scaler
    floor: np.ndarray
    categorical: np.ndarray
    values: list[np.ndarray]
    sets: dict[int, OneHot]

    @classmethod
    def fit(cls, table: "Prepared") -> "Encoder":
        """A numeric column with two values counts as categorical. Only the `MOST_LEVELS`
        commonest values of a categorical column count, and none that a single row has."""
        is_binary = table.n_distinct[table.numeric] == 2
        scores = table.scores[:, ~is_binary] if is_binary.any() else table.scores
        order = column_order(scores) if is_binary.any() else table.order
        numeric = table.numeric[~is_binary][order]
        floor = np.array(
            [
                _least_width(table, j, scores[:, i])
                for i, j in zip(order, cancellable(numeric), strict=True)
            ]
        )
        sets = {int(found.columns[0]): found for found in table.one_hot_sets}
        spelled = [j for found in sets.values() for j in found.columns[1:]]
        others = np.flatnonzero(table.in_use & ~table.marked([*numeric, *spelled])).tolist()
        others += (~np.flatnonzero(table.in_use & table.presence.is_evidence)).tolist()
        values = _ordered_values({j: _categories(table.values, j, sets) for j in others}, scores)
        categorical = np.array(list(values), dtype=np.intp)
        scaler = table.scaler.take(numeric)
        return cls(numeric, scaler, floor**2 + 1e-6, categorical, list(values.values()), sets)

    @property
    def columns(self) -> np.ndarray:
        """The table's columns that are evidence, in the evidence's order."""
        return np.concatenate([self.numeric, np.maximum(self.categorical, ~self.categorical)])

    @property
    def is_presence(self) -> np.ndarray:
        """Marks the entries of `columns` of which only the gaps are read."""
        return np.concatenate([self.numeric, self.categorical]) < 0

    def with_columns(self, kept: np.ndarray) -> "Encoder":
        """`kept` marks entries of `columns`."""
        numeric, categorical = np.split(kept, [len(self.numeric)])
        return Encoder(
            self.numeric[numeric],
            self.scaler.take(numeric),
            self.floor[numeric],
            self.categorical[categorical],
            list(compress(self.values, categorical)),
            self.sets,
        )

    def spelled_out(self, columns: np.ndarray) -> np.ndarray:
        """These columns, ascending, with all the flags of any one-hot set among them."""
        flags = [self.sets[j].columns for j in columns if j in self.sets]
        return np.unique(np.concatenate([columns, *flags]))

    def encode(self, X: np.ndarray) -> Evidence:
        codes = np.empty((len(X), len(self.values)), dtype=np.intp)
        for target, j, values in zip(codes.T, self.categorical, self.values, strict=True):
            target[:] = _codes(_categories(X, j, self.sets), values)
        levels = np.array([len(values) for values in self.values], dtype=np.intp)
        return Evidence(self.scaler.transform(X[:, self.numeric]), codes, levels, self.floor)


def _least_width(table: "Prepared", j: int, scores: np.ndarray) -> float:
    """A cluster may not be narrower than the rounding, or each value would be one. Nor may a
    pile look taller than the column's other values do."""
    scores, pile = scores[~np.isnan(scores)], table.piles[:, j].max()
    step = rounding_step(scores) if table.n_distinct[j] < 0.9 * len(scores) else 0.0
    if not pile:
        return step / 2
    rest = scores[(scores > scores.min()) & (scores < scores.max())]
    return max(step / 2, rest.std() * min(pile / (1 - pile), 1))


def _categories(X: np.ndarray, j: int, sets: dict[int, OneHot]) -> np.ndarray:
    if j < 0:
        return np.isnan(X[:, ~j]).astype(float)
    return sets[j].categories(X) if j in sets else X[:, j]


def _codes(column: np.ndarray, values: np.ndarray) -> np.ndarray:
    order = np.argsort(values)
    codes = order[np.minimum(np.searchsorted(values[order], column), len(values) - 1)]
    return np.where(values[codes] == column, codes, -1)


def _ordered_values(
    categorical: dict[int, np.ndarray], scores: np.ndarray
) -> dict[int, np.ndarray]:
    """Each column's values. Columns and values are sorted by how common they are and by the
    company that they keep, since their codes are arbitrary."""
    found = {}
    company = np.tanh(np.nan_to_num(scores) + 0.5).sum(axis=1) if categorical else np.empty(0)
    for j, column in cancellable(categorical.items()):
        values, inverse, counts = np.unique(column, return_inverse=True, return_counts=True)
        found[j] = values, inverse, np.where(np.isnan(values), 0, counts)
        company += np.log1p(found[j][2])[inverse]
    ordered = []
    for j, (values, inverse, counts) in found.items():
        keys = (np.bincount(inverse, np.sin(company)) / np.maximum(counts, 1)).round(5)
        order = np.lexsort((keys, -counts))[:MOST_LEVELS]
        order = order[counts[order] > 1]
        if len(order) > 1:
            ordered.append((counts[order].tolist(), keys[order].tolist(), j, values[order]))
    return {j: values for _, _, j, values in sorted(ordered, key=lambda entry: entry[:3])}
