"""What each column of a sheet is: the cells to write back, and the values to cluster by."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    StringVariable,
    TimeVariable,
    Variable,
)
from Orange.data.io import ExcelReader
from Orange.data.io_base import Flags
from Orange.data.util import get_unique_names_duplicates
from Orange.data.variable import DISCRETE_MAX_ALLOWED_VALUES
from Orange.misc.collections import natural_sorted

from ..core.columns.findings import GAP_WORDS, misread_number
from ..core.support.limits import UnusableData
from ..core.support.progress import Progress
from ..core.support.wording import listed
from .numbers import DecimalMarks, Numbers, as_floats, is_code
from .sheet import Notify, Sheet

_GAP_WORDS = GAP_WORDS | {error.lower() for error in ExcelReader.ERRORS}
_FLAGGED = re.compile(r"([cmiw]?[CDNST]?[cmiw]?)#(\S.*)")
_ROLES = {"c": "class", "m": "meta", "i": "meta", "w": "weight"}
_KINDS = (ContinuousVariable, DiscreteVariable, StringVariable, TimeVariable)


@dataclass(frozen=True)
class Heading:
    """`name` is unique. `kind` and `role` are what Orange's annotations declare, if anything."""

    typed: str
    name: str
    kind: type[Variable] | None
    role: str
    values: tuple[str, ...]
    attributes: dict


@dataclass(frozen=True)
class Column:
    """`cells` are as typed, but with gaps empty, and numbers with a point and no grouping.

    `role` is "class", "meta" or "weight", or empty for a feature.
    """

    typed_name: str
    cells: Sequence[str]
    variable: Variable
    values: np.ndarray
    role: str = ""
    is_number: bool = False
    natives: np.ndarray | None = None

    @classmethod
    def of(cls, variable: Variable, values: np.ndarray, role: str) -> "Column":
        """A column that came in no cells."""
        is_number = variable.is_continuous and not variable.is_time
        if variable.is_string:
            cells = [value if isinstance(value, str) else "" for value in values]
        elif variable.is_discrete:
            names = np.array([*variable.values, ""], dtype=object)
            cells = names[np.nan_to_num(values.astype(float), nan=-1).astype(int)].tolist()
        else:
            spelled = repr if is_number else variable.repr_val
            numbers = values.astype(float).tolist()
            cells = [spelled(v).removesuffix(".0") if v == v else "" for v in numbers]
        return cls(variable.name, cells, variable, values, role, is_number)


def headings(sheet: Sheet, ignore: Sequence[str]) -> list[Heading]:
    width = sheet.cells.shape[1]
    typed, kinds, flags = (sheet.header + [[""] * width] * 3)[:3]
    if not sheet.header:
        typed = [f"Feature {j + 1}" for j in range(width)]
    names, kinds, flags = [name.strip() for name in typed], list(kinds), list(flags)
    for j, name in enumerate(names):
        if len(sheet.header) == 1 and (found := _FLAGGED.fullmatch(name)) and found[1]:
            names[j], kinds[j] = found[2], re.sub("[a-z]", "", found[1]).lower()
            flags[j] = " ".join(re.findall("[a-z]", found[1]))
    if not names[0]:
        kinds[0] = kinds[0] or "string"  # row names
    unique = get_unique_names_duplicates([n or f"Feature {j + 1}" for j, n in enumerate(names)])
    if unknown := [name for name in ignore if name not in {*typed, *names, *unique}]:
        raise UnusableData(f"There is no column {listed(unknown)}; there are {listed(unique)}.")

    result = []
    for j, name in enumerate(unique):
        declared, values = Flags(Flags.split(flags[j])), Flags.split(kinds[j].strip())
        kind = next((k for k in _KINDS if kinds[j].strip() in k.TYPE_HEADERS), None)
        role = next((role for flag, role in _ROLES.items() if getattr(declared, flag)), "")
        if not role and {typed[j], names[j], name} & set(ignore):
            role = "meta"
        if len(values) > 1:
            kind = DiscreteVariable
        known = tuple(values) if len(values) > 1 else ()
        result.append(Heading(typed[j], name, kind, role, known, declared.attributes))
    return result


def read_columns(
    sheet: Sheet,
    heads: Sequence[Heading],
    n_rows: int,
    decimal: str | None,
    notify: Notify,
    progress: Progress,
) -> list[Column]:
    """The first `n_rows` decide what a column is; any rows below are totals."""
    tidy, numbers = [], {}
    for j, head in enumerate(heads):
        progress(0.6 * j / len(heads))
        tidy.append(list(map(str.strip, sheet.cells[:, j])))
        if head.kind in (None, ContinuousVariable):
            cells = _without(tidy[j], _GAP_WORDS)
            if (found := Numbers.among(cells[:n_rows])) and (head.kind or not is_code(cells)):
                has_floats = sheet.natives is not None and float in map(type, sheet.natives[:, j])
                numbers[j] = replace(found, marks=found.marks[: 1 if has_floats else 2]), cells

    used = [found for j, (found, _) in numbers.items() if heads[j].role != "meta"]
    marks, columns, gaps = DecimalMarks(used, sheet.delimiter, decimal), [], []
    for j, head in enumerate(heads):
        progress(0.6 + 0.4 * j / len(heads))
        found, cells = numbers.pop(j, (None, []))
        # What is not used need not be understood, and so is not respelled.
        if found and head.role == "meta":
            mark = "." if "." in found.marks and "," not in found.text else None
        else:
            mark = marks.of(head.name, found, notify) if found else None
        if found and mark:
            column = _number_column(head, found, mark, cells[n_rows:])
        else:
            column = _text_column(head, sheet.cells[:, j], tidy[j], n_rows, found is not None)
        if words := {old for old, new in zip(tidy[j], column.cells, strict=True) if not new} - {""}:
            gaps.append(f"{' and '.join(sorted(words))} in {head.name}")
        column.variable.attributes = head.attributes
        columns.append(
            column if sheet.natives is None else replace(column, natives=sheet.natives[:, j])
        )
    if gaps:
        notify(f"taken for gaps, and written as empty cells: {listed(gaps)}.")
    return columns


def _without(cells: list[str], words: frozenset[str]) -> list[str]:
    if words.isdisjoint(filter(None, map(str.lower, cells))):
        return cells
    return ["" if cell.lower() in words else cell for cell in cells]


def _number_column(head: Heading, numbers: Numbers, mark: str, totals: list[str]) -> Column:
    cells = numbers.respelled(mark)
    values = as_floats(cells)
    distinct = set(np.unique(values[:1000][~np.isnan(values[:1000])]))
    if distinct <= {0, 1, 2}:
        distinct = set(np.unique(values[~np.isnan(values)]))
    for cell in totals:
        found = Numbers.among([cell])
        spelled = found.respelled(mark) if found and mark in found.marks else [""]
        cells, values = [*cells, spelled[0] or cell], np.append(values, as_floats(spelled))
    variable: Variable = ContinuousVariable(head.name)
    # As Orange's File widget does, so that the command and the canvas agree.
    is_flag = distinct <= {0, 1} or distinct <= {1, 2}
    if is_flag and not (head.kind or totals or head.role == "weight"):
        variable = DiscreteVariable(head.name, [f"{value:g}" for value in sorted(distinct)])
        values = values - min(distinct)
    return Column(head.typed, cells, variable, values, head.role, is_number=True)


def _text_column(
    head: Heading, typed: np.ndarray, tidy: list[str], n_rows: int, is_choices: bool
) -> Column:
    distinct = list(dict.fromkeys(tidy[:n_rows]))
    gaps = _gaps_among(distinct) - set(head.values)
    words = [word for word in distinct if word not in gaps]
    cells = ["" if word in gaps else cell for cell, word in zip(typed, tidy, strict=True)]

    def column(variable: Variable, value_of: dict[str, float]) -> Column:
        values = np.array([value_of.get(word, np.nan) for word in tidy], dtype=float)
        return Column(head.typed, cells, variable, values, head.role)

    kind = StringVariable if not head.kind and is_code(words) else head.kind
    if kind in (None, TimeVariable) and words:
        time = TimeVariable(head.name)
        try:
            parse = time.parse if kind else time.parse_exact_iso
            return column(time, {word: parse(word) for word in words})
        except ValueError:
            kind = None
    if kind in (None, ContinuousVariable):
        if not head.role and not is_choices:
            _refuse_if_numbers(head.name, words, tidy)
        is_few = len(words) <= min(round(n_rows**0.7), DISCRETE_MAX_ALLOWED_VALUES)
        kind = DiscreteVariable if is_few else StringVariable
    if kind is StringVariable:
        texts = np.array(cells, dtype=object)
        return Column(head.typed, cells, StringVariable(head.name), texts, "meta")
    values = list(dict.fromkeys([*head.values, *natural_sorted(set(tidy) - gaps)]))
    return column(DiscreteVariable(head.name, values), {v: i for i, v in enumerate(values)})


def _gaps_among(words: list[str]) -> set[str]:
    """Among words, "Na" is sodium, "NA" beside "EU" is a place, and "-" beside "+" is a result."""
    gaps = {w for w in words if w.lower() in _GAP_WORDS and not (w.isalpha() and w.istitle())}
    others = [word for word in words if word not in gaps]
    if 2 in map(len, others) and all(word.isalpha() and word.isupper() for word in others):
        gaps.discard("NA")
    if "+" in others:
        gaps.discard("-")
    return gaps | {""}


def _refuse_if_numbers(name: str, words: list[str], cells: list[str]) -> None:
    if culprit := misread_number(words):
        culprit = next((word for word in words if not Numbers.among([word])), culprit)
        raise UnusableData(
            f"Column {name} holds numbers, but data row {cells.index(culprit) + 1} has "
            f"“{culprit}”. Make it a plain number or a gap, or --ignore the column."
        )
