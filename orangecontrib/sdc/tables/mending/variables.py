"""Mended variables, which read the cells of any later table as they read the first."""

from dataclasses import dataclass

import numpy as np
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    StringVariable,
    Table,
    TimeVariable,
    Variable,
)
from Orange.data.util import SharedComputeValue, get_unique_names

from ...core.readings.categories import Categories, Choices
from ...core.readings.cells import Cells
from ...core.readings.choosing import (
    Verdict,
)
from ...core.readings.numbers import POINT, Amounts, Scale
from ...core.readings.reading import Reading
from ...core.readings.times import Dates, Durations
from ...stored import State, Stored
from ..arrays import Column, all_variables, codes, matrix
from ..lineage import before_renaming
from ..text import DAY


@dataclass(frozen=True)
class TypedCells(Stored, kind="typed cells"):
    """Finds a column by `name` in any table, since File gives next month's column whichever type
    its cells then suggest. As a `compute_value`, it gives the column as it was typed."""

    name: str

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
    """The shared part of the columns that one reading makes."""

    name: str
    reading: Reading

    def __call__(self, data: Table) -> np.ndarray:
        variable, reading = TypedCells(self.name).among(data), self.reading
        if variable is not None and variable.is_continuous:
            has_comma = isinstance(reading, Amounts) and reading.mark == ","
            if not (
                isinstance(reading, Categories | Choices) or (has_comma and may_group(variable))
            ):
                return matrix(data, [variable])
        cells = Cells.of(TypedCells(self.name)(data))
        return cells.spread(reading.read(cells.words))


class MendedValue(Stored, SharedComputeValue, kind="mended value"):
    def __init__(self, reader: ColumnReader, part: int) -> None:
        super().__init__(reader)
        self.part = part

    def state(self) -> State:
        return {"reader": self.compute_shared, "part": self.part}

    def compute(self, _data: Table, shared_data: np.ndarray) -> np.ndarray:
        return shared_data[:, self.part]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MendedValue) and self.state() == other.state()

    def __hash__(self) -> int:
        return hash((self.compute_shared, self.part))


def reader_of(variable: Variable) -> ColumnReader | None:
    how = before_renaming(variable).compute_value
    return how.compute_shared if isinstance(how, MendedValue) else None


def typed_name(variable: Variable) -> str | None:
    """If it is the original of a mended column, that column's name."""
    how = before_renaming(variable).compute_value
    return how.name if isinstance(how, TypedCells) else None


def mended_variables(name: str, reading: Reading, values: np.ndarray) -> list[Variable]:
    """For these `values`, which the reading gave. Orange shows no duration of a day or more."""
    reader, known = ColumnReader(name, reading), values[np.isfinite(values)]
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
    """The columns of these `values`, and the original's texts under a new name. New names join
    `taken`."""

    def unique(name: str) -> str:
        taken.add(name := get_unique_names(list(taken), name) if name in taken else name)
        return name

    source, columns = original[0], []
    for var, column in zip(mended_variables(source.name, reading, values), values.T, strict=False):
        var = var if var.name == source.name else var.copy(name=unique(var.name))
        var.attributes = dict(source.attributes)
        columns.append((var, column))
    kept = StringVariable(unique(f"{source.name} (as typed)"), TypedCells(source.name))
    return columns, (kept, original[1])


def as_fitted(data: Table, variable: Variable) -> Column | None:
    """The `variable`'s values, if the table has its column under another type: one word among next
    month's numbers is enough for File to make them text."""
    given = TypedCells(variable.name).among(data)
    if given is None or given.compute_value or type(given) is type(variable) or variable.is_time:
        return None
    if variable.is_discrete:
        return given, ColumnReader(variable.name, Categories(variable.values))(data)[:, 0]
    trial = Verdict.on(Cells.of(texts_of(data, given))).settled([POINT]).trial
    is_number = trial and isinstance(trial.reading, Amounts | Scale)
    return given, ColumnReader(variable.name, trial.reading if trial and is_number else Amounts())(
        data
    )[:, 0]


def may_group(variable: Variable) -> bool:
    """Whether File may have read its 2.862 as a little under three."""
    return not (variable.is_time or variable.compute_value) and variable.number_of_decimals == 3


def texts_of(data: Table, variable: Variable) -> np.ndarray:
    column = data.get_column(variable)
    if variable.is_discrete:
        return np.array([*variable.values, ""], dtype=object)[codes(column.astype(float))]
    if variable.is_string:
        return column
    spelled = (
        variable.str_val if variable.is_time else "{:.3f}".format if may_group(variable) else repr
    )
    return np.array(
        [
            "" if v != v else f"{v:.0f}" if v % 1 == 0 and not variable.is_time else spelled(v)
            for v in column.astype(float).tolist()
        ],
        dtype=object,
    )
