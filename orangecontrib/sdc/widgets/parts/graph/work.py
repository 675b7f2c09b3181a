"""Density Decision Graph's background work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from Orange.data import Table

from ....cluster.result import Result
from ....orange.graph.edits import CutEdits
from ....orange.graph.feature import Feature, ranked_features
from ....orange.graph.output import cut_table
from ....orange.gravity.restoration import restore
from ....orange.source import Request, Source, read_source
from ....preprocessing.findings import findings_on
from ....utils.progress import Progress, stages


@dataclass(frozen=True, eq=False)
class GraphOutput:
    """What is shown and sent.

    Attributes
    ----------
    numeric : dict
        The values (n,) of each numeric feature, by name.
    result : Result
        It holds the cuts, and the labels for the preview.
    selected : tuple of Table and str, optional
        The selected rows with their own values, and a warning of those that gravity has kept.
    """

    request: Request
    source: Source
    numeric: dict[str, np.ndarray]
    features: list[Feature]
    result: Result
    findings: dict[str, str]
    table: Table
    selected: tuple[Table, str] | None = None


def graph_output(
    data: Table,
    last: GraphOutput | None,
    previous: Sequence[Result],
    edits: CutEdits,
    valleys_only: bool,
    name: str,
    intervals: list[int],
    progress: Progress,
) -> GraphOutput:
    """Redo only what changed since the `last` output for this data. The `intervals` are those
    selected in the feature of this `name`."""
    reading, cutting, ranking = stages(progress, 2, 7, 1)
    request = Request(edits.columns, valleys_only=valleys_only)
    last = last if last and last.request == request else None
    source = last.source if last else read_source(data, request, previous, reading)
    table, variables = source.table, list(enumerate(source.features))
    numeric = {var.name: table.values[:, j] for j, var in variables if var.is_continuous}
    edits = edits.for_table(numeric)
    hand_cuts = {j: edits.hand_cuts[var.name] for j, var in variables if edits.is_by_hand(var)}
    if last is None or last.result.constraints.hand_cuts != hand_cuts:
        sent, result = cut_table(source, request, hand_cuts, previous, cutting)
        features = last.features if last else ranked_features(source.features, result, ranking)
        aside = {j: remark for j, remark in table.set_aside.items() if not hand_cuts.get(j)}
        findings = findings_on(table, aside)
        last = GraphOutput(request, source, numeric, features, result, findings, sent)
    rows = np.arange(0)
    if intervals and name in numeric and last.result.cuts:
        groups = last.result.cuts.intervals(table.names.index(name), table.values, source.moved)
        rows = np.flatnonzero(np.isin(groups, intervals))
    return replace(last, selected=restore(last.table[rows]) if len(rows) else None)
