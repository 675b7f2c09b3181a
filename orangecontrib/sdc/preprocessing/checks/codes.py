"""Finding the numbers that stand for "no answer"."""

import re
from collections import Counter

import numpy as np

from ...utils.numbers import shrink, varies
from ...utils.progress import cancellable
from ..gaps import GapCodes, mask_gaps
from ..sorted_columns import SortedColumns
from .association import RowTest, association_test
from .row_sample import RowSample

_NINES = re.compile(r"-?9{2,}(\.9+)?")
_CODE_LIKE = re.compile(r"-?(9+[5-9]|8{2,}|7{2,}|6{2,})(\.9+)?|[7-9]|-[1-9]")
_MOST_RATINGS = 11
_MOST_CODES = 4
_RECURRING = 3  # columns, and rows in each
_FAR_ZERO = 3.0  # deviations from the other values' mean
_LEAST_MEASURED = 50  # with fewer, zeros that mark a group would not show that they do
_AMOUNT_NAME = re.compile(
    r"salar|wage|income|spen[dt]|price|amount|balance|cost|revenue|sales|paid|pay|count|[$€£]|fees?\b",
    re.IGNORECASE,
)
_SAME_ROWS = 0.9  # Jaccard overlap


def find_codes(ascending: SortedColumns, columns: np.ndarray) -> GapCodes:
    """A code lies at an end of its column, apart from the other values. The less it stands
    apart, the more it must look like a code, or recur beside the same scale in other columns."""
    codes: list[tuple[float, ...]] = [()] * len(ascending.counts)
    ends, off_scale = ascending.at([0, 1]), {}
    is_rating = ascending.n_distinct <= _MOST_RATINGS + _MOST_CODES
    is_rating &= ascending.least_step == 1
    tenths = 10 * shrink(ends, 1.0)
    could_be = (np.round(tenths) == tenths) & (ends != 0)
    for j in cancellable(columns[could_be[:, columns].any(axis=0) & ascending.varies[columns]]):
        if any(map(_is_code_like, ends[:, j])):
            codes[j] = _far_codes(*ascending.tally(j))
        if is_rating[j]:
            off_scale[j] = _off_scale(*ascending.tally(j))
    for j in cancellable(columns[(ends[0, columns] == 0) & ~is_rating[columns]]):
        codes[j] = (0.0,) * _has_far_zeros(ascending[j], codes[j]) + codes[j]
    recurs = Counter(
        (value, edge)
        for found in off_scale.values()
        for value, edge, _, count in found
        if count >= _RECURRING
    )
    for j, found in off_scale.items():
        more = {
            value
            for value, edge, span, count in found
            if recurs[value, edge] >= _RECURRING
            or (count > 1 and _is_code_like(value) and abs(value - edge) >= max(3, 0.75 * span))
            or (count >= _RECURRING and value < 0 < edge)
        }
        codes[j] = tuple(sorted({*codes[j], *more}))
    return tuple(codes)


def confirmed(found: GapCodes, sample: RowSample) -> GapCodes:
    """A 999 or a 0 could be a measurement, and is one if its rows stand apart in other columns.
    So are zeros in a column that is named as an amount, or that the same rows have in two columns.
    A negative code stays one: it may well mark the rows to which a question did not apply."""
    values = sample.values
    is_code = np.isnan(mask_gaps(values, found)) & ~np.isnan(values)
    stand_apart, codes = association_test(sample, is_code), []
    for j, own in enumerate(cancellable(found)):
        # Beside a short scale, no other column can make a 9 or a 99 one of its points.
        is_scale = sample.steps[j] == 1 and sample.n_distinct[j] <= _MOST_RATINGS + len(own)
        codes.append(
            tuple(
                code
                for code in own
                if code < 0 or is_scale or not _is_value(code, j, sample, stand_apart)
            )
        )
    return tuple(codes)


def _is_value(code: float, j: int, sample: RowSample, stand_apart: RowTest) -> bool:
    values, rows = sample.values, sample.values[:, j] == code
    if code == 0:
        is_all_they_have = np.isnan(np.delete(values[rows], j, axis=1)).all()
        if is_all_they_have or _AMOUNT_NAME.search(sample.names[j]):
            return True
        is_zero, known = values == 0, ~np.isnan(values) & ~np.isnan(values[:, [j]])
        both, either = (
            (zeros & known).sum(axis=0)
            for zeros in (is_zero & rows[:, None], is_zero | rows[:, None])
        )
        if np.count_nonzero(both > _SAME_ROWS * either) > 1:
            return True
    return stand_apart(rows, j)


def _has_far_zeros(ascending: np.ndarray, codes: tuple[float, ...]) -> bool:
    """Counts and amounts reach down to their zeros, or are mostly zeros. Measurements do not."""
    rest = shrink(ascending[(ascending > 0) & ~np.isin(ascending, codes)], 1.0)
    n_zeros = np.count_nonzero(ascending == 0)
    if not _RECURRING <= n_zeros < len(rest) or len(rest) < _LEAST_MEASURED:
        return False
    is_far = rest.mean() > _FAR_ZERO * rest.std() and rest[0] > rest.std()
    return bool(is_far and len(np.unique(rest)) > _MOST_RATINGS)


def _is_code_like(value: float) -> bool:
    return bool(_CODE_LIKE.fullmatch(f"{value:.15g}"))


def _far_codes(values: np.ndarray, counts: np.ndarray) -> tuple[float, ...]:
    """Ends such as -999 or 998, further from the other values than those are from each other."""
    is_like = {
        i: abs(values[i]) >= 9 and _is_code_like(values[i]) if counts[i] > 1 else False
        for i in {*range(len(values))[:_MOST_CODES], *range(len(values))[-_MOST_CODES:]}
    }
    for i in is_like:
        is_like[i] |= bool(_NINES.fullmatch(f"{values[i]:.15g}"))
        is_like[i] |= values[i] < 0 and counts[i] >= _RECURRING and _is_code_like(values[i])
    n_low = next((i for i in range(len(values)) if not is_like.get(i)), len(values))
    n_high = next((i for i in range(len(values)) if not is_like.get(len(values) - 1 - i)), 0)
    # Try the most codes first: 98 is far from the ages only once 99 is not one of them.
    for low, high in sorted(np.ndindex(n_low + 1, n_high + 1), key=sum, reverse=True):
        rest = values[low : len(values) - high]
        if counts[low : len(values) - high].sum() < 3 or not varies(rest):
            continue
        found = [*values[:low], *values[len(values) - high :]]
        if all(_is_far(code, rest) for code in found):
            return tuple(map(float, found))
    return ()


def _is_far(code: float, rest: np.ndarray) -> bool:
    low, high = rest[0] / 2, rest[-1] / 2
    if code < 0 <= low:  # among amounts or ages, any negative number is out of place
        step = np.median(np.diff(rest)) / 2
        return bool(code <= -99 or low - code / 2 > min(high - low, 8 * step))
    return bool(max(low - code / 2, code / 2 - high) > high - low)


def _off_scale(values: np.ndarray, counts: np.ndarray) -> list[tuple[float, float, float, int]]:
    """For each value beyond a scale of whole numbers: it, the scale's end and span, its count."""
    if (values != values.round()).any():
        return []
    runs = np.split(np.arange(len(values)), np.flatnonzero(np.diff(values) > 1) + 1)
    scale = max(runs, key=lambda run: counts[run].sum())
    low, high = values[scale[0]], values[scale[-1]]
    others = np.setdiff1d(range(len(values)), scale)
    is_scale = 2 <= len(scale) <= _MOST_RATINGS and low in (0, 1, 2) and len(others) <= _MOST_CODES
    # Counts thin out toward their top, and so have holes; a scale's top is in use.
    if not is_scale or counts[others].sum() > counts.sum() / 2 or counts[scale[-1]] < 2:
        return []
    return [
        (float(values[i]), float(low if values[i] < low else high), float(high - low), counts[i])
        for i in others
        if values[i] > high or values[i] < 0
    ]
