"""Gravity on a table, and the way back to the values that it moved."""

from dataclasses import dataclass, field
from threading import Lock
from weakref import WeakValueDictionary

import numpy as np
from Orange.data import ContinuousVariable, Table, Variable

from ...cuts.gravity import Gravity, Moved
from ...preprocessing.table import PreparedTable
from ...stored import Stored
from ...utils.ordering import seeded_sample
from ...utils.progress import Progress, cancellable, silent
from ..arrays import all_variables, edited, fingerprint, matrix, numeric_features, unique_name
from ..derived import Derived, derived_by
from ..lineage import before_renaming
from .moves import Moves

# A label on each moved variable. Unlike a compute_value, it survives Save Data.
MARK = "moved_by"

_SAMPLED_MOVES = 200
_lock = Lock()
_living: "WeakValueDictionary[int, GravityStep]" = WeakValueDictionary()


@dataclass(unsafe_hash=True)
class GravityStep(Stored, kind="gravity step"):
    """A fitted gravity. It keeps every row that it moves, also in Apply Domain, so that their
    values can be put back whatever happens to the table on its way to Partition Fusion.

    As the shared part of `Derived` columns, it gives each variable's values, then the displacement.
    """

    variables: tuple[Variable, ...] = field(compare=False)
    gravity: Gravity = field(compare=False)
    identity: str
    moves: Moves = field(compare=False)
    _positions, _n_rows = np.empty(0, dtype=int), 0

    @staticmethod
    def living() -> list["GravityStep"]:
        """The steps that were fitted in this process, and are still in use."""
        with _lock:
            return list(_living.values())

    def announce(self, before: np.ndarray, moved: Moved) -> None:
        """Join the `living`, with a few moves by position, since a file keeps no ids."""
        rows = np.flatnonzero(moved.is_low)
        self._positions, self._n_rows = rows[seeded_sample(len(rows), _SAMPLED_MOVES)], len(before)
        self._sampled = before[self._positions], moved.values[self._positions]
        with _lock:
            _living[id(self)] = self

    @property
    def places_by_name(self) -> dict[str, int]:
        return {
            variable.name: j for j, variable in enumerate(self.variables) if variable.is_continuous
        }

    def resembles(self, column: int, values: np.ndarray) -> bool:
        """Whether these are the column's moved values, rounded as they are in a saved file."""
        if len(values) != self._n_rows or not len(self._positions):
            return False
        before, after = (part[:, column] / 2 for part in self._sampled)
        is_near = np.abs(values[self._positions] / 2 - after) < np.abs(before - after) / 10
        return bool(is_near.sum() > (before != after).sum() / 2)

    def move(self, data: Table) -> tuple[np.ndarray, Moved]:
        """The rows' values before and after. Another gravity's moves are undone first."""
        has_all = all(self.variables[j] in data.domain for j in self.gravity.columns)
        before = matrix(data if has_all else originals(data), self.variables)
        return before, self.gravity.move(before)

    def __call__(self, data: Table) -> list[np.ndarray]:
        before, moved = self.move(data)
        moves = Moves.of(
            np.atleast_1d(data.ids), before, moved.values, np.flatnonzero(moved.is_low)
        )
        with _lock:
            self.moves = self.moves.joined(moves)
        return [*moved.values.T, self.displacement(before, moved.values)]

    def displacement(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """How far each row moved, in the units that gravity worked in."""
        lengths = np.zeros(len(before))
        for j, unit in cancellable(self.gravity.units().items()):
            rows = np.isfinite(before[:, j]) & (before[:, j] != after[:, j])
            start, end = self.gravity.log_transform(j).transform([before[rows, j], after[rows, j]])
            step = (end - start) / (unit if self.gravity.scale else 1)
            lengths[rows] = np.hypot(lengths[rows], step)
        return lengths


def moved_by(variable: Variable) -> GravityStep | None:
    """If it is one of gravity's moved columns."""
    step = derived_by(variable, GravityStep)
    return step if step and variable.compute_value.variable else None


def fit_gravity(
    data: Table, table: PreparedTable, scale: bool = True, progress: Progress = silent
) -> tuple[GravityStep, Moved]:
    """For the features of `data`, which the `table` holds."""
    (gravity, moved), before = Gravity.fit_move(table, scale, progress), table.given
    moves = Moves.of(data.ids, before, moved.values, np.flatnonzero(moved.is_low))
    identity = fingerprint(
        table.names, scale, sorted(table.choices.always_use), gravity.columns, before
    )
    step = GravityStep(data.domain.attributes, gravity, identity, moves)
    step.announce(before, moved)
    return step, moved


def moved_table(
    data: Table, step: GravityStep, moved: Moved, displacement: np.ndarray | None = None
) -> Table:
    columns = {
        var: (var.copy(compute_value=Derived(step, j, var)), moved.values[:, j])
        for j, var in enumerate(step.variables)
        if var.is_continuous
    }
    for j in step.gravity.units():
        columns[step.variables[j]][0].attributes[MARK] = "gravity"
    variable = ContinuousVariable(
        unique_name(data.domain, "Displacement"), compute_value=Derived(step, -1)
    )
    return edited(
        data, replace=columns, add_metas=[] if displacement is None else [(variable, displacement)]
    )


def moved_by_columns_in_use(
    data: Table, own: Table, table: PreparedTable, progress: Progress
) -> Table:
    """`data`, or if its gravity took other columns than are in use, `own` moved anew.

    A column that the user switches off or on after Gravity Enhance must steer no differently
    from one that was so before it.
    """
    steps = {moved_by(before_renaming(var)) for var in numeric_features(data.domain)}
    if (
        len(steps) != 1
        or (step := steps.pop()) is None
        or table.names[: len(own.domain.attributes)] != tuple(v.name for v in own.domain.attributes)
    ):
        return data
    gravity, features = step.gravity, data.domain.attributes
    used = {before_renaming(features[j]).compute_value.part: j for j in table.numeric}
    if set(used) == set(gravity.columns) and all(
        gravity.gap_codes[old] == table.gap_codes[j]
        and (
            not gravity.scale
            or bool(gravity.log_transform(old).width) == bool(table.scaler.width[j])
        )
        for old, j in used.items()
    ):
        return data
    if len(table.names) > len(features):  # metas to adjust for, which gravity leaves out
        return own
    return moved_table(own, *fit_gravity(own, table, gravity.scale, progress))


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
        own = how.compute_shared.moves.put_back(how.part, values, data.ids)
        columns[var] = _source(var), own
    return originals(edited(data, replace=columns))


def _source(variable: Variable) -> Variable | None:
    if not moved_by(moved := before_renaming(variable)):
        return None
    source = moved.compute_value.variable
    return source if source.name == variable.name else source.renamed(variable.name)
