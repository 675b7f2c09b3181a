"""One feature as the decision graph draws it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ...paper.density import density_on_line, safe_magnitude
from ...paper.valleys import ValleyScan, smooth_curve
from ...utils.log_transform import LogTransform
from ...utils.ordering import crossed, seeded_sample

_DRAWN_ROWS = 3_000
_SMOOTHED_ROWS = 6_000
_GROUPED_ROWS = 50_000
_MOUNTAIN_POINTS = 1_500
_MOST_RATINGS = 11
_VISIBLE = 0.08  # a valley's depth, against the lower of its mountains

Curve = tuple[np.ndarray, np.ndarray]


def _interpolated(at: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """np.interp, whose slopes would overflow at either end of the floating-point range."""
    unit = min(safe_magnitude(x), 2.0)
    return np.interp(at / unit, x / unit, y)


class Profile:
    """Everything is computed once, on first use; `prepare` does the slow part ahead of time."""

    def __init__(
        self,
        moved: np.ndarray,
        own: np.ndarray,
        log_transform: LogTransform,
        surveyed: Callable[[], ValleyScan],
    ) -> None:
        """Densities are measured along the `log_transform`; all values are in the user's units."""
        self._moved, self.own, self.log_transform, self._surveyed = (
            moved,
            own,
            log_transform,
            surveyed,
        )
        known = np.flatnonzero(~np.isnan(own))
        self.n_known, self.gap_share = len(known), 1 - len(known) / len(own)
        self._grouped_rows = known[seeded_sample(len(known), _GROUPED_ROWS)]
        self.drawn_rows = self._grouped_rows[seeded_sample(len(self._grouped_rows), _DRAWN_ROWS)]

    @cached_property
    def limits(self) -> tuple[float, float]:
        """Of the feature's own values. Gravity and smoothing go past them, and no drawing does."""
        return np.fmin.reduce(self.own), np.fmax.reduce(self.own)

    @cached_property
    def is_moved(self) -> bool:
        return not np.array_equal(self._moved, self.own, equal_nan=True)

    @cached_property
    def moved(self) -> np.ndarray:
        return self._moved.clip(*self.limits) if self.is_moved else self.own

    @property
    def scan(self) -> ValleyScan:
        return self._surveyed()

    def prepare(self) -> None:
        for name in ("_sorted", "_sorted_own", "densities", "curve", "ratings"):
            getattr(self, name)

    @cached_property
    def densities(self) -> np.ndarray:
        """The paper's density of each drawn row, counted among all rows."""
        at = self.log_transform.transform(self.moved[self.drawn_rows])
        return density_on_line(self.log_transform.transform(self._sorted), at) if len(at) else at

    @cached_property
    def curve(self) -> Curve:
        """Scaled to run through the density points."""
        return self._unscaled[0], self._unscaled[1] * self._scale

    @cached_property
    def curve_before(self) -> Curve:
        x, height = self._smoothed(self._sorted_own)
        return x, height * self._scale

    @cached_property
    def ratings(self) -> np.ndarray | None:
        """The distinct values, if they are a few whole numbers, which bars show better."""
        if not 1 < len(np.unique(self.own[self.drawn_rows])) <= _MOST_RATINGS:
            return None
        values = np.unique(self._sorted_own)
        is_scale = (values == values.round()).all() and np.abs(values).max() < 1e9
        is_scale = is_scale and np.ptp(values) <= 2 * _MOST_RATINGS
        return values if is_scale and self.n_known >= 2 * len(values) else None

    def mountains(self, codes: np.ndarray, count: int) -> Curve:
        """Places along the curve, and each group's part of its height there."""
        x, height = (part[:: len(part) // _MOUNTAIN_POINTS + 1] for part in self.curve)
        rows = self._grouped_rows
        places = self.log_transform.transform(x) / 2
        bins = _interpolated(
            self.log_transform.transform(self.moved[rows]) / 2, places, np.arange(len(x))
        )
        groups = np.where(codes[rows] < 0, count, codes[rows])
        counts = crossed(groups, bins.round().astype(np.intp), (count + 1, len(x))).astype(float)
        width = self.scan.bandwidth / 2 / max(float(np.median(np.diff(places))), 1e-300)
        counts = gaussian_filter1d(counts, np.clip(width, 0.5, len(x)), mode="constant")
        return x, counts[:-1] / np.maximum(counts.sum(axis=0), 1e-12) * height

    def counts(self, cuts: list[float], are_exact: bool) -> list[int]:
        """The rows in each interval."""
        below = np.searchsorted(self._sorted_own if are_exact else self._sorted, cuts, side="right")
        return np.diff(below, prepend=0, append=self.n_known).tolist()

    def suggestions(self, cuts: list[float]) -> list[float]:
        """The valleys that have no cut."""
        valleys = self._drawn_valleys
        places, taken = (
            self.log_transform.transform(valleys) / 2,
            self.log_transform.transform(cuts) / 2,
        )
        apart = np.abs(places[:, None] - taken).min(axis=1, initial=np.inf)
        return valleys[apart > self.scan.bandwidth / 2].tolist()

    @cached_property
    def _drawn_valleys(self) -> np.ndarray:
        """Those that the picture shows too. Others come from a finer look, or from heaping."""
        found = np.array([valley.position for valley in self.scan.valleys])
        x, height = self.curve
        if (ratings := self.ratings) is not None:
            x = np.arange(ratings[0], ratings[-1] + 1)
            height = np.array(self.counts((x[:-1] + 0.5).tolist(), are_exact=True), dtype=float)
        bottoms, shape = find_peaks(-height, prominence=0, width=0, rel_height=0.5)
        is_deep = shape["prominences"] >= _VISIBLE * (height[bottoms] + shape["prominences"])
        shown = set()
        for left, right in zip(
            shape["left_ips"][is_deep], shape["right_ips"][is_deep], strict=True
        ):
            low, high = np.interp([left - 0.5, right + 0.5], np.arange(len(x)), x / 2)
            shown.update(found[(found / 2 >= low) & (found / 2 <= high)][:1])
        return np.array(sorted(shown))

    @cached_property
    def _sorted(self) -> np.ndarray:
        return np.sort(self.moved)[: self.n_known]

    @cached_property
    def _sorted_own(self) -> np.ndarray:
        return np.sort(self.own)[: self.n_known]

    def _smoothed(self, ascending: np.ndarray) -> Curve:
        """Evenly spaced quantiles have the shape of all the values."""
        quantiles = ascending[:: self.n_known // _SMOOTHED_ROWS + 1]
        x, height = smooth_curve(quantiles, self.scan.bandwidth, self.log_transform)
        within = np.unique(x.clip(*self.limits))
        return within, _interpolated(within, x, height) if len(x) else height

    @cached_property
    def _unscaled(self) -> Curve:
        return self._smoothed(self._sorted)

    @cached_property
    def _scale(self) -> float:
        x, height = self._unscaled
        at_rows = _interpolated(self.moved[self.drawn_rows], x, height).mean() if len(x) else 0
        return float(self.densities.mean() / at_rows) if at_rows > 0 else 1.0
