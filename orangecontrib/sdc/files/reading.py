"""Reading a table: tidy the cells, then let Orange's reader make the variables."""

import re
from collections.abc import Sequence
from pathlib import Path

from Orange.data import Domain, Table
from Orange.data.io import CSVReader, FileFormat

from ..core.columns import UnusableData
from ..core.findings import listed
from ..tables.arrays import all_variables
from .cells import Notify, Rows, text_cells, workbook_cells
from .numbers import is_code, respelled, with_empty_gaps

_TEXT = re.compile(r"\.(csv|tsv|tab|txt)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_FLAGS = re.compile(r"^[CDTSNcmiw]{1,2}#")
_NOT_NUMERIC = re.compile(r"[cmi]?[DST][cmi]?#")
_NUMERIC_TYPES = ("", "c", "continuous", "n", "numeric")


def read_table(
    path: Path, ignore: Sequence[str], encoding: str | None, decimal: str | None, notify: Notify
) -> tuple[Table, list[str]]:
    """The table, with the `ignore`d columns as metas, and its column names in the file's order."""
    if not path.is_file():
        raise UnusableData("There is no such file. Check the name and the folder.")
    order: list[str] = []
    try:
        if _TEXT.search(path.name):
            table, order = _from_cells(text_cells(path, encoding, notify), ignore, decimal)
        elif path.suffix.lower() in (".xlsx", ".xls"):
            table, order = _from_cells(workbook_cells(path, notify), ignore, decimal)
        else:
            table = FileFormat.get_reader(str(path)).read()
    except (UnusableData, MemoryError):
        raise
    except Exception as error:  # readers of damaged files raise anything
        raise UnusableData(
            f"It cannot be read as a table ({error}). Save it again as CSV or Excel."
        ) from error
    if not len(table):
        raise UnusableData("The table has no rows under its header.")

    domain = table.domain
    names = [var.name for var in all_variables(domain)]
    if unknown := [name for name in ignore if name not in names]:
        raise UnusableData(f"There is no column {listed(unknown)}; there are {listed(names)}.")
    ignored = tuple(var for var in domain.attributes if var.name in ignore)
    features = [var for var in domain.attributes if var.name not in ignore]
    table = table.transform(Domain(features, domain.class_vars, domain.metas + ignored))
    place = {name: position for position, name in enumerate(order)}
    return table, sorted(names, key=lambda name: place.get(name, len(order)))


def _from_cells(rows: Rows, ignore: Sequence[str], decimal: str | None) -> tuple[Table, list[str]]:
    headers, body = CSVReader.parse_headers(rows)
    cells = list(zip(*body, strict=True))
    if not cells:
        raise UnusableData("The table has no rows under its header.")
    given = headers[0] if headers else [""] * len(cells)
    names = [_FLAGS.sub("", name) or f"Feature {j + 1}" for j, name in enumerate(given)]
    # Where the header declares a column as text or categories, it is taken at its word.
    declared = {j for j, name in enumerate(given) if _NOT_NUMERIC.match(name)}
    if len(headers) > 1:
        declared = {j for j, kind in enumerate(headers[1]) if kind not in _NUMERIC_TYPES}
    as_text = {
        j
        for j, column in enumerate(cells)
        if names[j] in ignore or is_code(column) or (headers and j == 0 and not given[0])
    } - declared
    open_columns = {
        j: with_empty_gaps(column) for j, column in enumerate(cells) if j not in declared | as_text
    }
    tidy = dict(enumerate(cells)) | open_columns | respelled(open_columns, names, decimal)
    if len(headers) <= 1:
        headers = [
            [f"mS#{names[j]}" if j in as_text else name or names[j] for j, name in enumerate(given)]
        ]
    table = CSVReader.data_table(list(zip(*tidy.values(), strict=True)), headers=headers)
    return table, names
