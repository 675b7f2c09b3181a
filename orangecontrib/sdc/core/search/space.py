"""Rows as points, for proposing and measuring. The clusters that win are fitted to the values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..mixtures.evidence import Evidence
from ..support.neighbours import as_queries, as_targets
from .axes import Axes
from .tree import Tree

_NEIGHBOURS = 10
_AXES = 20
_SHRINKAGE = 0.1  # of a covariance toward a ball


@dataclass(frozen=True, eq=False)
class Space:
    points: np.ndarray

    @classmethod
    def of(cls, evidence: Evidence) -> "Space":
        places, seen = evidence.places
        blurred = places + _blur(evidence) * seen
        return cls(Axes.fit(blurred, _AXES).place(blurred, seen))

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def near(self) -> int:
        return min(int(np.sqrt(len(self)) * 0.8), _NEIGHBOURS, len(self) - 1) or 1

    @cached_property
    def neighbours(self) -> np.ndarray:
        """Each row's nearest others, nearest first: three times as many as are `near`."""
        count = max(min(3 * self.near, len(self) // 4), self.near)
        if self.points.shape[1] <= 4:
            return cKDTree(self.points).query(self.points, range(2, count + 2))[1]
        squared = as_queries(self.points) @ as_targets(self.points)
        np.fill_diagonal(squared, np.inf)
        found = np.argpartition(squared, count - 1, axis=1)[:, :count]
        return np.take_along_axis(found, np.take_along_axis(squared, found, 1).argsort(), 1)

    @cached_property
    def evened(self) -> "Space":
        """Stretched so that rows scatter about their neighbours alike in all directions."""
        offsets = self.points - self.points[self.neighbours[:, : self.near]].mean(axis=1)
        variances, axes = np.linalg.eigh(offsets.T @ offsets)
        return Space(
            self.points @ axes / np.sqrt(variances + _SHRINKAGE * variances.mean() + 1e-12)
        )

    def tree(self, core: int) -> Tree:
        return Tree.of(self.points, self.neighbours[:, : self.near], min(core, self.near))


def _blur(evidence: Evidence) -> np.ndarray:
    """The step between two rounded values, or two categories, is no empty space."""
    widths = np.append(np.sqrt(evidence.floor), np.full(evidence.levels.sum(), 0.5))
    return widths * np.random.RandomState(0).uniform(-1, 1, (len(evidence), len(widths)))
