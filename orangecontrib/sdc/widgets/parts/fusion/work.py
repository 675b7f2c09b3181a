"""Partition Fusion's background work."""

from dataclasses import dataclass, replace

import numpy as np
from Orange.data import Table

from ....core.explanation.tree import Tree
from ....core.search.exploration import Structure
from ....core.support.progress import Progress, stage
from ....core.support.wording import in_a_row, listed
from ....legacy.format2 import open_in
from ....tables.fusion.account import columns_sentence
from ....tables.fusion.chart import Chart
from ....tables.fusion.firmness import Alternative, alternatives
from ....tables.fusion.fused import Fused
from ....tables.fusion.inputs import FusionInput
from ....tables.fusion.members import Members
from ....tables.fusion.summaries import ClusterSummary, question_tree, summarise
from ....tables.identity.ledger import Ledger
from ....tables.identity.opening import Opening
from ....tables.identity.record import Record, Stamp
from ....tables.model import SDCModel
from ..controls import colours, colours_of
from .flow import Flow
from .points import Points


@dataclass(frozen=True)
class Method:
    """`ticks` holds the partitions that the user ticked or unticked, by name."""

    refine: bool
    ticks: dict[str, bool]
    always_use: list[str]
    use_gaps: bool
    keeps: bool
    valleys_only: bool
    known: str
    is_papers: bool

    @property
    def reading(self) -> tuple:
        """What the `FusionInput` depends on."""
        return self.always_use, self.use_gaps, self.valleys_only, self.known, self.is_papers


@dataclass(frozen=True)
class Columns:
    """What the output is to have."""

    name: str
    with_confidence: bool
    keep_partitions: bool
    as_target: bool
    with_outliers: bool
    telling_first: bool
    with_map: bool


@dataclass(frozen=True)
class Explained:
    """The clusters, the `ledger` that now stands for them, and all that is shown of them.

    `old_selection` holds the ids that an earlier release's selection stands for.
    """

    fused: Fused
    ledger: Ledger
    opening: Opening
    old_selection: list[str]
    summaries: list[ClusterSummary]
    points: Points | None
    flow: Flow
    tree: Tree
    alternatives: list[Alternative]

    @classmethod
    def of(cls, opening: Opening, asked: Ledger, is_kept: bool, progress: Progress) -> "Explained":
        unopened, selection = open_in(opening, asked.unopened) if asked.unopened else ({}, [])
        opening.apply(asked.pending)
        fused, (latest, *earlier) = opening.shaping.result(), opening.records()
        members, _ = Members(fused), fused.told_apart_by  # cached, so that showing is quick
        keys, old = [*map(latest.make_up, fused.clusters)], latest.descriptions
        summaries = summarise(fused, progress, members, [*map(old.get, keys)] * is_kept)
        new = ((s.conditions, s.description, s.at_a_glance) for s in summaries)
        latest = replace(latest, descriptions=old | dict(zip(keys, new, strict=True)))
        ledger = Ledger((latest, *earlier), (), asked.count, unopened)
        ledger.literal()  # cached, so that saving is quick
        shown = (
            summaries,
            Points.of(fused, chart, members) if (chart := opening.record.chart) else None,
            Flow.of(fused),
            question_tree(fused),
            alternatives(fused),
        )
        return cls(fused, ledger, opening, selection, *shown)

    @property
    def news(self) -> str:
        new = {cluster.id for cluster in self.opening.newcomers if not cluster.group}
        names = listed([cluster.name for cluster in self.fused.clusters if cluster.id in new])
        return names and f"New since the last result: {names}."

    @property
    def has_stability(self) -> bool:
        has_groups = self.fused.clustering.structure in (Structure.CLEAR, Structure.WEAK)
        return (has_groups or bool(self.fused.clustering.guidance)) and len(self.summaries) > 1


@dataclass(frozen=True)
class FusionOutput:
    """`found` holds the clusters as the `method` gives them, or only the cells if `is_kept`."""

    method: Method
    asked: Ledger
    stamp: Stamp
    found: Fused
    is_kept: bool
    explained: Explained
    columns: Columns
    table: Table
    model: SDCModel
    selected: Table | None

    @property
    def fused(self) -> Fused:
        return self.explained.fused

    @property
    def details(self) -> str:
        """Which features were used, and how the output's differ from the input's."""
        before, after = self.fused.source.table.domain, self.table.domain
        changes = [
            f"“{var.name}” is the target" for var in after.class_vars if self.columns.as_target
        ]
        changes += [
            f"“{var.name}” is a meta" for var in before.class_vars if self.columns.as_target
        ]
        if before.attributes != after.attributes:
            changes.append("the most telling features come first")
        output = f"\n\nIn the output, {in_a_row(changes)}." * bool(changes)
        return columns_sentence(self.fused, 6, "\n\n") + output


def fusion_output(
    data: Table, last: FusionOutput | None, method: Method, ledger: Ledger, columns: Columns,
    selection: list[str], progress: Progress,
) -> FusionOutput:  # fmt: skip
    """Redo only what changed."""
    if last and last.method == method and ledger in (last.asked, last.explained.ledger):
        stamp, found, is_kept, explained = last.stamp, last.found, last.is_kept, last.explained
    else:
        source = _source(data, last, method, stage(progress, 0, 0.5))
        given, count = source.fusible(method.ticks), ledger.count if method.refine else None
        stamp = Stamp.of(source, given, method.refine, count)
        kept = ledger.kept_for(stamp, source.table.domain) if method.keeps else None
        is_kept, searching = kept is not None, stage(progress, 0.5, 0.9)
        found = Fused.of(source, given, method.refine, count, searching, not is_kept)
        opening = Opening.of(ledger, found, stamp, kept)
        opening.record = replace(opening.record, chart=_chart(last, found, kept, opening))
        explained = Explained.of(opening, ledger, is_kept, stage(progress, 0.9, 1))
        selection = selection or explained.old_selection
    fused = explained.fused
    if last and last.explained is explained and last.columns == columns:
        table, model = last.table, last.model
    else:
        table, model = _outputs(explained, columns)
        variable, own = model.domain.class_var, colours(fused.clusters)
        if own != colours_of(variable):
            variable.colors = np.array([colour.getRgb()[:3] for colour in own], dtype=np.uint8)
    is_selected = [cluster.id in selection for cluster in fused.clusters]
    rows = np.flatnonzero(np.append(is_selected, False)[fused.clustering.labels])
    sent = table, model, table[rows] if len(rows) else None
    return FusionOutput(method, ledger, stamp, found, is_kept, explained, columns, *sent)


def _chart(
    last: FusionOutput | None, found: Fused, kept: Record | None, opening: Opening
) -> Chart | None:
    """From the clusters before any edit, so that the points stay where they are."""
    if kept:
        return kept.chart or Chart.of(opening.shaping.fused)
    if last and last.found.clustering is found.clustering:
        return last.explained.opening.record.chart
    return Chart.of(found)


def _outputs(explained: Explained, asked: Columns) -> tuple[Table, SDCModel]:
    fused, chart = explained.fused, explained.opening.record.chart
    return fused.outputs(
        asked.name, asked.with_confidence, asked.keep_partitions, asked.as_target,
        asked.with_outliers,
        first=chart.best_pair if chart and asked.telling_first else (),
        more=chart.columns(fused, fused.source.table.domain) if chart and asked.with_map else (),
    )  # fmt: skip


def _source(
    data: Table, last: FusionOutput | None, method: Method, progress: Progress
) -> FusionInput:
    if last and last.method.reading == method.reading:
        return last.found.source
    return FusionInput.of(
        data, method.always_use, progress, method.use_gaps, method.valleys_only, method.known,
        method.is_papers,
    )  # fmt: skip
