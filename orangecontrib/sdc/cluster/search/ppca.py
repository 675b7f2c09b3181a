"""Probabilistic PCA (Tipping and Bishop, 1999), which places a row by the values that it has."""

import numpy as np
from sklearn.utils.extmath import randomized_svd

_LEAST_NOISE = 0.1


def fit_ppca(X: np.ndarray, n_components: int) -> tuple[np.ndarray, np.ndarray, float]:
    """The components (q, d), the variances (q,) along them, and the noise beside them.

    `X` (n, d) is centred, with 0 for a gap, which drops it from every sum.
    """
    _, sizes, components = randomized_svd(X, min(n_components, *X.shape), n_iter=2, random_state=0)
    variances = sizes**2 / len(X) + 1e-9
    return components, variances, max((X**2).mean() - variances.sum() / X.shape[1], _LEAST_NOISE)


def ppca_scores(
    X: np.ndarray, observed: np.ndarray, components: np.ndarray, variances: np.ndarray, noise: float
) -> np.ndarray:
    """The likeliest points (n, q) of rows (n, d), of which these cells are `observed` (n, d)."""
    points, gappy, q = X @ components.T, np.flatnonzero(~observed.all(axis=1)), len(components)
    products = (components.T[:, :, None] * components.T[:, None]).reshape(X.shape[1], -1)
    shown = (observed[gappy] @ products).reshape(len(gappy), q, q)
    expected = np.linalg.solve(shown + np.diag(noise / variances), points[gappy, :, None])
    points[gappy] += (expected - shown @ expected)[:, :, 0]
    return points
