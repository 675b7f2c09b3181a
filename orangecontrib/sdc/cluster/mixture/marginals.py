"""Mahalanobis distances over the observed columns only: the others are integrated out."""

from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from ...preprocessing.encoded import EncodedData
from ...utils.censoring import Tails
from ...utils.parallel import blocks


@dataclass(frozen=True)
class Marginals:
    """For k components and n rows: the squared distances (k, n), and their log-determinants.

    Both are single precision, which makes the logarithms that follow several times faster.
    The rest are the conditional moments that EM needs with full covariances: for each gap
    group the gaps' covariances, and either their means or all `residuals` (k, d, n).
    With censored values, the determinants include their probability. The `tails` are those of each
    gap group (rows, gaps, k), or with diagonal covariances those of the u distinct limits (k, u).
    """

    squared: np.ndarray
    log_det: np.ndarray
    gap_covariances: list[np.ndarray] = field(default_factory=list)
    gap_means: list[np.ndarray] = field(default_factory=list)
    residuals: np.ndarray = field(default_factory=lambda: np.empty(0))
    tails: list[Tails] = field(default_factory=list)


def cached_blocks(by_row: np.ndarray) -> list[slice]:
    """Blocks of a components-by-rows array that fit the processor's cache in double precision."""
    return blocks(by_row.shape[1], max(2**15 // len(by_row), 256))


def marginals(data: EncodedData, means: np.ndarray, covariances: np.ndarray) -> Marginals:
    """For `means` (k, d) and `covariances`: diagonal (k, d), tied (1, d, d) or full (k, d, d).

    Working from the precision matrix, a row costs an inverse only as large as its gaps.
    """
    if data.is_censored:
        return _censored(data, means, covariances)
    if covariances.ndim == 2:
        return _diagonal(data, means, covariances)
    return (_tied if len(covariances) == 1 else _full)(data, means, covariances)


def _censored(data: EncodedData, means: np.ndarray, covariances: np.ndarray) -> Marginals:
    """A censored value is a gap that is known to lie in one tail. Full covariances are not fitted
    to such values, and take a new row's as mere gaps."""
    found = marginals(data.measured, means, covariances)
    log_det = np.broadcast_to(found.log_det, found.squared.shape).copy()
    if covariances.ndim == 2:
        is_beyond, columns, limits, sides = data.distinct_limits
        tails = Tails.of(means[:, columns], covariances[:, columns], limits, sides)
        log_det -= 2 * (is_beyond @ tails.log_probabilities.T).T
        found.tails.append(tails)
    for group, gap_covariances, gap_means in zip(
        data.measured.gap_groups if found.gap_means else (), found.gap_covariances, found.gap_means,
        strict=False,
    ):  # fmt: skip
        limits, sides = data.limits_at(group.rows[:, None, None], group.columns[:, :, None])
        variances = np.einsum("pgg->pg", gap_covariances)[group.pattern, :, None]
        tails = Tails.of(gap_means, variances, limits, sides)
        log_det[:, group.rows] -= 2 * (tails.log_probabilities * np.abs(sides)).sum(axis=1).T
        gap_means[:] = tails.means
        found.tails.append(tails._replace(variance_shares=tails.variance_shares ** np.abs(sides)))
    return replace(found, log_det=log_det)


def _diagonal(data: EncodedData, means: np.ndarray, covariances: np.ndarray) -> Marginals:
    precisions = np.broadcast_to(1 / covariances, means.shape)
    weights = np.hstack([means**2 * precisions, -2 * means * precisions, precisions])
    squared = np.empty((len(means), len(data)), dtype=np.float32)
    for rows in cached_blocks(squared):
        np.abs(weights @ data.moments[rows].T, out=squared[:, rows])
    return Marginals(squared, np.log(covariances, dtype=np.float32) @ data.observed_float32.T)


def _tied(data: EncodedData, means: np.ndarray, covariances: np.ndarray) -> Marginals:
    precision, terms = np.linalg.inv(covariances[0]), data.zero_filled
    log_det = np.full((1, len(data)), np.linalg.slogdet(covariances[0])[1], dtype=np.float32)
    row_pulls, mean_pulls = terms @ precision, means @ precision
    squared = (-2 * mean_pulls) @ terms.T
    squared += np.einsum("nd,nd->n", row_pulls, terms)
    squared += np.einsum("kd,kd->k", mean_pulls, means)[:, None]
    gap_covariances, gap_means = [], []
    for group in data.gap_groups:
        corners = precision[group.gaps[:, :, None], group.gaps[:, None]]
        gap_covariances.append(np.linalg.inv(corners))
        pulls = mean_pulls.T[group.columns] - row_pulls[group.rows[:, None], group.columns, None]
        gap_means.append(
            _product(gap_covariances[-1][group.pattern], pulls)
        )  # rows, gaps, components
        squared[:, group.rows] -= np.einsum("ngk,ngk->kn", gap_means[-1], pulls)
        log_det[0, group.rows] += np.linalg.slogdet(corners)[1][group.pattern]
    return Marginals(np.abs(squared, dtype=np.float32), log_det, gap_covariances, gap_means)


def _product(matrices: np.ndarray, others: np.ndarray) -> np.ndarray:
    """numpy is slow to multiply many 1 × 1 matrices."""
    return matrices * others if matrices.shape[-1] == 1 else matrices @ others


def _full(data: EncodedData, means: np.ndarray, covariances: np.ndarray) -> Marginals:
    precisions = np.linalg.inv(covariances)
    log_det = np.linalg.slogdet(covariances)[1][:, None].repeat(len(data), axis=1)
    residuals = np.ascontiguousarray(data.zero_filled.T) - means[:, :, None]
    residuals *= np.ascontiguousarray(data.observed.T)
    pulls = precisions @ residuals
    squared = np.einsum("kdn,kdn->kn", residuals, pulls)
    gap_covariances = []
    for group in data.gap_groups:
        corners = precisions[:, group.gaps[:, :, None], group.gaps[:, None]]
        cells = group.columns * len(data) + group.rows[:, None]
        at_gaps = pulls.reshape(len(means), -1).take(cells, axis=1)
        gap_covariances.append(np.linalg.inv(corners))
        shifts = -np.einsum("...ab,...b->...a", gap_covariances[-1][:, group.pattern], at_gaps)
        residuals.reshape(len(means), -1)[:, cells] = shifts
        squared[:, group.rows] += (shifts * at_gaps).sum(axis=2)
        log_det[:, group.rows] += np.linalg.slogdet(corners)[1][:, group.pattern]
    squared = np.abs(squared, dtype=np.float32)
    return Marginals(squared, log_det.astype(np.float32), gap_covariances, residuals=residuals)


def tied_moments(
    data: EncodedData, marginal: Marginals, responsibilities: np.ndarray, t_weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The expected means (k, d) and pooled scatter matrix (d, d), from weights (k, n)."""
    k, d = len(responsibilities), data.scores.shape[1]
    t_weights = t_weights.astype(float)
    weights, expected = t_weights.sum(axis=0) + 1e-12, data.zero_filled.copy()
    sums, uncertainty = t_weights @ expected, np.zeros(d * d)
    for group, gap_covariances, gap_means, tails in zip_longest(
        data.gap_groups, marginal.gap_covariances, marginal.gap_means, marginal.tails
    ):
        rows, columns = group.rows, group.columns
        weighted = gap_means * t_weights.T[rows, None]
        places = (columns[:, :, None] * k + np.arange(k)).ravel()
        sums += np.bincount(places, weighted.ravel(), d * k).reshape(d, k).T
        middle = weighted.sum(axis=2) / weights[rows, None]
        expected[rows[:, None], columns] = middle
        within = weighted @ (gap_means - middle[:, :, None]).transpose(0, 2, 1)
        shares = tails.variance_shares.clip(0) if tails else np.ones((1, 1, 1))
        scales = np.sqrt((shares * responsibilities.T[rows, None]).sum(axis=2, keepdims=True))
        within += gap_covariances[group.pattern] * scales * scales.transpose(0, 2, 1)
        cells = columns[:, :, None] * d + columns[:, None]
        uncertainty += np.bincount(cells.ravel(), within.ravel(), d * d)
    means = sums / (t_weights.sum(axis=1, keepdims=True) + 1e-9)
    expected *= np.sqrt(weights)[:, None]
    return means, expected.T @ expected - means.T @ sums + uncertainty.reshape(d, d)


def full_moments(
    data: EncodedData, marginal: Marginals, responsibilities: np.ndarray, t_weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The means' expected steps (k, d) and scatter matrices (k, d, d), from weights (k, n)."""
    k, d = len(responsibilities), data.scores.shape[1]
    weighted = marginal.residuals * t_weights[:, None]
    sizes = t_weights.sum(axis=1, dtype=float)[:, None, None] + 1e-9
    steps = weighted.sum(axis=2, keepdims=True) / sizes
    scatter = weighted @ marginal.residuals.transpose(0, 2, 1)
    scatter -= sizes * steps * steps.transpose(0, 2, 1)
    for group, gap_covariances in zip(data.gap_groups, marginal.gap_covariances, strict=True):
        starts = np.flatnonzero(np.diff(group.pattern, prepend=-1))
        weights = np.add.reduceat(responsibilities[:, group.rows], starts, axis=1)
        cells = (np.arange(k)[:, None, None, None] * d + group.gaps[:, :, None]) * d
        cells = cells + group.gaps[:, None]
        uncertainty = gap_covariances * weights[:, :, None, None]
        scatter += np.bincount(cells.ravel(), uncertainty.ravel(), scatter.size).reshape(k, d, d)
    return steps[:, :, 0], scatter
