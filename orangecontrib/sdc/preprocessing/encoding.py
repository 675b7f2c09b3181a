"""From a table's columns to data that depends on neither their order nor their units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from ..utils.numbers import rounding_step
from ..utils.progress import cancellable
from .adjustment import Adjustment
from .checks.one_hot import OneHot
from .encoded import PAST_LIMIT, EncodedData
from .scaling import Scaler

_MOST_LEVELS = 30


@dataclass(frozen=True)
class Encoder:
    """A table's scales and categories, which it applies to any rows whose gaps are NaN.

    `min_variance` is for each `numeric` column, and `levels` holds the values that count in each
    `categorical` one. A one-hot set goes by its first column, and ~j stands for whether column j
    has a value at all. `limits` holds a column's censored values, each with its side. `weights`
    are for the `columns`, and at most 1.
    """

    numeric: np.ndarray
    scaler: Scaler
    min_variance: np.ndarray
    categorical: np.ndarray
    levels: list[np.ndarray]
    one_hot_sets: dict[int, OneHot]
    limits: dict[int, list[tuple[float, int]]] = field(default_factory=dict)
    adjustment: Adjustment | None = None
    weights: np.ndarray | None = None

    @property
    def columns(self) -> np.ndarray:
        """The table's columns that are encoded, in their order there."""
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
            self.min_variance[numeric],
            self.categorical[categorical],
            list(compress(self.levels, categorical)),
            self.one_hot_sets,
            self.limits,
            self.adjustment and self.adjustment.take(numeric),
            None if self.weights is None else self.weights[kept],
        )

    def weighted(self, weights: Mapping[int, float]) -> "Encoder":
        """A covariance would undo a mere rescaling. So a column that weighs less than the heaviest
        is also blurred: no cluster may be narrow in it."""
        own = np.array([weights.get(j, 1.0) for j in self.columns.tolist()])
        if len(set(own)) < 2:
            return self
        own = (own / own.max()).clip(min=1e-6)
        blur = ((1 - own) ** 2 / own)[: len(self.numeric)]
        return replace(self, weights=own, min_variance=self.min_variance + blur)

    def spelled_out(self, columns: np.ndarray) -> np.ndarray:
        """These columns, ascending, with all the flags of any one-hot set among them."""
        flags = [self.one_hot_sets[j][0] for j in columns if j in self.one_hot_sets]
        return np.unique(np.concatenate([columns, *flags]))

    def encode(self, X: np.ndarray) -> EncodedData:
        codes = np.empty((len(X), len(self.levels)), dtype=np.intp)
        for target, j, values in zip(codes.T, self.categorical, self.levels, strict=True):
            target[:] = _codes(categories_of(X, j, self.one_hot_sets), values)
        levels = np.array([len(values) for values in self.levels], dtype=np.intp)
        scores = self.scaler.transform(X[:, self.numeric])
        if self.adjustment:
            self.adjustment.apply(X, scores)
        sides = np.zeros(scores.shape, dtype=np.int8) if self.limits else None
        if sides is not None:
            for target, j in zip(sides.T, self.numeric.tolist(), strict=True):
                for value, side in self.limits.get(j, ()):
                    target[X[:, j] == value] = side
            scores += PAST_LIMIT * sides
        return EncodedData(scores, codes, levels, self.min_variance, sides, self.weights)


def least_width(scores: np.ndarray, n_distinct: int, pile: float) -> float:
    """The least deviation of a cluster in a column (n,) with this share of its rows on one end.

    A cluster may not be narrower than the rounding, or each value would be one. Nor may a pile
    look taller than the column's other values do.
    """
    scores = scores[~np.isnan(scores)]
    step = rounding_step(scores) if n_distinct < 0.9 * len(scores) else 0.0
    if not pile:
        return step / 2
    rest = scores[(scores > scores.min()) & (scores < scores.max())]
    return max(step / 2, rest.std() * min(pile / (1 - pile), 1))


def categories_of(X: np.ndarray, j: int, sets: dict[int, OneHot]) -> np.ndarray:
    """Column j of `X` (n, d), as `Encoder.categorical` means it. For a one-hot set that is the hot
    flag, one more for none, and NaN where a gap may hide it."""
    if j not in sets:
        return np.isnan(X[:, ~j]).astype(float) if j < 0 else X[:, j]
    flags, hot = X[:, sets[j][0]], sets[j][1]
    none = np.where(np.isnan(flags).any(axis=1), np.nan, len(hot))
    return np.where((flags == hot).any(axis=1), (flags == hot).argmax(axis=1), none)


def _codes(column: np.ndarray, values: np.ndarray) -> np.ndarray:
    order = np.argsort(values)
    codes = order[np.minimum(np.searchsorted(values[order], column), len(values) - 1)]
    return np.where(values[codes] == column, codes, -1)


def ordered_levels(categorical: dict[int, np.ndarray], scores: np.ndarray) -> dict[int, np.ndarray]:
    """Each column's commonest values, but none that a single row has. Columns and values are sorted
    by frequency, and then by a hash of their rows' other values, since codes are arbitrary."""
    found = {}
    row_hash = np.tanh(np.nan_to_num(scores) + 0.5).sum(axis=1) if categorical else np.empty(0)
    for j, column in cancellable(categorical.items()):
        values, inverse, counts = np.unique(column, return_inverse=True, return_counts=True)
        found[j] = values, inverse, np.where(np.isnan(values), 0, counts)
        row_hash += np.log1p(found[j][2])[inverse]
    ordered = []
    for j, (values, inverse, counts) in found.items():
        keys = (np.bincount(inverse, np.sin(row_hash)) / np.maximum(counts, 1)).round(5)
        order = np.lexsort((keys, -counts))[:_MOST_LEVELS]
        order = order[counts[order] > 1]
        if len(order) > 1:
            ordered.append((counts[order].tolist(), keys[order].tolist(), j, values[order]))
    return {j: values for _, _, j, values in sorted(ordered, key=lambda entry: entry[:3])}
