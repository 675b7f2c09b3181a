"""Finding the negative numbers that stand for "below this limit", as −5 does for "<5"."""

import numpy as np

from ...utils.progress import cancellable
from .row_sample import RowSample

_MOST_LIMITS = 4
_LEAST_VALUES = 15
_LEAST_ROWS = 3
_NEAR = 0.1  # of the way from the least measured value to the median


def find_limits(sample: RowSample, columns: np.ndarray) -> dict[int, list[float]]:
    """A few repeated negative values, the smallest of which is where the measured ones begin. A
    lone -1 or -9 is a likelier code for "no answer", whatever the values."""
    whole, found = sample.whole, {}
    has_room = (whole.at([0])[0] < 0) & (whole.n_distinct > _LEAST_VALUES)
    for j in cancellable(columns[has_room[columns]]):
        if np.count_nonzero(np.diff(whole[j][whole[j] <= 0])) >= _MOST_LIMITS:
            continue
        values, counts = whole.tally(j)
        limits, measured = -values[values <= 0], whole[j][whole[j] > 0]
        low, middle = measured[[0, len(measured) // 2]]
        is_repeated = counts[: len(limits)].sum() >= _LEAST_ROWS * len(limits)
        begins_there = max(low - _NEAR * (middle - low), 0.7 * low) <= limits[-1] <= low * 1.001
        is_code = limits.tolist() in ([1], [9]) and whole.least_step[j] >= 1
        if is_repeated and begins_there and limits[0] < measured[-1] and not is_code:
            found[int(j)] = (-limits).tolist()
    return found
