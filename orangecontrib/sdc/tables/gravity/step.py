"""Gravity on a table, and the way back to the values that it moved."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from threading import Lock
from weakref import WeakValueDictionary

import numpy as np
from Orange.data import ContinuousVariable, Table, Variable

from ...core.columns.prepared import Prepared
from ...core.cuts.sharpening import Gravity, Moved
from ...core.support.ordering import seeded_sample
from ...core.support.progress import Progress, cancellable, silent
from ...stored import State, Stored
from ..arrays import all_variables, edited, fingerprint, matrix, numeric_features, unique_name
from ..lineage import SharedValue, before_renaming
from ..preparing import prepare
from .moves import Moves

# A label on each moved variable. Unlike a compute_value, it survives Save Data.
MARK = "moved_by"

_SAMPLED_MOVES = 200
_lock = Lock()
_living: "WeakValueDictionary[int, GravityStep]" = WeakValueDictionary()


class GravityStep(Stored, kind="gravity step"):
    """A fitted gravity. It keeps every row that it moves, also in Apply Domain, so that their
    values can be put back whatever happens to the table on its way to Partition Fusion."""

    _positions, _n_rows = np.empty(0, dtype=int), 0

    def __init__(
        self, variables: Sequence[Variable], gravity: Gravity, identity: str, moves: Moves
    ) -> None:
        self.variables, self.gravity, self.identity = tuple(variables), gravity, identity
        self.moves = moves

    def state(self) -> State:
        return {name: vars(self)[name] for name in ("variables", "gravity", "identity", "moves")}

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

    def __call__(self, data: Table) -> tuple[np.ndarray, np.ndarray]:
        before, moved = self.move(data)
        moves = Moves.of(
            np.atleast_1d(data.ids), before, moved.values, np.flatnonzero(moved.is_low)
        )
        with _lock:
            self.moves = self.moves.joined(moves)
        return before, moved.values

    def displacement(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """How far each row moved, in the units that gravity worked in."""
        lengths = np.zeros(len(before))
        for j, unit in cancellable(self.gravity.units().items()):
            rows = np.isfinite(before[:, j]) & (before[:, j] != after[:, j])
            start, end = self.gravity.bend(j).forward([before[rows, j], after[rows, j]])
            step = (end - start) / (unit if self.gravity.scale else 1)
            lengths[rows] = np.hypot(lengths[rows], step)
        return lengths

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GravityStep) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)


class MovedValue(SharedValue, kind="moved value"):
    def __init__(self, step: GravityStep, column: int) -> None:
        super().__init__(step, step.variables[column])
        self.column = column

    def state(self) -> State:
        return {"step": self.compute_shared, "column": self.column}

    def compute(self, _data: Table, shared_data: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return shared_data[1][:, self.column]

    InheritEq = True


class Displacement(SharedValue, kind="displacement"):
    def compute(self, _data: Table, shared_data: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return self.compute_shared.displacement(*shared_data)

    InheritEq = True


@dataclass(frozen=True)
class Enhancement:
    """Gravity's work on the features of `data`."""

    data: Table
    prepared: Prepared
    step: GravityStep
    moved: Moved

    @classmethod
    def of(cls, data: Table, scale: bool = True, progress: Progress = silent) -> "Enhancement":
        prepared = prepare(data)
        return cls.by(data, prepared, *Gravity.fit_move(prepared, scale, progress))

    @classmethod
    def by(cls, data: Table, prepared: Prepared, gravity: Gravity, moved: Moved) -> "Enhancement":
        variables, before = data.domain.attributes, prepared.given
        moves = Moves.of(data.ids, before, moved.values, np.flatnonzero(moved.is_low))
        identity = fingerprint(
            variables, gravity.scale, sorted(prepared.choices.always_use), gravity.columns, before
        )
        step = GravityStep(variables, gravity, identity, moves)
        step.announce(before, moved)
        return cls(data, prepared, step, moved)

    @cached_property
    def displacement(self) -> np.ndarray:
        return self.step.displacement(self.prepared.given, self.moved.values)

    def table(self, with_displacement: bool = False) -> Table:
        step, extra = self.step, []
        columns = {
            var: (var.copy(compute_value=MovedValue(step, j)), self.moved.values[:, j])
            for j, var in enumerate(step.variables)
            if var.is_continuous
        }
        for j in step.gravity.units():
            columns[step.variables[j]][0].attributes[MARK] = "gravity"
        if with_displacement:
            name = unique_name(self.data.domain, "Displacement")
            variable = ContinuousVariable(name, compute_value=Displacement(step))
            extra = [(variable, self.displacement)]
        return edited(self.data, replace=columns, add_metas=extra)


def moved_by_columns_in_use(
    data: Table, own: Table, prepared: Prepared, progress: Progress
) -> Table:
    """`data`, or if its gravity took other columns than are in use, `own` moved anew.

    A column that the user switches off or on after Gravity Enhance must steer no differently
    from one that was so before it.
    """
    numbers = (before_renaming(var).compute_value for var in numeric_features(data.domain))
    steps = {how.compute_shared if isinstance(how, MovedValue) else None for how in numbers}
    if len(steps) != 1 or (step := steps.pop()) is None:
        return data
    gravity, features = step.gravity, data.domain.attributes
    used = {before_renaming(features[j]).compute_value.column: j for j in prepared.numeric}
    if set(used) == set(gravity.columns) and all(
        gravity.gaps.codes[old] == prepared.gaps.codes[j]
        and (not gravity.scale or bool(gravity.bend(old).width) == bool(prepared.scaler.width[j]))
        for old, j in used.items()
    ):
        return data
    return Enhancement.by(
        own, prepared, *Gravity.fit_move(prepared, gravity.scale, progress)
    ).table()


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
        own = how.compute_shared.moves.put_back(how.column, values, data.ids)
        columns[var] = _source(var), own
    return originals(edited(data, replace=columns))


def _source(variable: Variable) -> Variable | None:
    how = before_renaming(variable).compute_value
    if not isinstance(how, MovedValue):
        return None
    source = how.variable
    return source if source.name == variable.name else source.renamed(variable.name)
