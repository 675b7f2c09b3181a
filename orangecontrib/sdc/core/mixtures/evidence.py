"""Rows as the mixture sees them: observed scores, observed categories, and nothing else."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.ordering import distinct_rows


@dataclass(frozen=True)
class GapGroup:
    """The rows that lack the same number of columns: `rows[i]` lacks `gaps[pattern[i]]`."""

    rows: np.ndarray
    pattern: np.ndarray
    gaps: np.ndarray

    @cached_property
    def columns(self) -> np.ndarray:
        """Each row's gaps."""
        return self.gaps[self.pattern]


@dataclass(frozen=True)
class Evidence:
    """`scores` has NaN for a gap, and `codes` -1.

    `levels` counts each categorical column's values, and `floor` is the least variance
    that a cluster may claim in each numeric column. `promoted` marks rows that are anchors
    however few values they have.
    """

    scores: np.ndarray
    codes: np.ndarray
    levels: np.ndarray
    floor: np.ndarray
    promoted: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.scores)

    def take(self, rows: np.ndarray | slice) -> "Evidence":
        promoted = None if self.promoted is None else self.promoted[rows]
        return replace(self, scores=self.scores[rows], codes=self.codes[rows], promoted=promoted)

    @property
    def width(self) -> int:
        return self.scores.shape[1] + len(self.levels)

    def with_columns(self, kept: np.ndarray) -> "Evidence":
        """`kept` marks the numeric, then the categorical columns."""
        numeric, categorical = np.split(kept, [self.scores.shape[1]])
        return Evidence(
            self.scores[:, numeric],
            self.codes[:, categorical],
            self.levels[categorical],
            self.floor[numeric],
            self.promoted,
        )

    @cached_property
    def seen(self) -> np.ndarray:
        return (~np.isnan(self.scores)).astype(float)

    @cached_property
    def seen_singly(self) -> np.ndarray:
        return self.seen.astype(np.float32)

    @cached_property
    def n_seen(self) -> np.ndarray:
        return self.seen.sum(axis=1).astype(np.intp)

    @cached_property
    def is_anchor(self) -> np.ndarray:
        """Rows with enough values to stand at a place, not merely somewhere along a line."""
        n_known = self.n_seen + (self.codes >= 0).sum(axis=1)
        enough_rows = min(max(len(self) // 10, 15), len(self))
        is_anchor = n_known >= min(3, self.width, np.sort(n_known)[-enough_rows])
        return is_anchor if self.promoted is None else is_anchor | (self.promoted & (n_known > 0))

    @cached_property
    def terms(self) -> np.ndarray:
        """The scores with 0 for a gap, which drops it from every sum."""
        return np.where(self.seen > 0, self.scores, 0)

    @cached_property
    def moments(self) -> np.ndarray:
        """Powers 0, 1 and 2 of the observed scores, side by side."""
        return np.hstack([self.seen, self.terms, self.terms**2])

    @cached_property
    def column_of_level(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.levels)), self.levels)

    @cached_property
    def one_hot(self) -> np.ndarray:
        level = np.arange(self.levels.sum()) - (self.levels.cumsum() - self.levels).repeat(
            self.levels
        )
        return (self.codes[:, self.column_of_level] == level).astype(np.float32)

    @cached_property
    def level_shares(self) -> np.ndarray:
        return self.one_hot.mean(axis=0, dtype=float)

    @cached_property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Coordinates for distances, and which are observed. Rare categories are not scaled up."""
        return self.places_around(self.answered_shares)

    def places_around(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The `places`, with the categories centred on these shares."""
        answered = self._answered()
        centred = (self.one_hot - shares) * answered
        return np.hstack([self.terms, centred]), np.hstack([self.seen, answered])

    @property
    def answered_shares(self) -> np.ndarray:
        """Each category's share of the rows that have a value in its column."""
        return self.one_hot.sum(axis=0) / np.maximum(self._answered().sum(axis=0), 1)

    def _answered(self) -> np.ndarray:
        return (self.codes >= 0)[:, self.column_of_level]

    @cached_property
    def gap_groups(self) -> list[GapGroup]:
        missing = np.isnan(self.scores)
        n_gaps = missing.sum(axis=1)
        groups = []
        for count in np.unique(n_gaps[n_gaps > 0]):
            rows = np.flatnonzero(n_gaps == count)
            first, pattern, _ = distinct_rows(np.packbits(missing[rows], axis=1))
            gaps = np.nonzero(missing[rows[first]])[1].reshape(-1, count)
            by_pattern = np.argsort(pattern, kind="stable")
            groups.append(GapGroup(rows[by_pattern], pattern[by_pattern], gaps))
        return groups
