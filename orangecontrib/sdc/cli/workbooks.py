"""From a workbook to the cells of one sheet. Orange's readers would turn dates into text."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from functools import partial
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import openpyxl
import xlrd

from ..utils.limits import UnusableData
from ..utils.wording import listed
from .sheet import SNIFFED_ROWS, FileOptions, Notify, Sheet, find_table

Sheets = dict[str, Callable[[], Iterator[list]]]

_ESCAPE = re.compile("_x(00[01][0-9A-F])_")


def workbook_sheet(path: Path, how: FileOptions, notify: Notify) -> Sheet:
    """The named sheet, or else the first one that holds a table rather than notes."""
    with (_old_sheets if path.suffix.lower() == ".xls" else _sheets)(path) as sheets:
        name = how.sheet or max(sheets, key=lambda title: _holds_table(sheets[title]()))
        if name not in sheets:
            raise UnusableData(f"There is no sheet “{name}”; there are {listed(list(sheets))}.")
        if not how.sheet and (others := [title for title in sheets if title != name]):
            notify(
                f"only the sheet “{name}” is read. Choose another with --sheet: {listed(others)}."
            )
        return find_table(sheets[name](), how.has_header, notify, as_text)


def as_text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _decoded(text: str | None) -> str:
    """Excel stores a control character, such as a carriage return, as _x000D_."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text or "")


def _holds_table(rows: Iterator[list]) -> tuple[bool, int]:
    """Notes have no column of numbers or of repeated words, or few cells beside a real table."""
    columns = [
        [cell for cell in column if cell != ""]
        for column in zip_longest(*islice(rows, SNIFFED_ROWS), fillvalue="")
    ]
    n_telling = sum(
        len(column) > 3
        and max(sum(not isinstance(c, str) for c in column), len(column) - len(set(column)))
        > len(column) / 2
        for column in columns
    )
    return (True, 0) if n_telling > 1 else (False, sum(map(len, columns)))


@contextmanager
def _sheets(path: Path) -> Iterator[Sheets]:
    def rows(sheet: Any) -> Iterator[list]:
        sheet.reset_dimensions()  # some programs state a wrong size
        for row in sheet.iter_rows(values_only=True):
            yield [_decoded(cell) if isinstance(cell, str | None) else cell for cell in row]

    with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
        active_first = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
        yield {sheet.title: partial(rows, sheet) for sheet in active_first}


@contextmanager
def _old_sheets(path: Path) -> Iterator[Sheets]:
    def native(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[list]:
        return (list(map(native, row)) for row in sheet.get_rows())

    with xlrd.open_workbook(path) as book:
        yield {sheet.name: partial(rows, sheet) for sheet in book.sheets()}
