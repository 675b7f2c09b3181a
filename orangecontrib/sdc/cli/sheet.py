"""A file's cells as they were typed. Whatever the command writes comes from these."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from statistics import mode
from typing import Any

import numpy as np
from Orange.data.io import CSVReader
from Orange.data.io_base import Flags

from ..parsing.cells import is_no_answer
from ..parsing.numbers import is_amount
from ..utils.limits import UnusableData, check_size

Notify = Callable[[str], None]

SNIFFED_ROWS = 200

_BLOCK_CELLS = 2_000  # small, so that the rows' lists die before the garbage collector sees them
_ANNOTATION = re.compile(r"continuous|numeric|discrete|categorical|string|text|time|class|meta")


@dataclass(frozen=True)
class FileOptions:
    """What the user settles about a file. `readings` are the keys chosen for columns, and `saved`
    the readings of a model's columns, both by name."""

    ignore: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    has_header: bool | None = None
    readings: Mapping[str, str] = field(default_factory=dict)
    saved: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Dialect:
    """How a text file is spelled. An empty `delimiter` leaves the choice to the writer.

    The `preamble` is its byte-order mark and Excel's "sep=" line. `is_padded` says that spaces
    after a delimiter belong to that, not to the next cell. Most rows have `width` cells.
    """

    delimiter: str = ""
    encoding: str = "utf-8"
    preamble: str = ""
    line_end: str = "\r\n"
    is_padded: bool = False
    width: int = 0


@dataclass(frozen=True)
class Sheet:
    """`cells` holds text, rows by columns, under the `header` rows: none, one, or Orange's three.

    For a workbook, `natives` holds the same cells as the numbers and dates that they were, and
    text has a `dialect`. With `has_blocks`, the header names blocks of columns, and the first row
    of cells names the columns.
    """

    header: list[list[str]]
    cells: np.ndarray
    natives: np.ndarray | None = None
    dialect: Dialect | None = None
    has_blocks: bool = False

    @property
    def delimiter(self) -> str:
        return self.dialect.delimiter if self.dialect else ""


def find_table(
    rows: Iterator[list],
    has_header: bool | None,
    notify: Notify,
    as_text: Callable[[object], str] | None = None,
    is_oranges: bool = False,
) -> Sheet:
    """The table among the rows, without titles above it and empty margins around it.

    Unless `has_header` says, the first row tells. Rows that hold more than text need `as_text`.
    """
    top = list(islice(rows, SNIFFED_ROWS))
    texts = [list(map(as_text or str, row)) for row in top]
    start = _header_position(texts)
    has_blocks = (
        has_header is not False and start > 0 and _names_blocks(*texts[start - 1 : start + 1])
    )
    start -= has_blocks
    if title := next((cell for row in texts[:start] for cell in row if cell.strip()), ""):
        notify(f"skipped what stands above the header: “{title[:40]}”.")
    top = top[start:]
    if has_blocks:
        has_header, top[0] = True, top[0] + [""] * (len(top[1]) - len(top[0]))
    elif top and len(top[0]) == mode(map(len, top)) - 1 and all(row[-1] for row in top[1:4]):
        top[0].insert(0, "")  # R writes no name for its row names
    # A workbook's rows end at their last cell.
    width = max(map(len, top if as_text else top[:1]), default=0)
    natives = _stacked(chain(top, rows), width, start)
    cells = np.frompyfunc(as_text, 1, 1)(natives) if as_text else natives
    area = _filled_area(cells, notify)
    cells = cells[area]
    header = _header_rows(cells[:4].tolist(), is_oranges)
    if has_header is None:
        has_header = len(header) >= 3 or _is_header(cells[:SNIFFED_ROWS], notify)
    header = (header or cells[:1].tolist()) if has_header else []
    body = slice(len(header), None)
    return Sheet(header, cells[body], natives[area][body] if as_text else None, None, has_blocks)


def _header_position(rows: list[list[str]]) -> int:
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        return 0
    usual, most = mode(map(len, rows)), max(filled)
    start = next(
        (
            i
            for i, count in enumerate(filled)
            if count >= max(most - 1, min(2, most)) and len(rows[i]) >= usual - 1
        ),
        0,
    )
    # A header may lack a few names, as it does over row names.
    if start and len(rows[start - 1]) == usual:
        is_unnamed_first = not rows[start - 1][0].strip() and filled[start - 1] == most - 1 > 0
        start -= filled[start - 1] > most / 2 or is_unnamed_first
    # Nor is a title a number: with no header, the first rows may have gaps.
    while start and len(rows[start - 1]) > usual / 2 and _has_only_numbers(rows[start - 1]):
        start -= 1
    return start


def _names_blocks(upper: list[str], lower: list[str]) -> bool:
    """Whether the `upper` row names blocks of columns, each over its first, and so is no title.

    Such names tell equal names below them apart, or at least two of them group several columns or
    name an unnamed one. Text that runs on from the left with no hole is a title in any case.
    """
    named = [j for j, cell in enumerate(lower) if cell.strip()]
    starts = [j for j, cell in enumerate(upper) if cell.strip()]
    runs_on = not named or starts == [*range(named[0], named[0] + len(starts))]
    if runs_on or len(upper) > len(lower) + 1 or any(map(is_amount, upper)):
        return False
    edges = [0, *(j for j in starts if j <= named[-1]), len(lower)]
    blocks = [[lower[j] for j in named if start <= j < stop] for start, stop in pairwise(edges)]
    tells_apart = sum(len(set(block)) for block in blocks) > len({lower[j] for j in named})
    return tells_apart or sum(len(block) != 1 for block in blocks[1:]) >= 2


def _has_only_numbers(row: list[str]) -> bool:
    return any(map(is_amount, row)) and all(is_amount(c) or is_no_answer(c.strip()) for c in row)


def _is_header(rows: np.ndarray, notify: Notify) -> bool:
    """A first row with numbers is one if it has a word that its column never repeats, or if the
    numbers count on: as years do, or after an unnamed first column."""
    first = [cell.strip() for cell in rows[0]]
    numbers = [cell for cell in first if is_amount(cell)]
    if not numbers:
        return True
    has_name = any(
        not (is_amount(cell) or is_no_answer(cell) or cell in map(str.strip, column))
        for cell, column in zip(first, rows[1:].T, strict=True)
    )
    counts = [int(cell) for cell in numbers if re.fullmatch("[0-9]{1,9}", cell)]
    counts_on = (
        len(counts) == len(numbers) > 1 and abs(np.sign(np.diff(counts)).sum()) == len(counts) - 1
    )
    are_years = all(1800 <= count <= 2100 for count in counts)
    is_header = has_name or (counts_on and (are_years or (not first[0] and all(rows[1:, 0]))))
    what, other = ("names", "no") if is_header else ("data, not as names", "yes")
    notify(
        f"the first row holds numbers, and is read as {what}. "
        f"If that is wrong, pass --header {other}."
    )
    return is_header


def _stacked(rows: Iterator[list], width: int, n_skipped: int) -> np.ndarray:
    """Rows of one length. It stops as soon as there are too many."""
    blocks, count = [np.empty((0, width), dtype=object)], 0
    while block := list(islice(rows, _BLOCK_CELLS // max(width, 8) + 1)):
        if set(map(len, block)) != {width}:
            for number, row in enumerate(block, n_skipped + count + 1):
                if any(str(cell).strip() for cell in row[width:]):
                    raise UnusableData(
                        f"Row {number} has {len(row)} cells, but the header has {width}. "
                        "Put quotes around cells that contain the separator."
                    )
                row[:] = row[:width] + [""] * (width - len(row))
        count += len(block)
        check_size(count - 3, width, is_whole=False)
        blocks.append(np.array(block, dtype=object))
    return np.vstack(blocks)


def _filled_area(cells: np.ndarray, notify: Notify) -> tuple[slice, slice]:
    def ends(lines: np.ndarray) -> slice:
        places = range(len(lines))
        first, last = (
            next((i for i in order if any(map(str.strip, lines[i]))), -1)
            for order in (places, reversed(places))
        )
        return slice(first, last + 1)

    rows = ends(cells)
    if not rows.stop:
        raise UnusableData("The file is empty.")
    if rows.stop < len(cells):
        notify(f"left out the empty rows under the table ({len(cells) - rows.stop:,}).")
    return rows, ends(cells.T)


def _header_rows(rows: list[list[str]], is_oranges: bool) -> list[list[str]]:
    """Orange's test for its three-row header would also take rows of data, such as empty ones."""
    header = CSVReader.parse_headers(rows)[0]
    if len(header) < 3 or is_oranges:
        return header
    kinds, flags = header[1:]
    lists_values = len(rows) > 3 and all(
        " " in kind and cell in ("", *Flags.split(kind))
        for kind, cell in zip(kinds, rows[3], strict=True)
    )
    is_annotated = any(kinds) and any(map(_ANNOTATION.fullmatch, kinds + flags))
    return header if lists_values or is_annotated else header[:1]
