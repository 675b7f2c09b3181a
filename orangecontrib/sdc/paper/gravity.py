"""The paper's gravity: complete rows of low density move toward their five nearest neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..utils.neighbours import TREE_DIMENSIONS, approximate_nearest, build_tree, nearest
from ..utils.ordering import distinct_rows, seeded_sample
from ..utils.parallel import blocks, map_parallel
from ..utils.progress import Progress, silent, stage
from .density import RADIUS_IN_SPACINGS, as_matrix, count_within, safe_magnitude

NEIGHBOURS = 5
MIN_COMPLETE_ROWS = NEIGHBOURS + 1
EXACT_ROWS = 15_000

_SEARCHED = NEIGHBOURS + 2  # the row itself, and one more to notice a tie for fifth place
_SEARCHED_IN_TIES = 32
_TIE_TOLERANCE = 1e-5
_DENSITY_SAMPLE = 2_000
_LEAST_SAMPLED_COUNT = 20


def enhance(X: ArrayLike) -> np.ndarray:
    """Move the complete rows of below-average density toward their five nearest neighbours.

    This is the paper's equation, exact and on unscaled values. All rows move at once, a
    neighbour at distance 0 does not pull, and equidistant neighbours share their pull.
    With fewer than six complete rows nothing moves.

    Parameters
    ----------
    X : array-like of shape (n, d) or (n,)
        Rows with NaN or inf neither move nor pull.

    Returns
    -------
    ndarray
        A moved copy of `X`.
    """
    moved = as_matrix(X).copy()
    complete = np.isfinite(moved).all(axis=1)
    if complete.sum() >= MIN_COMPLETE_ROWS and moved.size:
        magnitude = safe_magnitude(moved[complete])
        field, inverse = Field.fit(moved[complete] / magnitude)
        moved[complete] += field.moves[inverse] * magnitude
    return moved.reshape(np.shape(X))


@dataclass
class Field:
    """Distinct complete rows, and the pull that they exert."""

    points: np.ndarray
    copies: np.ndarray
    spacing: float
    counted: np.ndarray
    radius: float
    mean_density: float
    is_low: np.ndarray
    moves: np.ndarray
    estimated: bool

    @classmethod
    def fit(
        cls, rows: np.ndarray, literal: bool = True, progress: Progress = silent
    ) -> tuple["Field", np.ndarray]:
        """The field, and each row's place among its points.

        Unless `literal`, a large field is estimated, and a table repeated whole counts once.
        """
        first, inverse, copies = distinct_rows(rows)
        if not literal:
            copies //= np.gcd.reduce(copies)
        points = np.ascontiguousarray(rows[first])
        estimated = not literal and len(points) > EXACT_ROWS and rows.shape[1] > TREE_DIMENSIONS
        if estimated:
            distances, indices = approximate_nearest(points, _SEARCHED, stage(progress, 0, 0.6))
        else:
            distances, indices = nearest(points, points, _SEARCHED, stage(progress, 0, 0.6))
        spacing = float(distances[:, min(1, len(points) - 1)].mean())

        radius, counted_rows = RADIUS_IN_SPACINGS * spacing, np.arange(len(points)).repeat(copies)
        if estimated:
            counted = points[counted_rows[seeded_sample(len(counted_rows), _DENSITY_SAMPLE)]]
            # Within a small R most rows would see none of the sample.
            enough = nearest(counted, counted, _LEAST_SAMPLED_COUNT)[0][:, -1]
            radius = max(radius, float(np.median(enough)))
        else:
            counted = points[counted_rows]
        counts = count_within(points, counted, radius, stage(progress, 0.6, 0.9))
        mean = float(counts @ copies / copies.sum())

        moves = np.zeros_like(points)
        field = cls(points, copies, spacing, counted, radius, mean, counts < mean, moves, estimated)
        low = np.flatnonzero(field.is_low)
        moves[low] = field._pull(points[low], distances[low], indices[low], stage(progress, 0.9, 1))
        return field, inverse

    @cached_property
    def _tree(self) -> cKDTree:
        """Kept, since Orange hands over a long table in parts."""
        return build_tree(self.points)

    def act_on(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Moves and low-density marks for any complete rows. The field's own get theirs back, even
        if their last digits have changed, as a logarithm's do from one processor to the next."""
        reach = _TIE_TOLERANCE * self.spacing + 1e-300
        apart, own = self._tree.query(rows, p=np.inf, distance_upper_bound=reach)
        own = np.where(np.isfinite(apart), own, -1)
        moves, is_low = self.moves[own], self.is_low[own]
        new = np.flatnonzero(own < 0)
        if len(new):
            is_low[new] = count_within(rows[new], self.counted, self.radius) + 1 < self.mean_density
            moves[new] = 0
        low = new[is_low[new]]
        if len(low):
            moves[low] = self._pull(rows[low], *nearest(rows[low], self.points, _SEARCHED))
        return moves, is_low

    def _pull(
        self,
        rows: np.ndarray,
        distances: np.ndarray,
        indices: np.ndarray,
        progress: Progress = silent,
    ) -> np.ndarray:
        moves = self._pull_of(rows, distances, indices, progress)
        if not self.estimated and len(rows):
            fifth = distances[:, max(distances.shape[1] - 2, 0)]
            tied = np.flatnonzero(distances[:, -1] <= fifth * (1 + _TIE_TOLERANCE))
            if len(tied):
                wider = nearest(rows[tied], self.points, _SEARCHED_IN_TIES, stage(progress, 1, 1))
                moves[tied] = self._pull_of(rows[tied], *wider, stage(progress, 1, 1))
        return moves

    def _pull_of(
        self, rows: np.ndarray, distances: np.ndarray, indices: np.ndarray, progress: Progress
    ) -> np.ndarray:
        def pull(part: slice) -> np.ndarray:
            offsets = self.points[indices[part]] - rows[part, None]
            copies = self.copies[indices[part]]
            copies[:, 0] -= distances[part, 0] == 0  # a row is not its own neighbour
            return self.spacing / 2 * _force(offsets, distances[part], copies)

        parts = blocks(len(rows), 2**18 // (indices.shape[1] * rows.shape[1]))
        return np.vstack([rows[:0], *map_parallel(pull, parts, progress)])


def _force(offsets: np.ndarray, distances: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """Σj |n1 − nj| · (nj − x) / |x − nj|², with tied neighbours sharing first and fifth place."""

    def share_of_first(places: int) -> np.ndarray:
        last = np.minimum((np.cumsum(copies, axis=1) < places).sum(axis=1), copies.shape[1] - 1)
        edge = np.take_along_axis(distances, last[:, None], axis=1)
        tied = copies * (np.abs(distances - edge) <= _TIE_TOLERANCE * edge)
        inside = copies * (distances < edge) - tied * (distances < edge)
        free = places - inside.sum(axis=1, keepdims=True)
        return inside + tied * free / np.maximum(tied.sum(axis=1, keepdims=True), 1)

    first = share_of_first(1)
    from_first = np.zeros_like(distances)
    for j in np.flatnonzero(first.any(axis=0)):
        rows = np.flatnonzero(first[:, j])
        apart = np.linalg.norm(offsets[rows] - offsets[rows, j, None], axis=2)
        from_first[rows] += first[rows, j, None] * apart
    squared = np.where(distances**2 > 0, distances**2, np.inf)
    return np.einsum("ij,ijk->ik", share_of_first(NEIGHBOURS) * from_first / squared, offsets)
