"""From a table's columns to evidence that depends on neither their order nor their units."""

import numpy as np

from .columns import Scaler, rounding_step, varies
from .evidence import Evidence
from .ordering import column_order
from .progress import cancellable

MOST_LEVELS = 30


class Encoder:
    """Learns scales and categories from `X`, whose gaps are NaN, and applies them to any rows.

    A numeric column with two values counts as categorical. Only the `MOST_LEVELS` commonest
    values of a categorical column count, and none that a single row has.
    """

    def __init__(self, X: np.ndarray, is_categorical: np.ndarray) -> None:
        numeric, categorical = [], []
        for j in cancellable(range(X.shape[1])):
            if is_categorical[j] or _is_binary(X[:, j]):
                categorical.append(j)
            elif varies(X[:, j]):
                numeric.append(j)
        self.numeric = np.array(numeric, dtype=np.intp)
        scaler = Scaler.fit(X[:, self.numeric])
        scores = scaler.transform(X[:, self.numeric])
        order = column_order(scores)
        self.numeric, self._scaler = self.numeric[order], scaler.take(order)
        # A cluster may not be narrower than the rounding, or each value would be one.
        steps = np.array(
            [rounding_step(column[~np.isnan(column)]) for column in cancellable(scores.T)]
        )
        self._floor = (steps[order] / 2) ** 2 + 1e-6

        self._values = _ordered_values(X, categorical, scores)
        self.categorical = np.array(list(self._values), dtype=np.intp)

    @property
    def columns(self) -> np.ndarray:
        """The table's columns that are evidence, in the evidence's order."""
        return np.concatenate([self.numeric, self.categorical])

    def encode(self, X: np.ndarray) -> Evidence:
        codes = np.empty((len(X), len(self._values)), dtype=np.intp)
        for target, (j, values) in zip(codes.T, self._values.items(), strict=True):
            target[:] = _codes(X[:, j], values)
        levels = np.array([len(values) for values in self._values.values()], dtype=np.intp)
        return Evidence(self._scaler.transform(X[:, self.numeric]), codes, levels, self._floor)


def _is_binary(column: np.ndarray) -> bool:
    if not varies(column):
        return False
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
