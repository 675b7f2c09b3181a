"""Partition columns: what the graph adds to a table, and Partition Fusion reads from it."""

from dataclasses import dataclass, replace

import numpy as np
from Orange.data import Table, Variable
from Orange.preprocess.transformation import Identity, Lookup, Transformation

from ...paper.fusion import partition
from ...preprocessing.gaps import Recoding, as_read, mask_gaps
from ...stored import State, Stored
from ..arrays import all_variables, matrix, values_of
from ..derived import on_one_row_too
from ..gravity.restoration import restore, without_gravity
from ..gravity.step import moved_by


@dataclass(frozen=True)
class Interval(Stored, kind="interval"):
    """A partition column's `compute_value`. Cuts that are `by_hand` or `exact` read the values
    before gravity."""

    variable: Variable
    cuts: tuple[float, ...]
    by_hand: bool
    gap_codes: tuple[float | Recoding, ...]
    exact: bool = False

    @property
    def reads_own_values(self) -> bool:
        return self.by_hand or self.exact

    @on_one_row_too
    def __call__(self, data: Table) -> np.ndarray:
        given = matrix(restore(data)[0], [without_gravity(self.variable)])
        own = mask_gaps(given, (self.gap_codes,))[:, 0]
        values = own if self.reads_own_values else as_read(given[:, 0], own, self._moved(data))
        return values_of(partition(values, self.cuts))

    def _moved(self, data: Table) -> np.ndarray:
        if (step := moved_by(self.variable)) and self.variable not in data.domain:
            # No table gets these values, so gravity need not keep them.
            return step.move(data)[1].values[:, self.variable.compute_value.part]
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
