"""Gaps and numbers, however they are spelled, into the spelling that Orange reads."""

import re
from collections.abc import Sequence

from ..core.columns import UnusableData
from ..core.findings import GAP_WORDS, misread_number

_OTHER_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(\D|$))")
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}(\{group}\d{{3}})+|\d+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?"
        r"|[-+]?(?i:inf(inity)?)"
    )
    for mark, group in (".,", ",.")
}
_CODE = re.compile(r"0\d+|\d{16,}")


def with_empty_gaps(cells: Sequence[str]) -> list[str]:
    gaps = GAP_WORDS - {"-"} if "+" in cells else GAP_WORDS
    return ["" if cell.lower() in gaps else cell for cell in cells]


def is_code(cells: Sequence[str]) -> bool:
    """Digits that would not survive as a number, such as 007."""
    return all(cell.isdigit() or not cell for cell in cells) and any(map(_CODE.fullmatch, cells))


def respelled(
    columns: dict[int, list[str]], names: Sequence[str], decimal: str | None
) -> dict[int, list[str]]:
    """The numeric ones among the columns, with a decimal point and no grouping."""
    plain = {j: {c: _plain(c) for c in dict.fromkeys(cells) if c} for j, cells in columns.items()}
    marks = {
        j: [mark for mark, form in _SPELLINGS.items() if all(map(form.fullmatch, cells.values()))]
        for j, cells in plain.items()
    }
    # A column that can be read in only one way settles it for the others.
    shown = {fitting[0] for fitting in marks.values() if len(fitting) == 1}
    decimal = decimal or (shown.pop() if len(shown) == 1 else None)

    numbers = {}
    for j, cells in plain.items():
        if not marks[j]:
            _refuse_if_numbers(names[j], columns[j])
            continue
        with_comma = next((cell for cell in cells if "," in cell), None)
        if len(marks[j]) > 1 and decimal is None and with_comma:
            raise UnusableData(
                f"In column {names[j]}, the comma in “{with_comma}” could mark decimals or "
                "thousands. Give the decimal mark with --decimal , or --decimal ."
            )
        mark = decimal if decimal in marks[j] else marks[j][0]
        marks_as_point = str.maketrans({",": None, ".": None, mark: "."})
        numbers[j] = [cell and cells[cell].translate(marks_as_point) for cell in columns[j]]
    return numbers


def _plain(cell: str) -> str:
    return _OTHER_GROUPING.sub("", cell.replace("−", "-"))


def _refuse_if_numbers(name: str, cells: list[str]) -> None:
    distinct = [cell for cell in dict.fromkeys(cells) if cell]
    if culprit := misread_number(distinct):
        odd = (c for c in distinct if not any(f.fullmatch(_plain(c)) for f in _SPELLINGS.values()))
        culprit = next(odd, culprit)
        raise UnusableData(
            f"Column {name} holds numbers, but data row {cells.index(culprit) + 1} has "
            f"“{culprit}”. Make it a plain number or a gap, or --ignore the column."
        )
