"""The way from a prepared table to its labels.

The estimator and the command `run` all of it. On the canvas each widget takes one step:
`Gravity.fit_move`, then `Survey`, then `cluster`.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from sklearn.metrics.cluster import contingency_matrix

from .columns.prepared import Prepared
from .cuts.cells import PublishedModel
from .cuts.choice import CutsByColumn, Cutting, Survey, with_gaps_of
from .cuts.sharpening import Gravity, Moved
from .refinement.model import RefinedModel
from .refinement.stages import Refinement, refine
from .support.progress import Progress, silent, stages


@dataclass(frozen=True)
class Options:
    gravity: bool = True
    refine: bool = True
    hand_cuts: CutsByColumn = field(default_factory=dict)
    n_clusters: int | None = None


@dataclass(frozen=True)
class Clustering:
    """The fused cells, and the clusters. As published they are the same, and have no confidence."""

    cells: np.ndarray
    published: PublishedModel
    refinement: Refinement | None

    @property
    def labels(self) -> np.ndarray:
        return self.refinement.labels if self.refinement else self.cells

    @property
    def confidence(self) -> np.ndarray | None:
        return self.refinement.confidence if self.refinement else None

    @property
    def model(self) -> RefinedModel | PublishedModel:
        return self.refinement.model if self.refinement else self.published

    @property
    def n_cells(self) -> int:
        return int(self.cells.max(initial=-1)) + 1

    @cached_property
    def n_clusters(self) -> int:
        return int(self.labels.max(initial=-1)) + 1

    @cached_property
    def n_moved(self) -> int:
        """The rows that changed company. Splitting a cell, or joining cells, moves none."""
        known = (self.cells >= 0) & (self.labels >= 0)
        counts = contingency_matrix(self.cells[known], self.labels[known], sparse=True)
        cell, label = counts.nonzero()
        main_label, main_cell = (np.ravel(counts.argmax(axis=axis)) for axis in (1, 0))
        strayed = (label != main_label[cell]) & (cell != main_cell[label])
        return int(np.ravel(counts[cell, label])[strayed].sum())


@dataclass(frozen=True)
class Outcome:
    """What each step gave. Without gravity, the first two are None."""

    gravity: Gravity | None
    moved: Moved | None
    cutting: Cutting
    partitions: np.ndarray
    clustering: Clustering


def run(table: Prepared, options: Options, progress: Progress = silent) -> Outcome:
    moving, cutting_up, clustering = stages(progress, 4, 1, 5)
    gravity, moved = Gravity.fit_move(table, True, moving) if options.gravity else (None, None)
    values = with_gaps_of(table.values, moved.values) if moved else table.values
    cutting = Cutting.of(Survey(table, values, cutting_up).propose(), options.hand_cuts)
    partitions = cutting.partitions(table.values, values)
    result = cluster(table, partitions, options, clustering)
    return Outcome(gravity, moved, cutting, partitions, result)


def cluster(
    table: Prepared, partitions: np.ndarray, options: Options, progress: Progress = silent
) -> Clustering:
    """Fuse the partitions, and refine the cells by the table's own values."""
    published, cells = PublishedModel.fit(table, partitions)
    if not options.refine:
        return Clustering(cells, published, None)
    refinement = refine(table, partitions, options.hand_cuts, options.n_clusters, progress)
    return Clustering(cells, published, refinement)
