"""Partition columns: what the graph adds to a table, and Partition Fusion reads from it."""

import json
from dataclasses import dataclass, field, replace

import numpy as np
from Orange.data import DiscreteVariable, Table, Variable
from Orange.preprocess.transformation import Identity, Lookup, Transformation

from ...core.columns.gaps import Gaps
from ...core.columns.prepared import Prepared
from ...core.cuts.choice import Cutting, Survey, partition, with_gaps_of
from ...core.steps import proposed_cuts
from ...core.support.progress import Progress, silent, stages
from ...stored import State, Stored
from ..arrays import (
    Column,
    all_variables,
    edited,
    matrix,
    unique_name,
    values_of,
)
from ..gravity.restoration import Restored, without_gravity
from ..gravity.step import MovedValue, moved_by_columns_in_use
from ..lineage import on_one_row_too, scale_of
from ..preparing import Wishes, explore, prepare
from ..text import interval_names

NOTE = "SDC graph"


@dataclass(frozen=True)
class Interval(Stored, kind="interval"):
    """A partition column's `compute_value`. Cuts that are `by_hand` or `exact` read the values
    before gravity."""

    variable: Variable
    cuts: tuple[float, ...]
    by_hand: bool
    gap_codes: tuple[float, ...]
    exact: bool = False

    @property
    def reads_own_values(self) -> bool:
        return self.by_hand or self.exact

    @on_one_row_too
    def __call__(self, data: Table) -> np.ndarray:
        own = matrix(Restored.of(data).table, [without_gravity(self.variable)])
        own = Gaps((self.gap_codes,)).blank(own)[:, 0]
        values = own if self.reads_own_values else self._moved(data)
        return values_of(partition(np.where(np.isnan(own), np.nan, values), self.cuts))

    def _moved(self, data: Table) -> np.ndarray:
        how = self.variable.compute_value
        if isinstance(how, MovedValue) and self.variable not in data.domain:
            # No table gets these values, so gravity need not keep them.
            return how.compute_shared.move(data)[1].values[:, how.column]
        return matrix(data, [self.variable])[:, 0]


class Spent(Stored, Transformation, kind="spent"):
    """A partition that Fusion has passed on, which a later run must not take for its own."""

    InheritEq = True

    def state(self) -> State:
        return {"variable": self.variable}

    def transform(self, c: np.ndarray) -> np.ndarray:
        return c


def interval_of(variable: Variable) -> Interval | None:
    """How a partition column was made, even if it was renamed or lost unused values since."""
    how = variable.compute_value
    while isinstance(how, Identity | Lookup):
        how = how.variable.compute_value
    return how if isinstance(how, Interval) else None


def graph_partitions(data: Table) -> list[Variable]:
    return [var for var in all_variables(data.domain) if interval_of(var)]


def on_own_values(variable: Variable) -> Variable:
    """A partition without a needless tie to gravity, which holds the training rows."""
    how = variable.compute_value
    if not (isinstance(how, Interval) and how.reads_own_values):
        return variable
    return variable.copy(compute_value=replace(how, variable=without_gravity(how.variable)))


def as_spent(variable: Variable) -> Variable:
    return variable.copy(compute_value=Spent(variable))


@dataclass(frozen=True)
class GraphNote:
    """What the graph says that no column can carry. It travels in the table's attributes.

    `replaced` holds the proposed cuts of each feature that has hand cuts in their place, and
    `valleys` the cuts that the search starts from, wherever no partition gives them, as they
    would be before any normalizing.
    """

    switched_off: tuple[str, ...] = ()
    has_cuts: bool = False
    always_use: tuple[str, ...] = ()
    replaced: dict[str, list[float]] = field(default_factory=dict)
    valleys: dict[str, list[float]] = field(default_factory=dict)
    valleys_only: bool = False

    @classmethod
    def on(cls, data: Table) -> "GraphNote | None":
        try:
            note = json.loads(data.attributes[NOTE])
            always_use = tuple(note.get("always_use", ()))
            replaced = note.get("replaced", {})
            by_name = (
                {name: [*map(float, cuts)] for name, cuts in found.items()}
                for found in (replaced, note.get("valleys", replaced))
            )
            marks = tuple(note["switched_off"]), bool(note["has_cuts"]), always_use
            return cls(*marks, next(by_name), next(by_name), bool(note.get("valleys_only")))
        except (KeyError, TypeError, ValueError, AttributeError):
            return None


class TableSurvey:
    """A table's features, before gravity and `moved`, their `valleys` and the `proposed` cuts."""

    def __init__(
        self, data: Table, wishes: Wishes, valleys_only: bool, progress: Progress = silent
    ) -> None:
        moving, surveying, exploring = stages(progress, 1, 1, 2)
        earlier = [var for var in data.domain.metas if interval_of(var)]
        data = edited(data, drop_metas=earlier) if earlier else data
        restored = Restored.of(data)
        own = restored.table
        self.wishes, self.has_gravity = wishes, own is not data
        self.prepared = prepare(own, None, wishes)
        self.data = data
        if not restored.doubtful:  # moving anew would hide their trace from Partition Fusion
            self.data = moved_by_columns_in_use(data, own, self.prepared, moving)
        self.variables, self.moved = self.data.domain.attributes, self.prepared.values
        if self.has_gravity:
            self.moved = with_gaps_of(self.prepared.values, matrix(self.data, self.variables))
        self.survey = Survey(self.prepared, self.moved, surveying)
        self.proposed = self.valleys = self.survey.propose()
        self.valleys_only, self.exploration = valleys_only, None
        if not valleys_only:
            start = Cutting(self.valleys).partitions(self.prepared.values, self.moved)
            self.exploration = explore(self.prepared, start, exploring)
            self.proposed = proposed_cuts(self.exploration, self.valleys)

    def table(self, cutting: Cutting) -> Table:
        partitions = cutting.partitions(self.prepared.values, self.moved)
        table = with_partitions(self.data, self.prepared, cutting, partitions)
        names, wishes = self.prepared.names, self.wishes
        replaced = {names[j]: self.proposed[j] for j in cutting.by_hand if j in self.proposed}
        valleys = {}
        for j in filter(cutting.is_exact, self.valleys):
            offset, factor = scale_of(self.variables[j])
            valleys[names[j]] = [cut / factor + offset for cut in self.valleys[j]]
        has_cuts = bool(cutting.cuts)
        note = GraphNote(
            wishes.switched_off, has_cuts, wishes.always_use, replaced, valleys, self.valleys_only
        )
        table.attributes[NOTE] = json.dumps(vars(note))
        return table


def with_partitions(
    data: Table, prepared: Prepared, cutting: Cutting, partitions: np.ndarray
) -> Table:
    """The table with a partition column for each feature that has cuts."""
    columns: list[Column] = []
    for (j, cuts), groups in zip(cutting.cuts.items(), partitions.T, strict=True):
        feature = data.domain.attributes[j]
        variable = DiscreteVariable(
            unique_name(data.domain, f"{feature.name} part", [var for var, _ in columns]),
            interval_names(feature, cuts),
            compute_value=Interval(
                feature, tuple(cuts), j in cutting.by_hand, prepared.gaps.codes[j], cutting.exact
            ),
        )
        columns.append((variable, values_of(groups)))
    return edited(data, add_metas=columns)
