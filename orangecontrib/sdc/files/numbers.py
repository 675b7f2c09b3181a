"""Numbers however they are spelled. They are respelled as text, so that no digit changes."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.support.limits import UnusableData
from .sheet import Notify

_OTHER_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(\D|$))")
_NUMBER = {
    mark: rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:\{group}\d{{3}})+|\d+)(?:\{mark}\d*)?|\{mark}\d+)"
    r"(?:[eE][-+]?\d+)?|[-+]?(?i:inf(?:inity)?)"
    for mark, group in (".,", ",.")
}
# A column is tested and respelled as one text, a cell to a line, which is several times faster.
_ALL_NUMBERS = {
    mark: re.compile(rf"(?:(?:{number})?\n)*+", re.ASCII) for mark, number in _NUMBER.items()
}
_CODE = re.compile(r"\n(0\d+|\d{16,})\n")
_MOST_CHOICES = 20


@dataclass(frozen=True)
class Numbers:
    """A column's cells, a line each, and the decimal marks with which all of them are numbers."""

    text: str
    marks: str

    @classmethod
    def among(cls, cells: Sequence[str]) -> "Numbers | None":
        """`cells` are empty for a gap."""
        text = "\n".join(cells) + "\n"
        if text.count("\n") != len(cells) or not any(cells):
            return None
        if not text.isascii() or " " in text or "'" in text:
            text = _OTHER_GROUPING.sub("", text.replace("−", "-"))
        marks = "".join(mark for mark, form in _ALL_NUMBERS.items() if form.fullmatch(text))
        return cls(text, marks) if marks else None

    @property
    def may_be_choices(self) -> bool:
        """Whether "1,2" could be two ticked answers."""
        if self.marks != "," or "." in self.text:
            return False
        options = set(map(str, range(1, _MOST_CHOICES + 1)))
        answers = (cell.split(",") for cell in self.text.split())
        return all(len(options.intersection(answer)) == len(answer) for answer in answers)

    def respelled(self, mark: str) -> list[str]:
        """With a decimal point and no grouping."""
        grouping = "," if mark == "." else "."
        return self.text.replace(grouping, "").replace(mark, ".").split("\n")[:-1]


def as_floats(respelled: Sequence[str]) -> np.ndarray:
    return np.array([float(cell) if cell else np.nan for cell in respelled])


def is_code(cells: Sequence[str]) -> bool:
    """Whether some cells are digits that would not survive as a number, such as 007."""
    text = "\n" + "\n".join(cells) + "\n"
    return "." not in text and "," not in text and bool(_CODE.search(text))


class DecimalMarks:
    """Each column's decimal mark: its own where it shows one, or else the file's."""

    def __init__(self, columns: Collection[Numbers], delimiter: str, given: str | None) -> None:
        shown = {c.marks for c in columns if len(c.marks) == 1 and not c.may_be_choices}
        self._given, self._delimiter = given, delimiter
        self._has_points = given == "." or any("." in c.text for c in columns)
        self._usual = given or (shown.pop() if len(shown) == 1 else None)

    def of(self, name: str, column: Numbers, notify: Notify) -> str | None:
        """None if the column is better left as text."""
        has_commas = self._usual == "," or (self._delimiter == ";" and not self._has_points)
        if column.may_be_choices and not has_commas:
            notify(
                f"{name} is read as categories, as its commas may list choices. "
                "If they mark decimals, pass --decimal ,"
            )
            return None
        example = re.search(r".*[.,].*", column.text) if len(column.marks) > 1 else None
        if example is None:
            return column.marks[0]
        if self._given:
            return self._given
        if "," in example[0] and self._usual is None:
            raise UnusableData(
                f"In column {name}, the comma in “{example[0]}” could mark decimals or "
                "thousands. Give the decimal mark with --decimal , or --decimal ."
            )
        # Where commas part the cells, a point is a decimal point whatever other columns hold.
        mark = "." if "." in example[0] and self._delimiter == "," else self._usual or "."
        if mark not in example[0]:
            notify(
                f"in {name}, “{example[0]}” is read as thousands, as other columns have "
                f"“{mark}” for decimals. Overrule that with --decimal."
            )
        return mark
