"""Reading a file: its cells, which are written back, and a view of them to cluster."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from Orange.data import Domain, Table
from Orange.data.io import FileFormat

from ..core.support.limits import UnusableData, check_size
from ..core.support.progress import Progress, silent, stage
from ..core.support.wording import listed
from ..tables.arrays import all_variables, assembled
from .columns import Column, headings, read_columns
from .sheet import Notify, Sheet
from .text import text_sheet
from .totals import labelled_totals, sums_up
from .workbooks import workbook_sheet

_TEXT = re.compile(r"\.(csv|tsv|tab|txt)(\.(gz|bz2|xz))?$", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """What the user settles about a file."""

    ignore: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Source:
    """`table` has every row of the file, of which the first `n_rows` are to be clustered."""

    table: Table
    n_rows: int
    typed: list[Column] | None = None

    @property
    def columns(self) -> list[Column]:
        """In the file's order. For a file that has no cells, they are spelled out."""
        if self.typed:
            return self.typed
        table, domain = self.table.to_dense(), self.table.domain
        roles = dict.fromkeys(domain.class_vars, "class") | dict.fromkeys(domain.metas, "meta")
        return [Column.of(v, table.get_column(v), roles.get(v, "")) for v in all_variables(domain)]


def read_file(path: Path, how: Reading, notify: Notify, progress: Progress = silent) -> Source:
    if not path.is_file():
        raise UnusableData("There is no such file. Check the name and the folder.")
    try:
        if _TEXT.search(path.name):
            sheet = text_sheet(path, how.encoding, notify, stage(progress, 0, 0.4))
        elif path.suffix.lower() in (".xlsx", ".xls"):
            sheet = workbook_sheet(path, how.sheet, notify)
        else:
            return _from_table(FileFormat.get_reader(str(path)).read(), how.ignore)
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


def _from_table(table: Table, ignore: Sequence[str]) -> Source:
    domain = table.domain
    _check_shape(len(table), len(domain.attributes))
    names = [var.name for var in all_variables(domain)]
    if unknown := [name for name in ignore if name not in names]:
        raise UnusableData(f"There is no column {listed(unknown)}; there are {listed(names)}.")
    ignored = tuple(var for var in domain.attributes if var.name in ignore)
    features = [var for var in domain.attributes if var.name not in ignore]
    table = table.transform(Domain(features, domain.class_vars, domain.metas + ignored))
    return Source(table, len(table))


def _from_sheet(sheet: Sheet, how: Reading, notify: Notify, progress: Progress) -> Source:
    _check_shape(*sheet.cells.shape)
    heads, end = headings(sheet, how.ignore), len(sheet.cells)
    notes: list[str] = []

    def read(n_rows: int) -> list[Column]:
        notes.clear()
        return read_columns(sheet, heads, n_rows, how.decimal, notes.append, progress)

    n_rows = end - labelled_totals(sheet.cells)
    columns = read(n_rows)
    if not all(sums_up(columns, row, n_rows, is_labelled=True) for row in range(n_rows, end)):
        n_rows, columns = end, read(end)
    if n_rows == end and sums_up(columns, end - 1, end - 1, is_labelled=False):
        n_rows, columns = end - 1, read(end - 1)
    for row in sheet.cells[n_rows:]:
        start = ", ".join(filter(None, row))[:40]
        notes.append(f"no cluster for the row of totals under the table: “{start}”.")
    for line in notes:
        notify(line)
    columns = [replace(c, role="meta") if _cannot_weigh(c) else c for c in columns]
    return Source(_view(columns), n_rows, columns)


def _cannot_weigh(column: Column) -> bool:
    return column.role == "weight" and not column.is_number


def _view(columns: list[Column]) -> Table:
    def part(role: str) -> list:
        return [(c.variable, c.values) for c in columns if c.role == role]

    weights = np.transpose([values for _, values in part("weight")])
    return assembled(part(""), part("class"), part("meta"), weights if weights.size else None)
