"""The methods that are compared. Each takes a `Dataset` and returns labels."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer
from sklearn.metrics import silhouette_score
from sklearn.neighbors import KNeighborsClassifier

from orangecontrib.sdc import SDC
from orangecontrib.sdc.utils.ordering import seeded_sample

from .datasets import Dataset

SLOW_PEER_ROWS = 3_000
STEPMIX_ROWS = 1_000

Method = Callable[[Dataset], np.ndarray]


def fitted(data: Dataset, **parameters: Any) -> SDC:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return SDC(categorical_features=data.categorical, **parameters).fit(data.X)


def sdc(**parameters: Any) -> Method:
    return lambda data: fitted(data, **parameters).labels_


def scores(data: Dataset) -> np.ndarray:
    """Standard scores, and a 0/1 column for each category; gaps stay."""
    X = data.numeric_only().X
    parts = [(X - np.nanmean(X, axis=0)) / np.where(np.nanstd(X, 0) > 0, np.nanstd(X, 0), 1)]
    for column in data.X.T[list(data.categorical)]:
        hot = column[:, None] == np.unique(column[~np.isnan(column)])
        hot = np.where(np.isnan(column)[:, None], np.nan, hot)
        parts.append(hot - np.nanmean(hot, axis=0))
    return np.hstack(parts)


def mean_filled(data: Dataset) -> np.ndarray:
    return np.nan_to_num(scores(data))


def kmeans(X: np.ndarray, k: int) -> np.ndarray:
    return KMeans(k, n_init=10, random_state=0).fit_predict(X)


def kmeans_by_silhouette(X: np.ndarray) -> np.ndarray:
    """As Orange's k-Means chooses k."""
    return max(
        (kmeans(X, k) for k in range(2, 9)),
        key=lambda labels: silhouette_score(X, labels, sample_size=5000, random_state=1),
    )


def on_sample(cluster: Callable[[np.ndarray], np.ndarray]) -> Method:
    """Cluster a mean-filled sample; the other rows follow their nearest sampled row."""

    def method(data: Dataset) -> np.ndarray:
        X = mean_filled(data)
        sample = X[seeded_sample(len(X), SLOW_PEER_ROWS)]
        labels = cluster(sample)
        if len(sample) == len(X):
            return labels
        return KNeighborsClassifier(1).fit(sample, labels).predict(X)

    return method


def louvain(X: np.ndarray) -> np.ndarray:
    from Orange.clustering import Louvain
    from Orange.data import Table

    return Louvain(k_neighbors=30, random_state=0, preprocessors=[])(Table.from_numpy(None, X))


def hdbscan(X: np.ndarray) -> np.ndarray:
    """Noise counts as one more cluster."""
    return HDBSCAN(min_cluster_size=max(5, len(X) // 200), copy=True).fit_predict(X)


def neighbour_filled(X: np.ndarray) -> np.ndarray:
    """From the ten nearest rows, by standard scores."""
    mean, deviation = np.nanmean(X, axis=0), np.nanstd(X, axis=0) + 1e-300
    imputer, Z = KNNImputer(n_neighbors=10, keep_empty_features=True), (X - mean) / deviation
    filled = imputer.fit(Z[seeded_sample(len(Z), SLOW_PEER_ROWS)]).transform(Z)
    return np.where(np.isnan(X), filled * deviation + mean, X)


def filled_first(data: Dataset) -> Dataset:
    X = data.X.copy()
    if data.is_numeric.any():
        X[:, data.is_numeric] = neighbour_filled(X[:, data.is_numeric])
    return replace(data, X=X)


def imputed_kmeans(data: Dataset) -> np.ndarray:
    X = scores(data)
    imputer = IterativeImputer(max_iter=5, n_nearest_features=20, random_state=0)
    return kmeans_by_silhouette(imputer.fit(X[seeded_sample(len(X), SLOW_PEER_ROWS)]).transform(X))


def stepmix(data: Dataset) -> np.ndarray:
    from stepmix import StepMix

    X = scores(data)
    sample = X[seeded_sample(len(X), STEPMIX_ROWS)]
    options = {"measurement": "continuous_nan", "progress_bar": 0}
    fits = [StepMix(k, random_state=0, **options).fit(sample) for k in range(1, 13)]
    return min(fits, key=lambda fit: np.nan_to_num(fit.bic(sample), nan=np.inf)).predict(X)


METHODS: dict[str, Method] = {
    "SDC": sdc(),
    "SDC, no gravity": sdc(gravity=False),
    "cuts alone": sdc(refine=False),
    "cuts alone, no gravity": sdc(refine=False, gravity=False),
    "paper": sdc(refine=False, valleys_only=True),
    "paper, no gravity": sdc(refine=False, valleys_only=True, gravity=False),
    "k-means": lambda data: kmeans_by_silhouette(mean_filled(data)),
    "k-means, told k": lambda data: kmeans(mean_filled(data), len(set(data.classes))),
    "filling first": lambda data: fitted(filled_first(data)).labels_,
    "neighbours, k-means": lambda data: kmeans_by_silhouette(neighbour_filled(scores(data))),
    "imputed k-means": imputed_kmeans,
    "Louvain": on_sample(louvain),
    "HDBSCAN": on_sample(hdbscan),
    "StepMix": stepmix,
}
