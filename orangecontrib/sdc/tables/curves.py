"""One feature as the decision graph draws it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core.columns.bends import Bend
from ..core.cuts.valleys import Landscape, smooth_curve
from ..core.paper.density import density_on_line
from ..core.support.ordering import seeded_sample

_DRAWN_ROWS = 3_000
_SMOOTHED_ROWS = 6_000

Curve = tuple[np.ndarray, np.ndarray]


class Profile:
    """Everything is computed once, on first use; `prepare` does the slow part ahead of time."""

    def __init__(
        self, moved: np.ndarray, own: np.ndarray, bend: Bend, surveyed: Callable[[], Landscape]
    ) -> None:
        """Densities are measured along the `bend`; all values are in the user's units."""
        self.moved, self.own, self.bend, self._surveyed = moved, own, bend, surveyed
        known = np.flatnonzero(~np.isnan(own))
        self.n_known, self.gap_share = len(known), 1 - len(known) / len(own)
        self.drawn_rows = known[seeded_sample(len(known), _DRAWN_ROWS)]

    @property
    def landscape(self) -> Landscape:
        return self._surveyed()

    def prepare(self) -> None:
        for name in ("_sorted", "_sorted_own", "densities", "curve"):
            getattr(self, name)

    @property
    def span(self) -> list[float]:
        """Where most of the feature's own values lie."""
        own = np.sort(self.own[self.drawn_rows])
        return own[[len(own) // 50, -1 - len(own) // 50]].tolist() if len(own) else [0.0, 0.0]

    @cached_property
    def densities(self) -> np.ndarray:
        """The paper's density of each drawn row, counted among all rows."""
        at = self.bend.forward(self.moved[self.drawn_rows])
        return density_on_line(self.bend.forward(self._sorted), at) if len(at) else at

    @cached_property
    def curve(self) -> Curve:
        """Scaled to run through the density points."""
        return self._unscaled[0], self._unscaled[1] * self._scale

    @cached_property
    def curve_before(self) -> Curve:
        x, height = self._smoothed(self._sorted_own)
        return x, height * self._scale

    def counts(self, cuts: list[float], by_hand: bool) -> list[int]:
        """The rows in each interval."""
        below = np.searchsorted(self._sorted_own if by_hand else self._sorted, cuts, side="right")
        return np.diff(below, prepend=0, append=self.n_known).tolist()

    def suggestions(self, cuts: list[float]) -> list[float]:
        """The valleys that have no cut."""
        valleys = np.array([valley.position for valley in self.landscape.valleys])
        places, taken = self.bend.forward(valleys) / 2, self.bend.forward(cuts) / 2
        apart = np.abs(places[:, None] - taken).min(axis=1, initial=np.inf)
        return valleys[apart > self.landscape.bandwidth / 2].tolist()

    @cached_property
    def _sorted(self) -> np.ndarray:
        return np.sort(self.moved)[: self.n_known]

    @cached_property
    def _sorted_own(self) -> np.ndarray:
        return np.sort(self.own)[: self.n_known]

    def _smoothed(self, ascending: np.ndarray) -> Curve:
        """Evenly spaced quantiles have the shape of all the values."""
        quantiles = ascending[:: self.n_known // _SMOOTHED_ROWS + 1]
        return smooth_curve(quantiles, self.landscape.bandwidth, self.bend)

    @cached_property
    def _unscaled(self) -> Curve:
        return self._smoothed(self._sorted)

    @cached_property
    def _scale(self) -> float:
        x, height = self._unscaled
        at_rows = np.interp(self.moved[self.drawn_rows] / 2, x / 2, height).mean() if len(x) else 0
        return float(self.densities.mean() / at_rows) if at_rows > 0 else 1.0
