"""Choosing the cuts of all features together, so that their intersection stays small."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import xlogy

from .columns import Scaler, varies
from .ordering import column_order, seeded_sample
from .progress import Progress, silent
from .valleys import Landscape, independent_rows, least_strength_among, survey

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

    `moved` holds the values after gravity and `own` those before; both have NaN for gaps.
    """

    def __init__(self, moved: np.ndarray, own: np.ndarray, progress: Progress = silent) -> None:
        used = np.flatnonzero([varies(column) for column in own.T])
        self.landscapes = [Landscape()] * own.shape[1]
        self._columns, self._judged = used, moved[:0]
        if not len(used):
            return
        progress(0.02)
        used = used[column_order(Scaler.fit(own[:, used]).transform(own[:, used]))]
        self._columns = used
        progress(0.1)
        rows = independent_rows(own[:, used])
        rows = rows[~np.isnan(own)[:, used].all(axis=1)[rows]]
        rows = rows[seeded_sample(len(rows), SURVEYED_ROWS)]
        for done, j in enumerate(used):
            progress(0.2 + 0.8 * done / len(used))
            self.landscapes[j] = survey(moved[rows, j], own[rows, j])
        self._judged = np.asfortranarray(moved[rows[seeded_sample(len(rows), _JUDGED_ROWS)]])

    def propose(self, switched_off: frozenset[int] = frozenset()) -> dict[int, list[float]]:
        """The cuts to apply, by column.

        Strongest first, a valley is applied if it is deep, if the cuts so far do not already
        separate its two mountains, and if the cells stay few against the rows.
        """
        n_features = sum(
            self.landscapes[j].bandwidth > 0 for j in self._columns if j not in switched_off
        )
        least_strength = least_strength_among(n_features)
        candidates = sorted(
            (-round(valley.strength, 3), place, rank, int(j))
            for place, j in enumerate(self._columns)
            for rank, valley in enumerate(self.landscapes[j].valleys)
            if j not in switched_off
            and valley.strength >= least_strength
            and valley.depth >= _LEAST_DEPTH
        )
        chosen: dict[int, list[float]] = {}
        cells = np.zeros(len(self._judged), dtype=np.intp)
        most_cells = max(2 * np.sqrt(len(cells)), 2)
        for _, _, rank, j in candidates[:_JUDGED_VALLEYS]:
            values = self._judged[:, j]
            edges = [-np.inf, *(valley.position for valley in self.landscapes[j].valleys), np.inf]
            low, cut, high = edges[rank : rank + 3]
            beside = (values > low) & (values <= high)
            if _news(cells[beside], values[beside] > cut) < _LEAST_NEWS:
                continue
            finer = _divided(cells, partition(values, [cut]))
            if finer.max() < most_cells:
                cells = finer
                chosen.setdefault(j, []).append(cut)
        return {j: sorted(chosen[j]) for j in sorted(chosen)}


def partitions_of(
    moved: np.ndarray,
    own: np.ndarray,
    cuts: Mapping[int, Sequence[float]],
    by_hand: frozenset[int],
) -> np.ndarray:
    """A column of intervals per feature with cuts. Gravity carries no row over a hand cut."""
    columns = [partition((own if j in by_hand else moved)[:, j], cuts[j]) for j in sorted(cuts)]
    return np.array(columns, dtype=np.intp).reshape(len(cuts), len(own)).T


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
