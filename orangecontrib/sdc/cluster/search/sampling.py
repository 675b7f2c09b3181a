"""The rows on which the clusters are searched for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...paper.fusion import fit_fusion
from ...preprocessing.encoded import EncodedData
from ...preprocessing.table import PreparedTable, affordable_rows
from ...utils.ordering import hashed
from .embedding import Embedding, embed

SEARCHED_ROWS = 1_000
RESAMPLED_SHARE = 0.8

_FEW_COLUMNS = 3  # in more, any number of rows is too sparse to show its density
_ROWS_IN_FEW_COLUMNS = 4_000
_MOST_STRETCHES = 50
_EXPECTED_ANCHORS = 10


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
    anchors : ndarray of shape (n,)
        Marks the rows with enough values to stand at a point, not somewhere along a line.
    points, jitter_axes : ndarray
        As `embed` gives them.
    """

    data: EncodedData
    rows: np.ndarray
    keys: np.ndarray
    cells: np.ndarray
    anchors: np.ndarray
    points: np.ndarray
    jitter_axes: np.ndarray

    @classmethod
    def of(
        cls, table: PreparedTable, rows: np.ndarray, data: EncodedData, partitions: np.ndarray
    ) -> "Sample":
        """These `rows` (n,), whose `data` and `partitions` (n, m) these are."""
        cells = _cells(partitions)
        return cls(data, rows, table.keys[rows], cells, _anchors(data, cells), *embed(data))

    def draw(self, seed: int, size: int) -> "Sample":
        """At most `size` rows, anchors first: they tell most about the number of groups. Any seed
        but 0 leaves a fifth of the rows out."""
        keys = hashed(self.keys + np.uint64(seed))
        kept = np.argsort(keys)[: int(np.ceil(len(keys) * (RESAMPLED_SHARE if seed else 1)))]
        kept = kept[np.argsort(~self.anchors[kept], kind="stable")[:size]]
        rows, cells, anchors = self.rows[kept], self.cells[kept], self.anchors[kept]
        return Sample(
            self.data.take(kept),
            rows,
            keys[kept],
            cells,
            anchors,
            self.points[kept],
            self.jitter_axes,
        )

    @cached_property
    def embedding(self) -> Embedding:
        """Of the anchors."""
        anchors = self.anchors
        return Embedding.jittered(self.points[anchors], self.jitter_axes, self.keys[anchors])


def searched_rows(width: int) -> int:
    return affordable_rows(SEARCHED_ROWS if width > _FEW_COLUMNS else _ROWS_IN_FEW_COLUMNS, width)


def _cells(partitions: np.ndarray) -> np.ndarray:
    """The fused cells, in a way that the order of the partitions and their groups cannot affect."""
    columns = []
    for groups in partitions.T:
        _, first, inverse = np.unique(groups, return_index=True, return_inverse=True)
        columns.append(np.where(groups < 0, -1, np.argsort(np.argsort(first))[inverse]).tolist())
    everyone = [0] * len(partitions)
    return fit_fusion(np.transpose([*sorted(columns), everyone]))[0]


def _anchors(data: EncodedData, cells: np.ndarray) -> np.ndarray:
    n_known = data.n_observed + (data.codes >= 0).sum(axis=1)
    enough_rows = min(max(len(data) // 10, 15), len(data))
    is_anchor = n_known >= min(3, data.width, np.sort(n_known)[-enough_rows])
    # A group that always lacks a column has no anchors, and would never be seen.
    promoted = np.zeros(len(data), dtype=bool)
    for groups in () if is_anchor.all() else (cells, *data.codes.T, *_stretches(data, is_anchor)):
        known = groups >= 0
        promoted[known] |= _lack_anchors(groups[known], is_anchor[known])
    return is_anchor | (promoted & (n_known > 0))


def _stretches(data: EncodedData, is_anchor: np.ndarray) -> Iterator[np.ndarray]:
    """Each numeric column in stretches of equally many rows; -1 for a gap."""
    for scores, seen in zip(data.scores.T, data.observed.T > 0, strict=True):
        count = min(is_anchor[seen].sum() // (2 * _EXPECTED_ANCHORS), _MOST_STRETCHES)
        ranks = np.searchsorted(np.sort(scores), scores)
        yield np.where(seen, ranks * count // max(seen.sum(), 1), -1)


def _lack_anchors(groups: np.ndarray, is_anchor: np.ndarray) -> np.ndarray:
    """For each row, whether its group has far fewer anchors than chance would give it."""
    expected = np.bincount(groups) * is_anchor.sum() / max(len(groups), 1)
    found = np.bincount(groups, is_anchor)
    return ((expected >= _EXPECTED_ANCHORS) & (found < expected / 20))[groups]
