"""Partition columns: what the graph adds to a table, and Partition Fusion reads from it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from Orange.data import DiscreteVariable, Table, Variable
from Orange.preprocess.transformation import Identity, Lookup, Transformation

from ..core.columns import Gaps
from ..core.cuts import Survey, partition
from ..core.findings import Findings
from ..core.progress import Progress, silent
from .arrays import (
    Column,
    all_variables,
    edited,
    matrix,
    numeric_features,
    unique_name,
    values_of,
)
from .gravity import MovedValue
from .restoration import Restored, without_gravity
from .text import interval_names

NOTE = "SDC graph"


@dataclass(frozen=True)
class Interval:
    """A partition column's `compute_value`. Hand cuts read the values before gravity."""

    variable: Variable
    cuts: tuple[float, ...]
    by_hand: bool
    gap_codes: tuple[float, ...]

    def __call__(self, data: Table) -> np.ndarray:
        own = matrix(Restored.of(data).table, [without_gravity(self.variable)])
        own = Gaps((self.gap_codes,)).blank(own)[:, 0]
        values = own if self.by_hand else self._moved(data)
        return values_of(partition(np.where(np.isnan(own), np.nan, values), self.cuts))

    def _moved(self, data: Table) -> np.ndarray:
        how = self.variable.compute_value
        if isinstance(how, MovedValue) and self.variable not in data.domain:
            # No table gets these values, so gravity need not keep them.
            return how.compute_shared.move(data)[1].values[:, how.column]
        return matrix(data, [self.variable])[:, 0]


class Spent(Transformation):
    """A partition that Fusion has passed on, which a later run must not take for its own."""

    InheritEq = True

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
    """A hand cut's partition without its tie to gravity, which holds the training rows."""
    how = variable.compute_value
    if not (isinstance(how, Interval) and how.by_hand):
        return variable
    return variable.copy(compute_value=replace(how, variable=without_gravity(how.variable)))


def as_spent(variable: Variable) -> Variable:
    return variable.copy(compute_value=Spent(variable))


@dataclass(frozen=True)
class GraphNote:
    """What the graph says that no column can carry. It travels in the table's attributes."""

    switched_off: tuple[str, ...] = ()
    has_cuts: bool = False

    @classmethod
    def on(cls, data: Table) -> "GraphNote | None":
        try:
            note = json.loads(data.attributes[NOTE])
            return cls(tuple(note["switched_off"]), bool(note["has_cuts"]))
        except (KeyError, TypeError, ValueError):
            return None


class TableSurvey:
    """The valleys of a table's numeric features, with their values after and before gravity."""

    def __init__(self, data: Table, progress: Progress = silent) -> None:
        earlier = [var for var in data.domain.metas if interval_of(var)]
        self.data = edited(data, drop_metas=earlier) if earlier else data
        self.variables = numeric_features(data.domain)
        self.moved = matrix(data, self.variables)
        own_table = Restored.of(data).table
        self.has_gravity = own_table is not data
        own = matrix(own_table, numeric_features(own_table.domain))
        progress(0.05)
        self._gaps = Gaps.find(own)
        self.findings = Findings.of(own, [var.name for var in self.variables], self._gaps)
        self.own = self._gaps.blank(own)
        self.moved[np.isnan(self.own)] = np.nan
        self.survey = Survey(self.moved, self.own, progress)

    def propose(self, switched_off: Sequence[str] = ()) -> dict[int, list[float]]:
        off = set(switched_off)
        return self.survey.propose(
            frozenset(j for j, v in enumerate(self.variables) if v.name in off)
        )

    def groups(self, j: int, cuts: Sequence[float], by_hand: bool) -> np.ndarray:
        return partition((self.own if by_hand else self.moved)[:, j], cuts)

    def columns(self, cuts: Mapping[int, Sequence[float]], by_hand: frozenset[int]) -> list[Column]:
        """A partition column for each feature that has cuts."""
        columns: list[Column] = []
        for j in sorted(j for j in cuts if len(cuts[j])):
            feature, hand = self.variables[j], j in by_hand
            variable = DiscreteVariable(
                unique_name(self.data.domain, f"{feature.name} part", [var for var, _ in columns]),
                interval_names(feature, cuts[j]),
                compute_value=Interval(feature, tuple(cuts[j]), hand, self._gaps.codes[j]),
            )
            columns.append((variable, values_of(self.groups(j, cuts[j], hand))))
        return columns

    def table(
        self,
        cuts: Mapping[int, Sequence[float]],
        by_hand: frozenset[int] = frozenset(),
        switched_off: Sequence[str] = (),
    ) -> Table:
        columns = self.columns(cuts, by_hand)
        table = edited(self.data, add_metas=columns)
        table.attributes[NOTE] = json.dumps(vars(GraphNote(tuple(switched_off), bool(columns))))
        return table
