"""Partition Fusion's background work."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from Orange.data import Table

from ....cluster.assessment import Assessment, assess
from ....cluster.result import Result
from ....compat.format2_workflows import open_in
from ....explain.tree import Branch
from ....orange.fusion.account import columns_sentence
from ....orange.fusion.clustering import Clustering
from ....orange.fusion.inputs import FusionInput
from ....orange.fusion.summaries import ClusterSummary, assessed, question_tree
from ....orange.identity.memory import Memory
from ....orange.identity.opening import finish, open_clusters
from ....orange.source import Request
from ....utils.progress import Progress, stage
from ....utils.wording import in_a_row
from ..controls import colours, colours_of
from .flow import Flow
from .points import Points


@dataclass(frozen=True, eq=False)
class FusionOutput:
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
        The arguments of `Clustering.outputs`, which gave the `table` and the `model`.
    """

    asked: tuple[Request, bool, Memory]
    given: FusionInput
    clustering: Clustering
    memory: Memory
    old_selection: list[str]
    summaries: list[ClusterSummary]
    assessment: Assessment | None
    points: Points | None
    flow: Flow
    tree: list[Branch]
    options: dict[str, Any] = field(default_factory=dict)
    table: Any = None
    model: Any = None
    selected: Table | None = None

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
        return columns_sentence(self.clustering, 6, "\n\n") + output


def fusion_output(
    data: Table,
    last: FusionOutput | None,
    previous: Sequence[Result],
    asked: tuple[Request, bool, Memory],
    options: dict[str, Any],
    selection: list[str],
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
        output = _clustered(
            given, last.assessment if last else None, previous, asked, stage(progress, 0.5, 1)
        )
        selection = selection or output.old_selection
    clustering = output.clustering
    if output.options != options:
        table, model = clustering.outputs(**options)
        if (own := colours(clustering.clusters)) != colours_of(variable := model.domain.class_var):
            variable.colors = np.array([colour.getRgb()[:3] for colour in own], dtype=np.uint8)
        output = replace(output, options=options, table=table, model=model)
    is_selected = [cluster.id in selection for cluster in clustering.clusters]
    rows = np.flatnonzero(np.append(is_selected, False)[clustering.result.labels])
    return replace(output, selected=output.table[rows] if len(rows) else None)


def _clustered(
    given: FusionInput,
    assessment: Assessment | None,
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
    assessment = assess(clustering.result, assessment, stage(progress, 0.7, 1))
    _ = clustering.top_features, clustering.questions  # cached, so that showing is quick
    points = Points.of(clustering, clustering.projection) if clustering.projection else None
    return FusionOutput(
        asked,
        given,
        clustering,
        memory,
        selection,
        assessed(summaries, assessment),
        assessment,
        points,
        Flow.of(clustering),
        question_tree(clustering),
    )
