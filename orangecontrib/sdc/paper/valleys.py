"""One feature's smoothed density, and the valleys in it that are more than counting noise."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from ..utils.log_transform import IDENTITY, LogTransform
from ..utils.numbers import as_floats, power_of_two_near, roundest, rounding_step, shrink, varies
from ..utils.ordering import independent_rows
from ..utils.progress import cancellable

_LADDER_RATIO = 1.5
_LEAST_DEPTH = 0.12
_LEAST_MOUNTAIN = 4.2  # rows
_HINT_SHORTFALL = 0.7
_MOST_SURVEYED = 100


@dataclass(frozen=True)
class Valley:
    """A place to cut.

    `depth` is the share of the lower mountain that the valley drops. `strength` is that drop
    in standard errors, less what chance would give: below 0 the valley is only a hint.
    """

    position: float
    depth: float
    strength: float


@dataclass(frozen=True)
class ValleyScan:
    """A feature's valleys, ascending, and the bandwidth along its bend that shows them best."""

    valleys: tuple[Valley, ...] = ()
    bandwidth: float = 0.0


def find_cuts(values: ArrayLike) -> np.ndarray:
    """Propose thresholds in the valleys between one feature's density mountains.

    Parameters
    ----------
    values : array-like of shape (n,)
        NaN and inf are left out.

    Returns
    -------
    ndarray
        Ascending thresholds; none where the values form a single mountain.

    Examples
    --------
    >>> noise = np.random.RandomState(0).normal(size=200)
    >>> len(find_cuts(noise)), len(find_cuts(np.append(noise, noise + 8)))
    (0, 1)
    """
    column = as_floats(values)
    if column.ndim != 1 and column.shape[1:] != (1,):
        raise ValueError(f"find_cuts takes one feature, of shape (n,), not {column.shape}.")
    column = column[np.isfinite(column)]
    valleys = scan_valleys(column[independent_rows(column[:, None])]).valleys
    return np.array([valley.position for valley in valleys if valley.strength >= 0])


def least_strength_among(n_features: int) -> float:
    """Among many features some show a valley by chance, so more is asked of each."""
    return 0.25 * float(np.log(max(n_features, 1)))


def may_have_valley(X: np.ndarray, least_strength: float) -> np.ndarray:
    """A quick test of many columns, which passes any in which `scan_valleys` would find so strong a
    valley: some stretch of values must be clearly sparser than one on each side of it.

    Of very many that pass, only the clearest do: the cells could not take them all.
    """
    if least_strength < 1:  # few columns, and faint valleys count
        return np.ones(X.shape[1], dtype=bool)
    ascending, signs = np.sort(shrink(X, 1.0), axis=0), np.zeros(X.shape[1])
    steps = np.diff(ascending, axis=0)
    step = np.where(steps > 0, steps, np.inf).min(axis=0, initial=np.inf).clip(max=1e100)
    for size in cancellable(2 ** np.arange(3, np.log2(max(len(X), 3) / 3), dtype=int)):
        widths = ascending[size:] - ascending[:-size] + step
        left, right = np.fmin.accumulate(widths), np.fmin.accumulate(widths[::-1])[::-1]
        ratios = np.fmax.reduce(widths / np.maximum(left, right), initial=1)
        signs = np.maximum(signs, np.log(ratios) * np.sqrt(size / 2)).round(6)
    return (signs > 2 + least_strength / 2) & (
        signs >= np.sort(signs)[-_MOST_SURVEYED:].min(initial=np.inf)
    )


def scan_valleys(
    values: np.ndarray,
    before_gravity: np.ndarray | None = None,
    log_transform: LogTransform = IDENTITY,
) -> ValleyScan:
    """Find the valleys over a ladder of bandwidths, none finer than the values' rounding.

    Gravity clumps neighbours, and clumps look like mountains. So a valley that the values
    did not show `before_gravity` must stand out against the noise of clumps, not of rows.
    """
    known = np.isfinite(values)
    if not varies(values[known]):
        return ValleyScan()
    own = values[known] if before_gravity is None else before_gravity[known]
    step = log_transform.step(rounding_step(own / 2) * 2) if log_transform.width else None
    values, own = log_transform.transform(values[known]), log_transform.transform(own)
    axis = _Axis(values, own, step)
    bandwidths = axis.ladder()
    curves = axis.counts(values, bandwidths)
    moved = not np.array_equal(own, values)
    own_curves = axis.counts(own, bandwidths) if moved else curves
    dips = [
        _dips_in(curve, own_curve if moved else None, axis.span / bandwidth)
        for curve, own_curve, bandwidth in zip(curves, own_curves, bandwidths, strict=True)
    ]

    # The bandwidth with the most valleys goes first; others add valleys to its mountains.
    found: dict[float, Valley] = {}
    shown = axis.usual_bandwidth
    for least_strength in (0, -_HINT_SHORTFALL):
        views = [[dip for dip in view if dip.strength >= least_strength] for view in dips]
        merits = [(len(view), sum(dip.strength for dip in view)) for view in views]
        for i in sorted(range(len(views)), key=merits.__getitem__, reverse=True):
            if not views[i]:
                break
            if least_strength == 0 and not found:
                shown = min(shown, bandwidths[i])
            edges = [0, *(dip.bottom for dip in views[i]), axis.size]
            tops = [start + int(curves[i, start:end].argmax()) for start, end in pairwise(edges)]
            places = np.sort(list(found))
            for dip, (left, right) in zip(views[i], pairwise(tops), strict=True):
                if not ((places > left) & (places < right)).any():
                    place = _middle_of_floor(curves[i], left, dip.bottom, right)
                    found[place] = Valley(
                        axis.cut_at(place, log_transform), dip.depth, dip.strength
                    )
    valleys = {found[place].position: found[place] for place in sorted(found)}
    return ValleyScan(tuple(valleys.values()), float(shown * axis.bin_width * axis.magnitude))


def smooth_curve(
    values: np.ndarray, bandwidth: float, log_transform: LogTransform = IDENTITY
) -> tuple[np.ndarray, np.ndarray]:
    """Points of the smoothed density, in rows per bandwidth; empty if nothing varies."""
    values = log_transform.transform(values[np.isfinite(values)])
    if not varies(values) or bandwidth <= 0:
        return np.empty(0), np.empty(0)
    axis = _Axis(values, values)
    in_bins = max(bandwidth / axis.magnitude / axis.bin_width, 1.0)
    heights = axis.counts(values, np.array([in_bins]))[0] / (2 * np.sqrt(np.pi))
    bins = np.arange(axis.size)
    shown = np.abs(bins - axis.size / 2) <= axis.span / 2 + 3 * in_bins
    return log_transform.inverse(axis.value_at(bins[shown])), heights[shown]


class _Axis:
    """Bins over a feature, with long empty stretches shortened so that outliers use up few."""

    def __init__(self, values: np.ndarray, own: np.ndarray, step: float | None = None) -> None:
        sizes = np.abs(values)
        self.magnitude = power_of_two_near(np.quantile(sizes[sizes > 0], 0.5, method="lower"))
        values = np.sort(shrink(values, self.magnitude))
        self.knots = np.unique(values)
        steps = np.diff(self.knots)
        step = step / self.magnitude if step else rounding_step(shrink(own, self.magnitude))
        n_wide = min(len(steps) // 2, 5 + len(steps) // 100)
        dense_length = np.partition(steps, len(steps) - n_wide - 1)[: len(steps) - n_wide].sum()
        places = np.append(0, np.cumsum(np.minimum(steps, max(dense_length, 8 * step, 1e-100))))

        self.size = int(np.clip(power_of_two_near(64 * np.sqrt(len(values))), 512, 8192))
        self.span = self.size // 2
        self.bin_width = places[-1] / self.span
        self.places = places / self.bin_width + self.size // 4
        self.finest = max(step / self.bin_width * 0.7, self.span / len(values), 1.5)
        spread = np.interp(values, self.knots, self.places).std()
        self.usual_bandwidth = max(0.7 * spread * len(values) ** -0.2, self.finest)

    def ladder(self) -> np.ndarray:
        """Bandwidths in bins, finest first."""
        count = np.log(max(self.span / 8 / self.finest, 1)) / np.log(_LADDER_RATIO)
        return self.finest * _LADDER_RATIO ** np.arange(int(count) + 1)

    def counts(self, values: np.ndarray, bandwidths: np.ndarray) -> np.ndarray:
        """A curve per bandwidth, scaled to vary as a Poisson count does."""
        places = np.interp(shrink(np.sort(values), self.magnitude), self.knots, self.places)
        below = places.astype(np.intp)
        padded = 2 * self.size
        histogram = np.bincount(below, 1 - (places - below), padded)
        histogram += np.bincount(below + 1, places - below, padded)
        kernels = np.exp(-2 * (np.pi * bandwidths[:, None] * np.fft.rfftfreq(padded)) ** 2)
        curves = np.fft.irfft(np.fft.rfft(histogram) * kernels)[:, : self.size]
        curves *= 2 * np.sqrt(np.pi) * bandwidths[:, None]
        return np.where(curves > 1e-3, curves, 0)

    def value_at(self, places: np.ndarray) -> np.ndarray:
        """Back from bins to the feature's units; a long stretch opens up in its middle."""
        right = np.clip(np.searchsorted(self.places, places), 1, len(self.places) - 1)
        knot = right - (places - self.places[right - 1] < self.places[right] - places)
        values = self.knots[knot] + (places - self.places[knot]) * self.bin_width
        limit = np.finfo(float).max / max(self.magnitude, 1)
        return np.clip(values, -limit, limit) * self.magnitude

    def cut_at(self, place: float, log_transform: LogTransform) -> float:
        """A round number well between two values, so that no row sits on the cut."""
        right = np.clip(np.searchsorted(self.places, place + 1e-3), 1, len(self.places) - 1)
        low, high = self.knots[right - 1 : right + 1]
        margin = (high - low) / 3
        return roundest(
            *log_transform.inverse(np.array([low + margin, high - margin]) * self.magnitude)
        )


class _Dip(NamedTuple):
    bottom: int
    depth: float
    strength: float


def _dips_in(curve: np.ndarray, own_curve: np.ndarray | None, n_windows: float) -> list[_Dip]:
    """The dips that are at least a hint."""
    # The more windows there are, the deeper the deepest dip that chance makes.
    chance = 1.0 + 0.65 * np.log(max(n_windows, 6))
    # A difference of two such roots has unit variance. The tilt keeps two empty stretches
    # from both counting as the valley between the same mountains.
    roots = np.sqrt(2 * curve) + 1e-9 * np.arange(len(curve))
    bottoms, shape = find_peaks(-roots, prominence=chance - _HINT_SHORTFALL)
    dips = []
    for bottom, drop, left, right in zip(
        bottoms, shape["prominences"], shape["left_bases"], shape["right_bases"], strict=True
    ):
        rim = roots[bottom] + drop
        depth = 1 - (roots[bottom] / rim) ** 2
        if own_curve is not None:
            own = np.sqrt(2 * own_curve[[left, bottom, right]])
            drop = min(drop, (drop + 2 * (min(own[0], own[2]) - own[1])) / 3)
        is_mountain = rim**2 / 2 >= np.sqrt(2) * _LEAST_MOUNTAIN
        if is_mountain and depth >= _LEAST_DEPTH and drop >= chance - _HINT_SHORTFALL:
            dips.append(_Dip(int(bottom), float(depth), float(drop - chance)))
    return dips


def _middle_of_floor(curve: np.ndarray, left: int, bottom: int, right: int) -> float:
    """The lowest bin is noisy; the centre of a pool that fills a third of the valley is not."""
    level = curve[bottom] + (min(curve[left], curve[right]) - curve[bottom]) / 3
    shores = np.concatenate([[left], left + np.flatnonzero(curve[left:right] > level), [right]])
    pool = np.arange(shores[shores <= bottom].max(), shores[shores >= bottom].min() + 1)
    water = np.maximum(level - curve[pool], 0)
    return float(water @ pool / water.sum()) if water.any() else bottom
