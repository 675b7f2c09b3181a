"""Rows that lie far from the cluster that is nearest to them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ...stored import Stored
from ..columns.scaling import Scaler
from ..mixtures.evidence import Evidence

_FAR_OUT = 3.0  # Tukey's fence, in distances between the quartiles
_NORMAL_FENCE = float(ndtri(0.75) * (1 + 2 * _FAR_OUT))  # one normal row in a million is past it
_PRIOR_ROWS = 10
_TRIMMED = 3.0  # deviations; so that outliers do not widen their own cluster


@dataclass(frozen=True)
class Reach(Stored, kind="reach"):
    """Each cluster's centre and deviation in each numeric column, and how far is too far."""

    centres: np.ndarray
    deviations: np.ndarray
    fence: float

    @classmethod
    def of(cls, evidence: Evidence, scaler: Scaler, labels: np.ndarray, k: int) -> "Reach | None":
        """None if no column is numeric."""
        if not evidence.scores.size:
            return None
        # With far values drawn in, the scores give a start that those cannot upset.
        drawn_in, scores, floor = evidence.scores, scaler.let_out(evidence.scores), evidence.floor
        members = (labels == np.arange(k)[:, None]).astype(float)
        known = ~np.isnan(scores)
        centres, deviations = _moments(members, drawn_in, known, floor)
        for _ in range(2):
            is_near = np.abs(scores - centres[labels]) <= _TRIMMED * deviations[labels]
            # A small cluster that lies wholly past the others is measured where it is.
            is_near |= known & (members @ is_near < members @ known / 2)[labels]
            centres, deviations = _moments(members, scores, is_near, floor)
        reach = cls(centres, deviations, _NORMAL_FENCE)
        low, high = np.quantile(reach._surprise(scores, labels), [0.25, 0.75])
        return replace(reach, fence=max(float(high + _FAR_OUT * (high - low)), _NORMAL_FENCE))

    def is_beyond(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return self._surprise(scores, labels) > self.fence

    def _surprise(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """The distance as a normal score, however many values a row has (Wilson and Hilferty)."""
        squares = ((scores - self.centres[labels]) / self.deviations[labels]) ** 2
        n_known = np.maximum((~np.isnan(squares)).sum(axis=1), 1)
        variance = 2 / (9 * n_known)
        return (np.cbrt(np.nansum(squares, axis=1) / n_known) - 1 + variance) / np.sqrt(variance)


def _moments(
    members: np.ndarray, scores: np.ndarray, counted: np.ndarray, floor: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    terms, counts = np.where(counted, scores, 0), members @ counted
    means = members @ terms / np.maximum(counts, 1)
    scatter = np.maximum(members @ terms**2 - counts * means**2, 0)
    pooled = scatter.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    variances = np.maximum((scatter + _PRIOR_ROWS * pooled) / (counts + _PRIOR_ROWS), floor)
    return means, np.where(counts > 0, np.sqrt(variances), np.inf)
