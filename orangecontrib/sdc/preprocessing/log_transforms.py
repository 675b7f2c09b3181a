"""Logarithmic scales for long tails, chosen by how well they fit."""

import numpy as np

from ..utils.log_transform import LogTransform
from ..utils.numbers import shrink
from .sorted_columns import SortedColumns

_SHARES = np.linspace(0.02, 0.98, 40)
_WIDTHS = 3.0 ** np.arange(5)  # of the straight part, in multiples of the narrowest allowed
_GROUPS = 3
_ROUNDS = 8
_LEAST_SKEW = 0.15
_LEAST_GAIN = 0.1  # in log-likelihood per row
_LEAST_TOTAL_GAIN = 5.0
_LEAST_VALUES = 8
_LEAST_PILE = 0.1


def pile_shares(ascending: SortedColumns) -> np.ndarray:
    """The shares of each column's rows that are piled on its least and on its greatest value.

    A pile is far more rows than the values next to it have, as at zero or a detection limit.
    """
    counts = np.maximum(ascending.counts, 1)
    sizes = np.array([(ascending.values == end).sum(axis=0) for end in ascending.at([0, 1])])
    usual = (counts - sizes) / np.maximum(ascending.n_distinct - 1, 1)
    is_pile = (sizes >= _LEAST_PILE * counts) & (sizes > 5 * usual)
    return np.where(is_pile & (ascending.n_distinct >= _LEAST_VALUES), sizes / counts, 0)


def choose_log_transforms(ascending: SortedColumns, columns: np.ndarray) -> LogTransform:
    """For each column, the scale on which up to three equally wide groups fit it best.

    One group would not do: it would take a small group beside a large one for a tail.
    """
    origin, width = np.zeros((2, len(ascending.counts)))
    low, high = pile_shares(ascending)
    places = np.ceil((low + np.outer(_SHARES, 1 - low - high)) * ascending.counts).astype(np.intp)
    points = shrink(np.take_along_axis(ascending.values, (places - 1).clip(0), axis=0), 1.0)
    span = points[-1] - points[0]
    skew = (points[-3] + points[2] - 2 * points[len(points) // 2]) / np.maximum(span, 1e-300)
    is_skewed = (np.abs(skew) > _LEAST_SKEW) & (ascending.n_distinct >= _LEAST_VALUES)
    columns = columns[is_skewed[columns] & (span[columns] > 1e-100)]
    side = np.sign(skew[columns])
    ends = np.where(side > 0, *shrink(ascending.at([0.01, 0.99])[:, columns], 1.0))
    # From here on, distances from the short end, in spans of the bulk.
    points = np.sort((points[:, columns] - ends) * side / span[columns], axis=0).clip(0)
    narrowest = np.maximum(
        points[2], np.maximum(ascending.least_step[columns] / span[columns], 1e-4)
    )
    widths = _WIDTHS[:, None] * narrowest
    bent, stretch = (
        np.log1p(points[:, None] / widths),
        np.log(points[:, None] + widths).mean(axis=0),
    )
    fits, straight = _fit(bent) - stretch, _fit(points[:, None])[0]
    gains = fits.max(axis=0, initial=-np.inf) - straight
    # Three groups can mimic a plain long tail. One bell that fits as well is the simpler account.
    as_bell = (_bell_fit(bent) - stretch).max(axis=0, initial=-np.inf)
    is_bell = (as_bell > straight) & (as_bell - _bell_fit(points) > 2 * _LEAST_GAIN)
    gains = np.where(is_bell, as_bell - _bell_fit(points), gains)
    n_rows = ascending.counts[columns] * (1 - low - high)[columns]
    is_log = (gains > _LEAST_GAIN) & (gains * n_rows > _LEAST_TOTAL_GAIN)
    origin[columns] = np.where(is_log, ends, 0)
    best = np.take_along_axis(widths, fits.argmax(axis=0)[None], axis=0)[0]
    width[columns] = np.where(is_log, best * side * span[columns], 0)
    return LogTransform(origin, width)


def _bell_fit(points: np.ndarray) -> np.ndarray:
    return -np.log(points.std(axis=0) + 1e-12) - 0.5


def _fit(points: np.ndarray) -> np.ndarray:
    """The mean log-likelihood of ascending points, down the first axis, after a little EM."""
    span = points[-1] - points[0] + 1e-12
    x = ((points - points[0]) / span).astype(np.float32)
    means = ((np.arange(_GROUPS, dtype=np.float32) + 0.5) / _GROUPS)[:, None, None, None]
    weights, variance = np.float32(1 / _GROUPS), np.float32((0.5 / _GROUPS) ** 2)
    for _ in range(_ROUNDS):
        joint = weights * np.exp(np.maximum(-((x - means) ** 2) / (2 * variance), -50))
        total = joint.sum(axis=0)
        fit = np.log(total).mean(axis=0) - np.log(variance) / 2
        joint /= total
        sizes = joint.sum(axis=1, keepdims=True) + 1e-6
        means, weights = (joint * x).sum(axis=1, keepdims=True) / sizes, sizes / len(x)
        variance = (joint * (x - means) ** 2).sum(axis=(0, 1)) / len(x) + 1e-5
    return fit - np.log(span)
