"""Density Decision Graph's background work."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from Orange.data import Table

from ....core.cuts.choice import Cutting
from ....core.support.limits import UnusableData
from ....core.support.progress import Progress, stages
from ....tables.fusion.fused import Fused
from ....tables.fusion.inputs import FusionInput
from ....tables.graph.curves import Profile
from ....tables.graph.cutbook import CutBook
from ....tables.graph.partitions import TableSurvey
from ....tables.gravity.restoration import Restored
from ....tables.preparing import Wishes
from .feature_list import Feature

_PREPARED_FROM_ROWS = 30_000


class Analysis:
    """What is computed once for a table and the wishes on it. `features` has those with cuts
    first, and those that are set aside last."""

    def __init__(self, data: Table, wishes: Wishes, valleys_only: bool, progress: Progress) -> None:
        surveying, drawing = stages(progress, 3, 1)
        self.survey = survey = TableSurvey(data, wishes, valleys_only, surveying)
        table, self.features, self.spans = survey.prepared, [], {}
        for j, variable in enumerate(survey.variables):
            drawing(j / len(survey.variables))
            own, profile = table.values[:, j], None
            if variable.is_continuous:
                landscape = partial(survey.survey.landscape, j)
                profile = Profile(survey.moved[:, j], own, table.scaler.bend(j), landscape)
                self.spans[variable.name] = profile.span
                if len(data) > _PREPARED_FROM_ROWS:
                    profile.prepare()
            remarks = tuple(table.remarks.get(j, ()))
            self.features.append(
                Feature(variable, own, float(np.isnan(own).mean()), j, profile, remarks)
            )
        self.features.sort(
            key=lambda f: (
                f.column not in survey.proposed,
                f.is_aside,
                -survey.survey.clarity(f.column),
                f.profile is None,
            )
        )

    def rank_by(self, importance: dict[str, float]) -> None:
        """Those with cuts stay first, and those that are set aside last."""
        proposed = self.survey.proposed
        self.features.sort(
            key=lambda f: (
                f.column not in proposed,
                f.is_aside,
                -importance.get(f.variable.name, 0),
            )
        )

    def cutting(self, book: CutBook) -> Cutting:
        """The cuts in force. The book may be ahead of this analysis."""
        names, off = self.survey.prepared.names, set(book.switched_off)
        hand = {
            j: book.hand_cuts[name]
            for j, name in enumerate(names)
            if name in book.hand_cuts and name in self.spans and name not in off
        }
        proposed = {j: cuts for j, cuts in self.survey.proposed.items() if names[j] not in off}
        return Cutting.of(proposed, hand, not self.survey.valleys_only)


@dataclass(frozen=True)
class GraphOutput:
    analysis: Analysis
    cutting: Cutting
    table: Table
    selected: Restored | None


def graph_output(
    data: Table,
    analysis: Analysis | None,
    last: GraphOutput | None,
    book: CutBook,
    valleys_only: bool,
    selection: tuple[str, list[int]],
    progress: Progress,
) -> GraphOutput:
    """Redo only what changed. `book` is a copy that the widget no longer edits."""
    asked = book.wishes, valleys_only
    if analysis is None or (analysis.survey.wishes, analysis.survey.valleys_only) != asked:
        analysis, last = Analysis(data, *asked, progress), None
    book.open(analysis.spans)
    survey, cutting = analysis.survey, analysis.cutting(book)
    table = last.table if last and last.cutting == cutting else survey.table(cutting)
    progress(1)
    name, mountains = selection
    rows: np.ndarray = np.empty(0)
    if mountains and name in analysis.spans:
        j = survey.prepared.names.index(name)
        groups = cutting.intervals(j, survey.prepared.values, survey.moved)
        rows = np.flatnonzero(np.isin(groups, mountains))
    selected = Restored.of(table[rows]) if len(rows) else None
    return GraphOutput(analysis, cutting, table, selected)


@dataclass(frozen=True)
class Preview:
    """What Partition Fusion makes of the graph's output by default, and how well each feature
    tells those clusters apart."""

    fused: Fused
    importance: dict[str, float]


def preview_of(table: Table, progress: Progress) -> Preview | None:
    try:
        source = FusionInput.of(table, (), progress)
        fused = Fused.of(source, source.fusible({}), progress=progress)
    except UnusableData:
        return None
    importance = fused.specimens.importance.round(3).tolist()
    return Preview(fused, dict(zip(fused.prepared.names, importance, strict=True)))
