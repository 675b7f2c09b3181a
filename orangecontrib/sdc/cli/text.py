"""From a text file to its cells, in any usual encoding and with any usual separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from Orange.data.io import CSVReader

from ..utils.limits import UnusableData, check_size, most_rows
from ..utils.progress import Progress, silent
from .encodings import STRAYS, guessed_encoding, marked_encoding
from .sheet import SNIFFED_ROWS, Dialect, Notify, Sheet

_DELIMITERS = "\t;,| "
_FENCE = re.compile(r"\s*```\w*\s*")  # around a table that was copied from Markdown
_CHUNK = 2_000_000  # characters
_ROWS_BETWEEN_REPORTS = 20_000


class _StrayQuote(Exception):
    """Text follows a closing quotation mark; the argument is the line."""


def text_sheet(
    path: Path, encoding: str | None, has_header: bool | None, notify: Notify, progress: Progress
) -> Sheet:
    declared, notes = encoding or marked_encoding(path), list[str]()
    try:
        sheet = _TextFile.sniffed(path, declared or "utf-8").sheet(has_header, notes, progress)
    except LookupError:
        raise UnusableData(f"“{encoding}” is not an encoding. Try one like cp1250.") from None
    except UnicodeError:
        if declared:
            raise UnusableData(
                f"The text is not {declared}. Name another with --encoding."
            ) from None
        notes.clear()
        file = _TextFile.sniffed(path, guessed_encoding(path, notify), STRAYS)
        sheet = file.sheet(has_header, notes, progress)
    for line in notes:
        notify(line)
    return sheet


@dataclass(frozen=True)
class _TextFile:
    """`is_padded` says that spaces after a separator belong to it, not to the next cell."""

    path: Path
    encoding: str
    errors: str
    delimiter: str = ","
    is_declared: bool = False
    is_padded: bool = False
    width: int = 0

    @classmethod
    def sniffed(cls, path: Path, encoding: str, errors: str = "strict") -> "_TextFile":
        with cls(path, encoding, errors).opened() as stream:
            start = stream.read(_CHUNK).lstrip("\ufeff")
        if "\0" in start:
            raise UnusableData(
                "This is not a text file. Give it its proper extension, such as .xlsx."
            )
        is_declared = start[:4].lower() == "sep="  # Excel's own way
        mark = start[4:5] if is_declared else max(_DELIMITERS, key=lambda d: _tidiness(start, d))
        first = next((line for line in start.splitlines()[is_declared:] if mark in line), "")
        is_padded = mark == " " or 0 < first.count(mark) == first.count(f"{mark} ")
        is_padded |= f'{mark} "' in start and f'{mark} ""' not in start
        return cls(
            path, encoding, errors, mark, is_declared, is_padded, _usual_width(start, mark)[0]
        )

    @contextmanager
    def opened(self) -> Iterator[io.TextIOWrapper]:
        with CSVReader.open(str(self.path), "rb") as stream:
            yield io.TextIOWrapper(stream, self.encoding, self.errors, newline="")

    def sheet(self, has_header: bool | None, notes: list[str], progress: Progress) -> Sheet:
        n_lines, is_oranges = self._checked_length(), ".tab" in self.path.name.lower()

        def read(strict: bool) -> Sheet:
            rows = self._rows(strict, lambda line: progress(line / n_lines))
            sheet = Sheet.of(rows, has_header, notes.append, None, is_oranges)
            return replace(sheet, dialect=self._dialect())

        try:
            return read(strict=True)
        except _StrayQuote as error:
            notes[:] = [
                f"in line {error}, text follows a closing quotation mark; the marks are dropped. "
                "To keep them, double them and quote the whole cell."
            ]
            return read(strict=False)

    def _dialect(self) -> Dialect:
        """An --encoding such as utf-8-sig reads and writes the byte-order mark by itself."""
        with self.opened() as stream:
            line = stream.readline()
        line_end = line[len(line.rstrip("\r\n")) :] or "\r\n"
        preamble = line if self.is_declared else "\ufeff" * line.startswith("\ufeff")
        return Dialect(self.delimiter, self.encoding, preamble, line_end)

    def _checked_length(self) -> int:
        """The number of lines. A table past the limits is refused before any cell is kept."""
        check_size(0, self.width, is_whole=False)
        n_lines, most = 1, most_rows(self.width) + SNIFFED_ROWS
        with self.opened() as stream:
            while n_lines <= most and (chunk := stream.read(_CHUNK)):
                n_lines += chunk.count("\n") or chunk.count("\r")
        if n_lines > most:  # but lines may be blank, or inside a cell
            n_rows = sum(1 for _ in islice(self._rows(False, silent), most))
            check_size(n_rows - SNIFFED_ROWS + 1, self.width, is_whole=False)
        return n_lines

    def _rows(self, strict: bool, at_line: Progress) -> Iterator[list[str]]:
        with self.opened() as stream:
            first = stream.readline().lstrip("\ufeff")
            lines: Iterable[str] = stream if self.is_declared else chain([first], stream)
            reader = csv.reader(
                lines, delimiter=self.delimiter, skipinitialspace=self.is_padded, strict=strict
            )
            line = 0
            try:
                for row in reader:
                    line = reader.line_num
                    if not line % _ROWS_BETWEEN_REPORTS:
                        at_line(line)
                    if len(row) > 1:
                        yield row
                    elif row and _FENCE.fullmatch(row[0]):
                        continue
                    # In a single column, a blank line is a row with a gap.
                    elif self.width < 2 or "".join(row).strip("\x1a \t"):
                        yield ["".join(row).rstrip("\x1a")]
            except csv.Error as error:
                if reader.line_num == line + 1 and "expected after" in str(error):
                    raise _StrayQuote(line + 1) from None
                raise UnusableData(
                    f"A quotation mark in line {line + 1} is never closed. Remove it."
                ) from None


def _usual_width(text: str, delimiter: str) -> tuple[int, float]:
    """The commonest number of cells in the first rows, and the share of them that have it."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    widths: Counter[int] = Counter()
    try:
        widths.update(len(row) for row in islice(reader, SNIFFED_ROWS) if row)
    except csv.Error:  # one endless cell: not this delimiter
        return 0, 0.0
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return width, count / max(widths.total(), 1)


def _tidiness(text: str, delimiter: str) -> float:
    width, share = _usual_width(text, delimiter)
    # Spaces, and commas, also occur inside cells.
    return 0.1 if width < 2 else share * {" ": 0.5, ",": 0.8}.get(delimiter, 1)
