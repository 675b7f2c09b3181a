"""Nearest neighbours: a k-d tree in few dimensions, blocked matrix products in many."""

import numpy as np
from scipy.spatial import cKDTree

from .parallel import BLOCK_CELLS, blocks, map_parallel
from .progress import Progress, cancellable, silent, stages

TREE_DIMENSIONS = 3
TREE_BLOCK = 8192

_TREE_SEARCH_DIMENSIONS = 7
_LEAF_SIZE = 2048
_N_TREES = 3


def build_tree(points: np.ndarray) -> cKDTree:
    return cKDTree(points, balanced_tree=False, compact_nodes=False)


def as_queries(points: np.ndarray) -> np.ndarray:
    """`as_queries(A) @ as_targets(B)` holds the squared distances from A's rows to B's."""
    squares = np.einsum("ij,ij->i", points, points)
    return np.column_stack([points, squares, np.ones_like(squares)])


def as_targets(points: np.ndarray) -> np.ndarray:
    squares = np.einsum("ij,ij->i", points, points)
    return np.vstack([-2 * points.T, np.ones_like(squares), squares])


def product_error(squared_length: np.ndarray | float, n_dimensions: int) -> np.ndarray | float:
    """A bound on the rounding error in such a product, for points of this squared length."""
    return 16 * (n_dimensions + 2) * np.finfo(float).eps * squared_length


def nearest(
    queries: np.ndarray, points: np.ndarray, k: int, progress: Progress = silent
) -> tuple[np.ndarray, np.ndarray]:
    """Distances (m, k) to the `k` of `points` (n, d) that are nearest to each of `queries` (m, d),
    and their indices (m, k), nearest first."""
    k = min(k, len(points))
    if points.shape[1] <= _TREE_SEARCH_DIMENSIONS:
        return _nearest_by_tree(queries, points, k, progress)
    centre = np.median(points, axis=0)
    left, right = as_queries(queries - centre), as_targets(points - centre)

    def search(rows: slice) -> tuple[np.ndarray, np.ndarray]:
        found = _smallest(left[rows] @ right, k)
        return _nearest_first(_distances(queries[rows], points[found]), found, k)

    parts = blocks(len(queries), BLOCK_CELLS // max(len(points), k * points.shape[1]))
    distances, indices = _stacked(map_parallel(search, parts, progress))
    # Far from the centre a product cannot tell close points apart.
    blurred = distances[:, -1] ** 2 < 1e6 * product_error(left[:, -2], points.shape[1])
    if blurred.any():
        distances[blurred], indices[blurred] = _nearest_by_tree(queries[blurred], points, k, silent)
    return distances, indices


def approximate_nearest(
    points: np.ndarray, k: int, progress: Progress = silent
) -> tuple[np.ndarray, np.ndarray]:
    """Like `nearest(points, points, k)`, within the leaves of a random projection forest."""
    distances = np.full((len(points), k), np.inf)
    indices = np.full((len(points), k), -1)

    def search(leaf: np.ndarray) -> None:
        members = points[leaf]
        local = (members - members.mean(axis=0)).astype(np.float32)
        left, right = as_queries(local), as_targets(local)
        parts = blocks(len(leaf), BLOCK_CELLS // 2 // len(leaf))
        found = np.vstack([_smallest(left[rows] @ right, k) for rows in parts])
        new_distances = _distances(members, members[found])
        found, known = leaf[found], indices[leaf]
        new_distances[(found[:, :, None] == known[:, None, :]).any(axis=2)] = np.inf
        distances[leaf], indices[leaf] = _nearest_first(
            np.hstack([distances[leaf], new_distances]), np.hstack([known, found]), k
        )

    random = np.random.RandomState(0)
    for share in stages(progress, *[1] * _N_TREES):
        map_parallel(search, _leaves(points, np.arange(len(points)), random), share)
    return distances, indices


def _leaves(
    points: np.ndarray, rows: np.ndarray, random: np.random.RandomState
) -> list[np.ndarray]:
    """Halve the `rows` along the line through two of them, until the parts are small."""
    if len(rows) <= _LEAF_SIZE:
        return [rows]
    one, other = points[rows[random.randint(len(rows), size=2)]]
    # Leaves of one size keep the time linear in the number of rows.
    middle = len(rows) // 2
    if len(rows) > 2 * _LEAF_SIZE:
        middle = -(-middle // _LEAF_SIZE) * _LEAF_SIZE
    order = np.argpartition(points.take(rows, axis=0) @ (one - other), middle)
    halves = cancellable([rows[order[middle:]], rows[order[:middle]]])
    return [leaf for half in halves for leaf in _leaves(points, half, random)]


def _nearest_by_tree(
    queries: np.ndarray, points: np.ndarray, k: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    tree, ranks = build_tree(points), list(range(1, k + 1))
    parts = blocks(len(queries), TREE_BLOCK)
    return _stacked(map_parallel(lambda rows: tree.query(queries[rows], ranks), parts, progress))


def _smallest(squared: np.ndarray, k: int) -> np.ndarray:
    """The places (m, k) of each row's least entries, which are overwritten. For a small k,
    repeated argmin is several times faster than argpartition."""
    rows, found = np.arange(len(squared)), np.empty((len(squared), k), dtype=np.intp)
    for rank in range(k):
        found[:, rank] = squared.argmin(axis=1)
        squared[rows, found[:, rank]] = np.inf
    return found


def _distances(queries: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """(m, k), from `queries` (m, d) to their `neighbours` (m, k, d), without a product's error."""
    offsets = neighbours - queries[:, None]
    return np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets))


def _nearest_first(
    distances: np.ndarray, indices: np.ndarray, k: int
) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(distances, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(distances, order, 1), np.take_along_axis(indices, order, 1)


def _stacked(parts: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    distances, indices = zip(*parts, strict=True)
    return np.vstack(distances), np.vstack(indices)
