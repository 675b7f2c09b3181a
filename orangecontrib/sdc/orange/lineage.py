"""What a derived variable is computed from."""

from collections.abc import Callable, Iterator

from Orange.data import Domain, Variable
from Orange.preprocess.impute import ReplaceUnknowns, ReplaceUnknownsModel, ReplaceUnknownsRandom
from Orange.preprocess.transformation import Identity, Normalizer
from Orange.projection.base import ComputeValueProjector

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


def is_projected(variable: Variable) -> bool:
    """Whether it is an axis such as PCA's, whose meaning changes with the rows under one name."""
    return isinstance([*ancestors(variable)][-1].compute_value, ComputeValueProjector)


def scale_of(variable: Variable) -> tuple[float, float]:
    """If it was normalized, it is (x - offset) × factor."""
    offset, factor = 0.0, 1.0
    for source in [*ancestors(variable)][::-1]:
        if isinstance(how := source.compute_value, Normalizer) and how.factor:
            offset, factor = offset + float(how.offset) / factor, factor * float(how.factor)
    return offset, factor


def lineage_finder(
    wanted: Callable[[Variable], object], dead_end: Callable[[Variable], bool]
) -> Callable[[Variable], list[Variable]]:
    """A function that finds the `wanted` variables behind another, no further than a `dead_end`.

    Orange has no protocol for this, so it looks through a `compute_value`'s attributes.
    """
    seen: dict[int, tuple[object, dict[int, Variable]]] = {}

    def within(thing: object, depth: int) -> dict[int, Variable]:
        if isinstance(thing, Variable):
            if wanted(thing):
                return {id(thing): thing}
            parts, depth = [] if dead_end(thing) else [thing.compute_value], _DEEPEST
        elif isinstance(thing, Domain):
            parts = list(thing.attributes)
        elif isinstance(thing, list | tuple) and not isinstance(next(iter(thing), 0), float | int):
            parts = list(thing)
        elif depth and hasattr(thing, "__dict__") and not isinstance(thing, type):
            parts, depth = list(vars(thing).values()), depth - 1
        else:
            return {}
        if id(thing) not in seen:
            seen[id(thing)] = thing, {}
            for part in parts:
                seen[id(thing)][1].update(within(part, depth))
        return seen[id(thing)][1]

    return lambda variable: list(within(variable, _DEEPEST).values())
