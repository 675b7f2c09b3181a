"""Initial partitions of the embedded rows, before any mixture is fitted.

A proposer takes an `Embedding`, and returns the counts that it would try, and a function from a
count to labels (n,) with at most so many values.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.cluster.hierarchy import fcluster
from scipy.cluster.vq import vq
from scipy.linalg import eigh, qr

from ...utils.neighbours import as_queries, as_targets
from ...utils.ordering import seeded_sample
from .embedding import Embedding

Proposal = tuple[list[int], Callable[[int], np.ndarray]]

_USUAL_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 36, 54, 80)
_ELBOWS = 2
_SPECTRAL_ROWS = 500  # an eigensolver takes the cube of this
_EIGENVECTORS = 14
_TELEPORT = 0.02  # links from all to all keep a few stray rows from being the first group


def proposals(embedding: Embedding, cells: np.ndarray) -> dict[str, Proposal]:
    """By the proposers' names. Of two that score alike, the earlier one wins."""
    return {
        "single linkage": propose_single_linkage(embedding),
        "ward": propose_ward(embedding),
        "spectral": propose_spectral(embedding),
        "fusion": propose_cells(cells),
    }


def propose_single_linkage(embedding: Embedding) -> Proposal:
    """Groups of any shape with a gap between them. Without one, it would only chip rows off, and
    so it tries few counts."""
    tree = embedding.whitened.spanning_tree(3)
    elbows = _elbows(np.sort(tree.weights)[::-1] + 1, len(embedding), 2 * _ELBOWS)
    return sorted({2, 3, *elbows}), tree.parts


def propose_ward(embedding: Embedding) -> Proposal:
    heights = embedding.ward_linkage[1][::-1, 2]
    return _counts(heights, len(embedding)), partial(ward_labels, embedding)


def ward_labels(embedding: Embedding, count: int) -> np.ndarray:
    """Round groups: Ward's hierarchy, then k-means."""
    rows, linkage = embedding.ward_linkage
    if count <= len(linkage):
        return k_means(embedding.points, rows, fcluster(linkage, count, "maxclust"))
    rows = seeded_sample(len(embedding), count)
    return k_means(embedding.points, rows, np.arange(len(rows)))


def propose_spectral(embedding: Embedding) -> Proposal:
    """Groups that keep rows with their nearest neighbours."""
    some = whole = embedding.whitened
    if len(whole) > _SPECTRAL_ROWS:
        some = Embedding(whole.points[seeded_sample(len(whole), _SPECTRAL_ROWS)])
    n, nearest = len(some), (as_queries(whole.points) @ as_targets(some.points)).argmin(axis=1)
    affinity = np.full((n, n), _TELEPORT / n, dtype=np.float32)
    affinity[np.arange(n)[:, None], some.near] += 1 / some.n_near
    affinity += affinity.T
    scale, wanted = affinity.sum(axis=1) ** -0.5, [max(n - _EIGENVECTORS, 0), n - 1]
    # The default driver can fail where many eigenvalues are equal.
    values, vectors = eigh(affinity * scale * scale[:, None], subset_by_index=wanted, driver="evx")

    def labels(count: int) -> np.ndarray:
        """By the pivoted rounding of Damle, Minden and Ying (2019)."""
        axes = vectors[:, ::-1].astype(float)[:, :count]
        pivots = qr(axes.T, pivoting=True, mode="r")[1][: axes.shape[1]]
        left, _, right = np.linalg.svd(axes[pivots].T)
        directions = axes / (np.linalg.norm(axes, axis=1, keepdims=True) + 1e-12)
        return k_means(directions, np.arange(n), np.abs(axes @ left @ right).argmax(axis=1))[
            nearest
        ]

    return _counts(1 / (1 - values[-2::-1]), len(whole)), labels


def propose_cells(cells: np.ndarray) -> Proposal:
    """The `cells` (n,) that the paper's fusion makes of the cuts in the valleys."""
    values, labels = np.unique(cells, return_inverse=True)
    return [len(values)], lambda count: np.minimum(labels, count - 1)


def _counts(strengths: np.ndarray, n_rows: int) -> list[int]:
    """The usual ones, and the `_elbows`."""
    most = max(min(np.sqrt(n_rows), len(strengths)), 2)
    return sorted({*(k for k in _USUAL_COUNTS if k <= most), *_elbows(strengths, n_rows, _ELBOWS)})


def _elbows(strengths: np.ndarray, n_rows: int, how_many: int) -> list[int]:
    """The counts after which the `strengths` drop most. The first strength tells how plainly one
    group parts in two, the next how plainly two part in three."""
    strengths = strengths[: int(2 * np.sqrt(n_rows))]
    drops = (strengths[1:] / (strengths[:-1] + 1e-9)).round(5)
    return (2 + np.argsort(drops, kind="stable")[:how_many]).tolist()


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
