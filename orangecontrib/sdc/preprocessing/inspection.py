"""Understanding a table's columns, one check after another."""

from collections.abc import Sequence

import numpy as np

from ..utils.log_transform import LogTransform
from ..utils.wording import listed
from .checks.codes import find_codes
from .checks.copies import find_copies
from .checks.formulas import find_formulas
from .checks.keys import find_keys
from .checks.limits import find_limits
from .checks.one_hot import OneHot, find_one_hot_sets
from .checks.presence import find_gap_patterns, find_ticks
from .checks.row_sample import RowSample
from .gaps import BLANKS, GapCodes, beyond, mask_gaps
from .log_transforms import choose_log_transforms, pile_shares
from .remarks import ColumnChoices, Remark, RemarkKind, Remarks
from .scaling import Scaler
from .table import PreparedTable

# Comparing all pairs takes the square of this, and among more a repeated fact hardly weighs.
_MOST_COMPARED = 500


def inspect_columns(
    X: np.ndarray, is_categorical: np.ndarray, names: tuple[str, ...], choices: ColumnChoices
) -> PreparedTable:
    """Run every check on `X` (n, d), in which categories (d,) are whole numbers."""
    choices.check(names)
    columns, said = np.arange(X.shape[1]), _codes_as_said(X.shape[1], choices)
    sample = RowSample(mask_gaps(X, said) if any(said) else X, names, is_categorical)
    is_off, is_asked, is_covariate = (
        np.isin(columns, [*js]) for js in (choices.unused, choices.always_use, choices.adjust_for)
    )
    is_open = ~is_off & ~is_asked
    is_explained = np.isin(columns, [j for j, own in choices.blanks.items() if own != "unknown"])
    limits = find_limits(sample, columns[is_open & ~is_categorical])
    may_have_codes = (is_open | is_covariate) & ~is_categorical & ~np.isin(columns, [*limits])
    codes = find_codes(sample, columns[may_have_codes])
    codes = tuple(tuple(c for c in own if c or not is_explained[j]) for j, own in enumerate(codes))
    below = {j: [beyond(cell, -cell, -1) for cell in cells] for j, cells in limits.items()}
    blanks = {j: BLANKS[meaning] for j, meaning in choices.blanks.items() if not is_categorical[j]}
    gap_codes = tuple(
        _with_blank((*said[j], *codes[j], *below.get(j, ())), X[:, j], blanks.get(j))
        for j in columns
    )
    values = mask_gaps(X, gap_codes)
    if gap_codes != said or np.isinf(X).any():  # the other checks must see these as gaps
        sample = RowSample(values, names, is_categorical)
    ascending, varies = sample.whole, sample.whole.varies
    aside, sets = _redundant_columns(sample, columns[varies & is_open])
    has_usable_gaps = ~np.isin(columns, [*aside]) & ~is_off & (is_open | varies) & ~is_explained
    is_tick, repeats = find_ticks(values, sample, has_usable_gaps)
    is_patterned, by_presence = find_gap_patterns(sample, has_usable_gaps, choices.use_gaps)
    # A blank that means something is, among categories, one more answer.
    is_answer = is_explained & is_categorical & ~is_off
    is_tick = (is_tick & ~np.isin(columns, [*choices.blanks])) | (is_answer & ~varies)
    is_on, aside = (varies & ~is_off) | is_tick, aside | repeats
    if not np.delete(is_on, list(aside)).any():  # something must be left to cluster by
        aside = {}
    logs = choose_log_transforms(ascending, columns[varies & ~is_categorical & ~is_asked])
    scaler = Scaler.fit(ascending, columns[varies & ~is_categorical], logs)
    remarks = {j: [remark] for j, remark in aside.items()}
    for kind, texts in _reinterpretations(codes, limits, logs, sets, is_tick, names).items():
        for j, text in texts.items():
            if j not in aside and is_on[j]:
                remarks.setdefault(j, []).append(Remark(kind, text))
    for j, own in choices.limits.items():
        sides = " or ".join(sorted({"above" if side > 0 else "below" for _, side in own}))
        remarks.setdefault(j, []).append(
            Remark("censored", f"some cells only say “{sides} a limit”")
        )
    return PreparedTable(
        names=names,
        is_categorical=is_categorical,
        given=X,
        values=values,
        choices=choices,
        gap_codes=gap_codes,
        varies=varies,
        n_distinct=ascending.n_distinct,
        piles=pile_shares(ascending),
        scaler=scaler,
        one_hot_sets={int(found[0][0]): found for found in sets},
        is_tick=is_tick,
        has_gap_pattern=is_patterned,
        by_presence=by_presence | is_tick | is_answer,
        remarks=remarks,
    )


def _codes_as_said(d: int, choices: ColumnChoices) -> GapCodes:
    return tuple(
        (
            *choices.missing_values.get(j, ()),
            *((v, v, side) for v, side in choices.limits.get(j, ())),
        )
        for j in range(d)
    )


def _with_blank(own: tuple, column: np.ndarray, side: int | None) -> tuple:
    """A column's codes, and its blank. If that is low or high, it lies beyond all other values."""
    if side is None:
        return own
    if side == 0:
        return *own, (None, 0.0, 0)
    limit = side * np.fmax.reduce(side * mask_gaps(column[:, None], (own,))[:, 0])
    return own if np.isnan(limit) else (*own, beyond(None, limit, side))


def _redundant_columns(sample: RowSample, columns: np.ndarray) -> tuple[Remarks, list[OneHot]]:
    """The keys and the columns that repeat others, and the sets of flags that count as one."""
    aside = find_keys(sample, columns)
    if len(columns) > _MOST_COMPARED:
        return aside, []
    for find in (find_copies, find_formulas):
        aside |= find(sample, np.setdiff1d(columns, list(aside)))
    return aside, find_one_hot_sets(sample, np.setdiff1d(columns, list(aside)))


def _reinterpretations(
    codes: GapCodes,
    limits: dict[int, list[float]],
    log_transform: LogTransform,
    sets: list[OneHot],
    is_tick: np.ndarray,
    names: Sequence[str],
) -> dict[RemarkKind, dict[int, str]]:
    """For each kind of remark, its words by column."""
    widths = log_transform.width
    return {
        "limit": {
            j: " and ".join(f"{cell:g} means “below {-cell:g}”" for cell in own)
            for j, own in limits.items()
        },
        "code": {
            j: " and ".join(f"{code:g}" for code in own)
            + (" counts as a gap" if len(own) == 1 else " count as gaps")
            for j, own in enumerate(codes)
            if own
        },
        "scale": {
            j: f"{'long tail' if widths[j] > 0 else 'crowded near its top'}: on a log scale"
            for j in np.flatnonzero(widths).tolist()
        },
        "tick": dict.fromkeys(np.flatnonzero(is_tick).tolist(), "a blank means “not ticked”"),
        "one-hot": {
            j: f"one category with {listed([names[other] for other in flags if other != j], 4)}"
            for flags, _ in sets
            for j in flags.tolist()
        },
    }
