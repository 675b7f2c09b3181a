"""Understanding a table's columns, one check after another."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..support.parallel import single_threaded_blas
from ..support.wording import listed
from .ascending import Ascending
from .bends import Bend, choose_bends, pile_shares
from .codes import confirmed, find_codes
from .copies import find_copies
from .formulas import find_formulas
from .gaps import Gaps
from .keys import find_keys
from .lone import lone_columns
from .one_hot import OneHot, find_one_hot_sets
from .prepared import Prepared
from .presence import Presence
from .remarks import LONE, Choices, Kind, Remark, Remarks
from .row_sample import RowSample
from .scaling import Scaler

# Comparing all pairs takes the square of this, and among more a repeated fact hardly weighs.
_MOST_COMPARED = 500


def prepare_arrays(
    X: np.ndarray,
    is_categorical: np.ndarray | bool = False,
    names: Sequence[str] | None = None,
    choices: Choices | None = None,
) -> Prepared:
    """Categories are given as whole numbers."""
    table = inspected(X, is_categorical, names, choices or Choices())
    return table.with_remarks(dict.fromkeys(lone_columns(table), LONE))


def inspected(
    X: np.ndarray, is_categorical: np.ndarray | bool, names: Sequence[str] | None, choices: Choices
) -> Prepared:
    is_categorical = np.full(X.shape[1], is_categorical, dtype=bool)
    names = tuple(names or (f"column {j}" for j in range(X.shape[1])))
    everything = np.arange(X.shape[1])
    is_open = ~np.isin(everything, [*choices.always_use, *choices.switched_off])

    ascending = Ascending.of(X)
    gaps = find_codes(ascending, everything[is_open & ~is_categorical])
    gaps = (
        confirmed(gaps, RowSample.of(X, names, is_categorical, ascending))
        if any(gaps.codes)
        else gaps
    )
    ascending, values = ascending.without(gaps.codes), gaps.blank(X)
    is_on = ascending.varies & ~np.isin(everything, list(choices.switched_off))
    with single_threaded_blas:
        sample = RowSample.of(values, names, is_categorical, ascending)
        aside, sets = _said_before(ascending, sample, everything[is_on & is_open])
        may_speak = ~np.isin(everything, [*aside, *choices.switched_off]) & (is_open | is_on)
        presence = Presence.of(values, sample, ascending.varies, may_speak, choices.use_gaps)
    is_on |= presence.ticks
    aside |= presence.echoes
    if not np.delete(is_on, list(aside)).any():  # something must be left to cluster by
        aside = {}
    is_number = ascending.varies & ~is_categorical
    is_bendable = is_number & ~np.isin(everything, list(choices.always_use))
    bend = choose_bends(ascending, everything[is_bendable])
    scaler = Scaler.fit(ascending, everything[is_number], bend)

    remarks = {j: [remark] for j, remark in aside.items()}
    for j, remark in _reinterpretations(gaps, bend, sets, presence, names):
        if j not in aside and is_on[j]:
            remarks.setdefault(j, []).append(remark)
    facts = ascending.varies, ascending.n_distinct, pile_shares(ascending)
    return Prepared(
        names, is_categorical, X, values, choices, gaps, *facts, scaler, sets, presence, remarks
    )


def _said_before(
    ascending: Ascending, sample: RowSample, columns: np.ndarray
) -> tuple[Remarks, list[OneHot]]:
    """The keys and the columns that repeat others, and the sets of flags that count as one."""
    aside = find_keys(ascending, sample, columns)
    if len(columns) > _MOST_COMPARED:
        return aside, []
    for find in (find_copies, find_formulas):
        aside |= find(sample, np.setdiff1d(columns, list(aside)))
    return aside, find_one_hot_sets(sample, np.setdiff1d(columns, list(aside)))


def _reinterpretations(
    gaps: Gaps, bend: Bend, sets: list[OneHot], presence: Presence, names: Sequence[str]
) -> Iterator[tuple[int, Remark]]:
    for j, codes in enumerate(gaps.codes):
        if codes:
            verb = "counts as a gap" if len(codes) == 1 else "count as gaps"
            yield j, Remark(Kind.CODE, f"{' and '.join(f'{code:g}' for code in codes)} {verb}")
    for j in np.flatnonzero(bend.width).tolist():
        shape = "long tail" if bend.width[j] > 0 else "crowded near its top"
        yield j, Remark(Kind.SCALE, f"{shape}: on a log scale")
    for j in np.flatnonzero(presence.ticks).tolist():
        yield j, Remark(Kind.TICK, "a blank means “not ticked”")
    for found in sets:
        for j in found.columns.tolist():
            others = listed([names[other] for other in found.columns if other != j], 4)
            yield j, Remark(Kind.ONE_HOT, f"one category with {others}")
