"""Probabilistic PCA (Tipping and Bishop, 1999), which places a row by the values that it has."""

import numpy as np
from scipy.linalg import eigh

_LEAST_NOISE = 0.1


def fit_ppca(X: np.ndarray, n_components: int) -> tuple[np.ndarray, np.ndarray, float]:
    """The components (q, d), the variances (q,) along them, and the noise beside them.

    `X` (n, d) is centred, with 0 for a gap, which drops it from every sum.
    """
    # Exact, as a randomised SVD would turn with the order of the rows and the columns.
    size, is_tall = min(X.shape), len(X) >= X.shape[1]
    wanted = [max(size - n_components, 0), size - 1]
    squares, axes = eigh(X.T @ X if is_tall else X @ X.T, subset_by_index=wanted, driver="evx")
    axes = axes[:, ::-1] if is_tall else np.linalg.qr(X.T @ axes[:, ::-1])[0]
    components, variances = axes.T, squares[::-1].clip(0) / len(X) + 1e-9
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
