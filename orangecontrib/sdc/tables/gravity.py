"""Gravity on a table, and the way back to the values that it moved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from Orange.data import ContinuousVariable, Table, Variable
from Orange.data.util import SharedComputeValue

from ..core.gravity import Gravity, Moved
from ..core.progress import Progress, cancellable, silent
from .arrays import (
    all_variables,
    before_renaming,
    edited,
    fingerprint,
    matrix,
    numeric_features,
    unique_name,
)


class GravityStep:
    """A fitted gravity. It keeps the rows that it moved, so that their values can be put back
    whatever happens to the table on its way to Partition Fusion."""

    def __init__(self, variables: Sequence[Variable], gravity: Gravity, identity: str) -> None:
        self.variables, self.gravity, self.identity = tuple(variables), gravity, identity

    def remember(self, ids: np.ndarray, before: np.ndarray, moved: Moved) -> None:
        rows = np.flatnonzero(moved.is_low)
        rows = rows[np.argsort(ids[rows], kind="stable")]
        self._ids, self._before, self._after = ids[rows], before[rows], moved.values[rows]

    def __call__(self, data: Table) -> tuple[np.ndarray, np.ndarray]:
        before = matrix(data, self.variables)
        return before, self.gravity.move(before).values

    def displacement(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """How far each row moved, in the units that gravity worked in."""
        lengths = np.zeros(len(before))
        for j, unit in cancellable(self.gravity.units().items()):
            rows = np.isfinite(before[:, j]) & (before[:, j] != after[:, j])
            step = (after[rows, j] - before[rows, j]) / (unit if self.gravity.scale else 1)
            lengths[rows] = np.hypot(lengths[rows], step)
        return lengths

    def put_back(self, column: int, values: np.ndarray, ids: np.ndarray) -> np.ndarray:
        if not len(self._ids):
            return values
        before, after = self._before[:, column], self._after[:, column]
        place = np.searchsorted(self._ids, ids).clip(max=len(self._ids) - 1)
        found = (self._ids[place] == ids) & (after[place] == values)
        if found.sum() < len(self._ids):
            # Some widgets renumber rows, but a moved value still tells which it was.
            shifted = np.flatnonzero(before != after)
            order = shifted[np.argsort(after[shifted])]
            lost = np.flatnonzero(~found & ~np.isin(values, before))
            if len(order):
                place[lost] = order[
                    np.searchsorted(after[order], values[lost]).clip(max=len(order) - 1)
                ]
                found[lost] = after[place[lost]] == values[lost]
        return np.where(found, before[place], values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GravityStep) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)


class MovedValue(SharedComputeValue):
    def __init__(self, step: GravityStep, column: int) -> None:
        super().__init__(step, step.variables[column])
        self.column = column

    def compute(self, _data: Table, shared_data: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return shared_data[1][:, self.column]

    InheritEq = True


class Displacement(SharedComputeValue):
    def compute(self, _data: Table, shared_data: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return self.compute_shared.displacement(*shared_data)

    InheritEq = True


@dataclass(frozen=True)
class Enhancement:
    """Gravity's work on the numeric features of `data`."""

    data: Table
    step: GravityStep
    before: np.ndarray
    moved: Moved
    displacement: np.ndarray

    @classmethod
    def of(cls, data: Table, scale: bool = True, progress: Progress = silent) -> "Enhancement":
        variables = numeric_features(data.domain)
        before, gravity = matrix(data, variables), Gravity(scale)
        moved = gravity.fit_move(before, progress)
        step = GravityStep(variables, gravity, fingerprint(variables, scale, before))
        step.remember(data.ids, before, moved)
        return cls(data, step, before, moved, step.displacement(before, moved.values))

    def table(self, with_displacement: bool = False) -> Table:
        step, extra = self.step, []
        columns = {
            var: (var.copy(compute_value=MovedValue(step, j)), self.moved.values[:, j])
            for j, var in enumerate(step.variables)
        }
        if with_displacement:
            name = unique_name(self.data.domain, "Displacement")
            variable = ContinuousVariable(name, compute_value=Displacement(step))
            extra = [(variable, self.displacement)]
        return edited(self.data, replace=columns, add_metas=extra)


def own_variable(variable: Variable) -> Variable:
    """The variable as it was before any gravity."""
    while source := _source(variable):
        variable = source
    return variable


def originals(data: Table) -> Table:
    """The table with every moved column back as the user's own."""
    moved = [var for var in all_variables(data.domain) if _source(var)]
    if not moved:
        return data
    columns = {}
    for var, values in zip(cancellable(moved), matrix(data, moved).T, strict=True):
        how = before_renaming(var).compute_value
        columns[var] = _source(var), how.compute_shared.put_back(how.column, values, data.ids)
    return originals(edited(data, replace=columns))


def _source(variable: Variable) -> Variable | None:
    how = before_renaming(variable).compute_value
    if not isinstance(how, MovedValue):
        return None
    source = how.variable
    return source if source.name == variable.name else source.renamed(variable.name)
