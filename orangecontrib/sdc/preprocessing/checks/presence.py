"""Informative missingness: blanks that are answers, and gaps that fall into groups."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from ...utils.numbers import unit_columns
from ...utils.ordering import top_k
from ...utils.progress import cancellable
from ..gaps import is_nonempty_row
from ..remarks import Remark, Remarks
from .association import association_test
from .row_sample import RowSample

_LEAST_TICKS = 2  # and as many blanks
_LEAST_SHARE = 0.05  # of the rows, on either side, for a column's gaps to mark a group
_LEAST_CORRELATION = 0.5  # between two columns' gaps
_ALPHA = 0.001
_MOST_COMPARED = 500


def find_ticks(
    values: np.ndarray, sample: RowSample, is_on: np.ndarray
) -> tuple[np.ndarray, Remarks]:
    """Marks (d,) on the columns that hold one value or a blank, among those that are `is_on` (d,).

    The remarks are on those that only repeat which rows another column has a value in, as the
    constants of one source do in a merged table. An empty row of `values` (n, d) is no answer.
    """
    varies, counts = sample.whole.varies, sample.whole.counts
    ticks = is_on & ~varies & (counts >= _LEAST_TICKS) & (counts < len(values))
    if not ticks.any():
        return ticks, {}
    ticks &= is_nonempty_row(values, is_on).sum() - counts >= _LEAST_TICKS
    repeats = _repeated_patterns(np.isnan(sample.values), is_on & varies, ticks, sample.names)
    ticks[list(repeats)] = False
    return ticks, repeats


def find_gap_patterns(
    sample: RowSample, is_on: np.ndarray, use_gaps: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Marks (d,) on the columns whose gaps go with other gaps, and, if the user wants to
    `use_gaps`, on those whose gaps go with other gaps or values."""
    is_gap, is_used = np.isnan(sample.values), is_nonempty_row(sample.values, is_on)
    shares = is_gap[is_used].sum(axis=0) / max(is_used.sum(), 1)
    columns = np.flatnonzero(
        is_on & sample.whole.varies & (np.abs(shares - 0.5) <= 0.5 - _LEAST_SHARE)
    )
    columns = columns[top_k(shares[columns], _MOST_COMPARED)]
    patterned = np.zeros(len(is_on), dtype=bool)
    patterned[columns] = _are_correlated(
        is_gap[is_used][:, columns], [sample.names[j] for j in columns]
    )
    is_informative = patterned & use_gaps
    if use_gaps and len(others := columns[~patterned[columns]]):
        stand_apart = association_test(sample)
        is_informative[others] = [
            stand_apart(is_gap[:, j] & is_used, j) for j in cancellable(others)
        ]
    return patterned, is_informative


def _repeated_patterns(
    is_gap: np.ndarray, others: np.ndarray, ticks: np.ndarray, names: Sequence[str]
) -> Remarks:
    firsts: dict[bytes, int] = {}
    found = {}
    for j in [*np.flatnonzero(others).tolist(), *np.flatnonzero(ticks).tolist()]:
        first = firsts.setdefault(is_gap[:, j].tobytes(), j)
        if ticks[j] and first != j and not is_gap[:, j].all():
            found[j] = Remark("derived", f"filled in for the same rows as {names[first]}")
    return found


def _are_correlated(is_gap: np.ndarray, names: list[str]) -> np.ndarray:
    """For each column of `is_gap` (n, m), whether the same rows lack it and another. The choices
    of one question, named as in "Transport: Bus", are one column."""
    n_rows, n_columns = is_gap.shape
    if n_columns < 2:
        return np.zeros(n_columns, dtype=bool)
    gaps = unit_columns(is_gap.astype(float))
    questions = np.unique(
        [name.rpartition(": ")[0] or name for name in names], return_inverse=True
    )[1]
    phi = (gaps.T @ gaps) * (questions != questions[:, None])
    critical = -ndtri(_ALPHA / n_columns**2) / np.sqrt(n_rows)
    # Rare gaps correlate highly when just a row or two share them.
    is_shared = is_gap.T.astype(np.float32) @ is_gap >= np.log(n_columns**2 / _ALPHA) / 2
    return ((phi > max(_LEAST_CORRELATION, critical)) & is_shared).any(axis=1)
