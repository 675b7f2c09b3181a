"""The ways in which the rows are sketched into groups, before any mixture is fitted."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.cluster.vq import vq
from scipy.linalg import eigh, qr

from ..support.neighbours import as_queries, as_targets
from ..support.ordering import seeded_sample
from .space import Space

_USUAL_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 36, 54, 80)
_ELBOWS = 2
_MERGED_ROWS = 2_000  # Ward's rule takes the square of this
_LINKED_ROWS = 500  # and an eigensolver the cube
_LINKED_GROUPS = 14
_TELEPORT = 0.02  # links from all to all keep a few stray rows from being the first group


class Proposer(ABC):
    """Its `strengths` fall: the first tells how plainly one group parts in two, the next how
    plainly two part in three. If it `is_traced`, its groups may keep any shape."""

    strengths: np.ndarray
    is_traced = False

    def __init__(self, space: Space) -> None:
        self.space = space

    @abstractmethod
    def labels(self, count: int) -> np.ndarray:
        """At most this many groups."""

    def counts(self) -> list[int]:
        """The usual ones, and those after which the strength drops most."""
        most = max(min(np.sqrt(len(self.space)), len(self.strengths)), 2)
        return sorted({*(k for k in _USUAL_COUNTS if k <= most), *self._elbows(_ELBOWS)})

    def _elbows(self, how_many: int) -> list[int]:
        strengths = self.strengths[: int(2 * np.sqrt(len(self.space)))]
        drops = (strengths[1:] / (strengths[:-1] + 1e-9)).round(5)
        return (2 + np.argsort(drops, kind="stable")[:how_many]).tolist()


class Compact(Proposer):
    """Round groups: Ward's hierarchy, then k-means."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._rows = seeded_sample(len(space), _MERGED_ROWS)
        self._merges = ward(space.points[self._rows])
        self.strengths = self._merges[::-1, 2]

    def labels(self, count: int) -> np.ndarray:
        if count > len(self._merges):
            rows = seeded_sample(len(self.space), count)
            return k_means(self.space.points, rows, np.arange(len(rows)))
        return k_means(self.space.points, self._rows, fcluster(self._merges, count, "maxclust"))


class Neighbourly(Proposer):
    """Groups that keep rows with their nearest neighbours: spectral clustering."""

    def __init__(self, space: Space) -> None:
        super().__init__(space.evened)
        points = self.space.points
        some = self.space
        if len(some) > _LINKED_ROWS:
            some = Space(points[seeded_sample(len(points), _LINKED_ROWS)])
        self._nearest = (as_queries(points) @ as_targets(some.points)).argmin(axis=1)
        n = len(some)
        links = np.full((n, n), _TELEPORT / n, dtype=np.float32)
        links[np.arange(n)[:, None], some.neighbours[:, : some.near]] += 1 / some.near
        links += links.T
        scale = links.sum(axis=1) ** -0.5
        wanted = [max(n - _LINKED_GROUPS, 0), n - 1]
        # The default driver can fail where many values are equal.
        values, axes = eigh(links * scale * scale[:, None], subset_by_index=wanted, driver="evx")
        self._axes, self.strengths = axes[:, ::-1].astype(float), 1 / (1 - values[-2::-1])

    def labels(self, count: int) -> np.ndarray:
        """By the pivoted rounding of Damle, Minden and Ying (2019)."""
        axes = self._axes[:, :count]
        pivots = qr(axes.T, pivoting=True, mode="r")[1][: axes.shape[1]]
        left, _, right = np.linalg.svd(axes[pivots].T)
        labels = np.abs(axes @ left @ right).argmax(axis=1)
        directions = axes / (np.linalg.norm(axes, axis=1, keepdims=True) + 1e-12)
        return k_means(directions, np.arange(len(axes)), labels)[self._nearest]


class Connected(Proposer):
    """Groups of any shape, with empty space between them."""

    is_traced = True

    def __init__(self, space: Space) -> None:
        super().__init__(space.evened)
        self._tree = self.space.tree(core=3)
        self.strengths = np.sort(self._tree.weights)[::-1] + 1

    def counts(self) -> list[int]:
        """Where no empty space is, its other counts only chip off a few rows."""
        return sorted({2, 3, *self._elbows(2 * _ELBOWS)})

    def labels(self, count: int) -> np.ndarray:
        return self._tree.parts(count)


class Fused(Proposer):
    """The cells that the paper's fusion makes of the cuts in the valleys."""

    def __init__(self, space: Space, cells: np.ndarray) -> None:
        super().__init__(space)
        self._cells = cells

    def counts(self) -> list[int]:
        return [len(np.unique(self._cells))]

    def labels(self, count: int) -> np.ndarray:
        return np.minimum(np.unique(self._cells, return_inverse=True)[1], count - 1)


def k_means(points: np.ndarray, rows: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """From these `labels` of some `rows`. scikit-learn's takes longer to start than this to end."""
    members = points[rows]
    for _ in range(8):
        sizes = np.bincount(labels)
        sums = np.transpose([np.bincount(labels, column) for column in members.T])
        centres = sums[sizes > 0] / sizes[sizes > 0, None]
        before, labels, members = labels, vq(points, centres, check_finite=False)[0], points
        if np.array_equal(before, labels):
            break
    return labels
