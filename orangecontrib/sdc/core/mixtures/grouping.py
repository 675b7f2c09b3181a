"""Clusters made of one or more of a mixture's components."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .evidence import Evidence
from .mixture import Fit, normalised


@dataclass(frozen=True)
class Grouping:
    """A fit, and the cluster that each of its components belongs to."""

    fit: Fit
    clusters: np.ndarray

    @classmethod
    def plain(cls, fit: Fit) -> "Grouping":
        return cls(fit, np.arange(len(fit.mixture)))

    @cached_property
    def shares(self) -> np.ndarray:
        return sum_by_cluster(self.fit.shares, self.clusters)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.shares.argmax(axis=0)

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels, minlength=len(self.shares))

    def without_strays(self, evidence: Evidence) -> "Grouping":
        """Clusters of a few stray rows are dissolved into the others."""
        sizes = self.sizes
        return self.only(sizes >= min(least_size(sizes), sizes.max()), evidence)

    def only(self, kept: np.ndarray, evidence: Evidence) -> "Grouping":
        """The marked clusters, with the others' rows shared out among them."""
        if kept.all():
            return self
        components = np.flatnonzero(kept[self.clusters])
        mixture = self.fit.mixture.take(components)
        fit = replace(self.fit, mixture=mixture, shares=normalised(mixture.log_joint(evidence))[0])
        return Grouping(fit, (np.cumsum(kept) - 1)[self.clusters[components]])


def sum_by_cluster(shares: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    totals = np.zeros((clusters.max() + 1, shares.shape[1]), dtype=shares.dtype)
    for cluster, share in zip(clusters, shares, strict=True):
        totals[cluster] += share
    return totals


def least_size(sizes: np.ndarray) -> float:
    """Fewer rows than this are strays, not a cluster."""
    return float(np.clip(0.05 * sizes.mean(), 2 if sizes.sum() < 30 else 4, 15))
