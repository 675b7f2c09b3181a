"""Expectation-maximisation for the mixture. A gap is integrated out, never filled in."""

from dataclasses import replace

import numpy as np

from ...preprocessing.encoded import EncodedData
from ...utils.censoring import Tails
from .marginals import Marginals, cached_blocks, full_moments, marginals, tied_moments
from .model import DEGREES_OF_FREEDOM, CovarianceType, Fit, Mixture, log_student_t, posterior

_LEAST_SHRINKAGE = 0.002
_PRIOR_ROWS = 5.0
_TOLERANCE = 2e-3  # in nats a row
_STILL_MOVING = 2e-3  # of the rows
_MOST_FULL_COMPONENTS = 30
_AFFORDABLE = 1.5e7  # arithmetic steps in an iteration, roughly


def fit_mixture(
    data: EncodedData,
    responsibilities: np.ndarray,
    covariance_type: CovarianceType,
    max_iter: int = 12,
    shrinkage: float | None = None,
    clusters: np.ndarray | None = None,
) -> Fit:
    """Run EM.

    Parameters
    ----------
    data : EncodedData
        Of n rows.
    responsibilities : ndarray of shape (k, n)
        To start from. A row may have none.
    covariance_type : {"diag", "tied", "full"}
    max_iter : int
        The most E steps. With 1, the mixture is that of the given responsibilities.
    shrinkage : float, optional
        The part of each correlation that is ignored.
    clusters : ndarray of shape (k,), optional
        Each component's cluster; by default its own.
    """
    (n, d), k = data.scores.shape, len(responsibilities)
    if shrinkage is None:
        # Few rows overstate correlations. More shrinkage would hide groups that lie side by side.
        shrinkage = _LEAST_SHRINKAGE + d / (n + d) / 10
    mixture, previous = _initial(data, responsibilities, covariance_type, shrinkage), -np.inf
    for iteration in range(max_iter):
        before = responsibilities
        marginal = marginals(data, mixture.means, mixture.covariances)
        responsibilities, log_likelihoods = posterior(mixture.log_joint(data, marginal))
        has_converged = abs(log_likelihoods.mean() - previous) < _TOLERANCE or (
            iteration >= 3
            and k > 1
            and np.abs(responsibilities - before).sum() < 2 * _STILL_MOVING * n
        )
        if has_converged or iteration == max_iter - 1:
            break
        if iteration % 4 == 0:
            mixture = replace(
                mixture, degrees=_best_degrees(data.measured, marginal, responsibilities)
            )
        mixture = m_step(data, mixture, marginal, responsibilities, shrinkage)
        previous = log_likelihoods.mean()
    n_covariance = {"diag": k * d, "tied": d * (d + 1) / 2, "full": k * d * (d + 1) / 2}
    n_parameters = k * (1 + d + (data.n_levels - 1).sum()) + n_covariance[covariance_type]
    mixture = mixture if clusters is None else replace(mixture, clusters=clusters)
    return Fit(mixture, responsibilities, float(log_likelihoods.sum()), float(n_parameters))


def m_step(
    data: EncodedData,
    mixture: Mixture,
    marginal: Marginals,
    responsibilities: np.ndarray,
    shrinkage: float,
) -> Mixture:
    """The mixture that is likeliest, given what the E step found for this one."""
    # Student-t weights: far rows count for less, which is all that the heavy tails change.
    t_weights = marginal.squared + mixture.degrees
    np.divide(responsibilities, t_weights, out=t_weights)
    t_weights *= (mixture.degrees + data.measured.n_observed).astype(np.float32)
    if mixture.covariance_type == "diag":
        tails = _tail_moments(data, mixture, marginal.tails[0], t_weights) if marginal.tails else 0
        gaussians = _diagonal_gaussians(data.measured, t_weights, tails)
    else:
        gaussians = _correlated_gaussians(
            data.measured,
            mixture.means,
            mixture.covariances,
            marginal,
            responsibilities,
            t_weights,
            shrinkage,
        )
    return replace(_mixture_of(data, responsibilities, *gaussians), degrees=mixture.degrees)


def affordable_covariance_types(data: EncodedData, k: int) -> list[CovarianceType]:
    """Those that there are the rows and the time for, with k components; the simplest first."""
    n, d = data.scores.shape
    if not 1 < d < n / 2:
        return ["diag"]
    inverses = sum(
        2 * len(group.gaps) * (group.gaps.shape[1] + 4) ** 3 for group in data.measured.gap_groups
    )
    cost = inverses + 4 * n * d * (1 + d / 30)
    has_rows = k <= min(n / (4 * d), _MOST_FULL_COMPONENTS)
    if k * cost < _AFFORDABLE and has_rows and not data.is_censored:
        return ["diag", "tied", "full"]
    return ["diag", "tied"] if cost < _AFFORDABLE else ["diag"]


def _initial(
    data: EncodedData,
    responsibilities: np.ndarray,
    covariance_type: CovarianceType,
    shrinkage: float,
) -> Mixture:
    """Correlations need the gaps' moments, which a diagonal mixture gives at first."""
    data = replace(data, sides=None) if data.is_censored else data
    mixture = _mixture_of(data, responsibilities, *_diagonal_gaussians(data, responsibilities))
    if covariance_type == "diag":
        return mixture
    variances = (
        mixture.weights[None] @ mixture.covariances
        if covariance_type == "tied"
        else mixture.covariances
    )
    start = mixture.means, variances[:, :, None] * np.eye(variances.shape[1])
    means, covariances = _correlated_gaussians(
        data, *start, marginals(data, *start), responsibilities, responsibilities, shrinkage
    )
    return replace(mixture, means=means, covariances=covariances)


def _mixture_of(
    data: EncodedData, responsibilities: np.ndarray, means: np.ndarray, covariances: np.ndarray
) -> Mixture:
    sizes, frequencies = responsibilities.sum(axis=1, dtype=float) + 1e-3, np.empty((len(means), 0))
    if len(data.n_levels):
        counts = responsibilities.astype(np.float32) @ data.one_hot + data.level_frequencies + 1e-3
        totals = np.add.reduceat(counts, data.n_levels.cumsum() - data.n_levels, axis=1)
        frequencies = counts / totals[:, data.column_of_level]
    tempered = np.log(frequencies) * data.coordinate_weights[means.shape[1] :]
    return Mixture(sizes / sizes.sum(), means, covariances, tempered, np.arange(len(means)))


def _tail_moments(
    data: EncodedData, mixture: Mixture, tails: Tails, weights: np.ndarray
) -> np.ndarray:
    """What the censored cells add to the weighted sums (k, 3d) of `EncodedData.moments`."""
    is_beyond, columns, *_ = data.distinct_limits
    squares = tails.means**2 + tails.variance_shares * mixture.covariances[:, columns]
    powers = np.array([np.ones_like(squares), tails.means, squares]) * (weights @ is_beyond)
    totals = np.zeros((data.scores.shape[1], len(weights), 3))
    np.add.at(totals, columns, powers.T)
    return np.hstack(list(totals.T))


def _diagonal_gaussians(
    data: EncodedData, weights: np.ndarray, more: np.ndarray | int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Means and variances (k, d), from `weights` (k, n) and `more` sums. The variances shrink to
    the pooled ones."""
    totals = np.zeros((len(weights), data.moments.shape[1])) + more
    for rows in cached_blocks(weights):
        totals += weights[:, rows].astype(float) @ data.moments[rows]
    counts, sums, squares = np.split(totals, 3, axis=1)
    means = sums / (counts + 1e-9)
    scatter = np.maximum(squares - means * sums, 0)
    pooled = (scatter.sum(axis=0) + 0.01) / (counts.sum(axis=0) + 0.01)
    return means, np.maximum(
        (scatter + _PRIOR_ROWS * pooled) / (counts + _PRIOR_ROWS), data.min_variance
    )


def _correlated_gaussians(
    data: EncodedData,
    means: np.ndarray,
    covariances: np.ndarray,
    marginal: Marginals,
    responsibilities: np.ndarray,
    t_weights: np.ndarray,
    shrinkage: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The next means (k, d) and covariances, tied or full as the present ones are."""
    d, sizes = means.shape[1], t_weights.sum(axis=1, dtype=float)[:, None, None] + 1e-9
    if len(covariances) == 1:
        means, scatter = tied_moments(data, marginal, responsibilities, t_weights)
        covariances = scatter[None] / sizes.sum()
    else:
        steps, scatter = full_moments(data, marginal, responsibilities, t_weights)
        means, pooled = means + steps, scatter.sum(axis=0) / sizes.sum()
        covariances = (scatter + (_PRIOR_ROWS + d) * pooled) / (sizes + _PRIOR_ROWS + d)
    variances = np.maximum(np.einsum("kii->ki", covariances), data.min_variance)
    covariances = covariances * (1 - shrinkage)
    covariances[:, range(d), range(d)] = variances
    return means, covariances


def _best_degrees(data: EncodedData, marginal: Marginals, responsibilities: np.ndarray) -> float:
    """The degrees of freedom that suit the rows' distances, each tried at its best scale."""
    squared, n_observed = np.einsum("kn,kn->n", responsibilities, marginal.squared), data.n_observed

    def likelihood(degrees: float) -> float:
        scale = 1.0
        for _ in range(2):
            t_weights = (degrees + n_observed) / (degrees + squared / scale)
            scale = (t_weights @ squared + 1e-9) / (t_weights @ n_observed + 1e-9)
        densities = log_student_t(squared / scale, n_observed, degrees)
        return float((densities - n_observed * np.log(scale) / 2).sum())

    return max(DEGREES_OF_FREEDOM, key=likelihood)
