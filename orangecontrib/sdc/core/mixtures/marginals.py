"""Mahalanobis distances over the observed columns only: the others are integrated out."""

from dataclasses import dataclass

import numpy as np

from ..support.parallel import blocks
from .evidence import Evidence


@dataclass(frozen=True)
class Marginals:
    """Per component and row: the squared distance, and the log-determinant that goes with it.

    Both are single precision, which makes the logarithms that follow several times faster.
    With full covariances, `residuals` (k, d, n) and `gap_covariances` (one per gap group)
    are the conditional moments that EM needs.
    """

    squared: np.ndarray
    log_det: np.ndarray
    residuals: np.ndarray
    gap_covariances: list[np.ndarray]


def cached_blocks(by_row: np.ndarray) -> list[slice]:
    """Blocks of a components-by-rows array that fit the processor's cache in double precision."""
    return blocks(by_row.shape[1], max(2**15 // len(by_row), 64))


def marginals(evidence: Evidence, means: np.ndarray, spreads: np.ndarray) -> Marginals:
    """`spreads` are variances (k, d) or covariances (k, d, d); k may be 1 for a shared one."""
    if spreads.ndim == 2:
        precisions = np.broadcast_to(1 / spreads, means.shape)
        weights = np.hstack([means**2 * precisions, -2 * means * precisions, precisions])
        squared = np.empty((len(means), len(evidence)), dtype=np.float32)
        for rows in cached_blocks(squared):
            np.abs(weights @ evidence.moments[rows].T, out=squared[:, rows])
        log_det = np.log(spreads, dtype=np.float32) @ evidence.seen.T.astype(np.float32)
        return Marginals(squared, log_det, np.empty(0), [])

    # Working from the precision matrix, a row costs an inverse only as large as its gaps.
    precisions = np.linalg.inv(spreads)
    log_det = np.linalg.slogdet(spreads)[1][:, None].repeat(len(evidence), axis=1)
    residuals = np.ascontiguousarray(evidence.terms.T) - means[:, :, None]
    residuals *= np.ascontiguousarray(evidence.seen.T)
    pulls = precisions @ residuals
    squared = np.einsum("kdn,kdn->kn", residuals, pulls)
    gap_covariances = []
    for group in evidence.gap_groups:
        corners = precisions[:, group.gaps[:, :, None], group.gaps[:, None]]
        cells = group.gaps[group.pattern] * len(evidence) + group.rows[:, None]
        at_gaps = pulls.reshape(len(means), -1).take(cells, axis=1)
        gap_covariances.append(np.linalg.inv(corners))
        shifts = -np.einsum("...ab,...b->...a", gap_covariances[-1][:, group.pattern], at_gaps)
        residuals.reshape(len(means), -1)[:, cells] = shifts
        squared[:, group.rows] += (shifts * at_gaps).sum(axis=2)
        log_det[:, group.rows] += np.linalg.slogdet(corners)[1][:, group.pattern]
    return Marginals(
        np.abs(squared, dtype=np.float32), log_det.astype(np.float32), residuals, gap_covariances
    )


def gap_scatter(evidence: Evidence, found: Marginals, shares: np.ndarray) -> np.ndarray:
    """What the gaps' own uncertainty adds to each component's scatter matrix."""
    k, d = len(shares), evidence.scores.shape[1]
    scatter = np.zeros(k * d * d)
    for group, covariances in zip(evidence.gap_groups, found.gap_covariances, strict=True):
        starts = np.flatnonzero(np.diff(group.pattern, prepend=-1))
        weights = np.add.reduceat(shares[:, group.rows], starts, axis=1)
        owners = np.arange(k)
        if len(covariances) == 1:  # only the pooled scatter matters
            weights, owners = weights.sum(axis=0, keepdims=True), owners[:1]
        cells = (
            owners[:, None, None, None] * d * d + group.gaps[:, :, None] * d + group.gaps[:, None]
        )
        scatter += np.bincount(
            cells.ravel(), (covariances * weights[:, :, None, None]).ravel(), len(scatter)
        )
    return scatter.reshape(k, d, d)
