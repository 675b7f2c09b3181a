"""A short conjunction of conditions that picks out a cluster's rows."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..preprocessing.sorted_columns import SortedColumns
from ..utils.ordering import seeded_sample
from ..utils.thresholds import Thresholds

_MOST_CONDITIONS = 3
_LEAST_GAIN = 0.02
_ADJUSTMENTS = 2
_SAMPLE = 10_000
_SAMPLED_EACH = 100
_SAMPLED_CELLS = 1_000_000
_BINS = 1024


@dataclass(frozen=True)
class Condition:
    """`low < value <= high`, or for a categorical column `value in values`. A gap fails it."""

    column: int
    low: float | None = None
    high: float | None = None
    values: tuple[int, ...] = ()

    def holds(self, X: np.ndarray) -> np.ndarray:
        """Marks (n,) on the rows of `X` (n, d)."""
        column = X[:, self.column]
        if self.values:
            return np.isin(column, self.values)
        holds = column <= (np.inf if self.high is None else self.high)
        return holds if self.low is None else holds & (column > self.low)


@dataclass(frozen=True)
class Rule:
    """The conditions hold for `matched` rows, of which `hits` are in the cluster. They cannot
    hold for its `n_unknown` rows, which lack one of their columns."""

    conditions: tuple[Condition, ...]
    matched: int
    hits: int
    n_unknown: int = 0


class RuleFinder:
    """Greedy rule induction: adds the condition that most raises the F1 score, and adjusts the
    others to it by coordinate ascent.

    Parameters
    ----------
    X : ndarray of shape (n, d)
    is_categorical : ndarray of shape (d,)
    thresholds : Thresholds
        Bounds prefer the known ones, and become known.
    labels, is_sure : ndarray of shape (n,)
        Conditions are chosen on a sample of the rows that are sure, and counted on all.
    """

    def __init__(
        self,
        X: np.ndarray,
        is_categorical: np.ndarray,
        thresholds: Thresholds,
        labels: np.ndarray,
        is_sure: np.ndarray,
    ) -> None:
        self._X, self._is_categorical, self._labels = X, is_categorical, labels
        self._thresholds, self._is_cut = thresholds, np.zeros(X.shape[1])
        self._is_cut[: len(thresholds.known)] = [*map(bool, thresholds.known)]  # these win a tie
        size = np.clip(
            _SAMPLED_CELLS // max(X.shape[1], 1),
            500,
            max(_SAMPLE, _SAMPLED_EACH * labels.max(initial=0)),
        )
        rows = np.flatnonzero(is_sure)[seeded_sample(int(is_sure.sum()), size)]
        self._sample, self._sample_labels = np.asfortranarray(X[rows]), labels[rows]
        columns, self._tops = SortedColumns.of(self._sample), []  # each bin's largest value
        self._bins, self._n_known = np.zeros(self._sample.shape, dtype=np.intp), columns.counts
        for j, column in enumerate(self._sample.T):
            distinct = np.unique(columns[j])
            self._tops.append(distinct[::-1][:: len(distinct) // _BINS + 1][::-1])
            self._bins[:, j] = self._tops[j].searchsorted(column) + 1
        self._bins[~np.isfinite(self._sample)] = 0

    def rule_for(self, label: int) -> Rule:
        members = self._sample_labels == label
        conditions: list[Condition] = []
        # What to beat is a rule that holds for all rows: for all that have its column, that is.
        size = max(members.sum(), 1)
        unconditional = 2 * (self._bins[members] > 0).sum(axis=0) / (size + self._n_known)
        score = min(2 * size / (size + len(members)), unconditional.max(initial=0))
        while members.any() and self._tops and len(conditions) < _MOST_CONDITIONS:
            condition, better = self._best_beside(conditions, members, score)
            if condition is None:
                break
            longer, better = self._adjusted([*conditions, condition], members, better)
            if better < score + _LEAST_GAIN * (1 if conditions else 0.01):
                break
            conditions, score = longer, better
        for found in (condition for condition in conditions if not condition.values):
            bounds = found.low, found.high
            self._thresholds.known[found.column] += [end for end in bounds if end is not None]
        matched = _all_hold(conditions, self._X)
        hits = np.count_nonzero(self._labels[matched] == label)
        named = self._X[np.ix_(self._labels == label, [found.column for found in conditions])]
        n_unknown = np.count_nonzero(np.isnan(named).any(axis=1))
        return Rule(tuple(conditions), int(matched.sum()), int(hits), int(n_unknown))

    def _adjusted(
        self, conditions: list[Condition], members: np.ndarray, score: float
    ) -> tuple[list[Condition], float]:
        """A condition that had to do all the work alone is too narrow once others join it."""
        for turn in range(_ADJUSTMENTS * len(conditions) * (len(conditions) > 1)):
            i = turn % len(conditions)
            condition, score = self._best_beside(
                conditions[:i] + conditions[i + 1 :], members, score
            )
            if condition:
                conditions[i] = condition
            elif turn >= len(conditions) - 2:
                break
        return conditions, score

    def _best_beside(
        self, others: list[Condition], members: np.ndarray, score: float
    ) -> tuple[Condition | None, float]:
        """The condition that gives the best F1 with the `others`, if that beats `score`."""
        rows, size = np.flatnonzero(_all_hold(others, self._sample)), members.sum()
        n_columns, width = len(self._tops), max(map(len, self._tops)) + 1
        cells = self._bins[rows] + width * np.arange(n_columns)
        counts, hits = (
            np.bincount(part.ravel(), minlength=n_columns * width).reshape(-1, width)
            for part in (cells, cells[members[rows]])
        )
        counts[:, 0] = hits[:, 0] = 0
        best = None
        # Dinkelbach's method: a selection beats F1 = score if its gains sum to enough.
        for _ in range(8):
            gains = 2 * hits - score * counts
            totals = np.cumsum(gains, axis=1)
            # The best run of bins is the maximum subarray.
            runs = totals - np.minimum.accumulate(totals, axis=1)
            merits = np.where(self._is_categorical, gains.clip(0).sum(axis=1), runs.max(axis=1))
            j = int((merits + 1e-6 * self._is_cut).argmax())
            chosen = gains[j] > 0
            if not self._is_categorical[j]:
                last = int(runs[j].argmax())
                first = last - int(totals[j, last::-1].argmin())
                chosen = (np.arange(width) > first) & (np.arange(width) <= last)
            better = 2 * hits[j, chosen].sum() / (size + counts[j, chosen].sum())
            if better <= score:
                break
            best, score = (j, chosen), better
        return self._condition(*best, rows, size) if best else None, score

    def _condition(self, j: int, chosen: np.ndarray, rows: np.ndarray, size: int) -> Condition:
        """For the `chosen` bins of column j, with round bounds among these `rows` of the sample."""
        tops, bins = self._tops[j], np.flatnonzero(chosen) - 1
        if self._is_categorical[j]:
            return Condition(j, values=tuple(int(code) for code in tops[bins]))
        values = self._sample[rows[self._bins[rows, j] > 0], j]
        below = values <= tops[bins[0] - 1] if bins[0] else np.zeros(len(values), dtype=bool)
        above = values > tops[bins[-1]]
        inside = values[~below & ~above]
        # A bound that keeps out only a stray row or two is not worth reading.
        few = min(_LEAST_GAIN * size, max(below.sum(), above.sum(), 1) - 1)
        low = self._thresholds.between(j, values[below], inside) if below.sum() > few else None
        high = self._thresholds.between(j, inside, values[above]) if above.sum() > few else None
        if low is None and high is None:  # the condition is to have a value at all
            high = self._thresholds.between(j, inside.max(keepdims=True), inside.max(keepdims=True))
        return Condition(j, low, high)


def _all_hold(conditions: list[Condition], X: np.ndarray) -> np.ndarray:
    return reduce(np.logical_and, (c.holds(X) for c in conditions), np.ones(len(X), dtype=bool))
