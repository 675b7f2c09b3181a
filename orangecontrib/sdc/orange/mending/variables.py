"""Mended variables, which read the cells of any later table as they read the first."""

import re
from dataclasses import dataclass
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
from ...parsing.choosing import Trial, as_settled
from ...parsing.later import Span, decided
from ...parsing.numbers import Amounts, Scale
from ...parsing.reading import Reading
from ...parsing.times import Dates, Durations
from ...stored import State, Stored
from ...utils.limits import UnusableData
from ..arrays import Column, all_variables, codes, matrix
from ..derived import Derived, derived_by, on_one_row_too
from ..lineage import ancestors, before_renaming
from ..text import DAY
from .parsed import AS_TEXT, reparsed

_READINGS = {  # by their saved names
    "amounts": Amounts, "scale": Scale, "durations": Durations, "dates": Dates,
    "choices": Choices, "categories": Categories,
}  # fmt: skip
_AS_READ = " (as read)"
_FLAGS = {"0.0", "1.0", "2.0"}  # CSV File Import makes categories of such numbers
_MOST_GAP_WORDS = 1_000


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


@dataclass(frozen=True, eq=False)
class ColumnReader(Stored, kind="column reader"):
    """The shared part of the columns that one reading makes. It reads a later table's column as
    it did the first's, or raises `UnreadableColumn`.

    Of the first table it keeps the `span` of the values, and the `gap_words` that had none.
    """

    name: str
    reading: Reading
    span: Span | None = None
    gap_words: tuple[str, ...] = ()

    def __eq__(self, other: object) -> bool:
        is_namesake = isinstance(other, ColumnReader) and self.name == other.name
        return is_namesake and self.reading.agrees_with(other.reading)  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self.name)

    def state(self) -> State:
        return super().state() | {
            "type": next(name for name, cls in _READINGS.items() if type(self.reading) is cls)
        }

    @classmethod
    def from_state(cls, state: State) -> "ColumnReader":
        reading = _READINGS[state["type"]](**state["reading"])
        return cls(state["name"], reading, state["span"], state.get("gap_words", ()))

    @classmethod
    def plain(cls, name: str, categories: tuple[str, ...] | None) -> "ColumnReader":
        """For a column that needed no mending: one word among next month's numbers is enough for
        File to make them text."""
        if categories is None:
            return cls(name, Amounts(), (0.0, np.inf))
        return cls(name, Categories(categories))

    def __call__(self, data: Table) -> np.ndarray:
        """The values (n, parts) of the table's column of this name."""
        source = TypedCells(self.name)
        variable = source.among(data)
        if isinstance(self.reading, Categories | Choices):
            cells = Cells.of(source(data))
            return cells.spread(self.reading.read(cells.words))
        if variable is not None and variable.is_continuous:
            return self._from_numbers(variable, matrix(data, [variable])[:, 0])[:, None]
        texts = source(data)
        if variable is not None and variable.is_discrete and _FLAGS.issuperset(variable.values):
            numbers = np.array([float(text or "nan") for text in texts])
            return self._from_numbers(ContinuousVariable(self.name), numbers)[:, None]
        return self._from_text(Cells.of(texts).without(self.gap_words))

    def _from_text(self, cells: Cells) -> np.ndarray:
        settled = as_settled(self.reading, cells)
        trial = decided(settled, self.span)
        is_undecided = np.isnan(trial.values[:, 0]) & ~np.isnan(settled.values[:, 0])
        strays = [cells.words[i] for i in trial.strays]
        has_only_figures = trial.n_lost == trial.n_answers and re.search(r"\d", "".join(strays))
        if is_undecided.any():
            cause = f"{quoted(cells.words[is_undecided.argmax()])} could be either of two values"
        elif has_only_figures or not trial.is_plain:
            cause = f"cells such as {quoted(strays[0])} are not {trial.description}"
        else:
            return cells.spread(trial.values)
        raise self._error(cause, "Spell its cells as they are there.")

    def _error(self, cause: str, cure: str) -> UnreadableColumn:
        return UnreadableColumn(
            f"{self.name} cannot be read as in the first table: {cause}. {cure}"
        )

    def _from_numbers(self, variable: Variable, parsed: np.ndarray) -> np.ndarray:
        values = reparsed(self.reading, variable, parsed, self.span)
        if (is_lost := np.isnan(values) & ~np.isnan(parsed)).any():
            cell = quoted(variable.str_val(parsed[is_lost.argmax()]))
            if getattr(self.reading, "unit", "") == "%" and not variable.is_time:
                raise self._error(f"{cell} could be per cent, or a share", "Add the % signs.")
            raise self._error(f"what was typed for {cell} is lost", AS_TEXT)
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


def reader_for(
    name: str, reading: Reading, values: np.ndarray, gap_words: tuple[str, ...] = ()
) -> ColumnReader:
    """For a column that the reading gave these `values`."""
    if isinstance(reading, Categories | Choices):
        return ColumnReader(name, reading)
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    span = (float(sizes.min()), float(sizes.max())) if len(sizes) else (0.0, np.inf)
    return ColumnReader(name, reading, span, gap_words)


def mended_variables(reader: ColumnReader, values: np.ndarray) -> list[Variable]:
    """For these `values`, which the reader gave. Their types depend on the reading alone, so that
    tables can be concatenated. Orange can show a duration of a day or more only as seconds."""
    name, reading, known = reader.name, reader.reading, values[np.isfinite(values)]
    how = MendedValue(reader, 0)
    match reading:
        case Choices():
            return [
                DiscreteVariable(f"{name}: {option}", ("no", "yes"), MendedValue(reader, part))
                for part, option in enumerate(reading.options)
            ]
        case Categories():
            return [DiscreteVariable(name, reading.values, how)]
        case Dates():
            has_time = int((known % DAY).any())
            return [TimeVariable(name, have_date=1, have_time=has_time, compute_value=how)]
        case Durations():
            is_clock = int(((known >= 0) & (known < DAY)).all())
            return [TimeVariable(name, have_time=is_clock, compute_value=how)]
    return [ContinuousVariable(name, compute_value=how)]


def mended(
    original: Column, trial: Trial, body: slice, taken: set[str]
) -> tuple[list[Column], Column]:
    """The columns that the trial makes of the `body`'s rows, and the original under a new name: as
    text, unless Orange had parsed it. New names join `taken`."""

    def unique(name: str) -> str:
        name = get_unique_names(list(taken), name) if name in taken else name
        taken.add(name)
        return name

    source, cells = original
    values = trial.cells.in_all_rows(trial.values, body, len(cells))
    if source.is_continuous:
        gap_words = []
        kept = source.renamed(unique(source.name + _AS_READ))
    else:
        gap_words = Cells.of(cells[np.isnan(values[:, 0])]).words[:_MOST_GAP_WORDS]
        kept = StringVariable(unique(f"{source.name} (as typed)"), TypedCells(source.name))
    reader = reader_for(source.name, trial.reading, values, tuple(gap_words))
    columns = []
    for var, column in zip(mended_variables(reader, values), values.T, strict=False):
        var = var if var.name == source.name else var.copy(name=unique(var.name))
        var.attributes = dict(source.attributes)
        columns.append((var, column))
    return columns, (kept, cells)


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
