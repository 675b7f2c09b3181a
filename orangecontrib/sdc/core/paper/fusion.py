"""The paper's fusion: intersect partitions, and place the rows that one of them lacks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...stored import Stored
from ..support.ordering import rank_by_size, relabel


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
    return Fusion.fit(dense)[1]


@dataclass(frozen=True)
class Intersection(Stored, kind="intersection"):
    """Where each pair of groups went, so that the step can be repeated on new rows."""

    width: int
    pairs: np.ndarray
    cell_of_left: np.ndarray
    cell_of_right: np.ndarray

    @classmethod
    def fit(cls, left: np.ndarray, right: np.ndarray) -> "Intersection":
        width = int(right.max(initial=0)) + 1
        both = (left >= 0) & (right >= 0)
        pairs, sizes = np.unique(left[both] * width + right[both], return_counts=True)
        n_cells, targets = len(pairs), []
        for groups, group_of_cell in ((left, pairs // width), (right, pairs % width)):
            target = np.full(groups.max(initial=0) + 1, -1)
            largest_first = np.argsort(-sizes, kind="stable")
            shared, first = np.unique(group_of_cell[largest_first], return_index=True)
            target[shared] = largest_first[first]
            alone = (target < 0) & (np.bincount(groups[groups >= 0], minlength=len(target)) > 0)
            target[alone] = n_cells + np.arange(alone.sum())
            n_cells += alone.sum()
            targets.append(target)
        return cls(width, pairs, *targets)

    def apply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        right = np.where(right < self.width, right, -1)
        by_left = relabel(left, self.cell_of_left)
        cells = np.where(by_left >= 0, by_left, relabel(right, self.cell_of_right))
        pair = left * self.width + right
        place = np.searchsorted(self.pairs, pair)
        seen = (left >= 0) & (right >= 0) & (np.append(self.pairs, -1)[place] == pair)
        return np.where(seen, place, cells)


@dataclass(frozen=True)
class Fusion(Stored, kind="fusion"):
    """A fusion that remembers its steps. Groups are small integers, or -1."""

    steps: list[Intersection]
    rank: np.ndarray

    @classmethod
    def fit(cls, partitions: np.ndarray) -> tuple["Fusion", np.ndarray]:
        """The fusion, and each row's cell."""
        steps, cells = [], np.full(len(partitions), -1)
        for groups in partitions.T:
            steps.append(Intersection.fit(cells, groups))
            cells = steps[-1].apply(cells, groups)
        rank = rank_by_size(cells, cells.max(initial=-1) + 1)
        return cls(steps, rank), relabel(cells, rank)

    def predict(self, partitions: np.ndarray) -> np.ndarray:
        """A pair of groups never seen together is treated as if the second were missing."""
        cells = np.full(len(partitions), -1)
        for step, groups in zip(self.steps, partitions.T, strict=True):
            cells = step.apply(cells, groups)
        return relabel(cells, self.rank)
