"""The rows on which the clusters are searched for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...paper.fusion import fit_fusion
from ...preprocessing.encoded import EncodedData
from ...preprocessing.table import PreparedTable, affordable_rows
from ...utils.ordering import seeded_sample

SEARCHED_ROWS = 1_000

_FEW_COLUMNS = 3  # in more, any number of rows is too sparse to show its density
_ROWS_IN_FEW_COLUMNS = 8_000
_POOLED_SAMPLES = 3
_MOST_STRETCHES = 50
_EXPECTED_ANCHORS = 10


def search_sample(
    table: PreparedTable,
    rows: np.ndarray,
    columns: np.ndarray,
    partitions: np.ndarray,
    least: int = 0,
) -> tuple[EncodedData, np.ndarray, np.ndarray]:
    """A sample of the table's `rows`, anchors first: they tell most about the number of groups.

    Parameters
    ----------
    columns : ndarray of shape (width,)
        Marks the encoded columns to search in.
    partitions : ndarray of shape (n, m)
        Of all the table's rows.
    least : int
        The size to aim for, if that is more than usual.

    Returns
    -------
    data : EncodedData
    cells : ndarray
        The sampled rows' fused cells.
    rows : ndarray
        Their positions in the table.
    """
    size = max(searched_rows(int(columns.sum())), least)
    rows = rows[seeded_sample(len(rows), _POOLED_SAMPLES * size)]
    pool, cells = table.encoded.take(rows).with_columns(columns), _cells(partitions[rows])
    if not pool.is_anchor.all():
        # A group that always lacks a column has no anchors, and would never be seen.
        promoted = np.zeros(len(pool), dtype=bool)
        for groups in (cells, *pool.codes.T, *_stretches(pool)):
            known = groups >= 0
            promoted[known] |= _lack_anchors(groups[known], pool.is_anchor[known])
        pool = replace(pool, promoted=promoted)
    anchors, others = np.flatnonzero(pool.is_anchor), np.flatnonzero(~pool.is_anchor)
    anchors = anchors[seeded_sample(len(anchors), size)]
    chosen = np.union1d(anchors, others[seeded_sample(len(others), size - len(anchors))])
    return pool.take(chosen), np.minimum(cells[chosen], int(3 * np.sqrt(len(chosen)))), rows[chosen]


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


def _stretches(pool: EncodedData) -> Iterator[np.ndarray]:
    """Each numeric column in stretches of equally many rows; -1 for a gap."""
    for scores, seen in zip(pool.scores.T, pool.observed.T > 0, strict=True):
        count = min(pool.is_anchor[seen].sum() // (2 * _EXPECTED_ANCHORS), _MOST_STRETCHES)
        ranks = np.searchsorted(np.sort(scores), scores)
        yield np.where(seen, ranks * count // max(seen.sum(), 1), -1)


def _lack_anchors(groups: np.ndarray, is_anchor: np.ndarray) -> np.ndarray:
    """For each row, whether its group has far fewer anchors than chance would give it."""
    expected = np.bincount(groups) * is_anchor.sum() / max(len(groups), 1)
    found = np.bincount(groups, is_anchor)
    return ((expected >= _EXPECTED_ANCHORS) & (found < expected / 20))[groups]
