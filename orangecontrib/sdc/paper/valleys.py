"""One feature's kernel density estimate, and the valleys in it that are more than counting noise.

In the paper a person reads the "density mountains" off the decision graph. Here they are found
over a range of bandwidths, as in SiZer, by their prominence against Poisson noise.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from ..utils.log_transform import IDENTITY, LogTransform
from ..utils.numbers import as_floats, power_of_two_near, roundest, rounding_step, shrink, varies
from ..utils.ordering import independent_rows
from ..utils.progress import cancellable

_BANDWIDTH_RATIO = 1.5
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
    """A feature's valleys, ascending, and the bandwidth, on its log scale, that shows them best."""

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
    """A quick test (d,) of the columns of `X` (n, d). It passes any in which `scan_valleys` would
    find so strong a valley: some stretch of values must be clearly sparser than one on each side.

    Of very many that pass, only the clearest do: the cells could not take them all.
    """
    if least_strength < 1:  # few columns, and faint valleys count
        return np.ones(X.shape[1], dtype=bool)
    ascending, contrast = np.sort(shrink(X, 1.0), axis=0), np.zeros(X.shape[1])
    steps = np.diff(ascending, axis=0)
    step = np.where(steps > 0, steps, np.inf).min(axis=0, initial=np.inf).clip(max=1e100)
    for size in cancellable(2 ** np.arange(3, np.log2(max(len(X), 3) / 3), dtype=int)):
        widths = ascending[size:] - ascending[:-size] + step
        left, right = np.fmin.accumulate(widths), np.fmin.accumulate(widths[::-1])[::-1]
        ratios = np.fmax.reduce(widths / np.maximum(left, right), initial=1)
        contrast = np.maximum(contrast, np.log(ratios) * np.sqrt(size / 2)).round(6)
    is_clearest = contrast >= np.sort(contrast)[-_MOST_SURVEYED:].min(initial=np.inf)
    return is_clearest & (contrast > 2 + least_strength / 2)


def scan_valleys(
    values: np.ndarray,
    before_gravity: np.ndarray | None = None,
    log_transform: LogTransform = IDENTITY,
) -> ValleyScan:
    """Find the valleys in `values` (n,) at several bandwidths, none finer than their rounding.

    Gravity clumps neighbours, and clumps look like mountains. So a valley that the values
    did not show `before_gravity` (n,) must stand out against the noise of clumps, not of rows.
    """
    known = np.isfinite(values)
    if not varies(values[known]):
        return ValleyScan()
    own = values[known] if before_gravity is None else before_gravity[known]
    step = log_transform.step(rounding_step(own / 2) * 2) if log_transform.width else None
    values, own = log_transform.transform(values[known]), log_transform.transform(own)
    grid = _Grid(values, own, step)
    bandwidths = grid.bandwidths
    curves = grid.counts(values, bandwidths)
    own_curves = (
        [None] * len(curves) if np.array_equal(own, values) else grid.counts(own, bandwidths)
    )
    by_bandwidth = list(map(_valleys_in, curves, own_curves, grid.span / bandwidths))

    # The bandwidth with the most valleys goes first; others add valleys to its mountains.
    found: dict[float, Valley] = {}
    shown = grid.rule_of_thumb
    for least_strength in (0, -_HINT_SHORTFALL):
        strong = [[v for v in valleys if v.strength >= least_strength] for valleys in by_bandwidth]
        merits = {i: (len(vs), sum(v.strength for v in vs)) for i, vs in enumerate(strong) if vs}
        for i in sorted(merits, key=merits.__getitem__, reverse=True):
            if least_strength == 0 and not found:
                shown = min(shown, bandwidths[i])
            found |= _new_valleys(curves[i], strong[i], np.array(list(found)))
    cuts = {grid.cut_at(place, log_transform): found[place] for place in sorted(found)}
    valleys = tuple(replace(valley, position=cut) for cut, valley in cuts.items())
    return ValleyScan(valleys, float(shown * grid.bin_width * grid.magnitude))


def smooth_curve(
    values: np.ndarray, bandwidth: float, log_transform: LogTransform = IDENTITY
) -> tuple[np.ndarray, np.ndarray]:
    """The x and y of the density of `values` (n,), in rows per bandwidth; empty if none differ."""
    values = log_transform.transform(values[np.isfinite(values)])
    if not varies(values) or bandwidth <= 0:
        return np.empty(0), np.empty(0)
    grid = _Grid(values, values)
    in_bins = max(bandwidth / grid.magnitude / grid.bin_width, 1.0)
    heights = grid.counts(values, np.array([in_bins]))[0] / (2 * np.sqrt(np.pi))
    bins = np.arange(grid.size)
    shown = np.abs(bins - grid.size / 2) <= grid.span / 2 + 3 * in_bins
    return log_transform.inverse(grid.value_at(bins[shown])), heights[shown]


class _Grid:
    """Bins over a feature, with long empty stretches shortened so that outliers use up few.

    Attributes
    ----------
    knots, places : ndarray of shape (m,)
        The distinct values, divided by `magnitude`, and where they lie in bins.
    size, span : int
        The number of bins, and of those in the middle that the values cover.
    bandwidths : ndarray
        In bins, rising from the least that the rounding allows.
    rule_of_thumb : float
        A bandwidth in bins, after Silverman.
    """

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
        finest = max(step / self.bin_width * 0.7, self.span / len(values), 1.5)
        count = np.log(max(self.span / 8 / finest, 1)) / np.log(_BANDWIDTH_RATIO)
        self.bandwidths = finest * _BANDWIDTH_RATIO ** np.arange(int(count) + 1)
        spread = np.interp(values, self.knots, self.places).std()
        self.rule_of_thumb = max(0.7 * spread * len(values) ** -0.2, finest)

    def counts(self, values: np.ndarray, bandwidths: np.ndarray) -> np.ndarray:
        """Gaussian kernel estimates (len(bandwidths), size), by linear binning and the FFT.
        They are scaled to vary as a Poisson count does."""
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


def _valleys_in(curve: np.ndarray, own_curve: np.ndarray | None, n_windows: float) -> list[Valley]:
    """The valleys that are at least a hint in a curve of counts (size,), with bins for positions.

    `own_curve` is from before gravity, and the values span `n_windows` bandwidths.
    """
    # The more windows there are, the deeper the deepest valley that chance makes.
    chance = 1.0 + 0.65 * np.log(max(n_windows, 6))
    # The root stabilises a count's variance: a difference of two has variance 1. The tilt keeps
    # two empty stretches from both counting as the valley between the same mountains.
    roots = np.sqrt(2 * curve) + 1e-9 * np.arange(len(curve))
    bottoms, shape = find_peaks(-roots, prominence=chance - _HINT_SHORTFALL)
    drops = shape["prominences"]
    rims = roots[bottoms] + drops
    depths = 1 - (roots[bottoms] / rims) ** 2
    if own_curve is not None:
        own = np.sqrt(2 * own_curve)
        own_drops = np.minimum(own[shape["left_bases"]], own[shape["right_bases"]]) - own[bottoms]
        drops = np.minimum(drops, (drops + 2 * own_drops) / 3)
    is_mountain = rims**2 / 2 >= np.sqrt(2) * _LEAST_MOUNTAIN
    kept = is_mountain & (depths >= _LEAST_DEPTH) & (drops >= chance - _HINT_SHORTFALL)
    return [Valley(*row) for row in np.c_[bottoms, depths, drops - chance][kept].tolist()]


def _new_valleys(
    curve: np.ndarray, valleys: list[Valley], taken: np.ndarray
) -> dict[float, Valley]:
    """The `valleys` by their centres, but for those with a `taken` bin between their peaks."""
    edges = [0, *(int(valley.position) for valley in valleys), len(curve)]
    peaks = [start + int(curve[start:end].argmax()) for start, end in pairwise(edges)]
    return {
        _valley_centre(curve, left, int(valley.position), right): valley
        for valley, (left, right) in zip(valleys, pairwise(peaks), strict=True)
        if not ((taken > left) & (taken < right)).any()
    }


def _valley_centre(curve: np.ndarray, left: int, bottom: int, right: int) -> float:
    """The centroid of the valley's lowest third, between two peaks. Its lowest bin is noisy."""
    level = curve[bottom] + (min(curve[left], curve[right]) - curve[bottom]) / 3
    above = np.concatenate([[left], left + np.flatnonzero(curve[left:right] > level), [right]])
    bins = np.arange(above[above <= bottom].max(), above[above >= bottom].min() + 1)
    weights = np.maximum(level - curve[bins], 0)
    return float(weights @ bins / weights.sum()) if weights.any() else bottom
