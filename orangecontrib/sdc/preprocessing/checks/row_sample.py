"""The rows on which columns are compared with one another."""

from collections.abc import Sequence

import numpy as np

from ...utils.numbers import shrink
from ...utils.ordering import scrambled_rows
from ..sorted_columns import SortedColumns

_SAMPLED_ROWS = 1_000
_SAMPLED_CELLS = 1_000_000


class RowSample:
    """What the checks look at in a table `X` (n, d).

    Attributes
    ----------
    values : ndarray of shape (m, d)
        Some rows, in a scrambled order.
    whole : SortedColumns
        All rows.
    is_nominal : ndarray of shape (d,)
        Marks the columns whose values have no order. Two values always have one.
    """

    def __init__(self, X: np.ndarray, names: Sequence[str], is_categorical: np.ndarray) -> None:
        size = np.clip(_SAMPLED_CELLS // max(X.shape[1], 1), 200, _SAMPLED_ROWS)
        rows = X[scrambled_rows(X, size)].astype(float)
        self.values = shrink(np.where(np.isinf(rows), np.nan, rows), 1.0)
        self.whole = SortedColumns.of(X)
        self.names = names
        self.is_categorical = is_categorical
        self.is_nominal = is_categorical & (self.whole.n_distinct > 2)
