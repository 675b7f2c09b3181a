"""Initial partitions of the embedded rows, before any mixture is fitted.

A proposer takes an `Embedding`, and returns the counts that it would try, and a function from a
count to labels (n,) with at most so many values.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.cluster.vq import vq
from scipy.linalg import eigh, qr

from ...utils.neighbours import as_queries, as_targets
from ...utils.ordering import dense, one_hot_labels
from .embedding import Embedding
from .spanning_tree import SpanningTree

Proposal = tuple[list[int], Callable[[int], np.ndarray]]

_USUAL_COUNTS = (2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 24, 36, 54, 80)
_ELBOWS = 2
_ITERATIONS = 4  # of k-means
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
    tree = SpanningTree.of(embedding.whitened.points, embedding.whitened.near, min_samples=3)
    elbows = _elbows(np.sort(tree.weights)[::-1] + 1, len(embedding), 2 * _ELBOWS)
    return sorted({2, 3, *elbows}), tree.parts


def propose_ward(embedding: Embedding) -> Proposal:
    heights = embedding.ward_linkage[::-1, 2]
    return _counts(heights, len(embedding)), partial(ward_labels, embedding)


def ward_labels(embedding: Embedding, count: int) -> np.ndarray:
    """Round groups: Ward's hierarchy, then k-means."""
    n = len(embedding.ward_linkage) + 1
    merges, roots = embedding.ward_linkage[: max(n - count, 0), :2].astype(int), np.arange(2 * n)
    roots[merges] = n + np.arange(len(merges))[:, None]
    for _ in range(n.bit_length()):  # scipy's fcluster takes ten times as long, on checks
        roots = roots[roots]
    starts = roots[:n] if count <= n else np.arange(min(count, len(embedding)))
    return k_means(embedding.points, dense(starts))


def propose_spectral(embedding: Embedding) -> Proposal:
    """Groups that keep rows with their nearest neighbours."""
    some = whole = embedding.whitened
    if len(whole) > _SPECTRAL_ROWS:
        some = Embedding(whole.points[:_SPECTRAL_ROWS])
    n, nearest = len(some), (as_queries(whole.points) @ as_targets(some.points)).argmin(axis=1)
    affinity = np.full((n, n), _TELEPORT / n, dtype=np.float32)
    affinity[np.arange(n)[:, None], some.near] += 1 / some.n_near
    affinity += affinity.T
    scale, wanted = affinity.sum(axis=1) ** -0.5, [max(n - _EIGENVECTORS, 0), n - 1]
    # The default driver can fail where many eigenvalues are equal.
    values, vectors = eigh(affinity * scale * scale[:, None], subset_by_index=wanted, driver="evx")
    axes = vectors[:, ::-1].astype(float)
    counts = _counts(1 / (1 - values[-2::-1]), len(whole))
    return [k for k in counts if k <= _EIGENVECTORS], lambda count: round_spectrally(
        axes[:, :count]
    )[nearest]


def round_spectrally(axes: np.ndarray) -> np.ndarray:
    """Eigenvectors (n, k) as labels, by the pivoted rounding of Damle, Minden and Ying (2019)."""
    pivots = qr(axes.T, pivoting=True, mode="r")[1][: axes.shape[1]]
    left, _, right = np.linalg.svd(axes[pivots].T)
    directions = axes / (np.linalg.norm(axes, axis=1, keepdims=True) + 1e-12)
    return k_means(directions, np.abs(axes @ left @ right).argmax(axis=1))


def propose_cells(cells: np.ndarray) -> Proposal:
    """The `cells` (n,) that the paper's fusion makes of the cuts in the valleys."""
    values, labels = np.unique(np.minimum(cells, int(3 * len(cells) ** 0.5)), return_inverse=True)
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


def k_means(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """From these `labels` of the first points. scikit-learn's takes longer to start than this to
    end."""
    for _ in range(_ITERATIONS):
        members = one_hot_labels(labels)
        centres = members @ points[: len(labels)] / members.sum(axis=1, keepdims=True)
        before, labels = labels, vq(points, centres, check_finite=False)[0]
        if np.array_equal(before, labels):
            break
    return labels
