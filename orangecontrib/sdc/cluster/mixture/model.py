"""A mixture over observed values: Student-t ellipsoids for numbers, frequencies for categories."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import gammaln

from ...preprocessing.encoded import EncodedData
from ...utils.ordering import sizes_of
from .marginals import Marginals, marginals

CovarianceType = Literal["diag", "tied", "full"]
DEGREES_OF_FREEDOM = (4.0, 7.0, 15.0, 200.0)  # the last is as good as Gaussian


@dataclass(frozen=True)
class Mixture:
    """k components in d numeric columns. A cluster is made of one or more of them.

    Attributes
    ----------
    weights : ndarray of shape (k,)
    means : ndarray of shape (k, d)
    covariances : ndarray
        Diagonal (k, d), tied (1, d, d) or full (k, d, d).
    log_frequencies : ndarray of shape (k, n_levels)
        Of the categorical columns' values.
    clusters : ndarray of shape (k,)
        Each component's cluster.
    degrees : float
        Of freedom. The fewer, the heavier the tails.
    """

    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    log_frequencies: np.ndarray
    clusters: np.ndarray
    degrees: float = DEGREES_OF_FREEDOM[-2]

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def covariance_type(self) -> CovarianceType:
        return (
            "diag"
            if self.covariances.ndim == 2
            else "tied"
            if len(self.covariances) == 1
            else "full"
        )

    def take(self, components: np.ndarray, clusters: np.ndarray) -> "Mixture":
        """These components, as parts of these clusters."""
        covariances = (
            self.covariances if len(self.covariances) == 1 else self.covariances[components]
        )
        parts = self.weights[components], self.means[components], covariances
        return Mixture(*parts, self.log_frequencies[components], clusters, self.degrees)

    def renumbered(self, numbers: np.ndarray) -> "Mixture":
        """With cluster i as `numbers[i]`, and without it if that is -1."""
        kept = np.flatnonzero(numbers[self.clusters] >= 0)
        return self.take(kept, numbers[self.clusters[kept]])

    def log_joint(self, data: EncodedData, marginal: Marginals | None = None) -> np.ndarray:
        """log p(component, observed values), of shape (k, n)."""
        marginal = marginal or marginals(data, self.means, self.covariances)
        log_joint = log_student_t(marginal.squared, data.measured.n_observed, self.degrees)
        log_joint -= marginal.log_det / 2
        log_joint += np.log(self.weights, dtype=np.float32)[:, None]
        if self.log_frequencies.size:
            log_joint += self.log_frequencies.astype(np.float32) @ data.one_hot.T
        return log_joint

    def responsibilities(self, data: EncodedData) -> np.ndarray:
        """p(component | observed values), of shape (k, n)."""
        return posterior(self.log_joint(data))[0]

    def predict(self, data: EncodedData) -> np.ndarray:
        """Each row's likeliest cluster, of shape (n,)."""
        return sum_by_cluster(self.responsibilities(data), self.clusters).argmax(axis=0)


@dataclass(frozen=True)
class Fit:
    """A mixture, its components' `responsibilities` (k, n), and how well it fits those rows."""

    mixture: Mixture
    responsibilities: np.ndarray
    log_likelihood: float = np.nan
    n_parameters: float = np.nan

    @property
    def bic(self) -> float:
        """Halved and negated, so that higher is better."""
        return float(self.log_likelihood - self.n_parameters * np.log(len(self.labels)) / 2)

    @cached_property
    def probabilities(self) -> np.ndarray:
        """Clusters by rows."""
        return sum_by_cluster(self.responsibilities, self.mixture.clusters)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.probabilities.argmax(axis=0)

    @property
    def sizes(self) -> np.ndarray:
        return sizes_of(self.labels, len(self.probabilities))

    def only(self, kept: np.ndarray, data: EncodedData) -> "Fit":
        """The marked clusters, with the others' rows shared out among them."""
        if kept.all():
            return self
        mixture = self.mixture.renumbered(np.where(kept, np.cumsum(kept) - 1, -1))
        return replace(self, mixture=mixture, responsibilities=mixture.responsibilities(data))


def posterior(log_joint: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (k, n): the responsibilities (k, n), and each row's log-likelihood (n,)."""
    top = log_joint.max(axis=0)
    responsibilities = log_joint - top
    np.exp(np.maximum(responsibilities, -40, out=responsibilities), out=responsibilities)
    total = responsibilities.sum(axis=0)
    responsibilities /= total
    return responsibilities, (top + np.log(total)).astype(float)


def sum_by_cluster(responsibilities: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """From components by rows (k, n), and their `clusters` (k,), to clusters by rows."""
    totals = np.zeros((clusters.max() + 1, responsibilities.shape[1]), responsibilities.dtype)
    for cluster, row in zip(clusters, responsibilities, strict=True):
        totals[cluster] += row
    return totals


def log_student_t(squared: np.ndarray, n_observed: np.ndarray, degrees: float) -> np.ndarray:
    """The log-density of a unit t at `squared` distances (..., n) in `n_observed` (n,) columns,
    less the factor 2π per column that all models share."""
    halves = np.arange(n_observed.max(initial=0) + 1) / 2
    constants = gammaln(degrees / 2 + halves) - gammaln(degrees / 2) - halves * np.log(degrees / 2)
    log_density = squared / degrees
    log_density += 1
    np.log(log_density, out=log_density)
    log_density *= (-(degrees + n_observed) / 2).astype(squared.dtype)
    log_density += constants[n_observed].astype(squared.dtype)
    return log_density
