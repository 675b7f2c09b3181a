"""Joining components that touch, so that a curved or lopsided group is one cluster."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.marginals import marginals
from ..mixtures.mixture import Mixture

_NEIGHBOURS = 5
_FAR = 9.0
_BANDWIDTH = 0.6
_PATH = np.linspace(-0.25, 1.25, 31)


@dataclass(frozen=True)
class Bridge:
    """Row counts along the line between two components: at each one's top, and at the lowest."""

    ends: tuple[int, int]
    tops: tuple[float, float]
    saddle: float


def find_bridges(evidence: Evidence, mixture: Mixture, labels: np.ndarray) -> list[Bridge]:
    """Measure the density between each component and its nearest few."""
    k = len(mixture)
    spreads = np.broadcast_to(mixture.spreads, (k, *mixture.spreads.shape[1:]))
    apart = np.array([_distances_from(a, mixture.means, mixture.spreads) for a in range(k)])
    nearest = np.argsort(apart, axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
    members = [np.flatnonzero((labels == a) & evidence.is_anchor) for a in range(k)]
    pairs = {(min(a, b), max(a, b)) for a in range(k) for b in nearest[a] if 0 < apart[a, b] < _FAR}
    bridges = []
    for a, b in sorted(pairs):
        rows = np.concatenate([members[c] for c in np.union1d(nearest[a], nearest[b])])
        own = (labels[rows] == a) | (labels[rows] == b)
        if not own.any():
            continue
        spread = (spreads[a] + spreads[b]) / 2
        counts = _counts_along(evidence.take(rows), own, mixture.means[[a, b]], spread)
        rims = np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1]
        between = np.flatnonzero((_PATH > 0) & (_PATH < 1))
        lowest = between[(np.sqrt(np.minimum(*rims)) - np.sqrt(counts))[between].argmax()]
        if counts[lowest] >= min(rims[0][lowest], rims[1][lowest]):
            lowest = between[counts[between].argmin()]
        bridges.append(Bridge((a, b), (rims[0][lowest], rims[1][lowest]), counts[lowest]))
    return bridges


def join_touching(k: int, bridges: list[Bridge], level: float, noise: float) -> np.ndarray:
    """Each component's group. A bridge joins two groups if it stays above `level` times the
    lower group's summit, or drops less than `noise` standard errors from it."""
    groups = np.arange(k)
    if not bridges:
        return groups
    height = np.ones(k)  # of each component, against the summit of its group
    ends = np.array([bridge.ends for bridge in bridges])
    tops = np.array([bridge.tops for bridge in bridges]) + 1e-9
    saddles = np.array([bridge.saddle for bridge in bridges])
    while True:
        summits = tops / height[ends]
        lower = summits.min(axis=1)
        drop = np.sqrt(2 * lower) - np.sqrt(2 * saddles)
        shallow = (saddles > level * lower) | (drop < noise)
        shallow &= groups[ends[:, 0]] != groups[ends[:, 1]]
        if not shallow.any():
            return np.unique(groups, return_inverse=True)[1]
        best = np.where(shallow, saddles / np.sqrt(summits.prod(axis=1)), -1).argmax()
        for end, summit in zip(ends[best], summits[best], strict=True):
            height[groups == groups[end]] *= summit / summits[best].max()
        groups[groups == groups[ends[best, 1]]] = groups[ends[best, 0]]


def least_depth(bridges: list[Bridge], groups: Sequence[int]) -> float:
    """Of the valleys between different groups, as a share of the lower summit."""
    across = [bridge for bridge in bridges if groups[bridge.ends[0]] != groups[bridge.ends[1]]]
    return min((1 - b.saddle / (min(b.tops) + 1e-9) for b in across), default=1.0)


def _distances_from(a: int, means: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    offsets, pooled = means - means[a], (spreads + spreads[a % len(spreads)]) / 2
    if spreads.ndim == 2:
        return np.sqrt((offsets**2 / pooled).sum(axis=1))
    if len(spreads) == 1:
        return np.sqrt((offsets.T * np.linalg.solve(pooled[0], offsets.T)).sum(axis=0))
    return np.sqrt((offsets * np.linalg.solve(pooled, offsets[:, :, None])[:, :, 0]).sum(axis=1))


def _counts_along(
    evidence: Evidence, own: np.ndarray, ends: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    """Smoothed counts in a tube around the line. Every row in the tube counts, whichever
    component has it: a fitted boundary would otherwise make its own valley."""
    stops = np.vstack([ends, ends.mean(axis=0)])
    to_a, to_b, to_middle = marginals(evidence, stops, spread[None]).squared
    length = np.maximum(2 * (to_a + to_b) - 4 * to_middle, 1e-9)  # squared, as each row sees it
    along = (to_a - to_b) / (2 * length) + 0.5
    n_seen = evidence.seen.sum(axis=1)
    aside = (to_a - along**2 * length) / np.maximum(n_seen - 1, 1)
    # A row whose gaps hide the way from one end to the other would only blur the valley.
    usable = length >= 0.7 * np.median(length[own])
    inside = usable & (aside <= np.quantile(aside[own & usable], 0.85) + 1e-6)
    bandwidth = _BANDWIDTH / np.sqrt(np.median(length[own & usable]))
    return np.sqrt(2) * np.exp(-(((along[inside, None] - _PATH) / bandwidth) ** 2) / 2).sum(axis=0)
