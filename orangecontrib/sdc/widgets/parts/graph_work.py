"""Density Decision Graph's background work."""

from dataclasses import dataclass

import numpy as np
from Orange.data import Table

from ...core.cuts.choice import Cutting
from ...core.support.progress import Progress, stage
from ...tables.arrays import matrix
from ...tables.cutbook import CutBook
from ...tables.partitions import TableSurvey
from ...tables.profiles import Profile
from ...tables.restoration import Restored
from .feature_list import Feature

_PREPARED_FROM_ROWS = 30_000


class Analysis:
    """What is computed once for a table. `features` has the most clearly split first."""

    def __init__(self, data: Table, progress: Progress) -> None:
        self.survey = survey = TableSurvey(data, stage(progress, 0, 0.5))
        self.features, self.spans = [], {}
        for j, variable in enumerate(survey.variables):
            progress(0.5 + 0.5 * j / len(survey.variables))
            if variable.is_discrete:
                continue
            own = survey.prepared.values[:, j]
            profile = Profile(survey.moved[:, j], own, survey.survey.landscapes[j])
            if len(data) > _PREPARED_FROM_ROWS:
                profile.prepare()
            self.features.append(Feature(variable, profile.gap_share, j, profile))
            self.spans[variable.name] = profile.span
        self._proposals: dict[frozenset[str], dict[int, list[float]]] = {}
        proposed = self.proposal([])
        self.features.sort(
            key=lambda f: (f.column not in proposed, -survey.survey.landscapes[f.column].clarity)
        )
        categorical = [var for var in data.domain.attributes if var.is_discrete]
        for variable, values in zip(categorical, matrix(data, categorical).T, strict=True):
            self.features.append(Feature(variable, float(np.isnan(values).mean())))

    def proposal(self, switched_off: list[str]) -> dict[int, list[float]]:
        key = frozenset(switched_off)
        if key not in self._proposals:
            self._proposals[key] = self.survey.propose(switched_off)
        return self._proposals[key]


@dataclass(frozen=True)
class Partitioning:
    """The cuts in force, by column."""

    cutting: Cutting
    switched_off: tuple[str, ...]

    @classmethod
    def of(cls, analysis: Analysis, book: CutBook) -> "Partitioning":
        names = [feature.variable.name for feature in analysis.features]
        off = [name for name in names if name in book.switched_off]
        hand = {
            feature.column: book.hand_cuts[name]
            for feature, name in zip(analysis.features, names, strict=True)
            if feature.profile and name in book.hand_cuts and name not in off
        }
        return cls(Cutting.of(analysis.proposal(off), hand), tuple(off))


@dataclass(frozen=True)
class GraphOutput:
    analysis: Analysis
    partitioning: Partitioning
    table: Table
    selected: Restored | None


def graph_output(
    data: Table,
    analysis: Analysis | None,
    last: GraphOutput | None,
    book: CutBook,
    selection: tuple[str, list[int]],
    progress: Progress,
) -> GraphOutput:
    """Redo only what changed. `book` is a copy that the widget no longer edits."""
    analysis = analysis or Analysis(data, progress)
    book.open(analysis.spans)
    survey, parts = analysis.survey, Partitioning.of(analysis, book)
    if last and last.partitioning == parts:
        table = last.table
    else:
        table = survey.table(parts.cutting, parts.switched_off)
    progress(1)
    name, mountains = selection
    rows: np.ndarray = np.empty(0)
    if mountains and name in analysis.spans:
        j = survey.prepared.names.index(name)
        groups = parts.cutting.intervals(j, survey.prepared.values, survey.moved)
        rows = np.flatnonzero(np.isin(groups, mountains))
    selected = Restored.of(table[rows]) if len(rows) else None
    return GraphOutput(analysis, parts, table, selected)
