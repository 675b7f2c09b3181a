"""Choosing the cuts of all features together, so that their intersection stays small."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from ...stored import Stored
from ..columns.prepared import Prepared
from ..support.ordering import seeded_sample
from ..support.progress import Progress, silent
from .valleys import Landscape, independent_rows, least_strength_among, may_have_valley, survey

CutsByColumn = Mapping[int, Sequence[float]]

SURVEYED_ROWS = 200_000

_LEAST_DEPTH = 0.25
_LEAST_NEWS = 0.5
_JUDGED_ROWS = 10_000
_JUDGED_VALLEYS = 400


def partition(values: np.ndarray, cuts: Sequence[float] | np.ndarray) -> np.ndarray:
    """Each value's interval, from 0; -1 for NaN. A value on a cut belongs below it."""
    return np.where(np.isnan(values), -1, np.searchsorted(cuts, values))


class Survey:
    """Every feature's valleys: the slow part, which no edit to the cuts repeats.

    `moved` holds the table's values after gravity.
    """

    def __init__(self, table: Prepared, moved: np.ndarray, progress: Progress = silent) -> None:
        own, used = table.values, table.numeric[table.order]
        self._table, self._moved = table, moved
        self._landscapes: dict[int, Landscape] = {}
        rows = independent_rows(own[:, used])
        rows = rows[~np.isnan(own)[:, used].all(axis=1)[rows] | (len(used) == 0)]
        rows = rows[seeded_sample(len(rows), SURVEYED_ROWS)]
        self._rows = rows
        asked = used[may_have_valley(moved[np.ix_(rows, used)], least_strength_among(len(used)))]
        for done, j in enumerate(asked):
            progress(done / len(asked))
            self.landscape(j)
        self._columns, self._least_strength = asked, least_strength_among(len(used))
        self._judged = np.asfortranarray(moved[rows[seeded_sample(len(rows), _JUDGED_ROWS)]])

    def landscape(self, j: int) -> Landscape:
        """Any numeric column's. Those that can have no cut are surveyed when first asked for."""
        if j not in self._landscapes:
            moved, own = self._moved[self._rows, j], self._table.values[self._rows, j]
            self._landscapes[j] = survey(moved, own, self._table.scaler.bend(j))
        return self._landscapes[j]

    def clarity(self, j: int) -> float:
        return self.landscape(j).clarity if j in self._columns else 0.0

    def propose(self) -> dict[int, list[float]]:
        """The cuts to apply, by column.

        Strongest first, a valley is applied if it is deep, if the cuts so far do not already
        separate its two mountains, and if the cells stay few against the rows.
        """
        candidates = sorted(
            (-round(valley.strength, 3), place, rank, int(j))
            for place, j in enumerate(self._columns)
            for rank, valley in enumerate(self.landscape(j).valleys)
            if valley.strength >= self._least_strength and valley.depth >= _LEAST_DEPTH
        )
        chosen: dict[int, list[float]] = {}
        cells = np.zeros(len(self._judged), dtype=np.intp)
        most_cells = max(2 * np.sqrt(len(cells)), 2)
        for _, _, rank, j in candidates[:_JUDGED_VALLEYS]:
            values = self._judged[:, j]
            edges = [-np.inf, *(valley.position for valley in self.landscape(j).valleys), np.inf]
            low, cut, high = edges[rank : rank + 3]
            beside = (values > low) & (values <= high)
            if _news(cells[beside], values[beside] > cut) < _LEAST_NEWS:
                continue
            finer = _divided(cells, partition(values, [cut]))
            if finer.max() < most_cells:
                cells = finer
                chosen.setdefault(j, []).append(cut)
        return {j: sorted(chosen[j]) for j in sorted(chosen)}


@dataclass(frozen=True)
class Cutting(Stored, kind="cutting"):
    """The cuts in force, by column. Those `by_hand` replace the column's proposed ones, and read
    the user's own values. If they are `exact`, all do."""

    cuts: dict[int, list[float]]
    by_hand: tuple[int, ...] = ()
    exact: bool = False

    @classmethod
    def of(cls, proposed: CutsByColumn, hand_cuts: CutsByColumn, exact: bool) -> "Cutting":
        both = {**proposed, **hand_cuts}
        cuts = {j: list(both[j]) for j in sorted(both) if len(both[j])}
        return cls(cuts, tuple(sorted(hand_cuts)), exact)

    @property
    def hand_cuts(self) -> dict[int, list[float]]:
        return {j: self.cuts.get(j, []) for j in self.by_hand}

    def is_exact(self, j: int) -> bool:
        """Whether gravity carries no row over the column's cuts."""
        return self.exact or j in self.by_hand

    def intervals(self, j: int, own: np.ndarray, moved: np.ndarray) -> np.ndarray:
        return partition((own if self.is_exact(j) else moved)[:, j], self.cuts.get(j, []))

    def partitions(self, own: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """A column of intervals for each feature with cuts."""
        columns = [self.intervals(j, own, moved) for j in self.cuts]
        return np.array(columns, dtype=np.intp).reshape(len(columns), len(own)).T


def with_gaps_of(own: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Gravity leaves codes and infinities in place; to the cuts they are gaps."""
    return np.asfortranarray(np.where(np.isnan(own), np.nan, moved))


def _divided(cells: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Split each cell by side; a row with no side stays with the larger part."""
    counts = np.bincount(3 * cells + sides + 1, minlength=3 * (cells.max() + 1)).reshape(-1, 3)
    parts = 2 * cells + np.where(sides >= 0, sides, counts[:, 1:].argmax(axis=1)[cells])
    return (np.cumsum(np.bincount(parts) > 0) - 1)[parts]


def _news(cells: np.ndarray, above: np.ndarray) -> float:
    """The share of the doubt about a row's side that is left once its cell is known."""

    def doubt(counts: np.ndarray) -> float:
        totals = counts.sum(axis=-1)
        return float(np.sum(xlogy(totals, totals)) - xlogy(counts, counts).sum())

    counts = np.bincount(2 * cells + above, minlength=2 * cells.max(initial=0) + 2).reshape(-1, 2)
    return doubt(counts) / max(doubt(counts.sum(axis=0)), 1e-12)
