"""The rows on which the clusters are searched for."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...paper.fusion import fit_fusion
from ...preprocessing.encoded import EncodedData
from ...preprocessing.table import PreparedTable, affordable_rows
from ...utils.ordering import hashed
from .embedding import embed
from .ppca import nearest_rows

SEARCHED_ROWS = 1_000
RESAMPLED_SHARE = 0.8

_FEW_COLUMNS = 3  # in more, any number of rows is too sparse to show its density
_ROWS_IN_FEW_COLUMNS = 4_000
_FULL_NEIGHBOURS = 10  # so many are near a row, if its gaps are chance


@dataclass(frozen=True, eq=False)
class Sample:
    """n of a table's rows, in a random order.

    Attributes
    ----------
    data : EncodedData
    rows, keys : ndarray of shape (n,)
        Their positions in the table, and their random keys.
    cells : ndarray of shape (n,)
        Their cells in the paper's fusion, which is one of the proposers.
    points, jitter_axes : ndarray
        As `embed` gives them.
    """

    data: EncodedData
    rows: np.ndarray
    keys: np.ndarray
    cells: np.ndarray
    points: np.ndarray
    jitter_axes: np.ndarray

    @classmethod
    def of(
        cls, table: PreparedTable, rows: np.ndarray, data: EncodedData, partitions: np.ndarray
    ) -> "Sample":
        """Of the `rows` (n,), with their `data` and `partitions` (n, m), those worth searching."""
        whole = cls(data, rows, table.keys[rows], _cells(partitions), *embed(data))
        return whole.take(np.flatnonzero(_is_searched(data)))

    def take(self, kept: np.ndarray) -> "Sample":
        parts = self.rows[kept], self.keys[kept], self.cells[kept], self.points[kept]
        return Sample(self.data.take(kept), *parts, self.jitter_axes)

    def draw(self, seed: int, size: int) -> "Sample":
        """At most `size` rows. Any seed but 0 leaves a fifth of the rows out."""
        keys = hashed(self.keys + np.uint64(seed))
        size = min(size, int(np.ceil(len(keys) * (RESAMPLED_SHARE if seed else 1))))
        return replace(self, keys=keys).take(np.argsort(keys)[:size])


def searched_rows(width: int) -> int:
    return affordable_rows(SEARCHED_ROWS if width > _FEW_COLUMNS else _ROWS_IN_FEW_COLUMNS, width)


def _cells(partitions: np.ndarray) -> np.ndarray:
    """The fused cells, in a way that the order of the partitions and their groups cannot affect."""
    columns = [np.where(own < 0, -1, pd.factorize(own)[0]).tolist() for own in partitions.T]
    everyone = [0] * len(partitions)
    return fit_fusion(np.transpose([*sorted(columns), everyone]))[0]


def _is_searched(data: EncodedData) -> np.ndarray:
    """A row with one or two values lies along a line, not at a point. It is left out if fuller rows
    are near to stand for it, which they are not for a group that always lacks a column."""
    n_known = data.n_observed + (data.codes >= 0).sum(axis=1)
    enough_rows = min(max(len(data) // 10, 15), len(data))
    is_full = n_known >= min(3, data.width, np.sort(n_known)[-enough_rows])
    if len(thin := np.flatnonzero(~is_full & (n_known > 0))):
        some = data.take(slice(SEARCHED_ROWS))
        k = min(int(_FULL_NEIGHBOURS / is_full.mean()), len(some))
        is_full[thin] = ~is_full[nearest_rows(data.take(thin), some, k)].any(axis=1)
    return is_full
