"""Partition Fusion's background work."""

from dataclasses import dataclass

import numpy as np
from Orange.data import Table

from ...core.support.progress import Progress, stage
from ...tables.fusion import Fused, FusionInput
from ...tables.model import SDCModel
from ...tables.summaries import ClusterSummary, summarise
from .fusion_flow import Flow


@dataclass(frozen=True)
class Method:
    """`ticks` holds the partitions that the user ticked or unticked, by name."""

    refine: bool
    n_clusters: int | None
    ticks: dict[str, bool]
    always_use: list[str]


@dataclass(frozen=True)
class Columns:
    """The arguments of `Fused.outputs`."""

    name: str
    with_confidence: bool
    keep_partitions: bool
    as_target: bool


@dataclass(frozen=True)
class FusionOutput:
    method: Method
    fused: Fused
    sentence: str
    summaries: list[ClusterSummary]
    flow: Flow
    columns: Columns
    table: Table
    model: SDCModel
    selected: Table | None


def fusion_output(
    data: Table,
    last: FusionOutput | None,
    method: Method,
    columns: Columns,
    selection: list[int],
    progress: Progress,
) -> FusionOutput:
    """Redo only what changed."""
    if last and last.method == method:
        fused, summaries, flow = last.fused, last.summaries, last.flow
    else:
        if last and last.method.always_use == method.always_use:
            source = last.fused.source
        else:
            source = FusionInput.of(data, method.always_use, stage(progress, 0, 0.2))
        partitions = [var for var in source.partitions if method.ticks.get(var.name, True)]
        partitions += [var for var in source.other_categorical if method.ticks.get(var.name)]
        working = stage(progress, 0.2, 0.9)
        fused = Fused.of(source, partitions, method.refine, method.n_clusters, working)
        summaries, flow = summarise(fused, stage(progress, 0.9, 1)), Flow.of(fused)
    if last and last.fused is fused and last.columns == columns:
        table, model = last.table, last.model
    else:
        table, model = fused.outputs(**vars(columns))
    rows = np.flatnonzero(np.isin(fused.clustering.labels, selection))
    selected = table[rows] if len(rows) else None
    return FusionOutput(
        method, fused, fused.sentence, summaries, flow, columns, table, model, selected
    )
