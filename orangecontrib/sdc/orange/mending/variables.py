"""Mended variables, which read the cells of any later table as they read the first."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    StringVariable,
    Table,
    TimeVariable,
    Variable,
)
from Orange.data.table import DomainTransformationError
from Orange.data.util import get_unique_names

from ...parsing.categories import Categories, Choices
from ...parsing.cells import Cells, quoted
from ...parsing.choosing import as_settled
from ...parsing.numbers import Amounts, Scale
from ...parsing.reading import Reading
from ...parsing.times import Dates, Durations
from ...stored import State, Stored
from ...utils.limits import UnusableData
from ..arrays import Column, all_variables, codes, matrix
from ..derived import Derived, derived_by, on_one_row_too
from ..lineage import ancestors, before_renaming
from ..text import DAY
from .parsed import Span, reparsed

AS_TEXT = "Open the file with CSV File Import, and set the column’s type to Text there."

_READINGS = {  # by their saved names
    "amounts": Amounts, "scale": Scale, "durations": Durations, "dates": Dates,
    "choices": Choices, "categories": Categories,
}  # fmt: skip
_AS_READ = " (as read)"


class UnreadableColumn(UnusableData, DomainTransformationError):
    """Orange's widgets show the message of the second."""


@dataclass(frozen=True)
class TypedCells(Stored, kind="typed cells"):
    """Finds a column by `name` in any table, since File gives next month's column whichever type
    its cells then suggest. As a `compute_value`, it gives the column as it was typed."""

    name: str

    @on_one_row_too
    def __call__(self, data: Table) -> np.ndarray:
        variable = self.among(data)
        return (
            np.full(len(data), "", dtype=object) if variable is None else texts_of(data, variable)
        )

    def among(self, data: Table) -> Variable | None:
        """An earlier Mend Columns has kept it under another name."""
        variables = all_variables(data.domain)
        kept = (v for v in variables if typed_name(v) == self.name)
        return next(kept, None) or next((v for v in variables if v.name == self.name), None)


@dataclass(frozen=True)
class ColumnReader(Stored, kind="column reader"):
    """The shared part of the columns that one reading makes. Only one that has read text as
    numbers knows their `span`, and with it, when a later column is past understanding."""

    name: str
    reading: Reading
    span: Span | None = field(default=None, compare=False)

    def state(self) -> State:
        return super().state() | {
            "type": next(name for name, cls in _READINGS.items() if type(self.reading) is cls)
        }

    @classmethod
    def from_state(cls, state: State) -> "ColumnReader":
        return cls(state["name"], _READINGS[state["type"]](**state["reading"]), state["span"])

    @classmethod
    def plain(cls, name: str, categories: tuple[str, ...] | None) -> "ColumnReader":
        """For a column that needed no mending: one word among next month's numbers is enough for
        File to make them text."""
        if categories is None:
            return cls(name, Amounts(), (0.0, np.inf))
        return cls(name, Categories(categories))

    def __call__(self, data: Table) -> np.ndarray:
        variable = TypedCells(self.name).among(data)
        is_parsed = variable is not None and variable.is_continuous
        if is_parsed and not isinstance(self.reading, Categories | Choices):
            return self._from_numbers(variable, matrix(data, [variable])[:, 0])[:, None]
        trial = as_settled(self.reading, Cells.of(TypedCells(self.name)(data)))
        if self.span and len(trial.strays) > 1 and trial.n_lost == trial.n_answers:
            raise UnreadableColumn(
                f"No cell of {self.name}, such as {quoted(trial.cells.words[trial.strays[0]])}, "
                f"can be read as in the first table: as {trial.description}. "
                "Spell them as they are there."
            )
        return trial.cells.spread(trial.values)

    def _from_numbers(self, variable: Variable, parsed: np.ndarray) -> np.ndarray:
        values = reparsed(self.reading, variable, parsed, self.span)
        if self.span and (is_lost := np.isnan(values) & ~np.isnan(parsed)).any():
            raise UnreadableColumn(
                f"{self.name} cannot be read as in the first table: what was typed for "
                f"“{variable.str_val(parsed[is_lost.argmax()])}” is lost. {AS_TEXT}"
            )
        return values


class MendedValue(Derived, kind="mended"):
    """Equal for columns that are mended alike, so that their tables can be concatenated."""

    def compute(self, _data: Table, shared_data: Any) -> np.ndarray:
        return shared_data[:, self.part]

    def key(self) -> tuple:
        options = getattr(self.compute_shared.reading, "options", ())
        return self.compute_shared, options[self.part : self.part + 1]

    InheritEq = True


def mended_value(variable: Variable) -> MendedValue | None:
    """How the column was mended, even if it has been renamed, imputed or normalized since."""
    how = [*ancestors(variable)][-1].compute_value
    return how if isinstance(how, MendedValue) else None


def reader_of(variable: Variable) -> ColumnReader | None:
    return derived_by(before_renaming(variable), ColumnReader)


def typed_name(variable: Variable) -> str | None:
    """If it is the original of a mended column, that column's name."""
    source = before_renaming(variable)
    if isinstance(source.compute_value, TypedCells):
        return source.compute_value.name
    return source.name if variable.name.startswith(source.name + _AS_READ) else None


def reader_for(name: str, reading: Reading, values: np.ndarray) -> ColumnReader:
    """For text that the reading gave these `values`."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    has_span = len(sizes) and not isinstance(reading, Categories | Choices)
    return ColumnReader(
        name, reading, (float(sizes.min()), float(sizes.max())) if has_span else None
    )


def mended_variables(reader: ColumnReader, values: np.ndarray) -> list[Variable]:
    """For these `values`, which the reader gave. Orange shows no duration of a day or more."""
    name, reading, known = reader.name, reader.reading, values[np.isfinite(values)]
    how = MendedValue(reader, 0)
    if isinstance(reading, Choices):
        return [
            DiscreteVariable(f"{name}: {option}", ("no", "yes"), MendedValue(reader, part))
            for part, option in enumerate(reading.options)
        ]
    if isinstance(reading, Categories):
        return [DiscreteVariable(name, reading.values, how)]
    if isinstance(reading, Dates):
        has_time = int((known % DAY).any())
        return [TimeVariable(name, have_date=1, have_time=has_time, compute_value=how)]
    if isinstance(reading, Durations) and ((known >= 0) & (known < DAY)).all():
        return [TimeVariable(name, have_time=1, compute_value=how)]
    return [ContinuousVariable(name, compute_value=how)]


def mended(
    original: Column, reading: Reading, values: np.ndarray, taken: set[str]
) -> tuple[list[Column], Column]:
    """The columns of these `values`, and the original under a new name: as text, unless Orange had
    parsed it. New names join `taken`."""

    def unique(name: str) -> str:
        taken.add(name := get_unique_names(list(taken), name) if name in taken else name)
        return name

    source, columns = original[0], []
    if source.is_continuous:
        reader, kept = (
            ColumnReader(source.name, reading),
            source.renamed(unique(source.name + _AS_READ)),
        )
    else:
        reader = reader_for(source.name, reading, values)
        kept = StringVariable(unique(f"{source.name} (as typed)"), TypedCells(source.name))
    for var, column in zip(mended_variables(reader, values), values.T, strict=False):
        var = var if var.name == source.name else var.copy(name=unique(var.name))
        var.attributes = dict(source.attributes)
        columns.append((var, column))
    return columns, (kept, original[1])


def as_fitted(data: Table, variable: Variable) -> Column | None:
    """For a `variable` that needed no mending: its namesake in the table and its values, if that
    has another type, or has been mended."""
    given = next((var for var in all_variables(data.domain) if var.name == variable.name), None)
    if given is None or (given.compute_value and not reader_of(given)):
        return None
    if given.is_continuous and type(given) is type(variable):
        return given, matrix(data, [given])[:, 0]
    if variable.is_time:
        return None
    reader = ColumnReader.plain(variable.name, getattr(variable, "values", None))
    return given, reader(data)[:, 0]


def texts_of(data: Table, variable: Variable) -> np.ndarray:
    """Numbers are spelled in their shortest form, which need not be what was typed."""
    column = data.get_column(variable)
    if variable.is_discrete:
        return np.array([*variable.values, ""], dtype=object)[codes(column.astype(float))]
    if variable.is_string:
        return column
    values, places = np.unique(column.astype(float), return_inverse=True)
    spelled = variable.str_val if variable.is_time else lambda v: repr(v).removesuffix(".0")
    return np.array([spelled(v) if v == v else "" for v in values.tolist()], dtype=object)[places]
