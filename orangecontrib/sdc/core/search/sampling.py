"""The rows on which the clusters are searched for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..columns.rows import Rows, affordable_rows
from ..mixtures.evidence import Evidence
from ..paper.fusion import Fusion
from ..support.ordering import seeded_sample

SEARCHED_ROWS = 1_000

_FEW_COLUMNS = 3  # in more, any number of rows is too sparse to show its density
_ROWS_IN_FEW_COLUMNS = 8_000
_POOLED_SAMPLES = 3
_MOST_STRETCHES = 50
_TELLING_COUNT = 10


@dataclass(frozen=True)
class Sample:
    """The rows on which the clusters are searched for, and their fused cells."""

    evidence: Evidence
    cells: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(
        cls, rows: Rows, columns: np.ndarray, partitions: np.ndarray, least: int = 0
    ) -> "Sample":
        size = max(searched_rows(int(columns.sum())), least)
        pool = rows.independent[seeded_sample(len(rows.independent), _POOLED_SAMPLES * size)]
        evidence = rows.evidence.take(pool).with_columns(columns)
        evidence, cells, chosen = _anchors_first(evidence, partitions[rows.is_known][pool], size)
        return cls(evidence, cells, pool[chosen])


def searched_rows(width: int) -> int:
    return affordable_rows(SEARCHED_ROWS if width > _FEW_COLUMNS else _ROWS_IN_FEW_COLUMNS, width)


def _anchors_first(
    pool: Evidence, partitions: np.ndarray, size: int
) -> tuple[Evidence, np.ndarray, np.ndarray]:
    """At most `size` rows, anchors first: they tell most about the number of groups."""
    cells = _cells(partitions)
    if not pool.is_anchor.all():
        # A group that always lacks a column has no anchors, and would never be seen.
        promoted = np.zeros(len(pool), dtype=bool)
        for groups in (cells, *pool.codes.T, *_stretches(pool)):
            known = groups >= 0
            promoted[known] |= _lack_anchors(groups[known], pool.is_anchor[known])
        pool = replace(pool, promoted=promoted)
    anchors, others = np.flatnonzero(pool.is_anchor), np.flatnonzero(~pool.is_anchor)
    anchors = anchors[seeded_sample(len(anchors), size)]
    rows = np.union1d(anchors, others[seeded_sample(len(others), size - len(anchors))])
    return pool.take(rows), np.minimum(cells[rows], int(3 * np.sqrt(len(rows)))), rows


def _cells(partitions: np.ndarray) -> np.ndarray:
    """The fused cells, in a way that the order of the partitions and their groups cannot affect."""
    columns = []
    for groups in partitions.T:
        _, first, inverse = np.unique(groups, return_index=True, return_inverse=True)
        columns.append(np.where(groups < 0, -1, np.argsort(np.argsort(first))[inverse]).tolist())
    everyone = [0] * len(partitions)
    return Fusion.fit(np.transpose([*sorted(columns), everyone]))[1]


def _stretches(pool: Evidence) -> Iterator[np.ndarray]:
    """Each numeric column in stretches of equally many rows; -1 for a gap."""
    for scores, seen in zip(pool.scores.T, pool.seen.T > 0, strict=True):
        count = min(pool.is_anchor[seen].sum() // (2 * _TELLING_COUNT), _MOST_STRETCHES)
        ranks = np.searchsorted(np.sort(scores), scores)
        yield np.where(seen, ranks * count // max(seen.sum(), 1), -1)


def _lack_anchors(groups: np.ndarray, is_anchor: np.ndarray) -> np.ndarray:
    """For each row, whether its group has far fewer anchors than chance would give it."""
    expected = np.bincount(groups) * is_anchor.sum() / max(len(groups), 1)
    found = np.bincount(groups, is_anchor)
    return ((expected >= _TELLING_COUNT) & (found < expected / 20))[groups]
