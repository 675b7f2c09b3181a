"""The paper's fusion: intersect partitions, and place the rows that one of them lacks."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..utils.ordering import rank_by_size, relabel, sizes_of

CutsByColumn = Mapping[int, Sequence[float]]
Intersection = tuple[int, np.ndarray, np.ndarray, np.ndarray]


def fuse(partitions: ArrayLike) -> np.ndarray:
    """Intersect partitions of the same rows, one after another.

    A row known to only one side of an intersection joins the largest cell inside the
    group that it has there. A group with no row on the other side stays as it is.

    Parameters
    ----------
    partitions : array-like of shape (n, m)
        One column of integers per partition; -1 where the row is missing from it.

    Returns
    -------
    ndarray of shape (n,)
        Labels from 0, by falling size; -1 for a row that is in no partition.

    Examples
    --------
    >>> fuse([[0, 0], [0, 0], [1, 1], [0, 1], [1, 1], [0, 1], [1, 1], [-1, 1]]).tolist()
    [1, 1, 0, 2, 0, 2, 0, 0]
    """
    groups = np.ma.filled(partitions, -1)
    if groups.ndim != 2:
        raise ValueError(f"fuse needs one column per partition, not the shape {groups.shape}.")
    if groups.dtype.kind == "f" and not (np.isfinite(groups) & (groups == groups.round())).all():
        raise ValueError("fuse needs whole numbers, with -1 for a missing row.")
    dense = np.full(groups.shape, -1, order="F")
    for column, target in zip(groups.T, dense.T, strict=True):
        target[column >= 0] = np.unique(column[column >= 0], return_inverse=True)[1]
    return fit_fusion(dense)[0]


def partition(values: np.ndarray, cuts: Sequence[float] | np.ndarray) -> np.ndarray:
    """Each value's interval, from 0; -1 for NaN. A value on a cut belongs below it."""
    return np.where(np.isnan(values), -1, np.searchsorted(cuts, values))


def partitions_by(X: np.ndarray, cuts: CutsByColumn) -> np.ndarray:
    """The intervals (n, len(cuts)) of the rows of `X` (n, d) in each column that has `cuts`."""
    columns = [partition(X[:, j], own) for j, own in cuts.items()]
    return np.array(columns, dtype=np.intp).reshape(len(columns), len(X)).T


def fit_fusion(partitions: np.ndarray) -> tuple[np.ndarray, list[Intersection], np.ndarray]:
    """Fuse `partitions` (n, m) of small integers, with -1 for a gap.

    Returns
    -------
    labels : ndarray of shape (n,)
        By falling size.
    intersections : list of m tuples
        What `intersect` needs to repeat each step on new rows.
    rank : ndarray of shape (n_cells,)
        The label of each of the last step's cells.
    """
    intersections, cells = [], np.full(len(partitions), -1)
    for groups in partitions.T:
        intersections.append(_fit_intersection(cells, groups))
        cells = intersect(cells, groups, *intersections[-1])
    rank = rank_by_size(cells, cells.max(initial=-1) + 1)
    return relabel(cells, rank), intersections, rank


def _fit_intersection(left: np.ndarray, right: np.ndarray) -> Intersection:
    width = int(right.max(initial=0)) + 1
    both = (left >= 0) & (right >= 0)
    pairs, sizes = np.unique(left[both] * width + right[both], return_counts=True)
    n_cells, targets, largest_first = len(pairs), [], np.argsort(-sizes, kind="stable")
    for groups, group_of_cell in ((left, pairs // width), (right, pairs % width)):
        target = np.full(groups.max(initial=0) + 1, -1)
        shared, first = np.unique(group_of_cell[largest_first], return_index=True)
        target[shared] = largest_first[first]
        alone = (target < 0) & (sizes_of(groups, len(target)) > 0)
        target[alone] = n_cells + np.arange(alone.sum())
        n_cells += alone.sum()
        targets.append(target)
    return width, pairs, targets[0], targets[1]


def intersect(
    left: np.ndarray,
    right: np.ndarray,
    width: int,
    pairs: np.ndarray,
    cell_of_left: np.ndarray,
    cell_of_right: np.ndarray,
) -> np.ndarray:
    """The cells (n,) of rows with these groups (n,) on the two sides.

    A cell is a place among the `pairs`, which are coded as left × `width` + right. A row that one
    side lacks gets the cell of its group on the other. A pair that was never seen is treated as
    if its right side were missing.
    """
    right = np.where(right < width, right, -1)
    by_left = relabel(left, cell_of_left)
    cells = np.where(by_left >= 0, by_left, relabel(right, cell_of_right))
    pair = left * width + right
    place = np.searchsorted(pairs, pair)
    seen = (left >= 0) & (right >= 0) & (np.append(pairs, -1)[place] == pair)
    return np.where(seen, place, cells)
