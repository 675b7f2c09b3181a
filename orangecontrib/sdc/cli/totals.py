"""Rows under a table that sum it up, and so are not among its rows."""

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import takewhile

import numpy as np

from ..parsing.choosing import Verdict
from ..parsing.numbers import Amounts
from ..parsing.times import Durations

_LEAST_ROWS = 3
_LABEL = re.compile(
    r"(grand |column )?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|summe|gesamt|"
    r"totale|totaal|somme|suma|all)\W*",
    re.IGNORECASE,
)
_SUMMARIES = (np.sum, np.mean, np.median, np.min, np.max)
_MOST_DECIMALS = 9


class Match(IntEnum):
    NONE = 0
    POSSIBLE = 1  # an ordinary row could be the same, as the person "Max" who gives only fives
    CERTAIN = 2


def labelled_totals(cells: np.ndarray) -> int:
    """How many of the last rows call themselves totals."""
    most = max(0, min(len(cells) - _LEAST_ROWS, len(_SUMMARIES)))
    are_labelled = [any(_LABEL.fullmatch(c.strip()) for c in row) for row in cells[::-1][:most]]
    return sum(takewhile(bool, are_labelled))


def match_totals(rows: np.ndarray, verdicts: Sequence[Verdict], is_labelled: bool) -> Match:
    """Whether these last `rows` (k, d) sum the table up. Unless they are labelled, there is one,
    and the verdicts include it."""
    trials = {
        j: v.trial
        for j, v in enumerate(verdicts)
        if v.trial and isinstance(v.trial.reading, Amounts | Durations)
    }
    above = [t.cells.spread(t.values)[: None if is_labelled else -1, 0] for t in trials.values()]
    matches = [
        _sums_up(above, [t.reading.value(row[j].strip()) for j, t in trials.items()], is_labelled)
        for row in rows
    ]
    return max(matches) if min(matches) else min(max(matches), Match.POSSIBLE)


def _sums_up(columns: Sequence[np.ndarray], row: Sequence[float], is_labelled: bool) -> Match:
    """Whether the row's numbers come from the `columns` above it. With no label, only sums tell.

    It is certain only if all do, and one is a number that no other row has.
    """
    matches, n_new = [], 0
    for column, stated in zip(columns, row, strict=True):
        above = column[np.isfinite(column)]
        if not np.isfinite(stated) or len(above) < _LEAST_ROWS:
            continue
        digits = (p for p in range(_MOST_DECIMALS) if round(stated, p) == stated)
        slack = max(0.51 * 10.0 ** -next(digits, _MOST_DECIMALS), 1e-9 * abs(stated))
        summaries = _SUMMARIES if is_labelled else _SUMMARIES[:1]
        matches.append(any(abs(summary(above) - stated) <= slack for summary in summaries))
        n_new += matches[-1] and (
            stated not in above if is_labelled else abs(stated) > np.abs(above).max()
        )
    if matches and all(matches) and n_new >= (1 if is_labelled else 2):
        return Match.CERTAIN
    is_possible = sum(matches) >= max(len(matches) / 2, 1) and (is_labelled or n_new)
    return Match.POSSIBLE if is_possible else Match.NONE
