"""Partition Fusion's background work."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from Orange.data import Table

from ....cluster.result import Result
from ....compat.format2_workflows import open_in
from ....explain.tree import Branch
from ....orange.fusion.account import columns_sentence
from ....orange.fusion.analysis import Analysis, analyse
from ....orange.fusion.assignments import RowKeys
from ....orange.fusion.coordinates import coordinates_table
from ....orange.fusion.inputs import FusionInput
from ....orange.fusion.outputs import table_and_model
from ....orange.fusion.summaries import question_tree
from ....orange.identity.memory import Memory
from ....orange.identity.opening import finish, open_clusters
from ....orange.source import Request
from ....utils.progress import Progress, stage
from ....utils.wording import in_a_row
from ..controls import colours, colours_of
from .flow import Flow
from .points import Points
from .selection import RowSelection


@dataclass(frozen=True, eq=False, kw_only=True)
class FusionOutput(Analysis):
    """What is shown and sent.

    Attributes
    ----------
    asked : tuple
        The request, whether clusters are kept, and the memory, which gave the `clustering`.
    memory : Memory
        The one that now stands for it.
    old_selection : list of str
        The ids that format 2's selection stands for.
    options : dict
        The arguments of `table_and_model`, which gave the `table` and the `model`.
    rows, row_keys
        The single rows that are selected, and if there are any, what would assign them.
    """

    asked: tuple[Request, bool, Memory]
    given: FusionInput
    memory: Memory
    old_selection: list[str]
    points: Points | None
    flow: Flow
    tree: list[Branch]
    options: dict[str, Any] = field(default_factory=dict)
    table: Any = None
    model: Any = None
    coordinates: Table | None = None
    selected: Table | None = None
    rows: RowSelection = field(default_factory=RowSelection)
    row_keys: RowKeys | None = None

    @property
    def details(self) -> str:
        """Which features were used, and how the output's differ from the input's."""
        before, after, changes = self.clustering.input.source.own.domain, self.table.domain, []
        if self.options["as_target"]:
            changes += [f"“{var.name}” is the target" for var in after.class_vars]
            changes += [f"“{var.name}” is a meta" for var in before.class_vars]
        if [var.name for var in before.attributes] != [var.name for var in after.attributes]:
            changes.append("the most telling features come first")
        output = f"\n\nIn the output, {in_a_row(changes)}." * bool(changes)
        if self.coordinates and len(self.coordinates) < len(self.table):
            output += f"\n\nCoordinates is a sample of {len(self.coordinates):,} rows."
        return columns_sentence(self.clustering, 6, "\n\n") + output


def fusion_output(
    data: Table,
    last: FusionOutput | None,
    previous: Sequence[Result],
    asked: tuple[Request, bool, Memory],
    options: dict[str, Any],
    selection: list[str],
    rows: RowSelection,
    progress: Progress,
) -> FusionOutput:
    """Redo only what changed since the `last` output for this data."""
    if last and asked in (last.asked, (*last.asked[:2], last.memory)):
        output = replace(last, asked=asked)
    else:
        if last and last.asked[0] == asked[0]:
            given = last.given
        else:
            given = FusionInput.of(data, asked[0], previous, stage(progress, 0, 0.5))
        output = _clustered(given, last, previous, asked, stage(progress, 0.5, 1))
        selection = selection or output.old_selection
    clustering = output.clustering
    if output.options != options:
        table, model = table_and_model(clustering, **options)
        if (own := colours(clustering.clusters)) != colours_of(variable := model.domain.class_var):
            variable.colors = np.array([colour.getRgb()[:3] for colour in own], dtype=np.uint8)
        coordinates = coordinates_table(clustering, variable)
        output = replace(output, options=options, table=table, model=model, coordinates=coordinates)
    is_selected = [cluster.id in selection for cluster in clustering.clusters]
    rows = rows.resolved() if rows.stamp == output.given.stamp[0] else RowSelection()
    keys = output.row_keys or (RowKeys.of(output.given.source.own) if rows else None)
    sent = (
        rows.rows
        if rows
        else np.flatnonzero(np.append(is_selected, False)[clustering.result.labels])
    )
    return replace(
        output, selected=output.table[sent] if len(sent) else None, rows=rows, row_keys=keys
    )


def _clustered(
    given: FusionInput,
    last: FusionOutput | None,
    previous: Sequence[Result],
    asked: tuple[Request, bool, Memory],
    progress: Progress,
) -> FusionOutput:
    _, keeps, memory = asked
    clustering, memory = open_clusters(given, memory, keeps, previous, stage(progress, 0, 0.6))
    selection: list[str] = []
    if memory.unopened:
        clustering, unopened, selection = open_in(clustering, memory.unopened)
        memory = replace(memory, unopened=unopened)
    clustering, summaries, memory = finish(clustering, memory, stage(progress, 0.6, 0.7))
    analysis = analyse(clustering, summaries, last, stage(progress, 0.7, 1))
    _ = clustering.top_features, clustering.questions  # cached, so that showing is quick
    points = Points.of(clustering, clustering.projection) if clustering.projection else None
    return FusionOutput(
        **vars(analysis),
        asked=asked,
        given=given,
        memory=memory,
        old_selection=selection,
        points=points,
        flow=Flow.of(clustering),
        tree=question_tree(clustering),
    )
