"""One feature as the decision graph draws it."""

from functools import cached_property

import numpy as np

from ..core.density import density
from ..core.ordering import seeded_sample
from ..core.valleys import Landscape, smooth_curve

_DRAWN_ROWS = 3_000
_SMOOTHED_ROWS = 100_000

Curve = tuple[np.ndarray, np.ndarray]


class Profile:
    """Everything is computed once, on first use; `prepare` does it ahead of time."""

    def __init__(self, moved: np.ndarray, own: np.ndarray, landscape: Landscape) -> None:
        self.moved, self.own, self.landscape = moved, own, landscape
        self._known = ~np.isnan(own)
        self.n_known = int(self._known.sum())
        self.gap_share = 1 - self.n_known / len(own)

    def prepare(self) -> None:
        for name in ("_sorted", "points", "curve", "curve_before", "span"):
            getattr(self, name)

    @cached_property
    def span(self) -> list[float]:
        """Where most of the feature's own values lie."""
        own = self._sorted[True]
        return own[[len(own) // 50, -1 - len(own) // 50]].tolist() if len(own) else [0.0, 0.0]

    @cached_property
    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """A sample of the rows, and the paper's density of each, counted among all rows."""
        rows = np.flatnonzero(self._known)
        drawn = seeded_sample(len(rows), _DRAWN_ROWS)
        return rows[drawn], density(self.moved[rows])[drawn]

    @cached_property
    def curve(self) -> Curve:
        return self._smoothed(by_hand=False)

    @cached_property
    def curve_before(self) -> Curve:
        return self._smoothed(by_hand=True)

    def counts(self, cuts: list[float], by_hand: bool) -> list[int]:
        """The rows in each interval."""
        below = np.searchsorted(self._sorted[by_hand], cuts, side="right")
        return np.diff(below, prepend=0, append=self.n_known).tolist()

    def suggestions(self, cuts: list[float]) -> list[float]:
        """The valleys that have no cut."""
        valleys = np.array([valley.position for valley in self.landscape.valleys])
        apart = np.abs(valleys[:, None] / 2 - np.divide(cuts, 2)).min(axis=1, initial=np.inf)
        return valleys[apart > self.landscape.bandwidth / 2].tolist()

    @cached_property
    def _sorted(self) -> dict[bool, np.ndarray]:
        """The values that proposed cuts read, and those that hand cuts read."""
        return {False: np.sort(self.moved[self._known]), True: np.sort(self.own[self._known])}

    def _smoothed(self, by_hand: bool) -> Curve:
        """Scaled to run through the density points."""
        values = self._sorted[by_hand][:: self.n_known // _SMOOTHED_ROWS + 1]
        x, height = smooth_curve(values, self.landscape.bandwidth)
        return x, height * self._scale if len(x) else height

    @cached_property
    def _scale(self) -> float:
        values = self._sorted[False][:: self.n_known // _SMOOTHED_ROWS + 1]
        x, height = smooth_curve(values, self.landscape.bandwidth)
        rows, densities = self.points
        at_rows = np.interp(self.moved[rows] / 2, x / 2, height).mean() if len(x) else 0
        return float(densities.mean() / at_rows) if at_rows > 0 else 1.0
