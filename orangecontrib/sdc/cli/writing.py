"""Writing the cells that were read, with columns added: whole, or not at all."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from Orange.data import Table, Variable
from Orange.data.io import CSVReader, ExcelReader, FileFormat, TabReader
from Orange.data.io_base import Flags

from ..orange.arrays import all_variables, assembled, edited
from ..orange.workbook import write_workbook
from ..parsing.numbers import is_amount
from ..utils.files import whole_or_not_at_all
from ..utils.limits import UnusableData
from ..utils.parallel import blocks
from ..utils.progress import Progress, silent
from .columns import Column, columns_of
from .reading import Source
from .sheet import Dialect, Notify
from .workbooks import as_text

_BLOCK_ROWS = 20_000
_MEAN_DIGITS = 12  # further ones hold the rounding errors of a sum
_FORMULA = re.compile(r"\s*(=.|[-+@].*[\w(])", re.DOTALL)


def check_outputs(source: Path, outputs: Sequence[Path], model: Path | None) -> None:
    """Before any time is spent. All `outputs` but the `model` are tables."""
    for output in outputs:
        if output != model:
            _writer_for(output)
        if output.exists() and source.exists() and output.samefile(source):
            raise UnusableData("The output would overwrite the input. Give it another name.")
        if not output.parent.is_dir():
            raise UnusableData(
                f"The output's folder, {output.parent}, does not exist. Make it first."
            )


def _writer_for(path: Path) -> Any:
    for extension, writer in FileFormat.writers.items():
        if path.name.lower().endswith(extension):
            return writer
    raise UnusableData(f"Cannot write {path.name}: end its name with .csv, .tab, .xlsx or .pkl.")


def write_file(
    source: Source, added: Sequence[tuple[Variable, np.ndarray]], path: Path, notify: Notify,
    progress: Progress = silent, is_new: bool = False,
) -> None:  # fmt: skip
    """CSV and Excel get one header row; .tab and .pkl also keep the columns' roles.

    `is_new` says that the cells are not those of the file that gave the source its dialect.
    """
    writer = _writer_for(path)
    if writer is ExcelReader:
        write_workbook(path, {"Sheet1": sheet_rows(source, added)}, progress, len(source.table))
        return
    if writer in (TabReader, CSVReader):
        columns = _all_columns(source, added)
    with whole_or_not_at_all(path) as draft:
        if writer is TabReader:
            header = [*zip(*map(_annotated, columns), strict=True)]
            _write_text(header, [c.plain for c in columns], draft, Dialect("\t"), progress)
        elif writer is CSVReader:
            if is_new or not source.dialect:
                columns = _without_formulas(columns, path, notify)
            _write_csv(columns, draft, source, progress)
        else:
            table = edited(source.table, add_metas=added)
            table.attributes = {}
            writer.write(draft, table)


def write_profiles(table: Table, source: Source, path: Path, notify: Notify) -> None:
    """With the metas first, and spelled as the `source` is."""
    means = {
        var: (var, np.array([float(f"{v:.{_MEAN_DIGITS}g}") for v in table.get_column(var)]))
        for var in all_variables(table.domain)
        if var.is_continuous
    }
    table = edited(table, replace=means)
    columns = sorted(columns_of(table, source.decimal), key=lambda column: column.role != "meta")
    profiles = replace(source, table=table, body=slice(0, len(table)), columns=lambda: columns)
    write_file(profiles, [], path, notify, is_new=True)


def _without_formulas(columns: list[Column], path: Path, notify: Notify) -> list[Column]:
    """A spreadsheet that opens a CSV would compute what has been text until now."""
    guarded = []

    def guard(cell: str) -> str:
        if not _FORMULA.match(cell) or is_amount(cell):
            return cell
        guarded.append(cell)
        return f"'{cell}"

    columns = [
        replace(
            c,
            typed_name=guard(c.typed_name),
            cells=c.cells if c.is_number else np.frompyfunc(guard, 1, 1)(c.cells),
        )
        for c in columns
    ]
    if guarded:
        notify(
            f"in {path.name}, text such as “{guarded[0][:40]}” has a ' before it, so that no "
            "spreadsheet takes it for a formula. A workbook (.xlsx) needs none."
        )
    return columns


def _write_csv(columns: list[Column], filename: str, source: Source, progress: Progress) -> None:
    dialect = source.dialect or Dialect()
    dialect = replace(dialect, delimiter=dialect.delimiter or ",;"[source.decimal == ","])
    header, cells = [[c.typed_name for c in columns]], [c.cells for c in columns]
    try:
        _write_text(header, cells, filename, dialect, progress)
    except UnicodeEncodeError:  # as in a name that a model gives its clusters
        _write_text(header, cells, filename, replace(dialect, encoding="utf-8-sig"), progress)


def _write_text(
    header: Sequence[Sequence[str]], columns: Sequence[np.ndarray], filename: str,
    dialect: Dialect, progress: Progress,
) -> None:  # fmt: skip
    with CSVReader.open(filename, mode="wt", newline="", encoding=dialect.encoding) as stream:
        stream.write(dialect.preamble)
        # With any other line end, the csv module would leave a line break in a cell unquoted.
        lines = SimpleNamespace(write=lambda line: stream.write(line[:-2] + dialect.line_end))
        writer = csv.writer(lines, delimiter=dialect.delimiter)
        writer.writerows(header)
        rows, n_rows = zip(*columns, strict=True), len(columns[0])
        for part in blocks(n_rows, _BLOCK_ROWS):
            progress(part.start / n_rows)
            writer.writerows(islice(rows, _BLOCK_ROWS))


def _annotated(column: Column) -> tuple[str, str, str]:
    """A column's part of Orange's three header rows."""
    variable, role = column.variable, column.role
    kind = variable.TYPE_HEADERS[0]
    if variable.is_discrete and len(variable.values) > 1 and not column.is_number:
        kind = Flags.join(variable.values)
    elif variable.is_string or (variable.is_continuous and _has_labels(column)):
        kind, role = "string", "meta"
    notes = (f"{key}={value}" for key, value in sorted(variable.attributes.items()))
    return variable.name, kind, Flags.join([role], *notes)


def _has_labels(column: Column) -> bool:
    """As in rows under the header, or in those of totals."""
    return any(column.plain[np.isnan(column.values.astype(float))])


def sheet_rows(
    source: Source, added: Sequence[tuple[Variable, np.ndarray]]
) -> Iterator[Sequence[object]]:
    """The header and the rows for a workbook, with numbers and dates as such."""
    columns = [
        replace(c, is_number=False) if c.role == "meta" and not _survives_as_numbers(c) else c
        for c in _all_columns(source, added)
    ]
    yield [c.typed_name for c in columns]
    for i in range(len(columns[0].plain)):
        yield [_native(c, i) if c.plain[i] else None for c in columns]


def _all_columns(source: Source, added: Sequence[tuple[Variable, np.ndarray]]) -> list[Column]:
    return source.columns() + columns_of(assembled((), (), added), source.decimal)


def _survives_as_numbers(column: Column) -> bool:
    """A column that is only carried along may hold codes, such as 1.10 or 1E2."""
    cells = set(column.plain) - {""} if column.is_number else ()
    try:
        return all(as_text(float(cell)) == cell for cell in cells)
    except ValueError:
        return False


def _native(column: Column, row: int) -> Any:
    """A cell as the number or date that it stands for, if a workbook can hold that exactly."""
    cell = column.plain[row]
    value = cell if column.natives is None else column.natives[row]
    try:
        if isinstance(value, str) and column.is_number and np.isfinite(float(cell)):
            return float(cell)
        if isinstance(value, str) and column.variable.is_time and len(cell) >= len("2024-01-31"):
            moment = datetime.fromisoformat(cell)
            value = cell if moment.tzinfo or moment.year < 1900 else moment
    except ValueError:
        return cell
    return value.date() if isinstance(value, datetime) and value.time() == time() else value
