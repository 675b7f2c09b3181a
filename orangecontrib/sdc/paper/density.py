"""The paper's density: how many points lie within R of each point (its section 2.3)."""

import numpy as np
from numpy.typing import ArrayLike

from ..utils.neighbours import (
    TREE_BLOCK,
    TREE_DIMENSIONS,
    as_queries,
    as_targets,
    build_tree,
    nearest,
    product_error,
)
from ..utils.numbers import as_floats, power_of_two_near
from ..utils.ordering import distinct_rows
from ..utils.parallel import BLOCK_CELLS, blocks, map_parallel
from ..utils.progress import Progress, silent

# The five of the paper's neighbor-set. The excess keeps a point exactly R away inside,
# however R was rounded.
RADIUS_IN_SPACINGS = 5 * (1 + 1e-11)

_QUERY_BLOCK = 128
_LISTED_PAIRS = 3_000_000
_PROBE_STEP = 64


def density(X: ArrayLike) -> np.ndarray:
    """Count the points within R of each point, itself included.

    R is five times the mean distance from a point to its nearest neighbour. That mean is
    taken over distinct points, so that repeated values cannot shrink R to nothing.

    Parameters
    ----------
    X : array-like of shape (n, d) or (n,)
        Values with no gaps.

    Returns
    -------
    ndarray of shape (n,)
        Exact counts.

    Examples
    --------
    >>> density([0, 1, 2, 3, 4, 5, 60]).tolist()
    [6, 6, 6, 6, 6, 6, 1]
    """
    points = as_matrix(X)
    if not np.isfinite(points).all():
        raise ValueError("density needs finite values: leave out the rows with NaN or inf.")
    if not points.size:
        return np.full(len(points), len(points))
    if points.shape[1] == 1:
        return density_on_line(np.sort(points[:, 0]), points[:, 0])
    points = points / safe_magnitude(points)
    rows = distinct_rows(points)
    distinct = points[rows.first]
    radius = RADIUS_IN_SPACINGS * nearest(distinct, distinct, 2)[0][:, -1].mean()
    return count_within(distinct, distinct[np.sort(rows.inverse)], radius)[rows.inverse]


def as_matrix(X: ArrayLike) -> np.ndarray:
    """`X` as floats, with one row per point."""
    values = as_floats(X)
    if values.ndim not in (1, 2):
        raise ValueError(f"Expected values of shape (n,) or (n, d), not {values.shape}.")
    return values[:, None] if values.ndim == 1 else values


def safe_magnitude(points: np.ndarray) -> float:
    """An exact divisor after which squared distances neither overflow nor all vanish."""
    return power_of_two_near(np.abs(points).max(initial=0.0))


def count_within(
    queries: np.ndarray, points: np.ndarray, radius: float, progress: Progress = silent
) -> np.ndarray:
    """For each of `queries` (m, d), the exact number of `points` (n, d) at most `radius` away.

    In few dimensions a k-d tree is faster than the paper's rings.
    """
    if points.shape[1] > TREE_DIMENSIONS and radius > 0:
        return count_in_rings(queries, points, radius, progress)
    tree = build_tree(points)
    if len(points) < _LISTED_PAIRS // 10 and np.array_equal(queries, points):
        # Listing pairs measures each once. Probes in the tree's order miss no large clump.
        probes = points[tree.indices[::_PROBE_STEP]]
        probed = tree.query_ball_point(probes, radius, return_length=True).sum()
        if probed * _PROBE_STEP / 2 < _LISTED_PAIRS:
            pairs = tree.query_pairs(radius, output_type="ndarray")
            return 1 + np.bincount(pairs.ravel(), minlength=len(points))

    def count(rows: slice) -> np.ndarray:
        return tree.query_ball_point(queries[rows], radius, return_length=True)

    return np.concatenate(map_parallel(count, blocks(len(queries), TREE_BLOCK), progress))


def count_in_rings(
    queries: np.ndarray, points: np.ndarray, radius: float, progress: Progress = silent
) -> np.ndarray:
    """`count_within` by the paper's lightweight density calculation (Algorithm 3).

    Its public-annular regions are rings of width R around a virtual object, here the corner of the
    points' bounding box. Neighbours lie in the same or an adjacent ring, and their coordinate sums
    differ by at most sqrt(d)·R. Only such pairs are measured.
    """
    n_dimensions = points.shape[1]
    centre, corner = np.median(points, axis=0), points.min(axis=0)
    # Rings and windows are a little wide, lest rounding prune a true neighbour.
    width = radius * (1 + 1e-9) + 1e-14 * n_dimensions * np.abs(points - corner).max()

    def by_ring_and_sum(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rings = np.floor(np.linalg.norm(rows - corner, axis=1) / width)
        sums = (rows - centre).sum(axis=1) / np.sqrt(n_dimensions)
        order = np.lexsort((sums, rings))
        return order, rings[order], sums[order]

    order, rings, sums = by_ring_and_sum(points)
    points = points[order]
    targets = as_targets(points - centre)
    query_order, query_rings, query_sums = by_ring_and_sum(queries)

    def count(rows: slice) -> np.ndarray:
        block = queries[query_order[rows]]
        left = as_queries(block - centre)
        error = product_error((np.sqrt(left[:, -2].max()) + radius) ** 2, n_dimensions)
        window = query_sums[rows.start] - width, query_sums[rows.stop - 1] + width
        counts = np.zeros(len(block), dtype=np.intp)
        for ring in query_rings[rows.start] + np.array([-1, 0, 1]):
            first, last = np.searchsorted(rings, [ring - 0.5, ring + 0.5])
            first, last = first + np.searchsorted(sums[first:last], window)
            for near in blocks(last - first, BLOCK_CELLS // 4 // _QUERY_BLOCK, first):
                squared = left @ targets[:, near]
                inside = squared <= radius**2 + error
                if np.count_nonzero(inside) != np.count_nonzero(squared < radius**2 - error):
                    i, j = np.nonzero(inside & (squared >= radius**2 - error))
                    inside[i, j] = np.linalg.norm(block[i] - points[near][j], axis=1) <= radius
                counts += inside.view(np.uint8).sum(axis=1, dtype=np.uint16)
        return counts

    _, starts, sizes = np.unique(query_rings, return_index=True, return_counts=True)
    parts = [
        part
        for start, size in zip(starts, sizes, strict=True)
        for part in blocks(size, _QUERY_BLOCK, start)
    ]
    counts = np.empty(len(queries), dtype=np.intp)
    counts[query_order] = np.concatenate(map_parallel(count, parts, progress))
    return counts


def density_on_line(ascending: np.ndarray, at: np.ndarray) -> np.ndarray:
    """`density` of one feature's `ascending` values (n,), `at` some (m,) of them."""
    magnitude = safe_magnitude(ascending)
    ascending, at = ascending / magnitude, at / magnitude
    steps = np.diff(ascending, prepend=-np.inf, append=np.inf)
    steps = steps[steps > 0]
    radius = RADIUS_IN_SPACINGS * np.minimum(steps[:-1], steps[1:]).mean()
    last = np.searchsorted(ascending, at + radius, side="right")
    return last - np.searchsorted(ascending, at - radius)
