"""Whether a gap parts two neighbouring clusters, or they are slices of one cloud."""

import numpy as np

from ..paper.valleys import scan_valleys
from ..utils.ordering import crossed, sizes_of
from ..utils.progress import cancellable
from .search.embedding import Embedding

_LEAST_LINKS = 0.03  # for each row of the smaller cluster; fewer are strays
_LEAST_DEPTH = 0.2  # two of three sectors of one Gaussian have a dip of a tenth between them


def unparted(embedding: Embedding, labels: np.ndarray, k: int, is_one_cloud: bool) -> np.ndarray:
    """Marks (k, k) the pairs of clusters that have near rows, and no valley between
    them. The `labels` (n,) are of the embedded rows."""
    whitened = embedding.whitened
    links = crossed(labels.repeat(whitened.n_near), labels[whitened.near].ravel(), (k, k))
    sizes = sizes_of(labels, k)
    marks = np.triu(links + links.T > _LEAST_LINKS * np.minimum.outer(sizes, sizes), 1)
    for one, other in cancellable(() if is_one_cloud else np.argwhere(marks)):
        rows = np.isin(labels, (one, other))
        marks[one, other] = not _has_valley(whitened.points[rows], labels[rows] == one)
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
