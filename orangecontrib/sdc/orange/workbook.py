"""Excel workbooks. Orange's writer would turn "=1+1" into a formula, and dates into text."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from datetime import date, datetime, time, timedelta
from itertools import count
from math import isinf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xlsxwriter
from Orange.data import Table, Variable
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from ..utils.files import whole_or_not_at_all
from ..utils.limits import UnusableData
from ..utils.parallel import blocks
from ..utils.progress import Progress, silent
from .arrays import all_variables, as_dense

_BLOCK_CELLS = 200_000
_ROWS_PER_REPORT = 200
_MEASURED_ROWS = 100
_NARROWEST, _WIDEST = 10, 60
_DATE_FORMATS = {
    datetime: "yyyy-mm-dd hh:mm:ss",
    date: "yyyy-mm-dd",
    time: "hh:mm:ss",
    timedelta: "[h]:mm:ss",
}


def write_workbook(
    path: Path, sheets: Mapping[str, Iterable[Sequence[object]]], progress: Progress = silent,
    n_rows: int = 0,
) -> None:  # fmt: skip
    """Each sheet's first row is its header. `n_rows` is about how many there are in all."""
    packed, done = io.BytesIO(), count()
    with whole_or_not_at_all(path) as draft, TemporaryDirectory() as folder, ExitStack() as stack:
        # Not in a `with`, which would pack all the rows so far even when cancelled.
        book = xlsxwriter.Workbook(
            packed, {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        )
        bold = book.add_format({"bold": True})
        styles = {kind: book.add_format({"num_format": f}) for kind, f in _DATE_FORMATS.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            stack.callback(sheet._opt_close)  # Windows removes no file that is open
            sheet.freeze_panes(1, 0)
            widths: dict[int, int] = {}
            for i, row in enumerate(rows):
                if (n_done := next(done)) % _ROWS_PER_REPORT == 0:
                    progress(n_done / max(n_rows, n_done + 1))
                for j, value in enumerate(row):
                    style = styles.get(type(value))
                    if _write_cell(sheet, i, j, value, style or (None if i else bold)):
                        raise UnusableData(_misfit(sheet, i, j))
                    if style or i < _MEASURED_ROWS:  # Excel shows a date that is too wide as ####
                        shown = f"{value:.8g}" if isinstance(value, float) else str(value)
                        widths[j] = max(widths.get(j, _NARROWEST), len(shown) + 2)
            for j, width in widths.items():
                sheet.set_column(j, j, min(width, _WIDEST))
        try:
            book.close()
        except FileCreateError as error:  # around the error of one of its temporary files
            raise OSError(*error.args[0].args) from None
        Path(draft).write_bytes(packed.getbuffer())


def _write_cell(sheet: Any, i: int, j: int, value: Any, style: Any) -> int:
    """Zero, unless the cell does not fit."""
    if value is None or value != value or value == "":
        return 0
    if isinstance(value, float | np.floating) and not isinf(value):
        return sheet.write_number(i, j, value, style)
    # Excel has no infinities, no dates before 1900 and no time zones.
    is_foreign = getattr(value, "year", 1900) < 1900 or getattr(value, "tzinfo", None)
    if not (isinstance(value, str | float | np.floating) or is_foreign):
        return sheet.write(i, j, value, style)
    text = str(value)
    if text.startswith("<r>") and len(text) <= sheet.xls_strmax:
        # In one piece, some versions of xlsxwriter would take it for XML of their own.
        return sheet.write_rich_string(i, j, *text[:2], text[2:], *filter(None, [style]))
    return sheet.write_string(i, j, text, style)


def _misfit(sheet: Any, i: int, j: int) -> str:
    if i >= sheet.xls_rowmax or j >= sheet.xls_colmax:
        return (
            f"The table does not fit a workbook, which holds {sheet.xls_rowmax:,} rows and "
            f"{sheet.xls_colmax:,} columns. Save it as a CSV file, or take a part of it."
        )
    return (
        f"The text in cell {xl_rowcol_to_cell(i, j)} of “{sheet.name}” does not fit a workbook, "
        f"which holds {sheet.xls_strmax:,} characters in a cell. Shorten it, or save a CSV file."
    )


def rows_of(table: Table) -> Iterator[Sequence[object]]:
    """The header, and then each row's features, targets and metas, with None for a gap."""
    variables = all_variables(table.domain)
    yield [var.name for var in variables]
    for part in blocks(len(table), _BLOCK_CELLS // max(len(variables), 1)):
        # Slicing the table itself would lose its infinite values.
        arrays = table.X[part], table.Y[part], table.metas[part]
        block = np.column_stack([as_dense(array).astype(object) for array in arrays])
        yield from (list(map(_cell, variables, row)) for row in block.tolist())


def _cell(variable: Variable, value: Any) -> object:
    if value is None or value != value or value == "":
        return None
    if variable.is_discrete:
        return variable.values[int(value)]
    if variable.is_time and (variable.have_date or variable.have_time):
        with suppress(OverflowError):
            moment = datetime(1970, 1, 1) + timedelta(seconds=value)
            moment += variable.timezone.utcoffset(moment)  # as Orange shows it
            if not variable.have_date:
                return moment.time()
            return moment if variable.have_time else moment.date()
    return float(value) if variable.is_continuous else str(value)
