"""The paper's cluster-information enhancement (its section 2.2, and Algorithm 2): complete rows of
low density move toward their five nearest neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..utils.neighbours import TREE_DIMENSIONS, approximate_nearest, build_tree, nearest
from ..utils.ordering import distinct_rows, seeded_sample
from ..utils.parallel import BLOCK_CELLS, blocks, map_parallel
from ..utils.progress import Progress, silent, stage, stages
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

    This is the paper's Equation 2, exact and on unscaled values. All rows move at once, a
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
        field, inverse = GravityField.fit(moved[complete] / magnitude)
        moved[complete] += field.moves[inverse] * magnitude
    return moved.reshape(np.shape(X))


@dataclass
class GravityField:
    """The M complete rows of a table, and the forces that they exert.

    Attributes
    ----------
    points, copies : ndarray of shape (m, d) and (m,)
        The distinct rows, and how often each occurs.
    spacing : float
        The paper's G: the mean distance from a point to its nearest neighbour.
    counted : ndarray of shape (M, d)
        The rows that a density counts. If the field is `estimated`, a sample of them.
    radius, mean_density : float
        The paper's R, and its mean ρ.
    is_low, moves : ndarray of shape (m,) and (m, d)
        Marks on the low-density points, and their displacements S.
    """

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
        cls, rows: np.ndarray, as_published: bool = True, progress: Progress = silent
    ) -> tuple["GravityField", np.ndarray]:
        """The field of complete `rows` (M, d), and each row's place (M,) among its points.

        Unless `as_published`, a large field is estimated, and a table repeated whole counts once.
        """
        searching, counting, moving = stages(progress, 6, 3, 1)
        first, inverse, copies = distinct_rows(rows)
        if not as_published:
            copies //= np.gcd.reduce(copies)
        points = np.ascontiguousarray(rows[first])
        estimated = (
            not as_published and len(points) > EXACT_ROWS and rows.shape[1] > TREE_DIMENSIONS
        )
        if estimated:
            distances, indices = approximate_nearest(points, _SEARCHED, searching)
        else:
            distances, indices = nearest(points, points, _SEARCHED, searching)
        spacing = float(distances[:, min(1, len(points) - 1)].mean())

        radius, counted = RADIUS_IN_SPACINGS * spacing, points.repeat(copies, axis=0)
        if estimated:
            counted = counted[seeded_sample(len(counted), _DENSITY_SAMPLE)]
            # Within a small R most rows would see none of the sample.
            enough = nearest(counted, counted, _LEAST_SAMPLED_COUNT)[0][:, -1]
            radius = max(radius, float(np.median(enough)))
        densities = count_within(points, counted, radius, counting)
        mean = float(densities @ copies / copies.sum())

        low, moves = densities < mean, np.zeros_like(points)
        field = cls(points, copies, spacing, counted, radius, mean, low, moves, estimated)
        moves[low] = field._displacements(points[low], distances[low], indices[low], moving)
        return field, inverse

    @cached_property
    def _tree(self) -> cKDTree:
        """Kept, since Orange hands over a long table in parts."""
        return build_tree(self.points)

    def moves_of(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Moves (n, d) and low-density marks (n,) for any complete `rows` (n, d).

        The field's own rows get theirs back, even if their last digits have changed, as a
        logarithm's do from one processor to the next.
        """
        tolerance = _TIE_TOLERANCE * self.spacing + 1e-300
        distances, own = self._tree.query(rows, p=np.inf, distance_upper_bound=tolerance)
        is_new = np.isinf(distances)
        own[is_new] = 0
        moves, is_low = np.where(is_new[:, None], 0, self.moves[own]), self.is_low[own]
        if is_new.any():
            densities = 1 + count_within(rows[is_new], self.counted, self.radius)
            is_low[is_new] = densities < self.mean_density
        if (low := is_new & is_low).any():
            moves[low] = self._displacements(rows[low], *nearest(rows[low], self.points, _SEARCHED))
        return moves, is_low

    def _displacements(
        self,
        rows: np.ndarray,
        distances: np.ndarray,
        indices: np.ndarray,
        progress: Progress = silent,
    ) -> np.ndarray:
        """S = F / 2 of Equation 2, for `rows` (n, d) with these nearest points (n, k)."""

        def displace(part: slice) -> np.ndarray:
            offsets = self.points[indices[part]] - rows[part, None]
            copies = self.copies[indices[part]]
            copies[:, 0] -= distances[part, 0] == 0  # a row is not its own neighbour
            return self.spacing / 2 * _force(offsets, distances[part], copies)

        k = indices.shape[1]
        parts = blocks(len(rows), BLOCK_CELLS // 2 // (k * rows.shape[1]))
        moves = np.vstack([rows[:0], *map_parallel(displace, parts, progress)])
        if k == _SEARCHED < len(self.points) and not self.estimated:
            tied = distances[:, -1] <= distances[:, -2] * (1 + _TIE_TOLERANCE)
            if tied.any():  # more points may share fifth place
                ending = stage(progress, 1, 1)
                wider = nearest(rows[tied], self.points, _SEARCHED_IN_TIES, ending)
                moves[tied] = self._displacements(rows[tied], *wider, ending)
        return moves


def _force(offsets: np.ndarray, distances: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """F / G: Equation 1, summed over the five nearest neighbours xj of each row x.

    That is Σj |x1 − xj| (xj − x) / |x − xj|², where `offsets` (n, k, d) holds xj − x. `distances`
    and `copies` are (n, k). Tied neighbours share first and fifth place.
    """

    def share_of_first(places: int) -> np.ndarray:
        """How many of the first so many places each point takes (n, k)."""
        last = np.minimum((np.cumsum(copies, axis=1) < places).sum(axis=1), copies.shape[1] - 1)
        edge = np.take_along_axis(distances, last[:, None], axis=1)
        tied = copies * (np.abs(distances - edge) <= _TIE_TOLERANCE * edge)
        inside = (copies - tied) * (distances < edge)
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
