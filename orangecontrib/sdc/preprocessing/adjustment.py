"""Taking the effect of some columns, such as a site or an exposure, out of the others."""

from dataclasses import dataclass, replace

import numpy as np

from ..utils.censoring import Tails
from ..utils.ordering import top_k
from ..utils.parallel import blocks
from ..utils.progress import cancellable
from .encoded import EncodedData
from .scaling import Scaler

_MOST_LEVELS = 200
_PRIOR_ROWS = 0.1, 10.0  # that show no effect on the mean, and on the spread
_LEAST_SPREAD = 0.2  # of the usual one
_TOBIT_STEPS = 15
_BLOCK_ROWS = 10_000


@dataclass(frozen=True)
class Adjustment:
    """Regressions of d columns' means and spreads on the covariates, as in ComBat. The spread is
    what makes counts over a short and a long exposure alike.

    Attributes
    ----------
    numeric, scaler
        The numeric covariates, which act by their scores and the squares of those.
    levels : dict
        The values that count in each categorical one.
    centre : ndarray of shape (p,)
        The design's mean, which a gap or an unseen level gets.
    means, spreads : ndarray of shape (1 + p, d)
        The coefficients, the intercept's first.
    """

    numeric: np.ndarray
    scaler: Scaler
    levels: dict[int, np.ndarray]
    centre: np.ndarray
    means: np.ndarray
    spreads: np.ndarray

    @classmethod
    def fit(
        cls, X: np.ndarray, data: EncodedData, numeric: np.ndarray, scaler: Scaler,
        categorical: np.ndarray,
    ) -> "Adjustment":  # fmt: skip
        """From a table's rows (n, m), and the same as `data`, whose scores are to be adjusted."""
        levels = {}
        for j in categorical.tolist():
            values, counts = np.unique(X[~np.isnan(X[:, j]), j], return_counts=True)
            levels[j] = values[top_k(counts, _MOST_LEVELS)]
        unfitted = cls(numeric, scaler, levels, *np.zeros((3, 1)))
        unfitted = replace(unfitted, centre=np.nan_to_num(np.nanmean(unfitted._terms(X), axis=0)))
        design = unfitted._design(X)
        scores, hidden = data.scores.copy(), np.zeros(data.scores.shape)
        for _ in range(_TOBIT_STEPS if data.is_censored else 1):
            means = _ridge(design, scores, _PRIOR_ROWS[0])
            misses = np.sqrt((scores - design @ means) ** 2 + hidden * 2 / np.pi)
            spreads = _ridge(design, misses, _PRIOR_ROWS[1]) * np.sqrt(np.pi / 2)
            spreads[0] = np.maximum(spreads[0], 1e-3)  # a column may follow from the covariates
            if data.sides is not None:  # EM, for the censored values
                cells, variances = np.nonzero(data.sides), _spreads_of(design, spreads) ** 2
                tails = Tails.of((design @ means)[cells], variances[cells], *data.limits_at(*cells))
                scores[cells], hidden[cells] = (
                    tails.means,
                    tails.variance_shares.clip(0) * variances[cells],
                )
        return replace(unfitted, means=means, spreads=spreads)

    @property
    def columns(self) -> list[int]:
        return sorted([*self.numeric.tolist(), *self.levels])

    def take(self, kept: np.ndarray) -> "Adjustment":
        return replace(self, means=self.means[:, kept], spreads=self.spreads[:, kept])

    def apply(self, X: np.ndarray, scores: np.ndarray) -> None:
        """Turn the `scores` (n, d) of a table's rows (n, m) into standardised residuals."""
        for rows in cancellable(blocks(len(X), _BLOCK_ROWS)):
            design = self._design(X[rows])
            scores[rows] = (scores[rows] - design @ self.means) / _spreads_of(design, self.spreads)

    def is_averaged(self, X: np.ndarray) -> np.ndarray:
        """Marks the rows (n, m) that have a gap or an unseen level in a covariate."""
        unseen = [~np.isin(X[:, j], levels) for j, levels in self.levels.items()]
        return np.any([np.isnan(X[:, self.numeric]).any(axis=1), *unseen], axis=0)

    def _terms(self, X: np.ndarray) -> np.ndarray:
        scores = self.scaler.transform(X[:, self.numeric])
        hot = [X[:, [j]] == levels for j, levels in self.levels.items()]
        return np.hstack(
            [scores, scores**2, *(np.where(h.any(axis=1, keepdims=True), h, np.nan) for h in hot)]
        )

    def _design(self, X: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(X)), np.nan_to_num(self._terms(X) - self.centre)])


def _spreads_of(design: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    return np.maximum(design @ coefficients, _LEAST_SPREAD * coefficients[0])


def _ridge(design: np.ndarray, targets: np.ndarray, prior_rows: float) -> np.ndarray:
    """Coefficients (p, d) for each of the `targets` (n, d), from its observed values."""
    penalty = np.diag([1e-9, *[prior_rows] * (design.shape[1] - 1)])
    found = np.zeros((design.shape[1], targets.shape[1]))
    for j, target in enumerate(cancellable(targets.T)):
        seen = design[is_seen := ~np.isnan(target)]
        found[:, j] = np.linalg.solve(seen.T @ seen + penalty, seen.T @ target[is_seen])
    return found
