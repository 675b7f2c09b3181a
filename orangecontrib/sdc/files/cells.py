"""From a text file or a workbook to rows of cells."""

import codecs
import csv
import io
from collections import Counter
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from Orange.data.io import CSVReader, ExcelReader, XlsReader

from ..core.columns import UnusableData

Rows = list[list[str]]
Notify = Callable[[str], None]

_DELIMITERS = "\t;,| "
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_ROWS = 200


def workbook_cells(path: Path, notify: Notify) -> Rows:
    reader = (XlsReader if path.suffix.lower() == ".xls" else ExcelReader)(str(path))
    if len(reader.sheets) > 1:
        notify(f"only the sheet “{reader.sheet or reader.sheets[0]}” is read.")
    return _table_part([[cell.strip() for cell in row] for row in reader.get_cells()], notify)


def text_cells(path: Path, encoding: str | None, notify: Notify) -> Rows:
    with CSVReader.open(str(path), "rb") as stream:
        text = _decoded(stream.read(), encoding, notify).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise UnusableData("This is not a text file. Give it its proper extension, such as .xlsx.")
    if text[:4].lower() == "sep=":  # Excel's own way to declare the delimiter
        delimiter, text = text[4:5], text[5:]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _tidiness(text, candidate))
    rows = [[cell.strip() for cell in row] for row in _split(text, delimiter)]
    return _table_part([row for row in rows if len(row) > 1 or any(row)], notify)


def _decoded(content: bytes, encoding: str | None, notify: Notify) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:400]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise UnusableData(f"“{encoding}” is not an encoding. Try one like cp1250.") from None
    except UnicodeError:
        if encoding:
            raise UnusableData(
                f"The text is not {encoding}. Name another with --encoding."
            ) from None
    notify("the text is not UTF-8, and is read as Windows-1252. If it looks wrong, use --encoding.")
    try:
        return content.decode("cp1252")
    except UnicodeError:
        return content.decode("latin-1")


def _split(text: str, delimiter: str, most_rows: int | None = None) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = list(islice(reader, most_rows))
    # A quote that is never closed swallows the rest of the file.
    if (
        most_rows is None
        and rows
        and rows[-1]
        and rows[-1][-1].count("\n") > 1
        and text.count('"') % 2
    ):
        raise UnusableData(f"A quotation mark in row {len(rows)} is never closed. Remove it.")
    return rows


def _tidiness(text: str, delimiter: str) -> float:
    """The share of rows with the usual number of cells, if that is more than one."""
    widths = [len(row) for row in _split(text[:2_000_000], delimiter, _SNIFFED_ROWS) if row]
    width, count = Counter(widths).most_common(1)[0] if widths else (0, 0)
    if width < 2:
        return 0.1
    # Spaces, and commas, also occur inside cells.
    return count / len(widths) * {" ": 0.5, ",": 0.8}.get(delimiter, 1)


def _table_part(rows: Rows, notify: Notify) -> Rows:
    """Without titles above the header and empty margins, and with rows of one length."""
    while rows and not any(rows[-1]):
        rows.pop()
    if not rows:
        raise UnusableData("The file is empty.")
    filled = [sum(map(bool, row)) for row in rows[:_SNIFFED_ROWS]]
    usual = Counter(map(len, rows[:_SNIFFED_ROWS])).most_common(1)[0][0]
    start = next(
        (
            i
            for i, count in enumerate(filled)
            if count >= max(max(filled) - 1, min(2, max(filled))) and len(rows[i]) >= usual - 1
        ),
        0,
    )
    if start > 0 and filled[start - 1] > max(filled) / 2 and len(rows[start - 1]) == usual:
        start -= 1  # a header with a few names missing
    if any(filled[:start]):
        title = next(cell for row in rows for cell in row if cell)
        notify(f"skipped what stands above the header: “{title[:40]}”.")
    rows = rows[start:]
    if len(rows[0]) == usual - 1 and all(row[-1] for row in rows[1:4]):
        rows[0].insert(0, "")  # R writes no name for its row names
    width = len(rows[0])
    for number, row in enumerate(rows, start + 1):
        if any(row[width:]):
            raise UnusableData(
                f"Row {number} has {len(row)} cells, but the header has {width}. "
                "Put quotes around cells that contain the separator."
            )
        row[:] = row[:width] + [""] * (width - len(row))
    used = [j for j in range(width) if any(row[j] for row in rows)]
    return rows if len(used) == width else [[row[j] for j in used] for row in rows]
