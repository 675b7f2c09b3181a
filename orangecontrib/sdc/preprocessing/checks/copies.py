"""Finding columns that repeat one other column: in other units, in bands, or under other names."""

import numpy as np
from scipy.special import gammaln

from ...paper.valleys import scan_valleys
from ...utils.numbers import mean_ranks, unit_columns
from ...utils.progress import cancellable
from ..remarks import Remark, Remarks
from .row_sample import RowSample

_MOST_LEVELS = 60
_MOST_RECODED = 30  # of more categories, not all would count
_SCREENED_ROWS = 300
_LEAST_LOG_ODDS = 7.0  # against chance, besides the number of pairs
_MOST_TYPOS = 0.01
_LEAST_BLOC = 5  # where so many flags nearly agree, as votes do, full agreement is no copy


def find_copies(sample: RowSample, columns: np.ndarray) -> Remarks:
    """A copy is a monotonic function of its source. Each of the `columns` is tried against the one
    other that follows it most closely, and again among those that are left."""
    found: Remarks = {}
    for a, b in cancellable(_likely_pairs(sample, columns) if len(columns) > 1 else ()):
        if a not in found and b not in found:
            found |= _as_copy(sample, a, b, len(columns))
    return found | find_copies(sample, np.setdiff1d(columns, list(found))) if found else {}


def _likely_pairs(sample: RowSample, columns: np.ndarray) -> list[tuple[int, int]]:
    """Each column and its partner by Spearman's correlation, if the two are nearly monotonic."""
    values = sample.values[:_SCREENED_ROWS, columns]
    ranks = mean_ranks(values)
    centred = unit_columns(ranks).astype(np.float32)
    rho = np.abs(centred.T @ centred)
    np.fill_diagonal(rho, -1)
    partners = rho.argmax(axis=1)
    in_bloc = (sample.whole.n_distinct[columns] <= 3) & ((rho > 0.9).sum(axis=1) >= _LEAST_BLOC)
    partner_ranks = ranks[:, partners] * np.sign((centred * centred[:, partners]).sum(axis=0))
    # Categories have no order: they take that of the column which they explain best.
    for i in cancellable(np.flatnonzero(sample.is_nominal[columns])):
        levels = values[:, i, None] == np.unique(values[~np.isnan(values[:, i]), i])[:_MOST_LEVELS]
        sums = levels.T.astype(np.float32) @ centred
        explained = (sums**2 / levels.sum(axis=0)[:, None]).sum(axis=0)
        partners[i] = np.where(np.arange(len(columns)) == i, -1, explained).argmax()
        partner_ranks[:, i] = ranks[:, partners[i]]
        values[:, i] = _target_encoded(values[:, i], partner_ranks[:, i])
    is_likely = (_inversion_rate(values, partner_ranks) <= 2 * _MOST_TYPOS) & ~in_bloc
    is_likely &= ~in_bloc[partners]
    pairs = np.sort([columns, columns[partners]], axis=0).T[is_likely]
    return sorted({(int(a), int(b)) for a, b in pairs})


def _target_encoded(codes: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Each category (n,) as its rows' mean of the `other` column (n,)."""
    known = ~np.isnan(codes + other)
    inverse = np.unique(codes[known], return_inverse=True)[1]
    ordered = np.full(len(codes), np.nan)
    ordered[known] = (np.bincount(inverse, other[known]) / np.bincount(inverse))[inverse]
    return ordered


def _inversion_rate(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """For each pair of columns in `xs` and `ys` (n, d), how often the coarser one falls along the
    finer one."""
    is_gap = np.isnan(xs) | np.isnan(ys)
    xs, ys = (np.where(is_gap, np.nan, part).T for part in (xs, ys))
    xs_along_ys = np.take_along_axis(xs, np.lexsort((xs, ys)), axis=1)
    ys_along_xs = np.take_along_axis(ys, np.lexsort((ys, xs)), axis=1)
    falls = (np.diff([xs_along_ys, ys_along_xs]) < 0).sum(axis=2)
    return falls.max(axis=0) / np.maximum((~is_gap).sum(axis=0), 1)


def _as_copy(sample: RowSample, a: int, b: int, n_columns: int) -> Remarks:
    """A remark on whichever of two columns is a copy of the other, if one is.

    The odds against chance are the number of ways to deal the copy's values to the rows.
    """
    known = ~np.isnan(sample.values[:, [a, b]]).any(axis=1)
    levels = {j: np.unique(sample.values[known, j], return_inverse=True)[1] for j in (a, b)}
    n_levels = {j: levels[j].max(initial=-1) + 1 for j in levels}
    # Of two that say the same, the fuller one stays, or else the first.
    is_same = min(n_levels.values()) >= 0.9 * max(n_levels.values())
    source, copy = sorted(
        (a, b), key=lambda j: -(sample.whole.counts[j] if is_same else n_levels[j])
    )
    x, y = levels[source], levels[copy]
    if min(n_levels.values()) < 2:
        return {}
    sizes = np.bincount(y)
    log_odds = gammaln(len(y) + 1) - gammaln(sizes + 1).sum()
    if sample.is_nominal[source] and not is_same:
        # Each category lies in one coarser category.
        is_nested = len(np.unique(x * len(sizes) + y)) == n_levels[source] <= _MOST_RECODED
        log_odds -= n_levels[source] * np.log(len(sizes)) + 2 * np.log(n_columns)
        is_copy = is_nested and sample.is_categorical[copy] and log_odds > _LEAST_LOG_ODDS
        return {copy: Remark("derived", f"a coarser {sample.names[source]}")} if is_copy else {}
    if sample.is_nominal[copy]:
        log_odds -= gammaln(len(sizes) + 1)
        y = _target_encoded(y * 1.0, x * 1.0)
    elif sample.is_nominal[source]:
        x = _target_encoded(x * 1.0, y * 1.0)
    elif np.corrcoef(x, y)[0, 1] < 0:
        y = -y
    order = np.lexsort((y, x))
    along, is_tied = np.diff(y[order]), np.diff(x[order]) == 0
    # Rounding may put one value of a fine source on both sides of a border; not of a coarse one,
    # nor one that many rows have.
    allowed = _MOST_TYPOS * len(y) * (len(sizes) > _MOST_LEVELS)
    is_common = np.bincount(levels[source])[levels[source][order][1:]] > len(y) / 3
    n_split = ((along > 0) & is_tied & (is_common | (n_levels[source] < 3 * len(sizes)))).sum()
    if (along < 0).sum() + n_split > allowed or log_odds < _LEAST_LOG_ODDS + 2 * np.log(n_columns):
        return {}
    ascending = sample.values[known, source][order]
    if not is_same and _marks_groups(ascending, np.flatnonzero(along > 0)):
        return {}
    words = "says the same as" if is_same else "cut from"
    return {copy: Remark("derived", f"{words} {sample.names[source]}")}


def _marks_groups(ascending: np.ndarray, last_below: np.ndarray) -> bool:
    """Whether every border between the bands lies in a valley, as one between real groups does.

    `last_below` holds the last place before each border, in the source's `ascending` values (n,).
    """
    if len(last_below) > _MOST_LEVELS:
        return False
    valleys = [
        valley.position for valley in scan_valleys(ascending).valleys if valley.strength >= 0
    ]
    places = np.searchsorted(ascending, valleys)
    distances = np.abs(last_below[:, None] + 1 - places).min(axis=1, initial=len(ascending))
    return bool((distances <= 2 * _MOST_TYPOS * len(ascending)).all())
