"""Choosing the cuts of all features together, so that their intersection stays small."""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ..paper.fusion import CutsByColumn, partition
from ..paper.valleys import ValleyScan, least_strength_among, may_have_valley, scan_valleys
from ..preprocessing.gaps import is_nonempty_row
from ..preprocessing.table import PreparedTable
from ..utils.ordering import crossed, dense, independent_rows, seeded_sample
from ..utils.progress import Progress, silent

_SCANNED_ROWS = 200_000

_LEAST_DEPTH = 0.25
_LEAST_ENTROPY = 0.5
_JUDGED_ROWS = 10_000
_JUDGED_VALLEYS = 400


class ValleyCuts:
    """Every feature's valleys, and the `cuts` that are proposed in them.

    Parameters
    ----------
    table : PreparedTable
    moved : ndarray of shape (n, d)
        The table's values after gravity, with NaN for its gaps.
    progress : callable
    """

    def __init__(
        self, table: PreparedTable, moved: np.ndarray, progress: Progress = silent
    ) -> None:
        own, used = table.values, table.numeric[table.order]
        self.table, self.moved, self._scans = table, moved, dict[int, ValleyScan]()
        rows = independent_rows(own[:, used])
        rows = rows[is_nonempty_row(own, used)[rows] | (len(used) == 0)]
        self._rows = rows = rows[seeded_sample(len(rows), _SCANNED_ROWS)]
        self._least_strength = least_strength_among(len(used))
        columns = used[may_have_valley(moved[np.ix_(rows, used)], self._least_strength)]
        for done, j in enumerate(columns):
            progress(done / len(columns))
            self.scan(j)
        judged = np.asfortranarray(moved[rows[seeded_sample(len(rows), _JUDGED_ROWS)]])
        self.cuts = self._choose(judged, columns)

    def scan(self, j: int) -> ValleyScan:
        """Any numeric column's. One that can have no cut is scanned when first asked for."""
        if j not in self._scans:
            moved, own = self.moved[self._rows, j], self.table.values[self._rows, j]
            self._scans[j] = scan_valleys(moved, own, self.table.scaler.log_transform(j))
        return self._scans[j]

    def deepest(self, j: int) -> tuple[bool, float]:
        """Whether column j has a valley that is more than a hint, and the depth of the deepest. It
        has none if it was not even worth a scan."""
        valleys = self._scans.get(j, ValleyScan()).valleys
        return max(
            ((valley.strength >= self._least_strength, valley.depth) for valley in valleys),
            default=(False, 0),
        )

    def _choose(self, X: np.ndarray, columns: np.ndarray) -> dict[int, list[float]]:
        """Strongest first, a valley is cut if it is deep, if the cuts so far do not already
        separate its two mountains, and if the cells stay few against the rows."""
        candidates = sorted(
            (-round(valley.strength, 3), place, rank, int(j))
            for place, j in enumerate(columns)
            for rank, valley in enumerate(self.scan(j).valleys)
            if valley.strength >= self._least_strength and valley.depth >= _LEAST_DEPTH
        )
        chosen: dict[int, list[float]] = {}
        cells = np.zeros(len(X), dtype=np.intp)
        most_cells = max(2 * np.sqrt(len(cells)), 2)
        for _, _, rank, j in candidates[:_JUDGED_VALLEYS]:
            values = X[:, j]
            edges = [-np.inf, *(valley.position for valley in self.scan(j).valleys), np.inf]
            low, cut, high = edges[rank : rank + 3]
            beside = (values > low) & (values <= high)
            if _remaining_entropy(cells[beside], values[beside] > cut) < _LEAST_ENTROPY:
                continue
            finer = _divided(cells, partition(values, [cut]))
            if finer.max() < most_cells:
                cells = finer
                chosen.setdefault(j, []).append(cut)
        return {j: sorted(chosen[j]) for j in sorted(chosen)}


class AppliedCuts(NamedTuple):
    """The cuts in force, by column. Those `by_hand` replace the column's proposed ones, and read
    the user's own values. If they are `exact`, all do."""

    cuts: dict[int, list[float]]
    by_hand: tuple[int, ...] = ()
    exact: bool = False

    @classmethod
    def of(cls, proposed: CutsByColumn, hand_cuts: CutsByColumn, exact: bool) -> "AppliedCuts":
        both = {**proposed, **hand_cuts}
        cuts = {j: list(both[j]) for j in sorted(both) if len(both[j])}
        return cls(cuts, tuple(sorted(hand_cuts)), exact)

    def intervals(self, j: int, own: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """(n,) in column j, from the values (n, d) before and after gravity."""
        values = own if self.exact or j in self.by_hand else moved
        return partition(values[:, j], self.cuts.get(j, []))

    def partitions(self, own: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """The `intervals` (n, m) in the m features that have cuts."""
        columns = [self.intervals(j, own, moved) for j in self.cuts]
        return np.array(columns, dtype=np.intp).reshape(len(columns), len(own)).T


def _divided(cells: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Split the `cells` (n,) by `sides` (n,); a row with -1 stays with the larger part."""
    larger = crossed(cells, sides, (cells.max() + 1, 2)).argmax(axis=1)
    return dense(2 * cells + np.where(sides >= 0, sides, larger[cells]))


def _remaining_entropy(cells: np.ndarray, above: np.ndarray) -> float:
    """H(side | cell) / H(side), for `cells` and marks `above` (n,): 1 less the homogeneity."""

    def entropy(counts: np.ndarray) -> float:
        totals = counts.sum(axis=-1)
        return float(np.sum(xlogy(totals, totals)) - xlogy(counts, counts).sum())

    counts = crossed(cells, above, (cells.max(initial=0) + 1, 2))
    return entropy(counts) / max(entropy(counts.sum(axis=0)), 1e-12)
