"""Clusters by the cuts alone: the cells that the paper's fusion makes of a table's partitions."""

from dataclasses import dataclass

import numpy as np

from ..paper.fusion import Intersection, fit_fusion, intersect
from ..preprocessing.gaps import GapCodes, is_nonempty_row, mask_gaps
from ..preprocessing.table import PreparedTable
from ..stored import Stored
from ..utils.ordering import relabel


@dataclass(frozen=True)
class CutModel(Stored, kind="cut model"):
    """A row that no partition knows, but has a value in an `informative` column, joins the
    largest cell. See `fit_fusion` for the last two fields."""

    gap_codes: GapCodes
    informative: np.ndarray
    intersections: list[Intersection]
    rank: np.ndarray

    @classmethod
    def fit(cls, table: PreparedTable, partitions: np.ndarray) -> tuple["CutModel", np.ndarray]:
        """The model and the labels (n,), from `partitions` (n, m) with -1 for a gap."""
        labels, *fusion = fit_fusion(_with_uncut(table.values, table.informative, partitions))
        return cls(table.gap_codes, table.informative, *fusion), labels  # type: ignore[arg-type]

    @property
    def n_clusters(self) -> int:
        return int(self.rank.max(initial=-1)) + 1

    @property
    def needed(self) -> np.ndarray:
        return self.informative

    def predict(self, X: np.ndarray, partitions: np.ndarray) -> np.ndarray:
        """Labels (n,) for rows (n, d) with these `partitions` (n, m)."""
        partitions = _with_uncut(mask_gaps(X, self.gap_codes), self.informative, partitions)
        cells = np.full(len(X), -1)
        for step, groups in zip(self.intersections, partitions.T, strict=True):
            cells = intersect(cells, groups, *step)
        return relabel(cells, self.rank)


def _with_uncut(X: np.ndarray, informative: np.ndarray, partitions: np.ndarray) -> np.ndarray:
    """With one more partition, which stands for the features that have no cut."""
    known = is_nonempty_row(X, informative) | (partitions >= 0).any(axis=1)
    return np.column_stack([partitions, np.where(known, 0, -1)])
