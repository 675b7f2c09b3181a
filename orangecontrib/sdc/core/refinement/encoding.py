"""From a table's columns to evidence that depends on neither their order nor their units."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...stored import Stored
from ..columns.prepared import Prepared
from ..columns.scaling import Scaler
from ..mixtures.evidence import Evidence
from ..support.numbers import rounding_step
from ..support.ordering import column_order
from ..support.progress import cancellable

MOST_LEVELS = 30


@dataclass(frozen=True)
class Encoder(Stored, kind="encoder"):
    """A table's scales and categories, which it applies to any rows whose gaps are NaN.

    `floor` is the least variance in each `numeric` column, and `values` holds the values that
    count in each `categorical` one.
    """

    numeric: np.ndarray
    scaler: Scaler
    floor: np.ndarray
    categorical: np.ndarray
    values: list[np.ndarray]

    @classmethod
    def fit(cls, table: Prepared) -> "Encoder":
        """A numeric column with two values counts as categorical. Only the `MOST_LEVELS`
        commonest values of a categorical column count, and none that a single row has."""
        X = table.values
        is_binary = np.array([_is_binary(X[:, j]) for j in cancellable(table.numeric)], dtype=bool)
        scores = table.scores[:, ~is_binary] if is_binary.any() else table.scores
        order = column_order(scores) if is_binary.any() else table.order
        numeric = table.numeric[~is_binary][order]
        # A cluster may not be narrower than the rounding, or each value would be one.
        steps = np.array([rounding_step(c[~np.isnan(c)]) for c in cancellable(scores.T)])
        others = np.union1d(np.flatnonzero(table.is_categorical), table.numeric[is_binary])
        values = _ordered_values(X, others.tolist(), scores)
        return cls(
            numeric,
            table.scaler.take(numeric),
            (steps[order] / 2) ** 2 + 1e-6,
            np.array(list(values), dtype=np.intp),
            list(values.values()),
        )

    @property
    def columns(self) -> np.ndarray:
        """The table's columns that are evidence, in the evidence's order."""
        return np.concatenate([self.numeric, self.categorical])

    def with_columns(self, kept: np.ndarray) -> "Encoder":
        """`kept` marks entries of `columns`."""
        numeric, categorical = np.split(kept, [len(self.numeric)])
        return Encoder(
            self.numeric[numeric],
            self.scaler.take(numeric),
            self.floor[numeric],
            self.categorical[categorical],
            list(compress(self.values, categorical)),
        )

    def encode(self, X: np.ndarray) -> Evidence:
        codes = np.empty((len(X), len(self.values)), dtype=np.intp)
        for target, j, values in zip(codes.T, self.categorical, self.values, strict=True):
            target[:] = _codes(X[:, j], values)
        levels = np.array([len(values) for values in self.values], dtype=np.intp)
        return Evidence(self.scaler.transform(X[:, self.numeric]), codes, levels, self.floor)


def _is_binary(column: np.ndarray) -> bool:
    return not ((column > np.nanmin(column)) & (column < np.nanmax(column))).any()


def _codes(column: np.ndarray, values: np.ndarray) -> np.ndarray:
    order = np.argsort(values)
    codes = order[np.minimum(np.searchsorted(values[order], column), len(values) - 1)]
    return np.where(values[codes] == column, codes, -1)


def _ordered_values(
    X: np.ndarray, categorical: list[int], scores: np.ndarray
) -> dict[int, np.ndarray]:
    """Each column's values. Columns and values are sorted by how common they are and by the
    company that they keep, since their codes are arbitrary."""
    found = {}
    company = np.tanh(np.nan_to_num(scores) + 0.5).sum(axis=1) if categorical else np.empty(0)
    for j in categorical:
        values, inverse, counts = np.unique(X[:, j], return_inverse=True, return_counts=True)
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
