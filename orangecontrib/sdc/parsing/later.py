"""A later file's column, read as the first file's was.

Where a cell could have either of two values, the range of the first file's decides. Where that
cannot, the cell is NaN, and the caller says so.
"""

from dataclasses import replace

import numpy as np

from .cells import in_plain_signs
from .choosing import Trial
from .numbers import Amounts

Span = tuple[float, float]  # the least and greatest size of the first file's values, but for 0

SLACK = 3  # times that a value may lie outside the span
_MARGIN = 5  # times farther outside it that the other value must lie
_PER_CENT = (1.0, 100.0)


def _preference(these: np.ndarray, those: np.ndarray, span: Span | None) -> np.ndarray:
    """For each cell, 1 if only `these (n,)` is like the span's values, -1 if only `those (n,)` is,
    and otherwise 0."""
    low, high = span or (0, np.inf)
    sizes = np.abs([these, those])
    with np.errstate(all="ignore"):
        outside = np.maximum(np.maximum(low / sizes, sizes / high), 1)
    wins = (outside <= SLACK) & (outside[::-1] >= _MARGIN * outside)
    return wins[0].astype(int) - wins[1]


def by_cell(these: np.ndarray, those: np.ndarray, span: Span | None) -> np.ndarray:
    """Each cell's value among `these (n,)` and `those (n,)`, where each may be typed either way."""
    preference = _preference(these, those, span)
    return np.select([(these == those) | (preference > 0), preference < 0], [these, those], np.nan)


def by_column(
    usual: np.ndarray, other: np.ndarray, span: Span | None, is_presumed: bool
) -> np.ndarray:
    """Either `usual (n,)` or `other (n,)`, if the cells that the span can tell all agree. If it
    can tell none, `usual` holds only where it `is_presumed`."""
    votes = set(np.unique(_preference(usual, other, span))) - {0}
    if votes == {-1}:
        return other
    if votes == {1} or (is_presumed and not votes):
        return usual
    return np.where(usual == other, usual, np.nan)


def in_per_cent(
    reading: Amounts, typed: np.ndarray, is_bare: np.ndarray | bool, span: Span | None
) -> np.ndarray:
    """Of the numbers as `typed (n,)`, those with no sign may be per cent already, or shares of 1.

    A column that was said to mix both is judged cell by cell, and the cells that tell nothing go
    with most others. With no `span`, they are likened to the cells that have the sign.
    """
    shares = np.where(is_bare, 100 * typed, typed)
    if reading.bare_scale == 1:
        return by_column(typed, shares, span, reading.has_bare)
    top = np.fmax.reduce(np.abs(np.where(is_bare, 0, typed)), initial=_PER_CENT[1])
    votes = _preference(shares, typed, span or (_PER_CENT[0], top))
    return np.where(np.where(votes, votes, votes.sum()) < 0, typed, shares)


def with_shares(trial: Trial, span: Span | None) -> Trial:
    """Any column of per cent as `in_per_cent` has it."""
    reading = trial.reading
    if not (isinstance(reading, Amounts) and reading.unit == "%"):
        return trial
    is_bare = np.array(["%" not in in_plain_signs(word) for word in trial.cells.words], bool)
    typed = trial.values[:, 0] / np.where(is_bare, reading.bare_scale, 1)
    return replace(trial, given=in_per_cent(reading, typed, is_bare, span)[:, None])


def decided(trial: Trial, span: Span | None) -> Trial:
    """A trial that `as_settled` gave, with the words that have two values decided, or else NaN."""
    reading, values = trial.reading, trial.values[:, 0]
    # 1.251 is also how any program writes a decimal, whatever mark the first file had.
    is_open = isinstance(reading, Amounts) and (reading.mark == "," or not reading.is_shown)
    for rival in reading.rivals() if trial.strays or is_open else ():
        other = Trial("rival", rival, trial.cells)
        if other.n_lost < trial.n_lost:
            values = by_column(values, other.values[:, 0], None, is_presumed=False)
        elif other.n_lost == trial.n_lost and is_open:
            values = by_column(values, other.values[:, 0], span, reading.is_shown)
    return with_shares(replace(trial, given=values[:, None]), span)
