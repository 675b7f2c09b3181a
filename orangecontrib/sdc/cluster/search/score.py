"""The one score of a clustering: a weighted sum of four measures.

To add a measure: give it a field in `Measures` (before `fit`, which `compared` takes to be the
last), compute it in `measure`, word its loss in `SHORTFALLS`, and copy the `WEIGHTS` that
`python -m benchmarks.weights` prints.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from ...utils.ordering import dense, one_hot_labels
from ..mixture.model import Fit
from .embedding import Embedding

_NEARLY_ALL = 0.95
_NEAR_FIT = 0.03  # in nats a row and axis: a fit this far behind the best counts 1/e


class Measures(NamedTuple):
    """Higher is better in each.

    Attributes
    ----------
    neighbour_agreement
        The share of mutual neighbours that share a cluster, from chance (0) to all (1). A small
        group's rows must have neighbours outside it, but those are not mutual.
    modularity
        That share among three times as many, less chance, so that more clusters can gain.
    minimax_silhouette
        The silhouette under minimax distances. In q > 2 dimensions it counts 2/q, as the rows are
        too sparse to show a gap.
    fit
        The BIC less the entropy (the ICL) of a mixture with these clusters, per row and dimension.
    """

    neighbour_agreement: float
    modularity: float
    minimax_silhouette: float
    fit: float


WEIGHTS = Measures(neighbour_agreement=36.2, modularity=17.5, minimax_silhouette=32.8, fit=6.1)
# What a user is told of clusters that lost by a measure.
SHORTFALLS = {
    "neighbour_agreement": "are less well separated",
    "modularity": "lump more rows together",
    "minimax_silhouette": "have less empty space between them",
    "fit": "fit the values less well",
}


def measure(embedding: Embedding, labels: np.ndarray, fit: float | None = None) -> Measures:
    """Of `labels` (n,) from 0. Without a mixture's `fit`, in nats a row, a rough one is taken."""
    whitened, (paired, distances) = embedding.whitened, embedding.minimax_distances
    shares, q = np.bincount(labels) / len(labels), embedding.points.shape[1]
    chance, is_with = float(shares @ shares), labels[whitened.neighbours] == labels[:, None]
    one, other = labels[whitened.mutual_pairs]
    return Measures(
        (np.count_nonzero(one == other) / len(one) - chance) / (1 - chance + 1e-9),
        np.count_nonzero(is_with) / is_with.size - chance,
        silhouette(distances, labels[paired]) * min(2 / q, 1),
        (_rough_fit(whitened.points, labels) if fit is None else fit) / q,
    )


def measure_fit(embedding: Embedding, fit: Fit) -> Measures:
    entropy = entr(fit.probabilities).sum(axis=0).mean(dtype=float)
    return measure(embedding, dense(fit.labels), fit.bic / len(fit.labels) - entropy)


def compared(rivals: Sequence[Measures]) -> np.ndarray:
    """Rivals by measures. A fit means something only against the best one."""
    measures = np.array(rivals, dtype=float).reshape(-1, len(Measures._fields))
    measures[:, -1] = np.exp((measures[:, -1] - measures[:, -1].max(initial=-np.inf)) / _NEAR_FIT)
    return measures


def shortfall(loser: Measures, winner: Measures) -> str:
    """The name of the measure that cost the most."""
    own, best = compared([loser, winner]) * WEIGHTS
    return Measures._fields[int((best - own).argmax())]


def are_separated(embedding: Embedding, labels: np.ndarray, confidence: np.ndarray) -> bool:
    """Whether nearly all rows (n,) are with their neighbours, and sure of their cluster."""
    agreement = measure(embedding, dense(labels), fit=0).neighbour_agreement
    return bool(min(agreement, confidence.mean()) >= _NEARLY_ALL)


def silhouette(distances: np.ndarray, labels: np.ndarray) -> float:
    """From `distances` (n, n) and `labels` (n,). scikit-learn's takes twenty times as long."""
    members = one_hot_labels(labels)
    if len(members) < 2:
        return 0.0
    others = members.sum(axis=1, keepdims=True) - members
    means = members @ distances / np.maximum(others, 1)
    within, between = (means * members).sum(axis=0), np.where(members, np.inf, means).min(axis=0)
    widths = (between - within) / (np.maximum(within, between) + 1e-12)
    return float(np.mean(widths * (others * members).any(axis=0), dtype=float))


def _rough_fit(points: np.ndarray, labels: np.ndarray) -> float:
    """Of a Gaussian for each cluster, with one covariance or with its own."""
    (n, d), sizes = points.shape, np.bincount(labels)
    groups = np.split(points[np.argsort(labels, kind="stable")], sizes.cumsum()[:-1])
    scatters = np.array([(rest := group - group.mean(axis=0)).T @ rest for group in groups])
    pooled = scatters.sum(axis=0) / n + (1e-3 * points.var() + 1e-12) * np.eye(d)
    own = (scatters + 2 * d * pooled) / (sizes[:, None, None] + 2 * d)
    cost = np.log(n) / n  # of a parameter, as in the BIC
    spread = min(
        np.linalg.slogdet(pooled)[1],
        sizes @ np.linalg.slogdet(own)[1] / n + cost * (len(sizes) - 1) * d * (d + 1) / 2,
    )
    return float(-(spread + cost * len(sizes) * (d + 1)) / 2 - entr(sizes / n).sum())
