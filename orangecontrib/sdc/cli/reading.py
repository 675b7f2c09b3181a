"""Reading a file: its cells, which are written back, and a view of them to cluster."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from Orange.data import Domain, Table
from Orange.data.io import FileFormat

from ..orange.arrays import all_variables, assembled
from ..orange.mending.survey import TextSurvey
from ..orange.mending.variables import mended
from ..parsing.cells import Cells
from ..parsing.choosing import AS_IS, Verdict
from ..parsing.labels import label_rows
from ..parsing.numbers import COMMA, POINT, Amounts
from ..parsing.times import Durations
from ..utils.limits import UnusableData, check_size
from ..utils.progress import Progress, silent, stage
from ..utils.wording import listed
from .columns import Column, typed_column
from .headings import check_names, headings
from .judging import judged, say_readings
from .sheet import Dialect, Notify, Sheet
from .text import text_sheet
from .totals import Match, labelled_totals, sums_up
from .workbooks import workbook_sheet

_TEXT = re.compile(r"\.(csv|tsv|tab|txt)(\.(gz|bz2|xz))?$", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """What the user settles about a file."""

    ignore: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    has_header: bool | None = None
    readings: Mapping[str, str] = field(default_factory=dict)
    saved: Mapping[str, Any] | None = None  # the readings of a model's columns


@dataclass(frozen=True)
class Source:
    """`table` has every row of the file, and those of the `body` are to be clustered.

    A file has its `typed` columns, or else an `original` table. A text file has a `dialect`.
    """

    table: Table
    body: slice
    typed: list[Column] | None = None
    original: Table | None = None
    dialect: Dialect | None = None

    @property
    def columns(self) -> list[Column]:
        """In the file's order. For a file that has no cells, they are spelled out."""
        if self.typed:
            return self.typed
        table = (self.table if self.original is None else self.original).to_dense()
        domain = table.domain
        roles = dict.fromkeys(domain.class_vars, "class") | dict.fromkeys(domain.metas, "meta")
        return [Column.of(v, table.get_column(v), roles.get(v, "")) for v in all_variables(domain)]


def read_file(path: Path, how: Reading, notify: Notify, progress: Progress = silent) -> Source:
    if not path.is_file():
        raise UnusableData("There is no such file. Check the name and the folder.")
    try:
        if _TEXT.search(path.name):
            sheet = text_sheet(path, how.encoding, how.has_header, notify, stage(progress, 0, 0.4))
        elif path.suffix.lower() in (".xlsx", ".xls"):
            sheet = workbook_sheet(path, how.sheet, how.has_header, notify)
        else:
            return _from_table(FileFormat.get_reader(str(path)).read(), how, notify)
    except (UnusableData, MemoryError):
        raise
    except Exception as error:  # readers of damaged files raise anything
        raise UnusableData(
            f"It cannot be read as a table ({error}). Save it again as CSV or Excel."
        ) from error
    source = _from_sheet(sheet, how, notify, stage(progress, 0.4, 1))
    if (dialect := source.dialect) and not _shows_its_delimiter(path, sheet):
        source = replace(source, dialect=replace(dialect, delimiter=",;"[dialect.decimal == ","]))
    return source


def _shows_its_delimiter(path: Path, sheet: Sheet) -> bool:
    """Whether it tells how the user's spreadsheet parts a .csv. Tabs in a .txt do not, except in
    Excel's own UTF-16."""
    assert sheet.dialect
    is_excels = "=" in sheet.dialect.preamble or sheet.dialect.encoding.startswith("utf-16")
    is_csv = ".csv" in path.name.lower() or sheet.delimiter not in " \t"
    return is_excels or (is_csv and sheet.cells.shape[1] > 1)


def _check_shape(n_rows: int, n_columns: int) -> None:
    check_size(n_rows, n_columns)
    if not n_rows:
        raise UnusableData("The table has no rows under its header.")


def _from_table(table: Table, how: Reading, notify: Notify) -> Source:
    """Its columns have their types already, and so are read as on the canvas."""
    domain = table.domain
    _check_shape(len(table), len(domain.attributes))
    check_names([*how.ignore, *how.readings], [var.name for var in all_variables(domain)])
    ignored = tuple(var for var in domain.attributes if var.name in how.ignore)
    features = [var for var in domain.attributes if var.name not in how.ignore]
    table = table.transform(Domain(features, domain.class_vars, domain.metas + ignored))
    survey = TextSurvey.of(table, chosen=how.readings)
    chosen = {**how.readings, **dict.fromkeys(how.ignore, AS_IS)}
    names, trials = [column.variable.name for column in survey.columns], survey.trials(chosen)
    asked = [Verdict() if c.variable.name in chosen else c.verdict for c in survey.columns]
    say_readings(names, [replace(v, doubt=v.question) for v in asked], trials, notify)
    return Source(survey.table(trials), slice(survey.n_labels, len(table)), original=table)


def _from_sheet(sheet: Sheet, how: Reading, notify: Notify, progress: Progress) -> Source:
    _check_shape(*sheet.cells.shape)
    whole, end = [Cells.of(column) for column in sheet.cells.T], len(sheet.cells)
    start = max(label_rows(whole), sheet.has_blocks) if sheet.header else 0
    heads = headings(sheet, how.ignore, start > 0)
    check_names(list(how.readings), [head.name for head in heads])

    def read(stop: int) -> tuple[list[Cells], list[Verdict], list[str]]:
        cells = [column.rows(slice(start, stop)) for column in whole]
        return cells, *judged(sheet, heads, cells, how.readings, how.saved, how.decimal, progress)

    stop = end - labelled_totals(sheet.cells[start:])
    cells, verdicts, notes = read(stop)
    match = _match(sheet.cells[min(stop, end - 1) :], verdicts, is_labelled=stop < end)
    last = ", ".join(filter(None, sheet.cells[-1]))[:40]
    if match is Match.POSSIBLE:
        notify(
            f"the last row is clustered like any other, but may hold totals: “{last}”. "
            "If so, delete it."
        )
    if (stop < end) != (match is Match.CERTAIN):
        stop = end if stop < end else end - 1
        cells, verdicts, notes = read(stop)
    for rows, what in (
        (sheet.cells[:start], "labels under the header"),
        (sheet.cells[stop:], "totals under the table"),
    ):
        for row in rows:
            notify(f"no cluster for the row of {what}: “{', '.join(filter(None, row))[:40]}”.")

    body, columns, gaps = slice(start, stop), [], []
    for j, head in enumerate(heads):
        column = typed_column(head, sheet.cells[:, j], body, cells[j], verdicts[j].trial)
        labels = " / ".join(filter(None, sheet.cells[:start, j]))
        column.variable.attributes = head.attributes | ({"label": labels} if labels else {})
        is_emptied = (cells[j].places >= 0) & ~np.array(column.cells[body], dtype=object).astype(
            bool
        )
        if words := sorted(cells[j].words[i] for i in np.unique(cells[j].places[is_emptied])):
            gaps.append(f"{' and '.join(words)} in {head.name}")
        if column.role == "weight" and not column.is_number:
            column = replace(column, role="meta")
        columns.append(
            replace(column, natives=None if sheet.natives is None else sheet.natives[:, j])
        )
    names = [head.name for head in heads]
    say_readings(names, verdicts, [column.mended for column in columns], notify)
    for note in notes + [f"taken for gaps, and written as empty cells: {listed(gaps)}."] * bool(
        gaps
    ):
        notify(note)
    marks = {verdict.trial.convention for verdict in verdicts if verdict.trial}
    has_commas = POINT not in marks and (COMMA in marks or sheet.delimiter == ";")
    dialect = sheet.dialect and replace(sheet.dialect, decimal=how.decimal or ".,"[has_commas])
    return Source(_view(columns, body), body, columns, dialect=dialect)


def _match(rows: np.ndarray, verdicts: list[Verdict], is_labelled: bool) -> Match:
    """Whether these last rows sum the table up. Unless labelled, the one row was read with it."""
    trials = {
        j: v.trial
        for j, v in enumerate(verdicts)
        if v.trial and isinstance(v.trial.reading, Amounts | Durations)
    }
    above = [t.cells.spread(t.values)[: None if is_labelled else -1, 0] for t in trials.values()]
    matches = [
        sums_up(above, [t.reading.value(row[j].strip()) for j, t in trials.items()], is_labelled)
        for row in rows
    ]
    return max(matches) if min(matches) else min(max(matches), Match.POSSIBLE)


def _view(columns: list[Column], body: slice) -> Table:
    parts: dict[str, list] = {role: [] for role in ("", "class", "meta", "weight")}
    taken = {column.variable.name for column in columns}
    for column in columns:
        original, trial = (column.variable, column.values), column.mended
        if trial:
            margins = (body.start, len(column.values) - body.stop), (0, 0)
            values = np.pad(trial.cells.spread(trial.values), margins, constant_values=np.nan)
            features, original = mended(original, trial.reading, values, taken)
            parts[""] += features
        parts["meta" if trial else column.role].append(original)
    weights = np.transpose([values for _, values in parts["weight"]])
    return assembled(parts[""], parts["class"], parts["meta"], weights if weights.size else None)
