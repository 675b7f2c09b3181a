"""Mahalanobis distances over the observed columns only: the others are integrated out."""

from dataclasses import dataclass, field

import numpy as np

from ..support.parallel import blocks
from .evidence import Evidence


@dataclass(frozen=True)
class Marginals:
    """Per component and row: the squared distance, and the log-determinant that goes with it.

    Both are single precision, which makes the logarithms that follow several times faster.
    The rest are the conditional moments that EM needs with full covariances: for each gap
    group the gaps' covariances, and either their means or all `residuals` (k, d, n).
    """

    squared: np.ndarray
    log_det: np.ndarray
    gap_covariances: list[np.ndarray] = field(default_factory=list)
    gap_means: list[np.ndarray] = field(default_factory=list)
    residuals: np.ndarray = field(default_factory=lambda: np.empty(0))


def cached_blocks(by_row: np.ndarray) -> list[slice]:
    """Blocks of a components-by-rows array that fit the processor's cache in double precision."""
    return blocks(by_row.shape[1], max(2**15 // len(by_row), 256))


def marginals(evidence: Evidence, means: np.ndarray, spreads: np.ndarray) -> Marginals:
    """`spreads` are variances (k, d) or covariances (k, d, d); k may be 1 for a shared one.

    Working from the precision matrix, a row costs an inverse only as large as its gaps.
    """
    if spreads.ndim == 2:
        return _along_axes(evidence, means, spreads)
    return (_shared if len(spreads) == 1 else _free)(evidence, means, spreads)


def _along_axes(evidence: Evidence, means: np.ndarray, spreads: np.ndarray) -> Marginals:
    precisions = np.broadcast_to(1 / spreads, means.shape)
    weights = np.hstack([means**2 * precisions, -2 * means * precisions, precisions])
    squared = np.empty((len(means), len(evidence)), dtype=np.float32)
    for rows in cached_blocks(squared):
        np.abs(weights @ evidence.moments[rows].T, out=squared[:, rows])
    return Marginals(squared, np.log(spreads, dtype=np.float32) @ evidence.seen_singly.T)


def _shared(evidence: Evidence, means: np.ndarray, spreads: np.ndarray) -> Marginals:
    precision, terms = np.linalg.inv(spreads[0]), evidence.terms
    log_det = np.full((1, len(evidence)), np.linalg.slogdet(spreads[0])[1], dtype=np.float32)
    row_pulls, mean_pulls = terms @ precision, means @ precision
    squared = (-2 * mean_pulls) @ terms.T
    squared += np.einsum("nd,nd->n", row_pulls, terms)
    squared += np.einsum("kd,kd->k", mean_pulls, means)[:, None]
    covariances, gap_means = [], []
    for group in evidence.gap_groups:
        corners = precision[group.gaps[:, :, None], group.gaps[:, None]]
        covariances.append(np.linalg.inv(corners))
        pulls = mean_pulls.T[group.columns] - row_pulls[group.rows[:, None], group.columns, None]
        gap_means.append(_product(covariances[-1][group.pattern], pulls))  # rows, gaps, components
        squared[:, group.rows] -= np.einsum("ngk,ngk->kn", gap_means[-1], pulls)
        log_det[0, group.rows] += np.linalg.slogdet(corners)[1][group.pattern]
    return Marginals(np.abs(squared, dtype=np.float32), log_det, covariances, gap_means)


def _product(matrices: np.ndarray, others: np.ndarray) -> np.ndarray:
    """numpy is slow to multiply many 1 × 1 matrices."""
    return matrices * others if matrices.shape[-1] == 1 else matrices @ others


def _free(evidence: Evidence, means: np.ndarray, spreads: np.ndarray) -> Marginals:
    precisions = np.linalg.inv(spreads)
    log_det = np.linalg.slogdet(spreads)[1][:, None].repeat(len(evidence), axis=1)
    residuals = np.ascontiguousarray(evidence.terms.T) - means[:, :, None]
    residuals *= np.ascontiguousarray(evidence.seen.T)
    pulls = precisions @ residuals
    squared = np.einsum("kdn,kdn->kn", residuals, pulls)
    covariances = []
    for group in evidence.gap_groups:
        corners = precisions[:, group.gaps[:, :, None], group.gaps[:, None]]
        cells = group.columns * len(evidence) + group.rows[:, None]
        at_gaps = pulls.reshape(len(means), -1).take(cells, axis=1)
        covariances.append(np.linalg.inv(corners))
        shifts = -np.einsum("...ab,...b->...a", covariances[-1][:, group.pattern], at_gaps)
        residuals.reshape(len(means), -1)[:, cells] = shifts
        squared[:, group.rows] += (shifts * at_gaps).sum(axis=2)
        log_det[:, group.rows] += np.linalg.slogdet(corners)[1][:, group.pattern]
    squared = np.abs(squared, dtype=np.float32)
    return Marginals(squared, log_det.astype(np.float32), covariances, residuals=residuals)


def shared_moments(
    evidence: Evidence, found: Marginals, shares: np.ndarray, trusted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The components' means, and their pooled scatter matrix, as EM expects them to be."""
    k, d = len(shares), evidence.scores.shape[1]
    trusted = trusted.astype(float)
    weights, expected = trusted.sum(axis=0) + 1e-12, evidence.terms.copy()
    sums, doubts = trusted @ expected, np.zeros(d * d)
    for group, covariances, gap_means in zip(
        evidence.gap_groups, found.gap_covariances, found.gap_means, strict=True
    ):
        rows, columns = group.rows, group.columns
        weighted = gap_means * trusted.T[rows, None]
        places = (columns[:, :, None] * k + np.arange(k)).ravel()
        sums += np.bincount(places, weighted.ravel(), d * k).reshape(d, k).T
        middle = weighted.sum(axis=2) / weights[rows, None]
        expected[rows[:, None], columns] = middle
        doubt = weighted @ (gap_means - middle[:, :, None]).transpose(0, 2, 1)
        doubt += covariances[group.pattern] * shares[:, rows].sum(axis=0)[:, None, None]
        cells = columns[:, :, None] * d + columns[:, None]
        doubts += np.bincount(cells.ravel(), doubt.ravel(), d * d)
    means = sums / (trusted.sum(axis=1, keepdims=True) + 1e-9)
    expected *= np.sqrt(weights)[:, None]
    return means, expected.T @ expected - means.T @ sums + doubts.reshape(d, d)


def free_moments(
    evidence: Evidence, found: Marginals, shares: np.ndarray, trusted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How far each component's mean moves, and its scatter matrix."""
    k, d = len(shares), evidence.scores.shape[1]
    weighted = found.residuals * trusted[:, None]
    sizes = trusted.sum(axis=1, dtype=float)[:, None, None] + 1e-9
    steps = weighted.sum(axis=2, keepdims=True) / sizes
    scatter = weighted @ found.residuals.transpose(0, 2, 1)
    scatter -= sizes * steps * steps.transpose(0, 2, 1)
    for group, covariances in zip(evidence.gap_groups, found.gap_covariances, strict=True):
        starts = np.flatnonzero(np.diff(group.pattern, prepend=-1))
        weights = np.add.reduceat(shares[:, group.rows], starts, axis=1)
        cells = (np.arange(k)[:, None, None, None] * d + group.gaps[:, :, None]) * d
        cells = cells + group.gaps[:, None]
        doubts = covariances * weights[:, :, None, None]
        scatter += np.bincount(cells.ravel(), doubts.ravel(), scatter.size).reshape(k, d, d)
    return steps[:, :, 0], scatter
