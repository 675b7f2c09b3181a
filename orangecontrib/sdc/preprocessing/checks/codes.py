"""Finding sentinel values: the numbers that stand for "no answer"."""

import re
from collections import Counter

import numpy as np

from ...utils.numbers import shrink, varies
from ...utils.progress import cancellable
from ..gaps import GapCodes, codes_among, mask_gaps
from .association import association_test
from .row_sample import RowSample

_NINES = re.compile(r"-?9{2,}(\.9+)?")
_CODE_LIKE = re.compile(r"-?(9+[5-9]|8{2,}|7{2,}|6{2,})(\.9+)?|[7-9]|-[1-9]")
_MOST_RATINGS = 11
_MOST_CODES = 4
_RECURRING = 3  # columns, and rows in each
_FAR_ZERO = 3.0  # deviations from the other values' mean
_LEAST_MEASURED = 50  # with fewer, zeros that mark a group would not show that they do
_AMOUNT_NAME = re.compile(
    r"salar|wage|income|spen[dt]|price|amount|balance|cost|revenue|sales|paid|pay|count|[$€£]|fees?\b|\brent",
    re.IGNORECASE,
)


def find_codes(sample: RowSample, columns: np.ndarray) -> GapCodes:
    """The codes of every column; only the given `columns` can have any.

    A code lies at an end of its column, apart from the other values. The less it stands apart,
    the more it must look like a code, or recur beside the same scale in other columns.
    """
    whole = sample.whole
    codes: list[set[float]] = [set() for _ in sample.names]
    ends, off_scale = whole.at([0, 1]), {}
    is_rating = (whole.n_distinct <= _MOST_RATINGS + _MOST_CODES) & (whole.least_step == 1)
    tenths = 10 * shrink(ends, 1.0)
    has_round_end = ((np.round(tenths) == tenths) & (ends != 0)).any(axis=0) & whole.varies
    for j in cancellable(columns):
        if has_round_end[j] and any(map(_is_code_like, ends[:, j])):
            codes[j] = _far_codes(*whole.tally(j))
        if has_round_end[j] and is_rating[j]:
            off_scale[j] = _off_scale(*whole.tally(j))
        if ends[0, j] == 0 and not is_rating[j] and _has_far_zeros(whole[j], codes[j]):
            codes[j].add(0.0)
    recurs = Counter(
        (value, edge)
        for found in off_scale.values()
        for value, edge, _, count in found
        if count >= _RECURRING
    )
    for j, found in off_scale.items():
        codes[j] |= {
            value
            for value, edge, span, count in found
            if recurs[value, edge] >= _RECURRING
            or (count > 1 and _is_code_like(value) and abs(value - edge) >= max(3, 0.75 * span))
            or (count >= _RECURRING and value < 0 < edge)
        }
    suspects = tuple(tuple(sorted(own)) for own in codes)
    return _without_measurements(suspects, sample) if any(suspects) else suspects


def _without_measurements(suspects: GapCodes, sample: RowSample) -> GapCodes:
    """A 999 could be a measurement, and is one if its rows stand apart in other columns.
    A negative code stays one: it may well mark the rows to which a question did not apply."""
    values, whole = sample.values, sample.whole
    stand_apart = association_test(sample, np.isnan(mask_gaps(values, suspects)))

    def is_measured(code: float, j: int) -> bool:
        # Beside a short scale, no other column can make a 9 or a 99 one of its points.
        is_short = whole.n_distinct[j] <= _MOST_RATINGS + len(suspects[j])
        if code < 0 or (is_short and whole.least_step[j] == 1):
            return False
        return _is_true_zero(j, sample) if code == 0 else stand_apart(values[:, j] == code, j)

    return tuple(
        tuple(code for code in codes_among(own) if not is_measured(code, j))
        for j, own in enumerate(cancellable(suspects))
    )


def _is_true_zero(j: int, sample: RowSample) -> bool:
    """Zeros mean zero in a column that is named as an amount, or in rows that have little else."""
    others = np.delete(sample.values[sample.values[:, j] == 0], j, axis=1)
    n_zeros, n_values = np.count_nonzero(others == 0), np.count_nonzero(np.abs(others) > 0)
    return bool(n_zeros >= n_values or _AMOUNT_NAME.search(sample.names[j]))


def _has_far_zeros(ascending: np.ndarray, codes: set[float]) -> bool:
    """Counts and amounts reach down to their zeros, or are mostly zeros. Measurements do not."""
    rest = shrink(ascending[(ascending > 0) & ~np.isin(ascending, list(codes))], 1.0)
    n_zeros = np.count_nonzero(ascending == 0)
    if not _RECURRING <= n_zeros < len(rest) or len(rest) < _LEAST_MEASURED:
        return False
    is_far = rest.mean() > _FAR_ZERO * rest.std() and rest[0] > rest.std()
    return bool(is_far and len(np.unique(rest)) > _MOST_RATINGS)


def _is_code_like(value: float) -> bool:
    return bool(_CODE_LIKE.fullmatch(f"{value:.15g}"))


def _could_be_code(value: float, count: int) -> bool:
    """Nines always could. Other code-like numbers must be repeated."""
    is_repeated = (count > 1 and abs(value) >= 9) or (count >= _RECURRING and value < 0)
    return bool(_NINES.fullmatch(f"{value:.15g}") or (is_repeated and _is_code_like(value)))


def _far_codes(values: np.ndarray, counts: np.ndarray) -> set[float]:
    """Ends such as -999 or 998, further from the other values than those are from each other.

    `values` (m,) are distinct and ascending, and occur `counts` (m,) times.
    """
    n = len(values)
    ends = {*range(n)[:_MOST_CODES], *range(n)[-_MOST_CODES:]}
    suspects = {i for i in ends if _could_be_code(values[i], counts[i])}
    n_low = next((i for i in range(n) if i not in suspects), n)
    n_high = next((i for i in range(n) if n - 1 - i not in suspects), 0)
    # Try the most codes first: 98 is far from the ages only once 99 is not one of them.
    for low, high in sorted(np.ndindex(n_low + 1, n_high + 1), key=sum, reverse=True):
        rest, found = values[low : n - high], [*values[:low], *values[n - high :]]
        is_enough = counts[low : n - high].sum() >= 3 and varies(rest)
        if is_enough and all(_is_far(code, rest) for code in found):
            return set(map(float, found))
    return set()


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
