"""Rows under a table that sum it up, and so are not among its rows."""

import re
from collections.abc import Sequence

import numpy as np

from .columns import Column

_LEAST_ROWS = 3
_LABEL = re.compile(
    r"(grand |column )?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|summe|gesamt|"
    r"totale|totaal|somme|suma|all)\W*",
    re.IGNORECASE,
)
_SUMMARIES = (np.sum, np.mean, np.median, np.min, np.max)


def labelled_totals(cells: np.ndarray) -> int:
    """How many of the last rows call themselves totals."""
    count = 0
    while len(cells) - count > _LEAST_ROWS and count < len(_SUMMARIES):
        if not any(_LABEL.fullmatch(cell.strip()) for cell in cells[-1 - count]):
            break
        count += 1
    return count


def sums_up(columns: Sequence[Column], row: int, n_rows: int, is_labelled: bool) -> bool:
    """Whether the row's numbers come from the first `n_rows`. With no label, only sums tell."""
    matches = []
    for column in columns:
        if not column.is_number or not np.isfinite(stated := column.values[row]):
            continue
        above = column.values[:n_rows][np.isfinite(column.values[:n_rows])]
        if len(above) >= _LEAST_ROWS:
            decimals = len(column.cells[row].partition(".")[2])
            slack = max(0.51 * 10.0**-decimals, 1e-9 * abs(stated))
            summaries = _SUMMARIES if is_labelled else _SUMMARIES[:1]
            # In a column of zeros, or among few rows, a sum can be an ordinary value.
            stands_out = is_labelled or abs(stated) > np.abs(above).max()
            matches.append(stands_out and any(abs(f(above) - stated) <= slack for f in summaries))
    return sum(matches) >= max(len(matches) / 2, 1 if is_labelled or n_rows >= 10 else 2)
