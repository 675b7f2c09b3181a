"""The one model of a row with gaps: probabilistic PCA (Tipping and Bishop, 1999), fitted by EM.

Rows come as `X` (n, d), centred and with 0 for a gap, and the cells that are `observed` (n, d).
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from ...preprocessing.encoded import EncodedData
from ...utils.parallel import blocks
from ...utils.progress import cancellable

_LEAST_NOISE = 0.1
_EM_STEPS = 3  # more would fit the noise
_REFERENCE_ROWS = 1_000
_NEIGHBOURS, _LOCAL_STEPS = 10, 2


class PPCA(NamedTuple):
    """Orthonormal `components` (q, d), the `variances` (q,) along them, and the `noise` beside."""

    components: np.ndarray
    variances: np.ndarray
    noise: float

    def covariances(self, observed: np.ndarray) -> np.ndarray:
        """(n, q, q): what the observed cells leave open of each row's latent point."""
        axes, q = self.components.T, len(self.components)
        products = (axes[:, :, None] * axes[:, None]).reshape(len(axes), -1)
        shown = (observed @ products).reshape(len(observed), q, q)
        return np.linalg.inv(shown / self.noise + np.diag(1 / self.variances))

    def latent_means(self, X: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        return np.einsum("nqr,nr->nq", covariances, X @ self.components.T / self.noise)

    def transform(self, X: np.ndarray, observed: np.ndarray) -> np.ndarray:
        """The rows' expected places (n, q) along the components."""
        expected, gappy = X.copy(), ~observed.all(axis=1)
        means = self.latent_means(X[gappy], self.covariances(observed[gappy]))
        expected[gappy] += (1 - observed[gappy]) * (means @ self.components)
        return expected @ self.components.T


def pca(X: np.ndarray, n_components: int) -> PPCA:
    """Of complete rows. Exact, as a randomised SVD would turn with their order."""
    size, is_tall = min(X.shape), len(X) >= X.shape[1]
    wanted = [max(size - n_components, 0), size - 1]
    squares, axes = eigh(X.T @ X if is_tall else X @ X.T, subset_by_index=wanted, driver="evx")
    axes = axes[:, ::-1] if is_tall else np.linalg.qr(X.T @ axes[:, ::-1])[0]
    variances = squares[::-1].clip(0) / len(X) + 1e-9
    return PPCA(axes.T, variances, max((X**2).mean() - variances.sum() / X.shape[1], _LEAST_NOISE))


def fit_ppca(X: np.ndarray, observed: np.ndarray, n_components: int) -> PPCA:
    """By parameter-expanded EM, with a Gaussian prior on the components."""
    model, (n, d) = pca(X, n_components), X.shape
    for _ in cancellable(range(0 if observed.all() else _EM_STEPS)):
        covariances, q = model.covariances(observed), len(model.components)
        means = model.latent_means(X, covariances)
        moments, sums = covariances + means[:, :, None] * means[:, None], X.T @ means
        grams = (observed.T @ moments.reshape(n, -1)).reshape(d, q, q) + model.noise * d * np.eye(q)
        loadings = np.linalg.solve(grams, sums[:, :, None])[:, :, 0]
        noise = ((X**2).sum() - (loadings * sums).sum()) / max(observed.sum(), 1)
        axes, lengths, _ = np.linalg.svd(loadings @ np.linalg.cholesky(moments.mean(0)), False)
        model = PPCA(axes.T, lengths**2 + 1e-9, max(noise, _LEAST_NOISE))
    return model


def expected_rows(X: np.ndarray, observed: np.ndarray, n_components: int) -> np.ndarray:
    """Where the rows, in a random order, are expected to be (n, d).

    A table of groups is no one Gaussian, so a row's prior mean becomes that of its nearest rows.
    """
    expected = X.copy()
    n, gappy = min(len(X), _REFERENCE_ROWS), np.flatnonzero(~observed.all(axis=1))
    if not len(gappy) or n < 2:
        return expected
    model, k = fit_ppca(X[:n], observed[:n], n_components), min(_NEIGHBOURS, n - 1)
    for rows in (gappy[part] for part in cancellable(blocks(len(gappy), n))):
        own, has = X[rows], observed[rows]
        covariances, prior = model.covariances(has), np.zeros_like(own)
        for step in range(1 + _LOCAL_STEPS):
            if step:
                squared = has @ (expected[:n] ** 2).T - 2 * own @ expected[:n].T
                squared[rows[:, None] == np.arange(n)] = np.inf
                nearest = np.argpartition(squared, k - 1).T[:k]
                prior = reduce(np.add, (expected[near] for near in nearest)) / k
            offsets = model.latent_means((own - prior) * has, covariances) @ model.components
            expected[rows] = np.where(has, own, prior + offsets)
    return expected


def nearest_rows(queries: EncodedData, targets: EncodedData, k: int) -> np.ndarray:
    """The `k` targets (n, k) that are nearest in the values that each query has. A value that a
    target lacks is as far as a random one."""
    other, other_has = targets.coordinates()
    own, has = queries.coordinates(targets.observed_frequencies)
    squares = (other**2 + 1 - other_has).T
    found = (
        np.argpartition((has[rows] @ squares - 2 * own[rows] @ other.T).round(5), k - 1)[
            :, :k
        ].copy()
        for rows in cancellable(blocks(len(own), _REFERENCE_ROWS))
    )
    return np.vstack(list(found))
