"""A model's columns as plain facts, by which they are found in a later table."""

from dataclasses import dataclass

import numpy as np
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, Variable
from Orange.data.util import get_unique_names
from Orange.preprocess.transformation import Normalizer

from ...core.readings.categories import Categories
from ...stored import Stored
from ..arrays import all_variables
from ..graph.partitions import Interval, interval_of
from ..lineage import ancestors, scale_of
from ..mending.variables import (
    ColumnReader,
    MendedValue,
    mended_value,
    mended_variables,
    typed_name,
)
from ..text import interval_names


@dataclass(frozen=True)
class Trait(Stored, kind="trait"):
    """`names` are the column's own and those that it had before, and `values` its categories.
    If it was normalized, it is (x - `offset`) × `factor`. A partition has the `cut` feature's
    trait, and the rest of its `Interval`. A column that was `mended` is read alike later."""

    names: tuple[str, ...]
    values: tuple[str, ...] | None
    offset: float
    factor: float
    cut: "tuple[Trait, tuple[float, ...], bool, tuple[float, ...], bool] | None"
    mended: MendedValue | None = None

    @classmethod
    def of(cls, variable: Variable) -> "Trait":
        values = tuple(variable.values) if variable.is_discrete else None
        if how := interval_of(variable):
            cut = cls.of(how.variable), how.cuts, how.by_hand, how.gap_codes, how.exact
            return cls((variable.name,), values, 0.0, 1.0, cut)
        names = dict.fromkeys(source.name for source in ancestors(variable))
        mended = mended_value(variable)
        if mended and isinstance(mended.compute_shared.reading, Categories):
            mended = None  # the `values` say it all
        return cls(tuple(names), values, *scale_of(variable), None, mended)


class Finder:
    """Finds traits among a table's features and metas."""

    def __init__(self, domain: Domain) -> None:
        variables = [v for v in domain.metas + domain.attributes if v.is_primitive()]
        named = [(old.name, v) for v in variables if not interval_of(v) for old in ancestors(v)]
        self._found = {
            (name, v.is_discrete): v for name, v in named + [(v.name, v) for v in variables]
        }
        self._typed = {typed_name(var) or var.name for var in all_variables(domain)}

    def find(self, trait: Trait) -> Variable | None:
        """With the trait's own categories and scale."""
        if trait.cut and (feature := self.find(trait.cut[0])):
            how = Interval(feature, *trait.cut[1:])
            return DiscreteVariable(trait.names[0], interval_names(feature, how.cuts), how)
        keys = ((name, trait.values is not None) for name in trait.names)
        found = next(filter(None, map(self._found.get, keys)), None)
        if found is None or (trait.mended and self._is_read_otherwise(found, trait.mended)):
            found = self._read_anew(trait) or found
        if found is None:
            return None
        now = Trait.of(found)
        if trait.values != now.values:  # an equal variable, whose values Orange maps by name
            return DiscreteVariable(found.name, trait.values, found.compute_value)
        if (trait.offset, trait.factor) != (now.offset, now.factor):
            how = Normalizer(
                found, (trait.offset - now.offset) * now.factor, trait.factor / now.factor
            )
            return found.copy(compute_value=how)
        return found

    @staticmethod
    def _is_read_otherwise(variable: Variable, mended: MendedValue) -> bool:
        how = mended_value(variable)
        return how != mended if how else not variable.compute_value

    def _read_anew(self, trait: Trait) -> Variable | None:
        """From the cells of its namesake, whatever type that has."""
        how = trait.mended or MendedValue(ColumnReader.plain(trait.names[-1], trait.values), 0)
        reader = how.compute_shared
        if reader.name not in self._typed:
            return None
        return mended_variables(reader, np.array(reader.span or ()))[how.part]

    def variables(self, traits: tuple[Trait, ...]) -> tuple[Variable, ...]:
        """Those that the table lacks are all gaps."""
        found: dict[str, Variable] = {}
        for trait in traits:
            variable, name = self.find(trait), trait.names[0]
            if variable is None or variable.name in found:
                name = get_unique_names(list(found), name) if name in found else name
                is_number = trait.values is None
                variable = (
                    ContinuousVariable(name) if is_number else DiscreteVariable(name, trait.values)
                )
            found[variable.name] = variable
        return tuple(found.values())
