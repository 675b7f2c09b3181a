"""A model's columns as plain facts, by which they are found in a later table."""

from typing import NamedTuple

import numpy as np
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, Variable
from Orange.data.util import get_unique_names
from Orange.preprocess.transformation import Normalizer

from ...parsing.categories import Categories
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


class ColumnSpec(NamedTuple):
    """`names` are the column's own and those that it had before, and `values` its categories.

    If it was normalized, it is (x - `offset`) × `factor`. One that was `mended` is read alike
    later. A partition has its feature's spec, and as `interval` its own name and the rest of its
    `Interval`.
    """

    names: tuple[str, ...]
    values: tuple[str, ...] | None
    offset: float
    factor: float
    mended: MendedValue | None = None
    interval: tuple | None = None

    @classmethod
    def of(cls, variable: Variable) -> "ColumnSpec":
        if how := interval_of(variable):
            interval = variable.name, how.cuts, how.by_hand, how.gap_codes, how.exact
            return cls.of(how.variable)._replace(interval=interval)
        names = dict.fromkeys(source.name for source in ancestors(variable))
        mended = mended_value(variable)
        if mended and isinstance(mended.compute_shared.reading, Categories):
            mended = None  # the `values` say it all
        return cls(tuple(names), getattr(variable, "values", None), *scale_of(variable), mended)


class ColumnFinder:
    """Finds specs among a table's features and metas."""

    def __init__(self, domain: Domain) -> None:
        variables = [v for v in domain.metas + domain.attributes if v.is_primitive()]
        named = [(old.name, v) for v in variables if not interval_of(v) for old in ancestors(v)]
        self._found = {
            (name, v.is_discrete): v for name, v in named + [(v.name, v) for v in variables]
        }
        self._typed = {typed_name(var) or var.name for var in all_variables(domain)}

    def find(self, spec: ColumnSpec) -> Variable | None:
        """With the spec's own categories and scale."""
        if spec.interval:
            feature, (name, *rest) = self.find(spec._replace(interval=None)), spec.interval
            if feature is None:
                return self._found.get((name, True))
            return DiscreteVariable(
                name, interval_names(feature, rest[0]), Interval(feature, *rest)
            )
        keys = ((name, spec.values is not None) for name in spec.names)
        found = next(filter(None, map(self._found.get, keys)), None)
        if found is None or (spec.mended and self._is_read_otherwise(found, spec.mended)):
            found = self._read_anew(spec) or found
        if found is None:
            return None
        now = ColumnSpec.of(found)
        if spec.values != now.values:  # an equal variable, whose values Orange maps by name
            return DiscreteVariable(found.name, spec.values, found.compute_value)
        if (spec.offset, spec.factor) != (now.offset, now.factor):
            how = Normalizer(
                found, (spec.offset - now.offset) * now.factor, spec.factor / now.factor
            )
            return found.copy(compute_value=how)
        return found

    @staticmethod
    def _is_read_otherwise(variable: Variable, mended: MendedValue) -> bool:
        how = mended_value(variable)
        return how != mended if how else not variable.compute_value

    def _read_anew(self, spec: ColumnSpec) -> Variable | None:
        """From the cells of its namesake, whatever type that has."""
        how = spec.mended or MendedValue(ColumnReader.plain(spec.names[-1], spec.values), 0)
        reader = how.compute_shared
        if reader.name not in self._typed:
            return None
        return mended_variables(reader, np.array(reader.span or ()))[how.part]

    def variables(self, specs: tuple[ColumnSpec, ...]) -> tuple[Variable, ...]:
        """Those that the table lacks are all gaps."""
        found: dict[str, Variable] = {}
        for spec in specs:
            variable, name = self.find(spec), (spec.interval or spec.names)[0]
            if variable is None or variable.name in found:
                name = get_unique_names(list(found), name) if name in found else name
                values = () if spec.interval else spec.values
                variable = (
                    ContinuousVariable(name) if values is None else DiscreteVariable(name, values)
                )
            found[variable.name] = variable
        return tuple(found.values())
