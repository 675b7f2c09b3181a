"""What a sheet's header, and the user, declare of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from Orange.data import ContinuousVariable, DiscreteVariable, StringVariable, TimeVariable, Variable
from Orange.data.io_base import Flags
from Orange.data.util import get_unique_names_duplicates

from ..utils.limits import UnusableData
from ..utils.wording import listed
from .sheet import Sheet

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


def headings(sheet: Sheet, ignore: Sequence[str], has_labels: bool) -> list[Heading]:
    """`has_labels` says that the first row of cells labels the columns."""
    width = sheet.cells.shape[1]
    typed, kinds, flags = (sheet.header + [[""] * width] * 3)[:3]
    if not sheet.header:
        typed = [f"Feature {j + 1}" for j in range(width)]
    names, kinds, flags = [name.strip() for name in typed], list(kinds), list(flags)
    labels = [cell.strip() * has_labels for cell in sheet.cells[0]]
    if sheet.has_blocks or any(labels[j] and not names[j] for j in range(1, width)):
        blocks = pd.Series([name or None for name in names]).ffill().fillna("")
        names = [": ".join(filter(None, pair)) for pair in zip(blocks, labels, strict=True)]
        typed_too = labels
    else:
        typed_too = typed
    for j, name in enumerate(names):
        if len(sheet.header) == 1 and (found := _FLAGGED.fullmatch(name)) and found[1]:
            names[j], kinds[j] = found[2], re.sub("[a-z]", "", found[1]).lower()
            flags[j] = " ".join(re.findall("[a-z]", found[1]))
    if not names[0]:
        kinds[0] = kinds[0] or "string"  # row names
    unique = get_unique_names_duplicates([n or f"Feature {j + 1}" for j, n in enumerate(names)])
    check_names([name for name in ignore if name not in {*typed, *typed_too, *names}], unique)

    result = []
    for j, name in enumerate(unique):
        declared, values = Flags(Flags.split(flags[j])), Flags.split(kinds[j].strip())
        kind = next((k for k in _KINDS if kinds[j].strip() in k.TYPE_HEADERS), None)
        role = next((role for flag, role in _ROLES.items() if getattr(declared, flag)), "")
        if not role and {typed[j], typed_too[j], names[j], name} & set(ignore):
            role = "meta"
        if len(values) > 1:
            kind = DiscreteVariable
        known = tuple(values) if len(values) > 1 else ()
        result.append(Heading(typed[j], name, kind, role, known, declared.attributes))
    return result


def check_names(asked: Sequence[str], names: Sequence[str]) -> None:
    if unknown := [name for name in asked if name not in names]:
        raise UnusableData(f"There is no column {listed(unknown)}; there are {listed(names)}.")
