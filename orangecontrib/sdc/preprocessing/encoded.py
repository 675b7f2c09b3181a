"""Rows as the mixture sees them: observed scores, observed categories, and nothing else."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..utils.ordering import distinct_rows

PAST_LIMIT = 0.5  # where a censored value stands for all but the mixture, in standard scores


class GapGroup(NamedTuple):
    """The `rows` (n,) that lack g columns each. Row i lacks `columns[i]`, of shape (g,), which is
    `gaps[pattern[i]]`."""

    rows: np.ndarray
    pattern: np.ndarray
    gaps: np.ndarray
    columns: np.ndarray


@dataclass(frozen=True)
class EncodedData:
    """n rows, in d numeric and c categorical columns.

    Attributes
    ----------
    scores : ndarray of shape (n, d)
        Standard scores; NaN for a gap.
    codes : ndarray of shape (n, c)
        Categories from 0; -1 for a gap.
    n_levels : ndarray of shape (c,)
    min_variance : ndarray of shape (d,)
        The least variance that a cluster may claim.
    sides : ndarray of shape (n, d), optional
        -1 or 1 where a value is censored, below or above a limit.
    weights : ndarray of shape (d + c,), optional
        At most 1.
    """

    scores: np.ndarray
    codes: np.ndarray
    n_levels: np.ndarray
    min_variance: np.ndarray
    sides: np.ndarray | None = None
    weights: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.scores)

    def take(self, rows: np.ndarray | slice) -> "EncodedData":
        sides = None if self.sides is None else self.sides[rows]
        return replace(self, scores=self.scores[rows], codes=self.codes[rows], sides=sides)

    @property
    def width(self) -> int:
        return self.scores.shape[1] + len(self.n_levels)

    def with_columns(self, kept: np.ndarray) -> "EncodedData":
        """`kept` (d + c,) marks the numeric, then the categorical columns."""
        numeric, categorical = np.split(kept, [self.scores.shape[1]])
        return EncodedData(
            self.scores[:, numeric],
            self.codes[:, categorical],
            self.n_levels[categorical],
            self.min_variance[numeric],
            None if self.sides is None else self.sides[:, numeric],
            None if self.weights is None else self.weights[kept],
        )

    @cached_property
    def is_censored(self) -> bool:
        return self.sides is not None and bool(self.sides.any())

    @cached_property
    def _without_censored(self) -> "EncodedData":
        return replace(self, scores=np.where(self.sides, np.nan, self.scores), sides=None)  # type: ignore[arg-type]

    @property
    def measured(self) -> "EncodedData":
        """With gaps for the censored values."""
        return self._without_censored if self.is_censored else self

    def limits_at(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The limits and the sides of these cells; 0 for one that is not censored."""
        assert self.sides is not None
        sides = self.sides[rows, columns]
        return (self.zero_filled[rows, columns] - PAST_LIMIT * sides) * np.abs(sides), sides

    @cached_property
    def distinct_limits(self) -> tuple[csr_array, np.ndarray, np.ndarray, np.ndarray]:
        """Which rows lie beyond which of u limits (n, u); and their columns, values and sides."""
        rows, columns = np.nonzero(self.sides)  # type: ignore[arg-type]
        limits, sides = self.limits_at(rows, columns)
        first, inverse, _ = distinct_rows(np.column_stack([columns, limits, sides]))
        is_beyond = csr_array((np.ones(len(rows)), (rows, inverse)), (len(self), len(first)))
        return is_beyond, columns[first], limits[first], sides[first]

    @cached_property
    def coordinate_weights(self) -> np.ndarray:
        """For the scores, and then the levels."""
        weights = np.ones(self.width) if self.weights is None else self.weights
        return weights.repeat([*[1] * self.scores.shape[1], *self.n_levels])

    @cached_property
    def observed(self) -> np.ndarray:
        """(n, d): 1 for a score, and 0 for a gap."""
        return (~np.isnan(self.scores)).astype(float)

    @cached_property
    def observed_float32(self) -> np.ndarray:
        return self.observed.astype(np.float32)

    @cached_property
    def n_observed(self) -> np.ndarray:
        return self.observed.sum(axis=1).astype(np.intp)

    @cached_property
    def zero_filled(self) -> np.ndarray:
        """The scores with 0 for a gap, which drops it from every sum."""
        return np.where(self.observed > 0, self.scores, 0)

    @cached_property
    def moments(self) -> np.ndarray:
        """(n, 3d): powers 0, 1 and 2 of the observed scores."""
        return np.hstack([self.observed, self.zero_filled, self.zero_filled**2])

    @cached_property
    def column_of_level(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.n_levels)), self.n_levels)

    @cached_property
    def one_hot(self) -> np.ndarray:
        """(n, sum of n_levels); all 0 in a column where the row has a gap."""
        starts = (self.n_levels.cumsum() - self.n_levels).repeat(self.n_levels)
        is_hot = self.codes[:, self.column_of_level] == np.arange(len(starts)) - starts
        return is_hot.astype(np.float32)

    @cached_property
    def level_frequencies(self) -> np.ndarray:
        """Among all rows."""
        return self.one_hot.mean(axis=0, dtype=float)

    @property
    def observed_frequencies(self) -> np.ndarray:
        """Among the rows that have a value in the level's column."""
        n_known = (self.codes >= 0).sum(axis=0)[self.column_of_level]
        return self.one_hot.sum(axis=0) / np.maximum(n_known, 1)

    def coordinates(self, centre: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The scores and the one-hot levels, with 0 for a gap, and which of them are observed.

        Levels are centred, by default on their own frequencies. Rare ones are not scaled up.
        """
        known = (self.codes >= 0)[:, self.column_of_level]
        centred = (self.one_hot - (self.observed_frequencies if centre is None else centre)) * known
        points = np.hstack([self.zero_filled, centred]) * np.sqrt(self.coordinate_weights)
        return points, np.hstack([self.observed, known])

    @cached_property
    def gap_groups(self) -> list[GapGroup]:
        missing, groups = np.isnan(self.scores), []
        n_gaps = missing.sum(axis=1)
        for count in np.unique(n_gaps[n_gaps > 0]):
            rows = np.flatnonzero(n_gaps == count)
            first, pattern, _ = distinct_rows(np.packbits(missing[rows], axis=1))
            gaps = np.nonzero(missing[rows[first]])[1].reshape(-1, count)
            order = np.argsort(pattern, kind="stable")
            groups.append(GapGroup(rows[order], pattern[order], gaps, gaps[pattern[order]]))
        return groups
