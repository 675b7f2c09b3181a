"""Rows as points, for proposing and scoring. The clusters that win are fitted to the values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.cluster.hierarchy import ward
from scipy.spatial import cKDTree

from ...preprocessing.encoded import EncodedData
from ...utils.neighbours import as_queries, as_targets
from ...utils.ordering import hashed
from .ppca import expected_rows, pca
from .spanning_tree import SpanningTree

_BLUR = 2.0  # of a column with no weight, lest whitening bring it back
_NEIGHBOURS = 10
_COMPONENTS = 20
_SHRINKAGE = 0.1  # of a covariance toward a ball
_WARD_ROWS = 2_000  # its time is the square of this
_PAIRED_ROWS = 400
_PLAIN_GAP = 6.0  # times a point's own core distance; a wider gap is no plainer to it


@dataclass(frozen=True, eq=False)
class Embedding:
    """`points` (n, q), and what proposers and the score ask of them, each computed once.

    They are in a random order, so the first ones are a sample.
    """

    points: np.ndarray

    @classmethod
    def jittered(cls, points: np.ndarray, axes: np.ndarray, keys: np.ndarray) -> "Embedding":
        """The `points` (n, q), each moved along the `axes` (p, q) by chance, as its key has it."""
        noise = hashed(keys[:, None] + np.arange(len(axes), dtype=np.uint64)).view(np.int64)
        return cls(points + noise @ (axes / 2**63))

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def n_near(self) -> int:
        return min(int(np.sqrt(len(self)) * 0.8), _NEIGHBOURS, len(self) - 1) or 1

    @cached_property
    def neighbours(self) -> np.ndarray:
        """Each point's nearest others, nearest first: up to three times `n_near` of them."""
        count = max(min(3 * self.n_near, len(self) // 4), self.n_near)
        if self.points.shape[1] <= 4:
            return cKDTree(self.points).query(self.points, range(2, count + 2))[1]
        squared = as_queries(self.points) @ as_targets(self.points)
        np.fill_diagonal(squared, np.inf)
        found = np.argpartition(squared, count - 1, axis=1)[:, :count]
        return np.take_along_axis(found, np.take_along_axis(squared, found, 1).argsort(), 1)

    @property
    def near(self) -> np.ndarray:
        """The first `n_near` of the `neighbours`."""
        return self.neighbours[:, : self.n_near]

    @cached_property
    def mutual_pairs(self) -> np.ndarray:
        """(2, m): the points of which each is `near` the other."""
        pairs = np.array([np.arange(len(self)).repeat(self.n_near), self.near.ravel()])
        return pairs[:, (self.near[pairs[1]] == pairs[0, :, None]).any(axis=1)]

    @cached_property
    def whitened(self) -> "Embedding":
        """Stretched so that points scatter about their neighbours alike in all directions."""
        offsets = self.points - self.points[self.near].mean(axis=1)
        variances, axes = np.linalg.eigh(offsets.T @ offsets)
        return Embedding(
            self.points @ axes / np.sqrt(variances + _SHRINKAGE * variances.mean() + 1e-12)
        )

    @cached_property
    def minimax_distances(self) -> tuple[np.ndarray, np.ndarray]:
        """Some m of the points, and the longest link (m, m) on the way to each, by columns."""
        tree = SpanningTree.of(self.points, self.near, min_samples=5)
        places = np.flatnonzero(tree.order < _PAIRED_ROWS)
        widest = _PLAIN_GAP * tree.core_distances[tree.order[places]].astype(np.float32)
        return tree.order[places], np.minimum(tree.minimax_distances(places), widest)

    @cached_property
    def ward_linkage(self) -> np.ndarray:
        """scipy's linkage matrix of the first points."""
        return ward(self.points[:_WARD_ROWS])


def embed(data: EncodedData) -> tuple[np.ndarray, np.ndarray]:
    """The rows as points (n, q), and the axes (p, q) along which to jitter them: the step between
    two rounded values, or two categories, must not pass for a gap."""
    expected = expected_rows(*data.coordinates(), _COMPONENTS)
    expected -= expected.mean(axis=0)
    axes = pca(expected, _COMPONENTS).components.T
    variances = np.append(data.min_variance, np.full(data.n_levels.sum(), 0.25))
    weights = data.coordinate_weights
    widths = np.sqrt(variances * weights + _BLUR * (1 - weights) ** 2)
    return expected @ axes, widths[:, None] * axes
