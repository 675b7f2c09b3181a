"""Mend Columns' work: text and categories read as the numbers, dates or choices that they are."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from Orange.data import ContinuousVariable, DiscreteVariable, Table, TimeVariable, Variable
from Orange.data.util import SharedComputeValue, get_unique_names

from ..core.readings.categories import Categories, Choices, gaps_among
from ..core.readings.cells import Cells
from ..core.readings.choosing import (
    AS_IS,
    READINGS,
    Trial,
    Verdict,
    first_worded,
    misread_cell,
    quoted,
    shared_conventions,
)
from ..core.readings.labels import MOST_LABEL_ROWS, label_rows
from ..core.readings.numbers import POINT
from ..core.readings.reading import Reading
from ..core.readings.times import Dates, Durations
from ..core.support.progress import Progress, cancellable, silent
from ..core.support.wording import listed
from ..stored import State, Stored
from .arrays import Column, all_variables, assembled, codes, matrix
from .lineage import before_renaming
from .text import DAY

_INSPECTED_CELLS = 200_000
_INSPECTED_ROWS = 5_000
_GLANCED_ROWS = 50
_MOST_NAMED = 6


@dataclass(frozen=True)
class TypedCells(Stored, kind="typed cells"):
    """Finds a column by `name` in any table, since File gives next month's column whichever type
    its cells then suggest. As a `compute_value`, it gives the column as it was typed."""

    name: str
    values: tuple[str, ...] | None = None  # if it is categorical

    def __call__(self, data: Table) -> np.ndarray:
        variable = self.among(data)
        texts = np.full(len(data), "", dtype=object) if variable is None else _texts(data, variable)
        if self.values is None:
            return texts
        return Categories(self.values).read(texts.tolist())[:, 0]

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
        is_worded = isinstance(reading, Categories | Choices)
        if variable is not None and variable.is_continuous and not is_worded:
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
    """The columns of these `values`, and the original under a new name. New names join `taken`."""

    def unique(name: str) -> str:
        taken.add(name := get_unique_names(list(taken), name) if name in taken else name)
        return name

    source, columns = original[0], []
    for var, column in zip(mended_variables(source.name, reading, values), values.T, strict=False):
        var = var if var.name == source.name else var.copy(name=unique(var.name))
        var.attributes = dict(source.attributes)
        columns.append((var, column))
    typed = TypedCells(source.name, source.values if source.is_discrete else None)
    kept = source.copy(compute_value=typed, name=unique(f"{source.name} (as typed)"))
    return columns, (kept, original[1])


@dataclass(frozen=True)
class TextColumn:
    """`cells` holds all the rows, and the `verdict` is on those that are not labels."""

    variable: Variable
    cells: Cells
    verdict: Verdict


@dataclass(frozen=True)
class TextSurvey:
    """What a table's text and categories could be read as: the slow part. Its first `n_labels`
    rows label the columns."""

    data: Table
    columns: list[TextColumn]
    n_labels: int
    n_labels_found: int

    @classmethod
    def of(
        cls, data: Table, finds_labels: bool = True, progress: Progress = silent
    ) -> "TextSurvey":
        variables = _textual(data)
        cells = [Cells.of(_texts(data, var)) for var in cancellable(variables)]
        numbers = matrix(
            data[:_GLANCED_ROWS], [v for v in data.domain.attributes if v.is_continuous]
        )
        is_blank = np.isnan(numbers[:MOST_LABEL_ROWS]).all(axis=1)
        n_found = min(label_rows(cells), int(np.cumprod(is_blank).sum()))
        n_labels, verdicts = n_found * finds_labels, []
        for done, (variable, column) in enumerate(zip(variables, cells, strict=True)):
            progress(done / len(cells))
            verdicts.append(_verdict(variable, column, n_labels))
        has_decimals = (numbers != numbers.round())[np.isfinite(numbers)].any()
        usual = shared_conventions(verdicts, [POINT] * bool(has_decimals))
        verdicts = [verdict.settled(usual) for verdict in verdicts]
        return cls(data, list(map(TextColumn, variables, cells, verdicts)), n_labels, n_found)

    def trials(self, chosen: Mapping[str, str]) -> list[Trial | None]:
        """For each column, the reading that is `chosen` under its name, or else its own."""
        found = []
        for column in cancellable(self.columns):
            key, trial = chosen.get(column.variable.name), column.verdict.trial
            if key in READINGS and not (trial and trial.key == key):
                trial = Trial.of(key, column.cells.rows(slice(self.n_labels, None)))
            found.append(None if key == AS_IS else trial)
        return found

    def table(self, trials: Sequence[Trial | None]) -> Table:
        """Mended columns are features, in the place of their originals or after the others."""
        data, domain = self.data, self.data.domain
        if not any(trials):
            return data
        taken, made, kept = {var.name for var in all_variables(domain)}, {}, []
        for column, trial in zip(cancellable(self.columns), trials, strict=True):
            if trial:
                values = trial.cells.spread(trial.values)
                values = np.vstack([np.full((self.n_labels, values.shape[1]), np.nan), values])
                original = column.variable, data.get_column(column.variable)
                made[column.variable], typed = mended(original, trial.reading, values, taken)
                kept.append(typed)

        def columns(variables: Sequence[Variable]) -> Iterator[Column]:
            for var in cancellable(variables):
                yield from made[var] if var in made else [(var, data.get_column(var))]

        features = [*columns([*domain.attributes, *(v for v in domain.metas if v in made)])]
        metas = [*columns([var for var in domain.metas if var not in made]), *kept]
        table = assembled(features, [*columns(domain.class_vars)], metas, data.W)
        table.ids, table.name, table.attributes = data.ids, data.name, dict(data.attributes)
        return table


def _verdict(variable: Variable, cells: Cells, n_labels: int) -> Verdict:
    """Plain numbers were made text or categories on purpose, and stay so."""
    body = cells.rows(slice(n_labels, None))
    has_labels = len(body.words) < len(cells.words)
    verdict = Verdict.on(body) if has_labels or first_worded(cells) else Verdict()
    if variable.is_discrete and not (verdict.trial or verdict.question):
        return (
            Verdict(Trial.of("categories", body))
            if has_labels or gaps_among(body.words)
            else verdict
        )
    return verdict


def unmended_columns(data: Table) -> str:
    """A sentence on the columns that Mend Columns would convert or ask about, if there are any."""
    variables = _textual(data)
    rows = data[: int(np.clip(_INSPECTED_CELLS // max(len(variables), 1), 50, _INSPECTED_ROWS))]
    culprits = ((var, misread_cell(Cells.of(_texts(rows, var)))) for var in variables)
    named = (f"{var.name} ({quoted(word)})" for var, word in culprits if word)
    if not (found := list(islice(named, _MOST_NAMED + 1))):
        return ""
    return (
        "Put Mend Columns first. These are text or categories, but hold numbers, dates or "
        f"choices: {listed(found[:_MOST_NAMED])}{' and more' * (len(found) > _MOST_NAMED)}."
    )


def _textual(data: Table) -> list[Variable]:
    """The columns that a reader of files made. Categories among the metas were put there."""
    domain = data.domain
    variables = [v for v in domain.attributes if v.is_discrete]
    variables += [v for v in domain.metas if v.is_string]
    return [var for var in variables if before_renaming(var).compute_value is None]


def _texts(data: Table, variable: Variable) -> np.ndarray:
    column = data.get_column(variable)
    if variable.is_discrete:
        return np.array([*variable.values, ""], dtype=object)[codes(column.astype(float))]
    if variable.is_string:
        return column
    return np.array(["" if v != v else variable.str_val(v) for v in column], dtype=object)
