"""Whether a gap parts two neighbouring clusters, or they are slices of one cloud."""

import numpy as np

from ..paper.valleys import scan_valleys
from ..utils.ordering import crossed, sizes_of
from ..utils.progress import cancellable
from .search.embedding import Embedding

_NEAR = 3
_LEAST_LINKS = 0.01  # for each row of the smaller cluster
_STRAYS = 0.1  # of a cluster's rows
_LEAST_DEPTH = 0.2  # two of three sectors of one Gaussian have a dip of a tenth between them


def touching(embedding: Embedding, labels: np.ndarray, k: int) -> np.ndarray:
    """Marks (k, k) the pairs of clusters that have near rows. The `labels` are of the points."""
    near, sizes = embedding.whitened.near[:, :_NEAR], sizes_of(labels, k)
    links = crossed(labels.repeat(near.shape[1]), labels[near].ravel(), (k, k))
    np.fill_diagonal(links, 0)
    return links + links.T > _LEAST_LINKS * np.minimum.outer(sizes, sizes)


def unparted(
    embedding: Embedding, labels: np.ndarray, k: int, wholes: np.ndarray | None = None
) -> np.ndarray:
    """Those of the `touching` pairs with no valley between them. Small pieces may not show one that
    their `wholes` (n,) do, which gaps are known to part."""
    marks = np.triu(touching(embedding, labels, k))
    if wholes is not None:
        both = crossed(labels, wholes, (k, wholes.max() + 1))
        reaches = both > _STRAYS * both.sum(axis=1, keepdims=True)
        marks &= reaches @ reaches.T
    for one, other in cancellable(np.argwhere(marks)):
        rows = np.isin(labels, (one, other))
        marks[one, other] = not _has_valley(embedding.whitened.points[rows], labels[rows] == one)
    return marks | marks.T


def _has_valley(points: np.ndarray, is_one: np.ndarray) -> bool:
    """Along Fisher's discriminant of the `points` (n, q). A direction that is fitted to the rows
    makes its own valley, so each row is placed by the direction that the others give."""
    centred, sides = points - points.mean(axis=0), is_one - is_one.mean()
    scatter = centred.T @ centred
    ridge = (np.trace(scatter) / len(points) + 1e-9) * np.eye(len(scatter))
    pulls = np.linalg.solve(scatter + ridge, centred.T)
    leverage = (centred * pulls.T).sum(axis=1) + 1 / len(points)
    places = (centred @ (pulls @ sides) - leverage * sides) / (1 - leverage + 1e-9)
    low, high = np.median(places[~is_one]), np.median(places[is_one])
    return any(
        valley.strength >= 0 and valley.depth >= _LEAST_DEPTH and low < valley.position < high
        for valley in scan_valleys(places).valleys
    )
