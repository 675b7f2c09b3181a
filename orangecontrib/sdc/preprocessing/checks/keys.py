"""Finding counters, IDs and row names that are stored as numbers."""

import re

import numpy as np

from ...utils.numbers import mean_ranks, unit_columns
from ...utils.progress import cancellable
from ..remarks import Remark, Remarks
from .row_sample import RowSample

_KEY_NAME = re.compile(
    r"(?i:(^|[^a-z])(u?id|key|idx|index|serial|row|row.?names?|row.?id|no|nr)($|[^a-z])"
    r"|(number|code)$|^unnamed)|[a-z](ID|Id|No|Nr)($|[^a-z])|^(ID|id)[A-Z]"
)
_RANK_NAME = re.compile(r"(?i:rank|(^|[^a-z])(rang|place|placing|position|standing)($|[^a-z]))")
_AN_ID = "looks like an ID"
_LEAST_LOG_ODDS = 7.0  # against chance
_WIDEST_STEP = 3.0
_SAME_ORDER = 0.995  # rank correlation
_LONGEST_CYCLE = 366
_MOST_DISPERSION = 0.1  # of what chance would give


def find_keys(sample: RowSample, columns: np.ndarray) -> Remarks:
    """Measurements that crowd a range of whole steps repeat unevenly. Keys crowd it and do not."""
    n_distinct, step = sample.whole.n_distinct, sample.whole.least_step
    low, middle, high = sample.whole.at([0.2, 0.5, 0.8]) / 2
    # IDs may come in several ranges, so it is enough that one stretch is crowded.
    is_crowded = np.minimum(middle - low, high - middle) <= _WIDEST_STEP * n_distinct * step
    found = {}
    for j in cancellable(columns[n_distinct[columns] >= _LEAST_LOG_ODDS]):
        is_named = bool(_KEY_NAME.search(sample.names[j]))
        if sample.is_categorical[j]:
            is_key = n_distinct[j] > max(0.9 * sample.whole.counts[j], 2 * _LEAST_LOG_ODDS)
        else:
            could_be = is_named or is_crowded[j] or n_distinct[j] > 1000 or step[j] >= 1
            is_key = could_be and _is_key(*sample.whole.tally(j), step[j], is_named)
        if is_key:
            found[int(j)] = Remark("key", _in_words(j, sample, is_named))
    return found


def _in_words(j: int, sample: RowSample, is_named: bool) -> str:
    """Ranks and days of the month fill a range as evenly as IDs do, and hold no groups either."""
    low, high = sample.whole[j][[0, -1]]
    is_cycle = sample.whole.counts[j] > sample.whole.n_distinct[j] or high in range(28, 32)
    if sample.is_categorical[j]:
        return _AN_ID
    if _RANK_NAME.search(sample.names[j]):
        return f"the rank by {source}" if (source := _ranked_by(j, sample)) else "only a rank"
    if is_cycle and not is_named and low in (0, 1) and high in range(_LONGEST_CYCLE + 1):
        return f"only counts from {low:g} to {high:g}"
    return _AN_ID


def _ranked_by(j: int, sample: RowSample) -> str | None:
    """The column whose order column j repeats, by Spearman's correlation."""
    rows = sample.values[~np.isnan(sample.values[:, j])]
    values = np.where(sample.is_categorical, np.nan, rows)
    own = np.where(np.isnan(values), np.nan, values[:, [j]])  # ranked anew beside each column
    rho = np.abs((unit_columns(mean_ranks(own)) * unit_columns(mean_ranks(values))).sum(axis=0))
    rho[j] = 0
    return sample.names[rho.argmax()] if rho.max() > _SAME_ORDER else None


def _is_key(values: np.ndarray, counts: np.ndarray, step: float, is_named: bool) -> bool:
    """For the distinct `values` (m,) and their `counts` (m,). The dispersion of neighbouring counts
    is 1 if they are Poisson, as a measurement's are, and 0 for a key."""
    dispersion = (np.diff(counts) ** 2).sum() / (counts[1:] + counts[:-1]).sum()
    if is_named and dispersion < _MOST_DISPERSION and (values == values.round()).all():
        return True
    if dispersion > _MOST_DISPERSION or not step:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.sort(np.diff(values) / step)[: int(0.8 * len(values))]
        if not np.allclose(steps, steps.round(), rtol=0, atol=0.01):
            return False
    widest = _WIDEST_STEP if (values == values.round()).all() else 1.01
    share_tied = 1 / (2 * steps.mean())  # by chance, if these were measurements
    if steps.mean() > widest or (counts.mean() < 2 and dispersion > _MOST_DISPERSION * share_tied):
        return False
    return bool(len(values) * share_tied >= _LEAST_LOG_ODDS / (1 + is_named))
