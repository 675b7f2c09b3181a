"""The rows that refinement works on: all, those that it fits, and those that it searches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..columns.prepared import Prepared, has_value
from ..cuts.valleys import independent_rows
from ..mixtures.evidence import Evidence
from ..paper.fusion import Fusion
from ..support.ordering import seeded_sample
from .encoding import Encoder

SEARCHED_ROWS = 3_000
SEARCHED_ROWS_IN_FEW_COLUMNS = 8_000
FITTED_ROWS = 20_000
FEW_COLUMNS = 3

_SAMPLED_CELLS = 2_000_000
_POOLED_SAMPLES = 3
_MOST_STRETCHES = 50
_TELLING_COUNT = 10


@dataclass(frozen=True)
class Rows:
    """The table's rows that have a value, which `is_known` marks.

    `independent` lists them without copies, in an order that comes from their values. No sample
    has fewer than `least` of them.
    """

    is_known: np.ndarray
    values: np.ndarray
    encoder: Encoder
    evidence: Evidence
    independent: np.ndarray
    least: int

    @classmethod
    def of(cls, table: Prepared, n_clusters: int | None) -> "Rows":
        encoder, is_known = Encoder.fit(table), has_value(table.values, table.telling)
        values = table.values if is_known.all() else table.values[is_known]
        evidence = encoder.encode(values)
        independent = independent_rows(np.hstack([evidence.scores, evidence.codes]))
        return cls(
            is_known, values, encoder, evidence, independent, max(500, 5 * (n_clusters or 0))
        )

    def affordable(self, size: int, width: int) -> int:
        return max(min(size, _SAMPLED_CELLS // max(width, 1)), self.least)

    def sample(self, size: int) -> np.ndarray:
        size = self.affordable(size, self.evidence.width)
        return self.independent[seeded_sample(len(self.independent), size)]


@dataclass(frozen=True)
class Sample:
    """The rows on which the clusters are searched for, and their fused cells."""

    evidence: Evidence
    cells: np.ndarray

    @classmethod
    def of(cls, rows: Rows, columns: np.ndarray, partitions: np.ndarray) -> "Sample":
        size = SEARCHED_ROWS if columns.sum() > FEW_COLUMNS else SEARCHED_ROWS_IN_FEW_COLUMNS
        size = rows.affordable(size, int(columns.sum()))
        pool = rows.independent[seeded_sample(len(rows.independent), _POOLED_SAMPLES * size)]
        evidence = rows.evidence.take(pool).with_columns(columns)
        return cls(*_anchors_first(evidence, partitions[rows.is_known][pool], size))


def _anchors_first(
    pool: Evidence, partitions: np.ndarray, size: int
) -> tuple[Evidence, np.ndarray]:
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
    return pool.take(rows), np.minimum(cells[rows], int(3 * np.sqrt(len(rows))))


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
