"""Logarithmic scales for long tails, chosen by how well they fit."""

import numpy as np

from ..utils.log_transform import LogTransform
from ..utils.numbers import shrink
from .sorted_columns import SortedColumns

_QUANTILES = np.linspace(0.02, 0.98, 40)
_WIDTHS = 3.0 ** np.arange(5)  # of the linear part, in multiples of the narrowest allowed
_N_COMPONENTS = 3
_N_ITERATIONS = 8
_LEAST_SKEW = 0.15
_LEAST_GAIN = 0.1  # in log-likelihood per row
_LEAST_TOTAL_GAIN = 5.0
_LEAST_VALUES = 8
_LEAST_PILE = 0.1


def pile_shares(ascending: SortedColumns) -> np.ndarray:
    """The shares (2, d) of each column's rows that are piled on its least and greatest value.

    A pile is far more rows than the values next to it have, as at zero or a detection limit.
    """
    counts = np.maximum(ascending.counts, 1)
    sizes = np.array([(ascending.values == end).sum(axis=0) for end in ascending.at([0, 1])])
    usual = (counts - sizes) / np.maximum(ascending.n_distinct - 1, 1)
    is_pile = (sizes >= _LEAST_PILE * counts) & (sizes > 5 * usual)
    return np.where(is_pile & (ascending.n_distinct >= _LEAST_VALUES), sizes / counts, 0)


def choose_log_transforms(ascending: SortedColumns, columns: np.ndarray) -> LogTransform:
    """For each of the `columns`, the transform under which its quantiles are most likely, as in
    Box and Cox's method. The other columns get the identity.

    The model is a mixture of three equally wide Gaussians. One would not do: it would take a small
    group beside a large one for a tail.
    """
    origin, width = np.zeros((2, len(ascending.counts)))
    low, high = pile_shares(ascending)
    places = np.ceil((low + np.outer(_QUANTILES, 1 - low - high)) * ascending.counts).astype(
        np.intp
    )
    points = shrink(np.take_along_axis(ascending.values, (places - 1).clip(0), axis=0), 1.0)
    span = points[-1] - points[0]
    # As in Bowley's skewness, but nearer the ends.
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
    logs = np.log1p(points[:, None] / widths)  # (quantiles, widths, columns)
    log_jacobian = -np.log(points[:, None] + widths).mean(axis=0)
    scores, linear = _mixture_score(logs) + log_jacobian, _mixture_score(points[:, None])[0]
    # A mixture can mimic a plain long tail. A log-normal that fits as well is the simpler model.
    log_normal = (_gaussian_score(logs) + log_jacobian).max(axis=0)
    over_normal = log_normal - _gaussian_score(points)
    is_log_normal = (log_normal > linear) & (over_normal > 2 * _LEAST_GAIN)
    gains = np.where(is_log_normal, over_normal, scores.max(axis=0) - linear)
    n_rows = ascending.counts[columns] * (1 - low - high)[columns]
    is_log = (gains > _LEAST_GAIN) & (gains * n_rows > _LEAST_TOTAL_GAIN)
    origin[columns] = np.where(is_log, ends, 0)
    best = np.take_along_axis(widths, scores.argmax(axis=0)[None], axis=0)[0]
    width[columns] = np.where(is_log, best * side * span[columns], 0)
    return LogTransform(origin, width)


def _gaussian_score(points: np.ndarray) -> np.ndarray:
    """The mean log-likelihood of `points` down the first axis, up to a constant."""
    return -np.log(points.std(axis=0) + 1e-12) - 0.5


def _mixture_score(points: np.ndarray) -> np.ndarray:
    """The same for a mixture with one variance, after a little EM. The `points` are ascending."""
    span = points[-1] - points[0] + 1e-12
    x = ((points - points[0]) / span).astype(np.float32)
    means = ((np.arange(_N_COMPONENTS, dtype=np.float32) + 0.5) / _N_COMPONENTS)[
        :, None, None, None
    ]
    weights, variance = np.float32(1 / _N_COMPONENTS), np.float32((0.5 / _N_COMPONENTS) ** 2)
    for _ in range(_N_ITERATIONS):
        joint = weights * np.exp(np.maximum(-((x - means) ** 2) / (2 * variance), -50))
        total = joint.sum(axis=0)
        score = np.log(total).mean(axis=0) - np.log(variance) / 2
        joint /= total
        sizes = joint.sum(axis=1, keepdims=True) + 1e-6
        means, weights = (joint * x).sum(axis=1, keepdims=True) / sizes, sizes / len(x)
        variance = (joint * (x - means) ** 2).sum(axis=(0, 1)) / len(x) + 1e-5
    return score - np.log(span)
