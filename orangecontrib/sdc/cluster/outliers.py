"""Rows that lie far from the cluster that is nearest to them."""

import numpy as np
from scipy.special import ndtri

from ..preprocessing.encoded import EncodedData
from ..preprocessing.scaling import Scaler

_FAR_OUT = 3.0  # Tukey's fence, in distances between the quartiles
_NORMAL_FENCE = float(ndtri(0.75) * (1 + 2 * _FAR_OUT))  # one normal row in a million is past it
_PRIOR_ROWS = 10
_TRIMMED = 3.0  # deviations; so that outliers do not widen their own cluster


# Each cluster's centres and deviations (k, d), and the distance from which a row is an outlier.
OutlierThreshold = tuple[np.ndarray, np.ndarray, float]


def fit_outlier_threshold(
    data: EncodedData, scaler: Scaler, labels: np.ndarray, k: int
) -> OutlierThreshold | None:
    """From rows with these `labels` (n,), in k clusters. None if no column is numeric."""
    if not data.scores.size:
        return None
    scores = scaler.uncompressed(data.scores)
    members = (labels == np.arange(k)[:, None]).astype(float)
    known = ~np.isnan(scores)
    # With far values compressed, the scores give a start that those cannot upset.
    centres, deviations = _moments(members, data.scores, known, data.min_variance)
    for _ in range(2):
        is_near = np.abs(scores - centres[labels]) <= _TRIMMED * deviations[labels]
        # A small cluster that lies wholly past the others is measured where it is.
        is_near |= known & (members @ is_near < members @ known / 2)[labels]
        centres, deviations = _moments(members, scores, is_near, data.min_variance)
    low, high = np.quantile(
        outlier_scores(scores, centres[labels], deviations[labels]), [0.25, 0.75]
    )
    return centres, deviations, max(float(high + _FAR_OUT * (high - low)), _NORMAL_FENCE)


def outlier_scores(scores: np.ndarray, centres: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """Each row's distance as a normal score, however many values it has (Wilson and Hilferty).
    All three arrays are (n, d)."""
    squares = ((scores - centres) / deviations) ** 2
    n_known = np.maximum((~np.isnan(squares)).sum(axis=1), 1)
    variance = 2 / (9 * n_known)
    return (np.cbrt(np.nansum(squares, axis=1) / n_known) - 1 + variance) / np.sqrt(variance)


def _moments(
    members: np.ndarray, scores: np.ndarray, counted: np.ndarray, min_variance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    terms, counts = np.where(counted, scores, 0), members @ counted
    means = members @ terms / np.maximum(counts, 1)
    scatter = np.maximum(members @ terms**2 - counts * means**2, 0)
    pooled = scatter.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    variances = np.maximum((scatter + _PRIOR_ROWS * pooled) / (counts + _PRIOR_ROWS), min_variance)
    return means, np.where(counts > 0, np.sqrt(variances), np.inf)
