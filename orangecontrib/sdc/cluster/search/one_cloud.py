"""Whether a mixture explains the rows better than one Gaussian, once skew is taken out."""

import numpy as np
from scipy.special import chdtri, ndtri

from ...preprocessing.encoded import EncodedData
from ...utils.numbers import mean_ranks, unit_columns
from ..mixture.em import fit_mixture
from ..mixture.model import CovarianceType, Fit
from .ppca import fit_ppca

_MOST_AXES = 8  # with more, or with fewer rows to each, a covariance hides any group
_ROWS_PER_AXIS = 15
_WIDTHS = (0.003, 0.03, 0.1, 0.3, 1.0)  # of a logarithm's linear part, against the range
_FLAT = 0.07  # the Kolmogorov distance of a uniform column, such as a percentile
_NO_VARIANCE = 3e-3
_LEVEL = 0.01


def beats_one_cloud(data: EncodedData, fit: Fit, boost: float = 1) -> bool:
    """A likelihood ratio test of the `fit`'s clusters: with one covariance, and then each with its
    own, as a core inside a shell needs. The statistic is multiplied by the `boost`."""
    scores, n_axes = _unskewed(data), _effective_rank(data)
    kinds: list[CovarianceType] = ["tied", "full"] if scores.size else ["diag"]
    if n_axes < scores.shape[1] or n_axes > _MOST_AXES:
        n_axes = min(n_axes, _MOST_AXES, max(len(scores) // _ROWS_PER_AXIS, 2))
        # Latent means are the less spread the more gaps a row has, which "full" would pick up.
        scores, kinds = _latent_scores(scores, n_axes), kinds[: 1 + data.observed.all()]
    data, n = _with_scores(data, scores), len(data)
    one = fit_mixture(data, np.ones((1, n)), kinds[0], shrinkage=1e-3)
    for kind, start in zip(kinds, (fit.responsibilities, fit.probabilities), strict=False):
        many = fit_mixture(data, start[:, :n], kind, shrinkage=1e-3)
        degrees = max(many.n_parameters - one.n_parameters, 1)
        # The AIC is the more lenient with few parameters, and the chi-square with many.
        needed = min(chdtri(degrees, _LEVEL), 2 * degrees if kind != "full" else np.inf)
        if 2 * (many.log_likelihood - one.log_likelihood) * boost > needed:
            return True
    return False


def _effective_rank(data: EncodedData) -> int:
    """Shares of a whole lie in a hyperplane. Unskewed it would be curved, and so get sliced."""
    n, d = data.scores.shape
    if not 2 < d <= min(_MOST_AXES, n / 4):
        return d
    numbers = _with_scores(data.with_columns(np.arange(data.width) < d), data.scores)
    gaussian = fit_mixture(numbers, np.ones((1, n)), "tied", shrinkage=1e-5).mixture
    return max(int((np.linalg.eigvalsh(gaussian.covariances[0]) > _NO_VARIANCE).sum()), 2)


def _with_scores(data: EncodedData, scores: np.ndarray) -> EncodedData:
    return EncodedData(scores, data.codes, data.n_levels, np.full(scores.shape[1], 1e-4))


def _unskewed(data: EncodedData) -> np.ndarray:
    """The scores (n, d), each column on the log scale that correlates best with its normal scores,
    as in a Q-Q plot. That leaves its valleys, which normal scores would close. Only a table of
    uniform columns gets those themselves."""
    scores, counts = data.scores.round(6), data.observed.sum(axis=0)
    ties = np.random.RandomState(0).random_sample(scores.shape)
    ranks, shared_ranks = np.lexsort((ties, scores), axis=0).argsort(axis=0), mean_ranks(scores)
    normal = ndtri(((ranks + 0.5) / np.maximum(counts, 1)).clip(max=1 - 1e-9))
    normal = unit_columns(np.where(data.observed > 0, normal, np.nan))
    low, high = (end.reduce(scores, axis=0) for end in (np.fmin, np.fmax))
    places = (scores - low) / (high - low + 1e-12)
    best = unit_columns(places)
    for width in _WIDTHS:
        for logs in map(unit_columns, (np.log(places + width), -np.log(1 - places + width))):
            is_better = ((logs - best) * normal).sum(axis=0) > 0
            best[:, is_better] = logs[:, is_better]
    # Equal values are spread out, or a logarithm would make a group of each small count.
    best += normal - unit_columns(ndtri(shared_ranks))
    is_uniform = scores.shape[1] > 2 and not (np.abs(places - shared_ranks) > _FLAT).any()
    return np.where(data.observed > 0, (normal if is_uniform else best) * np.sqrt(counts), np.nan)


def _latent_scores(scores: np.ndarray, count: int) -> np.ndarray:
    """The rows' latent means (n, count), each over the spread that its gaps leave it: or else the
    rows with few values would be a group in the middle."""
    X, observed = np.nan_to_num(scores), 1.0 - np.isnan(scores)
    model = fit_ppca(X, observed, _MOST_AXES)
    covariances = model.covariances(observed)
    spreads = np.maximum(model.variances - np.einsum("nqq->nq", covariances), 1e-9) ** 0.5
    if not observed.all():  # along a faint axis, the means show little but the pattern of gaps
        count = np.clip((model.variances > 2 * model.noise).sum(), 1, count)
    found = (model.latent_means(X, covariances) / spreads)[:, :count]
    return np.where(observed.any(axis=1, keepdims=True), found / (found.std(axis=0) + 1e-9), np.nan)
