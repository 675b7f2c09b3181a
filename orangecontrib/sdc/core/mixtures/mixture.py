"""A mixture over observed values: Student-t ellipsoids for numbers, shares for categories."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from ...stored import Stored
from .evidence import Evidence
from .marginals import Marginals, cached_blocks, free_moments, marginals, shared_moments

_TAIL_CHOICES = (4.0, 7.0, 15.0, 200.0)  # degrees of freedom; the last is as good as Gaussian
_LEAST_DAMPING = 0.002
_PRIOR_ROWS = 5.0
_TOLERANCE = 2e-3  # in nats a row
_SETTLED = 2e-3  # of the rows, that still change sides


class Form(Enum):
    """How components spread: each along the axes, all in one way, or each in its own way."""

    AXES = "axes"
    SHARED = "shared"
    FREE = "free"


@dataclass(frozen=True)
class Mixture(Stored, kind="mixture"):
    """See `marginals` for `spreads`. The fewer `degrees` of freedom, the heavier the tails."""

    weights: np.ndarray
    means: np.ndarray
    spreads: np.ndarray
    log_shares: np.ndarray
    degrees: float = _TAIL_CHOICES[-2]

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, components: np.ndarray) -> "Mixture":
        return replace(
            self,
            weights=self.weights[components],
            means=self.means[components],
            spreads=self.spreads if len(self.spreads) == 1 else self.spreads[components],
            log_shares=self.log_shares[components],
        )

    def usual_deviations(self) -> np.ndarray:
        """A component's typical standard deviation in each numeric column."""
        variances = self.spreads if self.spreads.ndim == 2 else np.einsum("kii->ki", self.spreads)
        return np.exp(np.log(variances).mean(axis=0) / 2)

    def log_joint(self, evidence: Evidence, found: Marginals | None = None) -> np.ndarray:
        """log p(component, observed values), components by rows."""
        found = found or marginals(evidence, self.means, self.spreads)
        log_joint = _log_t(found.squared, evidence.n_seen, self.degrees)
        log_joint -= found.log_det / 2
        log_joint += np.log(self.weights, dtype=np.float32)[:, None]
        if self.log_shares.size:
            log_joint += self.log_shares.astype(np.float32) @ evidence.one_hot.T
        return log_joint


@dataclass(frozen=True)
class Fit:
    """A mixture, each component's share of each row, and how well it fits them."""

    mixture: Mixture
    form: Form
    shares: np.ndarray
    log_likelihood: float
    n_parameters: float

    @property
    def bic(self) -> float:
        """Higher is better."""
        return float(self.log_likelihood - self.n_parameters * np.log(self.shares.shape[1]) / 2)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.shares.argmax(axis=0)

    def as_nearest_centre(self, evidence: Evidence) -> "Fit":
        """The same centres, with equal weights and one round spread."""
        k, d = self.mixture.means.shape
        spreads = np.full((1, d), (self.mixture.usual_deviations() ** 2).sum() / max(d, 1))
        mixture = replace(self.mixture, weights=np.full(k, 1 / k), spreads=spreads)
        shares, per_row = normalised(mixture.log_joint(evidence))
        return Fit(mixture, Form.AXES, shares, float(per_row.sum()), k * d)


def memberships(labels: np.ndarray) -> np.ndarray:
    """Hard labels as shares; -1 belongs nowhere."""
    return (labels == np.unique(labels[labels >= 0])[:, None]).astype(np.float32)


def normalised(log_joint: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Posterior shares, and each row's log-likelihood."""
    top = log_joint.max(axis=0)
    shares = log_joint - top
    np.exp(np.maximum(shares, -40, out=shares), out=shares)
    total = shares.sum(axis=0)
    shares /= total
    return shares, (top + np.log(total)).astype(float)


def fit_mixture(
    evidence: Evidence,
    shares: np.ndarray,
    form: Form,
    rounds: int = 12,
    damping: float | None = None,
) -> Fit:
    """EM from the given shares. `damping` is the part of each correlation that is ignored."""
    n, d = evidence.scores.shape
    if damping is None:
        # Few rows overstate correlations. More damping would hide groups that lie side by side.
        damping = _LEAST_DAMPING + d / (n + d) / 10
    mixture = _along_axes(evidence, shares, shares)
    if form is not Form.AXES:
        variances = (
            mixture.weights[None] @ mixture.spreads if form is Form.SHARED else mixture.spreads
        )
        mixture = replace(mixture, spreads=variances[:, :, None] * np.eye(d))
        found = marginals(evidence, mixture.means, mixture.spreads)
        mixture = _with_covariances(evidence, mixture, found, shares, shares, damping)
    previous = -np.inf
    for done in range(rounds):
        found = marginals(evidence, mixture.means, mixture.spreads)
        before, (shares, per_row) = shares, normalised(mixture.log_joint(evidence, found))
        is_settled = (
            done >= 3 and len(shares) > 1 and np.abs(shares - before).sum() < 2 * _SETTLED * n
        )
        if abs(per_row.mean() - previous) < _TOLERANCE or is_settled or done == rounds - 1:
            break
        previous = per_row.mean()
        degrees = _best_tails(evidence, found, shares) if done % 4 == 0 else mixture.degrees
        # Far rows count for less: that is all that the heavy tails change.
        trusted = found.squared + degrees
        np.divide(shares, trusted, out=trusted)
        trusted *= (degrees + evidence.n_seen).astype(np.float32)
        if form is Form.AXES:
            mixture = _along_axes(evidence, shares, trusted)
        else:
            mixture = _with_covariances(evidence, mixture, found, shares, trusted, damping)
        mixture = replace(mixture, degrees=degrees)
    k = len(mixture)
    spread = {Form.AXES: k * d, Form.SHARED: d * (d + 1) / 2, Form.FREE: k * d * (d + 1) / 2}[form]
    n_parameters = k * (1 + d + (evidence.levels - 1).sum()) + spread
    return Fit(mixture, form, shares, float(per_row.sum()), float(n_parameters))


def _log_t(squared: np.ndarray, n_seen: np.ndarray, degrees: float) -> np.ndarray:
    """The log-density of a unit t, less the factor 2π per column that all models share."""
    halves = np.arange(n_seen.max(initial=0) + 1) / 2
    constants = gammaln(degrees / 2 + halves) - gammaln(degrees / 2) - halves * np.log(degrees / 2)
    log_density = squared / degrees
    log_density += 1
    np.log(log_density, out=log_density)
    log_density *= (-(degrees + n_seen) / 2).astype(squared.dtype)
    log_density += constants[n_seen].astype(squared.dtype)
    return log_density


def _best_tails(evidence: Evidence, found: Marginals, shares: np.ndarray) -> float:
    """The degrees of freedom that suit the rows' distances, each tried at its best scale."""
    squared, n_seen = np.einsum("kn,kn->n", shares, found.squared), evidence.n_seen

    def likelihood(degrees: float) -> float:
        scale = 1.0
        for _ in range(2):
            trust = (degrees + n_seen) / (degrees + squared / scale)
            scale = (trust @ squared + 1e-9) / (trust @ n_seen + 1e-9)
        return float((_log_t(squared / scale, n_seen, degrees) - n_seen * np.log(scale) / 2).sum())

    return max(_TAIL_CHOICES, key=likelihood)


def _along_axes(evidence: Evidence, shares: np.ndarray, trusted: np.ndarray) -> Mixture:
    d = evidence.scores.shape[1]
    totals = np.zeros((len(trusted), 3 * d))
    for rows in cached_blocks(trusted):
        totals += trusted[:, rows].astype(float) @ evidence.moments[rows]
    counts, sums, squares = totals[:, :d], totals[:, d : 2 * d], totals[:, 2 * d :]
    means = sums / (counts + 1e-9)
    scatter = np.maximum(squares - means * sums, 0)
    pooled = (scatter.sum(axis=0) + 0.01) / (counts.sum(axis=0) + 0.01)
    variances = np.maximum(
        (scatter + _PRIOR_ROWS * pooled) / (counts + _PRIOR_ROWS), evidence.floor
    )
    return Mixture(_weights(shares), means, variances, _log_shares(evidence, shares))


def _with_covariances(
    evidence: Evidence,
    mixture: Mixture,
    found: Marginals,
    shares: np.ndarray,
    trusted: np.ndarray,
    damping: float,
) -> Mixture:
    d = mixture.means.shape[1]
    sizes = trusted.sum(axis=1, dtype=float)[:, None, None] + 1e-9
    if len(mixture.spreads) == 1:
        means, scatter = shared_moments(evidence, found, shares, trusted)
        covariances = scatter[None] / sizes.sum()
    else:
        steps, scatter = free_moments(evidence, found, shares, trusted)
        means, pooled = mixture.means + steps, scatter.sum(axis=0) / sizes.sum()
        covariances = (scatter + (_PRIOR_ROWS + d) * pooled) / (sizes + _PRIOR_ROWS + d)
    variances = np.maximum(np.einsum("kii->ki", covariances), evidence.floor)
    covariances = covariances * (1 - damping)
    covariances[:, range(d), range(d)] = variances
    return Mixture(_weights(shares), means, covariances, _log_shares(evidence, shares))


def _weights(shares: np.ndarray) -> np.ndarray:
    sizes = shares.sum(axis=1, dtype=float) + 1e-3
    return sizes / sizes.sum()


def _log_shares(evidence: Evidence, shares: np.ndarray) -> np.ndarray:
    if not len(evidence.levels):
        return np.empty((len(shares), 0))
    counts = shares.astype(np.float32) @ evidence.one_hot + evidence.level_shares + 1e-3
    totals = np.add.reduceat(counts, evidence.levels.cumsum() - evidence.levels, axis=1)
    return np.log(counts / totals[:, evidence.column_of_level])
