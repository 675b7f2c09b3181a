"""What a derived variable is computed from."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from functools import wraps
from typing import Any

import numpy as np
from Orange.data import Domain, Instance, Table, Variable
from Orange.data.util import SharedComputeValue
from Orange.preprocess.impute import ReplaceUnknowns, ReplaceUnknownsModel, ReplaceUnknownsRandom
from Orange.preprocess.transformation import Identity, Normalizer

from ..stored import State, Stored

_IMPUTERS = (ReplaceUnknowns, ReplaceUnknownsModel, ReplaceUnknownsRandom)
_DEEPEST = 4  # such as a projection's: compute_value, shared part, projector, domain


def before_renaming(variable: Variable) -> Variable:
    while isinstance(variable.compute_value, Identity):
        variable = variable.compute_value.variable
    return variable


def before_imputing(variable: Variable) -> Variable:
    while isinstance(variable.compute_value, _IMPUTERS):
        variable = variable.compute_value.variable
    return variable


def ancestors(variable: Variable) -> Iterator[Variable]:
    """The variable, the one variable that it was made from, and so on."""
    while isinstance(variable, Variable):
        yield variable
        variable = getattr(variable.compute_value, "variable", None)


def scale_of(variable: Variable) -> tuple[float, float]:
    """If it was normalized, it is (x - offset) × factor."""
    offset, factor = 0.0, 1.0
    for source in [*ancestors(variable)][::-1]:
        if isinstance(how := source.compute_value, Normalizer) and how.factor:
            offset, factor = offset + float(how.offset) / factor, factor * float(how.factor)
    return offset, factor


class Lineage:
    """Finds the `wanted` variables behind others. It looks no further than a `dead_end`.

    Orange has no protocol for this, so it looks through a `compute_value`'s attributes.
    """

    def __init__(
        self, wanted: Callable[[Variable], bool], dead_end: Callable[[Variable], bool]
    ) -> None:
        self._wanted, self._dead_end = wanted, dead_end
        self._found: dict[int, tuple[object, dict[int, Variable]]] = {}

    def behind(self, variable: Variable) -> list[Variable]:
        return list(self._within(variable, _DEEPEST).values())

    def _within(self, thing: object, depth: int) -> dict[int, Variable]:
        if isinstance(thing, Variable):
            if self._wanted(thing):
                return {id(thing): thing}
            parts, depth = [] if self._dead_end(thing) else [thing.compute_value], _DEEPEST
        elif isinstance(thing, Domain):
            parts = list(thing.attributes)
        elif isinstance(thing, list | tuple) and not isinstance(next(iter(thing), 0), float | int):
            parts = list(thing)
        elif depth and hasattr(thing, "__dict__") and not isinstance(thing, type):
            parts, depth = list(vars(thing).values()), depth - 1
        else:
            return {}
        if id(thing) not in self._found:
            found: dict[int, Variable] = {}
            self._found[id(thing)] = thing, found
            for part in parts:
                found.update(self._within(part, depth))
        return self._found[id(thing)][1]


def rebased(variables: list[Variable], sources: Mapping[int, Variable]) -> list[Variable]:
    """Copies that are computed from other sources; these are given by the old ones' `id`."""
    return deepcopy(variables, dict(sources))


def on_one_row_too(compute: Callable[..., np.ndarray]) -> Callable[..., Any]:
    """Orange also calls a `compute_value` with a single row, and then expects a single value."""

    @wraps(compute)
    def call(self: object, data: Table | Instance, *args: Any, **kwargs: Any) -> Any:
        if not isinstance(data, Instance):
            return compute(self, data, *args, **kwargs)
        table = Table.from_list(data.domain, [data])
        table.ids = np.array([data.id])
        return compute(self, table)[0]

    return call


class SharedValue(Stored, SharedComputeValue, kind="shared value"):
    """One of several columns that come from one computation."""

    InheritEq = True
    __call__ = on_one_row_too(SharedComputeValue.__call__)

    def state(self) -> State:
        return {"compute_shared": self.compute_shared}
