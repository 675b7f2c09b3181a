"""Partition Fusion's background work."""

from dataclasses import dataclass

import numpy as np
from Orange.data import Table

from ...core.explanation.tree import Tree
from ...core.support.progress import Progress, stage
from ...tables.edits import Edit, Shaped
from ...tables.firmness import Alternative, alternatives
from ...tables.fusion import Fused, FusionInput
from ...tables.model import SDCModel
from ...tables.portraits import Portrait
from ...tables.summaries import ClusterSummary, question_tree, summarise
from .fusion_flow import Flow

_FLOW_ALLOWANCE = 0.07  # of the rows; a cell of rows with a gap must feed several clusters


@dataclass(frozen=True)
class Method:
    """`ticks` holds the partitions that the user ticked or unticked, by name."""

    refine: bool
    n_clusters: int | None
    ticks: dict[str, bool]
    always_use: list[str]
    use_gaps: bool


@dataclass(frozen=True)
class Columns:
    """The arguments of `Fused.outputs`."""

    name: str
    with_confidence: bool
    keep_partitions: bool
    as_target: bool
    with_outliers: bool


@dataclass(frozen=True)
class Explained:
    """The clusters after the `edits`, and all that is shown of them."""

    edits: list[Edit]
    shaped: Shaped
    summaries: list[ClusterSummary]
    flow: Flow
    tree: Tree
    alternatives: list[Alternative]

    @classmethod
    def of(
        cls, found: Fused, roster: list[Portrait], edits: list[Edit], progress: Progress
    ) -> "Explained":
        shaped = Shaped.of(found, roster, edits)
        fused = shaped.fused
        summaries = summarise(fused, progress)
        return cls(
            edits, shaped, summaries, Flow.of(fused), question_tree(fused), alternatives(fused)
        )

    @property
    def fused(self) -> Fused:
        return self.shaped.fused

    @property
    def has_stability(self) -> bool:
        return self.fused.clustering.draft is not None and len(self.summaries) > 1

    @property
    def best_picture(self) -> str:
        """The cuts' flow where they account for the clusters about as well as the tree does."""
        if not (self.has_stability and self.tree.branches):
            return "flow"
        is_cut = len(self.summaries) <= self.fused.clustering.n_cells <= 2 * len(self.summaries)
        is_faithful = self.flow.faithfulness >= self.tree.faithfulness - _FLOW_ALLOWANCE
        return "flow" if is_cut and is_faithful else "tree"


@dataclass(frozen=True)
class FusionOutput:
    """`found` holds the clusters as the `method` gives them."""

    method: Method
    found: Fused
    explained: Explained
    columns: Columns
    table: Table
    model: SDCModel
    selected: Table | None

    @property
    def fused(self) -> Fused:
        return self.explained.fused


def fusion_output(
    data: Table,
    last: FusionOutput | None,
    method: Method,
    roster: list[Portrait],
    edits: list[Edit],
    columns: Columns,
    selection: list[int],
    progress: Progress,
) -> FusionOutput:
    """Redo only what changed."""
    found = last.found if last and last.method == method else _found(data, last, method, progress)
    if last and last.found is found and last.explained.edits == edits:
        explained = last.explained
    else:
        explained = Explained.of(found, roster, edits, stage(progress, 0.9, 1))
    if last and last.explained is explained and last.columns == columns:
        table, model = last.table, last.model
    else:
        table, model = explained.fused.outputs(**vars(columns))
    rows = np.flatnonzero(np.isin(explained.fused.clustering.labels, selection))
    return FusionOutput(
        method, found, explained, columns, table, model, table[rows] if len(rows) else None
    )


def _found(data: Table, last: FusionOutput | None, method: Method, progress: Progress) -> Fused:
    if last and (last.method.always_use, last.method.use_gaps) == (
        method.always_use,
        method.use_gaps,
    ):
        source = last.found.source
    else:
        source = FusionInput.of(data, method.always_use, stage(progress, 0, 0.2), method.use_gaps)
    partitions = [var for var in source.partitions if method.ticks.get(var.name, True)]
    partitions += [var for var in source.other_categorical if method.ticks.get(var.name)]
    return Fused.of(source, partitions, method.refine, method.n_clusters, stage(progress, 0.2, 0.9))
