"""The rows on which columns are compared with one another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...utils.numbers import shrink
from ...utils.ordering import scrambled_rows
from ..sorted_columns import SortedColumns

SAMPLED_ROWS = 1_000

_SAMPLED_CELLS = 1_000_000


@dataclass(frozen=True)
class RowSample:
    """Some rows in a scrambled order, with facts about the whole of each column.

    `steps` is how coarsely each column may be rounded.
    """

    values: np.ndarray
    names: Sequence[str]
    is_categorical: np.ndarray
    counts: np.ndarray
    n_distinct: np.ndarray
    steps: np.ndarray

    @classmethod
    def of(
        cls,
        values: np.ndarray,
        names: Sequence[str],
        is_categorical: np.ndarray,
        ascending: SortedColumns,
    ) -> "RowSample":
        size = np.clip(_SAMPLED_CELLS // max(values.shape[1], 1), 200, SAMPLED_ROWS)
        rows = values[scrambled_rows(values, size)].astype(float)
        rows = shrink(np.where(np.isinf(rows), np.nan, rows), 1.0)
        facts = ascending.counts, ascending.n_distinct, ascending.least_step
        return cls(rows, names, is_categorical, *facts)

    def is_word(self, columns: np.ndarray | int) -> np.ndarray:
        """Whether the values have no order. Two values always have one."""
        return self.is_categorical[columns] & (self.n_distinct[columns] > 2)
