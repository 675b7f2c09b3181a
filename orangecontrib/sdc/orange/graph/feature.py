"""One feature as the decision graph draws it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from Orange.data import Variable
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ...cluster.result import Result
from ...cuts.valley_cuts import ValleyCuts
from ...paper.density import density_on_line, safe_magnitude
from ...paper.fusion import partition
from ...paper.valleys import ValleyScan, smooth_curve
from ...utils.ordering import crossed, places_among, seeded_sample, sizes_of, top_k
from ...utils.progress import Progress, silent
from ..arrays import codes

MOST_BARS = 20

_PREPARED_FROM_ROWS = 30_000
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


class Feature:
    """A column, with its `own` values (n,) from before gravity.

    Densities are measured along the `log_transform`; all values are in the user's units. They and
    the curves are for a numeric feature only, and are computed on first use.
    """

    def __init__(self, variable: Variable, column: int, valleys: ValleyCuts) -> None:
        self.variable, self.column, self._valleys = variable, column, valleys
        self.name: str = variable.name
        self.own = valleys.table.values[:, column]
        self.n_known = int(np.count_nonzero(~np.isnan(self.own)))
        self.log_transform = valleys.table.scaler.log_transform(column)
        self.remarks = valleys.table.remarks.get(column, [])
        self.is_aside = any(remark.sets_aside for remark in self.remarks)
        self.valley_cuts = valleys.cuts.get(column, [])

    @cached_property
    def is_moved(self) -> bool:
        return not np.array_equal(self._valleys.moved[:, self.column], self.own, equal_nan=True)

    @cached_property
    def moved(self) -> np.ndarray:
        """The values (n,) after gravity."""
        return self._clipped(self._valleys.moved[:, self.column]) if self.is_moved else self.own

    @cached_property
    def drawn_rows(self) -> np.ndarray:
        return self._grouped_rows[seeded_sample(len(self._grouped_rows), _DRAWN_ROWS)]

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
    def _ratings(self) -> np.ndarray | None:
        """The distinct values, if they are a few whole numbers, which bars show better."""
        if not 1 < len(np.unique(self.own[self.drawn_rows])) <= _MOST_RATINGS:
            return None
        values = np.unique(self._sorted_own)
        is_scale = (
            (values == values.round()).all()
            and np.abs(values).max() < 1e9
            and np.ptp(values) <= 2 * _MOST_RATINGS
        )
        return values if is_scale and self.n_known >= 2 * len(values) else None

    @property
    def has_bars(self) -> bool:
        return self.variable.is_discrete or self._ratings is not None

    def bars(self) -> tuple[dict[float, str], np.ndarray]:
        """The name of the bar at each place, and each row's bar (n,), or -1. They are for the
        ratings, or for the commonest categories in their own order."""
        if self.variable.is_continuous and (ratings := self._ratings) is not None:
            return {value: f"{value:.0f}" for value in ratings}, partition(self.own, ratings)
        names, values = self.variable.values, codes(self.own)
        kept = np.sort(top_k(sizes_of(values, len(names)), MOST_BARS))
        return dict(enumerate(names[i] for i in kept)), places_among(kept, values)

    def mountains(self, groups: np.ndarray, count: int) -> Curve:
        """Places (m,) along the curve, and each group's part (count, m) of its height there.
        `groups` (n,) are the rows' own, with `count` for none."""
        x, height = (part[:: len(part) // _MOUNTAIN_POINTS + 1] for part in self.curve)
        rows = self._grouped_rows
        places = self.log_transform.transform(x) / 2
        bins = _interpolated(
            self.log_transform.transform(self.moved[rows]) / 2, places, np.arange(len(x))
        )
        counts = crossed(groups[rows], bins.round().astype(np.intp), (count + 1, len(x)))
        width = self._scan.bandwidth / 2 / max(float(np.median(np.diff(places))), 1e-300)
        counts = gaussian_filter1d(
            counts, np.clip(width, 0.5, len(x)), output=float, mode="constant"
        )
        return x, counts[:-1] / np.maximum(counts.sum(axis=0), 1e-12) * height

    def counts(self, cuts: list[float], are_exact: bool) -> list[int]:
        """The rows in each interval."""
        below = np.searchsorted(self._sorted_own if are_exact else self._sorted, cuts, side="right")
        return np.diff(below, prepend=0, append=self.n_known).tolist()

    def suggestions(self, cuts: list[float]) -> list[float]:
        """The valleys that have no cut."""
        places = self.log_transform.transform(self._drawn_valleys) / 2
        taken = self.log_transform.transform(cuts) / 2
        apart = np.abs(places[:, None] - taken).min(axis=1, initial=np.inf)
        return self._drawn_valleys[apart > self._scan.bandwidth / 2].tolist()

    @cached_property
    def _drawn_valleys(self) -> np.ndarray:
        """Those that the picture shows too. Others come from a finer look, or from heaping."""
        found = np.array([valley.position for valley in self._scan.valleys])
        x, height = self.curve
        if (ratings := self._ratings) is not None:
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

    @property
    def _scan(self) -> ValleyScan:
        return self._valleys.scan(self.column)

    @cached_property
    def _grouped_rows(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.own))[seeded_sample(self.n_known, _GROUPED_ROWS)]

    def _clipped(self, values: np.ndarray) -> np.ndarray:
        """Gravity and smoothing go past the feature's own values, and no drawing does."""
        return values.clip(np.fmin.reduce(self.own), np.fmax.reduce(self.own))

    @cached_property
    def _sorted(self) -> np.ndarray:
        return np.sort(self.moved)[: self.n_known]

    @cached_property
    def _sorted_own(self) -> np.ndarray:
        return np.sort(self.own)[: self.n_known]

    def _smoothed(self, ascending: np.ndarray) -> Curve:
        """Evenly spaced quantiles have the shape of all the values."""
        quantiles = ascending[:: self.n_known // _SMOOTHED_ROWS + 1]
        x, height = smooth_curve(quantiles, self._scan.bandwidth, self.log_transform)
        within = np.unique(self._clipped(x))
        return within, _interpolated(within, x, height) if len(x) else height

    @cached_property
    def _unscaled(self) -> Curve:
        return self._smoothed(self._sorted)

    @cached_property
    def _scale(self) -> float:
        x, height = self._unscaled
        at_rows = _interpolated(self.moved[self.drawn_rows], x, height).mean() if len(x) else 0
        return float(self.densities.mean() / at_rows) if at_rows > 0 else 1.0


def ranked_features(
    variables: Sequence[Variable], result: Result, progress: Progress = silent
) -> list[Feature]:
    """Those with cuts come first, those that are set aside last, and otherwise the more important
    earlier. In a long table, what is slow to compute is made ready for drawing."""
    assert result.valleys
    features = [Feature(variable, j, result.valleys) for j, variable in enumerate(variables)]
    for feature in features:
        progress(feature.column / len(features))
        if len(result.table) > _PREPARED_FROM_ROWS and feature.variable.is_continuous:
            for name in ("_sorted_own", "curve", "_ratings"):
                getattr(feature, name)
    importance = result.sample.importance.round(3)
    return sorted(
        features,
        key=lambda feature: (
            feature.column not in result.proposed_cuts,
            feature.is_aside,
            -importance[feature.column],
            feature.variable.is_discrete,
        ),
    )
