"""Which columns go with other columns, or with the clusters.

Each column is expanded in a basis (n, m) of standardised, uncorrelated functions of it. The summed
squares of two bases' products are then a chi-square statistic, as in Neyman's smooth tests.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtri
from sklearn.utils.extmath import randomized_svd

from ..utils.numbers import mean_ranks, z_scores
from ..utils.ordering import rank_by_size
from .encoded import EncodedData

_ALPHA = 0.015
_MOST_PAIRED = 200


def dependence_components(data: EncodedData) -> np.ndarray:
    """For the numeric, then the categorical columns: a number that those share which depend on
    each other, directly or not. The largest component is 0, and -1 depends on no other column."""
    n_rows, n_columns = len(data), data.width
    if n_columns < 2:
        return np.full(n_columns, -1)
    ranks = mean_ranks(data.scores)
    by_category = [_contrasts(codes) for codes in data.codes.T]
    trends = _trends(ranks) + by_category
    found = np.where(_along_common_factors(trends) > 1, 0, -1)
    if n_columns > _MOST_PAIRED:
        return found
    # Bins see any shape; a trend or a curve is far more sensitive where there is one.
    n_bins = int(np.clip(np.sqrt(n_rows / 15), 2, 8))
    bins = np.nan_to_num(ranks * n_bins, nan=-1).astype(int)
    curves = [_quadratic(column) for column in ranks.T] + by_category
    steps = [_contrasts(codes) for codes in bins.T] + by_category
    seen = np.hstack([data.observed, data.codes >= 0])
    pairs = np.any([_in_pairs(bases, seen) > 1 for bases in (trends, curves, steps)], axis=0)
    count, component = connected_components(pairs, directed=False)
    return np.where(pairs.any(axis=1), rank_by_size(component, count)[component], found)


def _along_common_factors(bases: list[np.ndarray]) -> np.ndarray:
    """Each column's chi-square against the principal components that stand out from noise, over its
    critical value. Many columns may share a pattern too faint to show in any two of them."""
    widths = np.array([basis.shape[1] for basis in bases])
    stacked = np.hstack(bases)
    stacked /= np.linalg.norm(stacked, axis=0) + 1e-12
    n, d = stacked.shape
    _, singular, loadings = randomized_svd(stacked, min(n, d, 8), random_state=0)
    # Noise's largest eigenvalue, with a wide margin on Johnstone's (2001) scale.
    edge = np.sqrt(n) + np.sqrt(d)
    is_signal = n * singular**2 > edge**2 + 4 * edge * (n**-0.5 + d**-0.5) ** (1 / 3)
    if not is_signal.any():
        return np.zeros(len(bases))
    # Each column's own part in a component does not count.
    correlations = loadings[is_signal] * (singular[is_signal] - 1 / singular[is_signal])[:, None]
    squares = np.add.reduceat(n * (correlations**2).sum(axis=0), widths.cumsum() - widths)
    return squares / chdtri(widths * is_signal.sum(), _ALPHA)


def separation(data: EncodedData, responsibilities: np.ndarray) -> np.ndarray:
    """For the numeric, then the categorical columns: how much the groups (k, n) differ in it, as
    a chi-square over its critical value, so that chance seldom reaches 1."""
    bases = _trends(data.scores) + [_contrasts(codes) for codes in data.codes.T]
    widths = np.array([basis.shape[1] for basis in bases])
    sizes = responsibilities @ np.hstack([data.observed, data.codes >= 0])
    squares = np.add.reduceat(
        (responsibilities @ np.hstack(bases)) ** 2, widths.cumsum() - widths, axis=1
    )
    critical = chdtri(widths * max(len(responsibilities) - 1, 1), _ALPHA / len(bases))
    return (squares / (sizes + 1e-9)).sum(axis=0) / critical


def explained_shares(data: EncodedData, responsibilities: np.ndarray) -> np.ndarray:
    """For the same columns: the share of the variance that lies between the groups (k, n)."""
    X, observed = data.coordinates()
    between = ((responsibilities @ X) ** 2 / (responsibilities @ observed + 1e-9)).sum(axis=0)
    columns = np.append(range(d := data.scores.shape[1]), d + data.column_of_level).astype(int)
    return np.bincount(columns, between) / (np.bincount(columns, (X**2).sum(axis=0)) + 1e-9)


def _trends(values: np.ndarray) -> list[np.ndarray]:
    return list(z_scores(values).T[:, :, None])


def _quadratic(column: np.ndarray) -> np.ndarray:
    return _orthonormal(np.column_stack([column**2, column]), ~np.isnan(column))


def _contrasts(codes: np.ndarray) -> np.ndarray:
    return _orthonormal((codes[:, None] == np.unique(codes[codes >= 0])).astype(float), codes >= 0)


def _orthonormal(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Uncorrelated unit-variance columns that span `values` where known; 0 elsewhere."""
    if not known.any():
        return np.zeros((len(values), 1))
    centred = np.where(known[:, None], values - values[known].mean(axis=0), 0)
    variances, axes = np.linalg.eigh(centred.T @ centred / known.sum())
    kept = variances > 1e-9
    return centred @ axes[:, kept] / np.sqrt(variances[kept]) if kept.any() else 0 * centred[:, :1]


def _in_pairs(bases: list[np.ndarray], seen: np.ndarray) -> np.ndarray:
    """The chi-square (d, d) of each column against each other, over its critical value by
    Bonferroni. `seen` (n, d) is 1 for a known cell."""
    widths = np.array([basis.shape[1] for basis in bases])
    starts, stacked = widths.cumsum() - widths, np.hstack(bases)
    squares = np.add.reduceat(np.add.reduceat((stacked.T @ stacked) ** 2, starts), starts, axis=1)
    kinds, kind = np.unique(widths, return_inverse=True)
    critical = chdtri(np.outer(kinds, kinds), 2 * _ALPHA / (len(bases) * (len(bases) - 1)))
    ratios = squares / np.maximum(seen.T @ seen, 1) / critical[kind][:, kind]
    np.fill_diagonal(ratios, 0)
    return ratios
