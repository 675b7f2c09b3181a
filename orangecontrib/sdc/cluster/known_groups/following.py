"""From the opinions on a pool's rows to a mixture, which can place any row."""

import numpy as np

from ...preprocessing.encoded import EncodedData
from ...utils.ordering import crossed, one_hot_labels, sizes_of
from ...utils.progress import cancellable
from ..mixture.em import affordable_covariance_types, fit_mixture
from ..mixture.model import CovarianceType, Fit
from ..search.candidates import fit_any_shape
from ..search.score import WEIGHTS, compared, measure_fit
from .opinions import by_columns, by_neighbours, by_partitions
from .pool import Pool

_ITERATIONS = 3
_OBEDIENCE = 10.0  # in the score, for placing all examples rightly, times the root of their number


def follow(pool: Pool, groups: np.ndarray) -> Fit:
    """The `groups` (n,) as one ellipsoid each, or in any shape: whichever the search's score
    prefers, together with the share of the examples that it places rightly."""
    data, is_known, k = pool.data, groups >= 0, groups.max() + 1
    if k == 1 or not data.width:
        labels = np.where(is_known, groups, sizes_of(groups).argmax())
        return fit_mixture(data, one_hot_labels(labels), "diag", max_iter=1)
    votes, linear = by_partitions(pool, groups), by_columns(pool, groups)
    agreed, voted, parted = (
        np.where(is_known, groups, opinion.argmax(axis=1))
        for opinion in (votes * linear * by_neighbours(pool, groups), votes, linear)
    )
    kind = affordable_covariance_types(data, k)[:2][-1]
    rivals = [
        _classification_em(data, one_hot_labels(labels), groups, kind)
        for labels in (agreed, parted)
    ]
    shapes = [agreed, voted, *[_named(pool.partitions[0], groups, voted)] * pool.is_clear]
    rivals += [fit_any_shape(data, labels, pool.embedding) for labels in cancellable(shapes)]
    scores = compared([measure_fit(pool.embedding, rival) for rival in rivals]) @ WEIGHTS
    right = np.array([(rival.labels == groups).sum() for rival in rivals])
    return rivals[(scores + _OBEDIENCE * right / np.sqrt(is_known.sum())).round(3).argmax()]


def _named(labels: np.ndarray, groups: np.ndarray, voted: np.ndarray) -> np.ndarray:
    """The automatic clusters, each as the group of most of its examples, or else as `voted`."""
    counts = crossed(labels, groups, (labels.max() + 1, groups.max() + 1))
    named = np.where(counts[labels].any(axis=1), counts.argmax(axis=1)[labels], voted)
    return np.where(groups >= 0, groups, named)


def _classification_em(
    data: EncodedData, responsibilities: np.ndarray, groups: np.ndarray, kind: CovarianceType
) -> Fit:
    """Each row goes wholly to one cluster, and each known row to its own. Soft iterations would
    drift from the examples toward whatever fits the values best."""
    for _ in cancellable(range(_ITERATIONS)):
        fit = fit_mixture(data, responsibilities, kind, max_iter=1)
        responsibilities = hardened(fit, groups)
    return fit


def hardened(fit: Fit, groups: np.ndarray) -> np.ndarray:
    """The responsibilities (k, n), confined to each row's known group or else its likeliest."""
    labels = np.where(groups >= 0, groups, fit.labels)
    responsibilities = fit.responsibilities * (fit.mixture.clusters[:, None] == labels)
    return responsibilities / responsibilities.sum(axis=0)
