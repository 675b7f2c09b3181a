"""The one score of a clustering: a weighted sum of five measures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from ..mixtures.grouping import Grouping
from ..mixtures.mixture import memberships
from ..support.ordering import dense, seeded_sample
from .space import Space

_NEARLY_ALL = 0.95
_PAIRED_ROWS = 600
_PLAIN_GAP = 6.0  # times the usual room around a row; a wider gap is no plainer
_NEAR_FIT = 0.02  # in nats a row and axis: a fit this far behind the best counts 1/e


class Measures(NamedTuple):
    """`togetherness`: the share of near neighbours that share a cluster, from chance (0) to all.
    `modularity`: the same less chance, among three times as many, so that more clusters can gain.
    `empty_space`: the silhouette, where a distance is the longest step on the easiest way.
    `evenness`: the root of the smallest cluster's size against the mean.
    `fit`: how well a mixture with these clusters explains a row, less its doubt and its size.
    """

    togetherness: float
    modularity: float
    empty_space: float
    evenness: float
    fit: float


# From `python -m benchmarks.weights`.
WEIGHTS = Measures(togetherness=33.8, modularity=23.6, empty_space=30.2, evenness=6.2, fit=5.4)


def compared(rivals: Sequence[Measures]) -> np.ndarray:
    """A row for each. A fit means something only against the best one."""
    measures = np.array(rivals, dtype=float)
    measures[:, -1] = np.exp((measures[:, -1] - measures[:, -1].max()) / _NEAR_FIT)
    return measures


def best_first(rivals: Sequence[Measures], weights: Measures = WEIGHTS) -> list[int]:
    # Rounded, so that rounding error does not decide between equals.
    return np.argsort(-(compared(rivals) @ weights).round(3), kind="stable").tolist()


class Judge:
    """Measures labels for the points of a space."""

    def __init__(self, space: Space) -> None:
        self._space, tree = space.evened, space.tree(core=5)
        places = seeded_sample(len(space), _PAIRED_ROWS)
        self._paired = tree.order[places]
        self._steps = np.minimum(tree.longest_links(places), _PLAIN_GAP * np.median(tree.room))

    def __call__(self, labels: np.ndarray, fit: float | None = None) -> Measures:
        """Without a mixture's `fit`, in nats a row, a rough one is taken."""
        space, shares = self._space, np.bincount(labels) / len(labels)
        chance, is_with = shares @ shares, labels[space.neighbours] == labels[:, None]
        return Measures(
            (is_with[:, : space.near].mean() - chance) / (1 - chance + 1e-9),
            is_with.mean() - chance,
            silhouette(self._steps, labels[self._paired]) * min(2 / space.points.shape[1], 1),
            np.sqrt(shares.min() * len(shares)),
            (_rough_fit(space.points, labels) if fit is None else fit) / space.points.shape[1],
        )

    def of_grouping(self, grouping: Grouping, points: np.ndarray | slice = slice(None)) -> Measures:
        """The `points` are those of its rows that are in the space."""
        doubt = entr(grouping.shares[:, points]).sum(axis=0).mean(dtype=float)
        return self(dense(grouping.labels[points]), grouping.fit.bic / len(grouping.labels) - doubt)

    def stand_apart(self, labels: np.ndarray, confidence: np.ndarray) -> bool:
        """Whether nearly all rows are with their neighbours, and sure of their cluster."""
        return bool(min(self(dense(labels), fit=0).togetherness, confidence.mean()) >= _NEARLY_ALL)


def silhouette(distances: np.ndarray, labels: np.ndarray) -> float:
    """scikit-learn's takes twenty times as long."""
    members = memberships(labels)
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
