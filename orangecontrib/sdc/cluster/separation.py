"""Whether a gap parts two neighbouring clusters, or they are slices of one cloud."""

import numpy as np

from ..paper.valleys import scan_valleys
from ..utils.ordering import crossed, sizes_of
from ..utils.progress import cancellable
from .search.embedding import Embedding

_LEAST_LINKS = 0.01  # for each row of the smaller cluster; fewer are strays
_LEAST_DEPTH = 0.2  # two of three sectors of one Gaussian have a dip of a tenth between them


def unparted(embedding: Embedding, labels: np.ndarray, k: int, is_one_cloud: bool) -> np.ndarray:
    """Marks (k, k) the pairs of clusters that have near rows, and no valley between
    them. The `labels` (n,) are of the embedded rows."""
    whitened = embedding.whitened
    links = crossed(labels.repeat(whitened.n_near), labels[whitened.near].ravel(), (k, k))
    sizes = sizes_of(labels, k)
    marks = np.triu(links + links.T > _LEAST_LINKS * np.minimum.outer(sizes, sizes), 1)
    for one, other in cancellable(() if is_one_cloud else np.argwhere(marks)):
        marks[one, other] = not _has_valley(*(whitened.points[labels == i] for i in (one, other)))
    return marks | marks.T


def _has_valley(one: np.ndarray, other: np.ndarray) -> bool:
    """Along the line through the two centres. A row draws its own centre toward itself, which alone
    makes a valley in many dimensions, so it is placed by the centres of the other rows."""
    places = _places(one, other), -_places(other, one)
    low, high = map(np.median, places)
    return any(
        valley.strength >= 0 and valley.depth >= _LEAST_DEPTH and low < valley.position < high
        for valley in scan_valleys(np.concatenate(places)).valleys
    )


def _places(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """For the `own` points (n, q): below 0 if nearer to their centre than to the other's."""
    centres = (own.sum(axis=0) - own) / max(len(own) - 1, 1)
    return ((own - centres) ** 2 - (own - other.mean(axis=0)) ** 2).sum(axis=1)
