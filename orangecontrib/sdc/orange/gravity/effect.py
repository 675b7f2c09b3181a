"""What gravity achieved: deeper valleys, and the cuts that exist only because of it."""

from typing import NamedTuple

import numpy as np
from Orange.data import Variable

from ...cuts.valley_cuts import ValleyCuts
from ...preprocessing.gaps import as_read
from ...preprocessing.table import PreparedTable
from ...utils.wording import listed
from ..text import format_value


class Effect(NamedTuple):
    """`depths` has a row for each feature: its name, and its deepest valley before and after."""

    depths: list[list[str]]
    sentence: str


def effect_of(table: PreparedTable, moved: np.ndarray, variables: tuple[Variable, ...]) -> Effect:
    """The features with the deepest valleys come first."""
    before, after = (
        ValleyCuts(table, as_read(table.given, table.values, X)) for X in (table.values, moved)
    )
    depths = {j: (after.deepest(j), before.deepest(j)) for j in table.numeric}
    rows = [
        [table.names[j], *(_in_words(*valley) for valley in depths[j][::-1])]
        for j in sorted(depths, key=depths.__getitem__, reverse=True)
    ]
    gained, lost = (
        listed([f"{table.names[j]} at {format_value(variables[j], cut)}" for j, cut in cuts], 3)
        for cuts in (_cuts_beyond(after, before), _cuts_beyond(before, after))
    )
    sentence = f"Cut only because of it: {gained}." if gained else "No cut is due to it."
    return Effect(rows, sentence + f" Cut only without it: {lost}." * bool(lost))


def _in_words(is_clear: bool, depth: float) -> str:
    return f"{depth:.0%}" if is_clear else "faint" if depth else "none"


def _cuts_beyond(own: ValleyCuts, other: ValleyCuts) -> list[tuple[int, float]]:
    """A cut that merely shifts is the same cut, so only a feature's surplus counts."""
    found = []
    for j, cuts in own.cuts.items():
        others = other.cuts.get(j, [])
        distances = np.abs(np.subtract.outer(cuts, others)).min(axis=1, initial=np.inf)
        found += [(j, cuts[i]) for i in np.sort(distances.argsort()[len(others) :])]
    return found
