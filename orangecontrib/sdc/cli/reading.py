"""Reading a file: its cells, which are written back, and a view of them to cluster."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from Orange.data import Domain, Table
from Orange.data.io import FileFormat

from ..orange.arrays import all_variables, assembled
from ..orange.mending.survey import TextSurvey
from ..orange.mending.variables import mended
from ..parsing.cells import Cells
from ..parsing.choosing import AS_IS, Verdict
from ..parsing.labels import label_rows
from ..parsing.numbers import COMMA, POINT
from ..utils.limits import UnusableData, check_size
from ..utils.progress import Progress, silent, stage
from ..utils.wording import listed
from .columns import Column, columns_of, typed_column
from .headings import check_names, declared_columns
from .judging import judged, say_readings
from .sheet import Dialect, FileOptions, Notify, Sheet
from .text import text_sheet
from .totals import Match, labelled_totals, match_totals
from .workbooks import workbook_sheet

_TEXT = re.compile(r"\.(csv|tsv|tab|txt)(\.(gz|bz2|xz))?$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """`table` has every row of the file, and those of the `body` are to be clustered.

    `columns()` are in the file's order; it is slow for a file that has no cells, as it spells them
    out. A text file has a `dialect`, with this `decimal` mark.
    """

    table: Table
    body: slice
    columns: Callable[[], list[Column]]
    dialect: Dialect | None = None
    decimal: str = "."

    @property
    def rows(self) -> Table:
        return self.table if self.body == slice(0, len(self.table)) else self.table[self.body]


def read_file(path: Path, how: FileOptions, notify: Notify, progress: Progress = silent) -> Source:
    if not path.is_file():
        raise UnusableData("There is no such file. Check the name and the folder.")
    try:
        if _TEXT.search(path.name):
            sheet = text_sheet(path, how, notify, stage(progress, 0, 0.4))
        elif path.suffix.lower() in (".xlsx", ".xls"):
            sheet = workbook_sheet(path, how, notify)
        else:
            return _from_table(FileFormat.get_reader(str(path)).read(), how, notify)
    except (UnusableData, MemoryError):
        raise
    except Exception as error:  # readers of damaged files raise anything
        raise UnusableData(
            f"It cannot be read as a table ({error}). Save it again as CSV or Excel."
        ) from error
    return _from_sheet(sheet, how, notify, stage(progress, 0.4, 1))


def _check_shape(n_rows: int, n_columns: int) -> None:
    check_size(n_rows, n_columns)
    if not n_rows:
        raise UnusableData("The table has no rows under its header.")


def _from_table(table: Table, how: FileOptions, notify: Notify) -> Source:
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
    return Source(survey.table(trials), survey.body, lambda: columns_of(table))


def _from_sheet(sheet: Sheet, how: FileOptions, notify: Notify, progress: Progress) -> Source:
    _check_shape(*sheet.cells.shape)
    whole, end = [Cells.of(column) for column in sheet.cells.T], len(sheet.cells)
    start = max(label_rows(whole), sheet.has_blocks) if sheet.header else 0
    declared = declared_columns(sheet, how.ignore, start)
    names = [column.variable.name for column in declared]
    check_names(list(how.readings), names)

    def read(stop: int) -> tuple[list[Cells], list[Verdict], list[str]]:
        cells = [column.rows(slice(start, stop)) for column in whole]
        return cells, *judged(declared, cells, how, sheet.delimiter, progress)

    # Totals are told by their numbers, so the columns are read first, and again after a surprise.
    stop = end - labelled_totals(sheet.cells[start:])
    cells, verdicts, notes = read(stop)
    match = match_totals(sheet.cells[min(stop, end - 1) :], verdicts, is_labelled=stop < end)
    if (stop < end) != (match is Match.CERTAIN):
        stop = end if stop < end else end - 1
        cells, verdicts, notes = read(stop)
    if match is Match.POSSIBLE:
        notify(
            "the last row is clustered like any other, but may hold totals: "
            f"{_quoted(sheet.cells[-1])}. If so, delete it."
        )
    for row in (*range(start), *range(stop, end)):
        what = "labels under the header" if row < start else "totals under the table"
        notify(f"no cluster for the row of {what}: {_quoted(sheet.cells[row])}.")

    body, columns, emptied = slice(start, stop), [], []
    for j, name in enumerate(names):
        column, gaps = typed_column(declared[j], body, cells[j], verdicts[j].trial)
        columns.append(column)
        if gaps:
            emptied.append(f"{' and '.join(sorted(gaps))} in {name}")
    say_readings(names, verdicts, [column.mended for column in columns], notify)
    for note in filter(None, notes):
        notify(note)
    if emptied:
        notify(f"taken for gaps, and written as empty cells: {listed(emptied)}.")
    marks = {verdict.trial.convention for verdict in verdicts if verdict.trial}
    has_commas = POINT not in marks and (COMMA in marks or sheet.delimiter == ";")
    decimal = (how.decimal or ".,"[has_commas]) if sheet.dialect else "."
    return Source(_view(columns, body), body, lambda: columns, sheet.dialect, decimal)


def _quoted(row: np.ndarray) -> str:
    return f"“{', '.join(filter(None, row))[:40]}”"


def _view(columns: list[Column], body: slice) -> Table:
    parts: dict[str, list] = {role: [] for role in ("", "class", "meta", "weight")}
    taken = {column.variable.name for column in columns}
    for column in columns:
        original, trial = (column.variable, column.values), column.mended
        if trial:
            features, original = mended(original, trial, body, taken)
            parts[""] += features
        parts["meta" if trial else column.role].append(original)
    weights = np.transpose([values for _, values in parts["weight"]])
    return assembled(parts[""], parts["class"], parts["meta"], weights if weights.size else None)
