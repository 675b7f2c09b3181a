"""From a text file to its cells, in any usual encoding and with any usual separator."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from statistics import mode
from typing import TextIO

from Orange.data.io import CSVReader

from ..utils.limits import UnusableData, check_size, most_rows
from ..utils.progress import Progress, silent
from .encodings import STRAYS, guessed_encoding, marked_encoding
from .sheet import SNIFFED_ROWS, Dialect, FileOptions, Notify, Sheet, find_table

_DELIMITERS = "\t;,| "
_LINE_END = re.compile(r"\r\n?|\n")
_PREAMBLE = re.compile(r"\ufeff*(?:sep=(.)[^\r\n]*\r?\n?)?", re.IGNORECASE)
_FENCE = re.compile(r"\s*```\w*\s*")  # around a table that was copied from Markdown
_CHUNK = 2_000_000  # characters
_ROWS_BETWEEN_REPORTS = 20_000


def text_sheet(path: Path, how: FileOptions, notify: Notify, progress: Progress) -> Sheet:
    def read(encoding: str, errors: str) -> Sheet:
        with CSVReader.open(str(path), "rt", encoding=encoding, errors=errors, newline="") as file:
            dialect = _sniffed(file.read(_CHUNK), encoding)
            n_lines = _checked_length(file, dialect)  # a wrong encoding fails here, before any note
            rows = _rows(file, dialect, notify, lambda line: progress(line / n_lines))
            sheet = find_table(rows, how.has_header, notify, is_oranges=".tab" in path.name.lower())
        # Tabs in a .txt do not tell how the user's spreadsheet parts a .csv, but in Excel's UTF-16.
        is_excels = "=" in dialect.preamble or encoding.startswith("utf-16")
        is_csv = ".csv" in path.name.lower() or dialect.delimiter not in " \t"
        is_telling = is_excels or (is_csv and sheet.cells.shape[1] > 1)
        return replace(sheet, dialect=dialect if is_telling else replace(dialect, delimiter=""))

    declared = how.encoding or marked_encoding(path)
    try:
        return read(declared or "utf-8", "strict")
    except LookupError:
        raise UnusableData(f"“{declared}” is not an encoding. Try one like cp1250.") from None
    except UnicodeError:
        if declared:
            raise UnusableData(
                f"The text is not {declared}. Name another with --encoding."
            ) from None
    return read(guessed_encoding(path, notify), STRAYS)


def _sniffed(start: str, encoding: str) -> Dialect:
    """From the `start` of the text. An encoding such as utf-8-sig hides its byte-order mark."""
    if "\0" in start:
        raise UnusableData("This is not a text file. Give it its proper extension, such as .xlsx.")
    preamble, declared = _PREAMBLE.match(start).group(0, 1)  # type: ignore[union-attr]
    line_end = _LINE_END.search(start)
    text = start.removeprefix(preamble)
    mark = declared or max(_DELIMITERS, key=lambda delimiter: _tidiness(text, delimiter))
    first = next((line for line in text.splitlines() if mark in line), "")
    is_padded = mark == " " or 0 < first.count(mark) == first.count(f"{mark} ")
    is_padded |= f'{mark} "' in text and f'{mark} ""' not in text
    width = _usual_width(text, mark)[0]
    return Dialect(mark, encoding, preamble, line_end[0] if line_end else "\r\n", is_padded, width)


def _checked_length(file: TextIO, dialect: Dialect) -> int:
    """The number of lines. A table past the limits is refused before any cell is kept."""
    check_size(0, dialect.width, is_whole=False)
    n_lines, most = 1, most_rows(dialect.width) + SNIFFED_ROWS
    file.seek(0)
    while n_lines <= most and (chunk := file.read(_CHUNK)):
        n_lines += chunk.count("\n") or chunk.count("\r")
    if n_lines > most:  # but lines may be blank, or inside a cell
        n_rows = sum(1 for _ in islice(_rows(file, dialect, lambda _: None, silent), most))
        check_size(n_rows - SNIFFED_ROWS + 1, dialect.width, is_whole=False)
    return n_lines


def _rows(
    file: TextIO, dialect: Dialect, notify: Notify, at_line: Progress, lax_from: int | None = None
) -> Iterator[list[str]]:
    """All rows; or those after `lax_from` lines, without heed to stray quotation marks."""
    file.seek(0)
    file.read(len(dialect.preamble))
    line = skipped = lax_from or 0
    reader = csv.reader(
        islice(file, skipped, None),
        delimiter=dialect.delimiter,
        skipinitialspace=dialect.is_padded,
        strict=lax_from is None,
    )
    try:
        for row in reader:
            line = skipped + reader.line_num
            if not line % _ROWS_BETWEEN_REPORTS:
                at_line(line)
            if len(row) > 1:
                yield row
                continue
            cell = "".join(row).rstrip("\x1a")
            # In a single column, a blank line is a row with a gap.
            if (dialect.width < 2 or cell.strip("\x1a \t")) and not _FENCE.fullmatch(cell):
                yield [cell]
    except csv.Error as error:
        if reader.line_num > line + 1 or "expected after" not in str(error):
            raise UnusableData(
                f"A quotation mark in line {line + 1} is never closed. Remove it."
            ) from None
        notify(
            f"in line {line + 1}, text follows a closing quotation mark; the marks are dropped. "
            "To keep them, double them and quote the whole cell."
        )
        yield from _rows(file, dialect, notify, at_line, lax_from=line)


def _usual_width(text: str, delimiter: str) -> tuple[int, float]:
    """The commonest number of cells in the first rows, and the share of them that have it."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        widths = [len(row) for row in islice(reader, SNIFFED_ROWS) if row]
    except csv.Error:  # one endless cell: not this delimiter
        return 0, 0.0
    width = mode(widths or [0])
    return width, widths.count(width) / max(len(widths), 1)


def _tidiness(text: str, delimiter: str) -> float:
    width, share = _usual_width(text, delimiter)
    # Spaces, and commas, also occur inside cells.
    return 0.1 if width < 2 else share * {" ": 0.5, ",": 0.8}.get(delimiter, 1)
