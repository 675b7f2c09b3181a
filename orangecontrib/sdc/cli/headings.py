"""What a sheet's header, and the user, declare of each column."""

import re
from collections.abc import Sequence

import pandas as pd
from Orange.data import ContinuousVariable, DiscreteVariable, StringVariable, TimeVariable, Variable
from Orange.data.io_base import Flags
from Orange.data.util import get_unique_names_duplicates

from ..utils.limits import UnusableData
from ..utils.wording import listed
from .columns import Column
from .sheet import Sheet

_FLAGGED = re.compile(r"([cmiw]?[CDNST]?[cmiw]?)#(\S.*)")
_ROLES = {"c": "class", "m": "meta", "i": "meta", "w": "weight"}
_KINDS = (ContinuousVariable, DiscreteVariable, StringVariable, TimeVariable)


def declared_columns(sheet: Sheet, ignore: Sequence[str], n_labels: int) -> list[Column]:
    """The columns, as yet unread, with unique names. The first `n_labels` rows label them.

    Unless Orange's annotations declare its type, a column has a bare `Variable`.
    """
    width = sheet.cells.shape[1]
    typed, kinds, flags = map(list, (sheet.header + [[""] * width] * 3)[:3])
    if not sheet.header:
        typed = [f"Feature {j + 1}" for j in range(width)]
    names, aliases = [name.strip() for name in typed], typed
    labels = [cell.strip() if n_labels else "" for cell in sheet.cells[0]]
    if sheet.has_blocks or any(labels[j] and not names[j] for j in range(1, width)):
        blocks = pd.Series([name or None for name in names]).ffill().fillna("")
        names = [": ".join(filter(None, pair)) for pair in zip(blocks, labels, strict=True)]
        aliases = labels
    for j, name in enumerate(names):
        if len(sheet.header) == 1 and (found := _FLAGGED.fullmatch(name)) and found[1]:
            names[j], kinds[j] = found[2], re.sub("[a-z]", "", found[1]).lower()
            flags[j] = " ".join(re.findall("[a-z]", found[1]))
    if not names[0]:
        kinds[0] = kinds[0] or "string"  # row names
    unique = get_unique_names_duplicates([n or f"Feature {j + 1}" for j, n in enumerate(names)])
    check_names([name for name in ignore if name not in {*typed, *aliases, *names}], unique)

    columns = []
    for j, cells in enumerate(sheet.cells.T):
        variable, flagged = _variable(unique[j], kinds[j].strip()), Flags(Flags.split(flags[j]))
        variable.attributes = flagged.attributes
        if label := " / ".join(filter(None, cells[:n_labels])):
            variable.attributes["label"] = label
        unflagged = "meta" if {typed[j], aliases[j], names[j], unique[j]} & set(ignore) else ""
        role = next((role for flag, role in _ROLES.items() if getattr(flagged, flag)), unflagged)
        natives = None if sheet.natives is None else sheet.natives[:, j]
        columns.append(Column(typed[j], cells, cells, variable, cells, role, natives=natives))
    return columns


def _variable(name: str, kind: str) -> Variable:
    if len(values := Flags.split(kind)) > 1:
        return DiscreteVariable(name, tuple(dict.fromkeys(values)))
    return next((cls for cls in _KINDS if kind in cls.TYPE_HEADERS), Variable)(name)


def check_names(asked: Sequence[str], names: Sequence[str]) -> None:
    if unknown := [name for name in asked if name not in names]:
        raise UnusableData(f"There is no column {listed(unknown)}; there are {listed(names)}.")
