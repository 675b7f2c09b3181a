"""The one rule that scores a candidate clustering."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import entr
from sklearn.utils.extmath import randomized_svd

from ..mixtures.evidence import Evidence
from ..mixtures.forms import affordable_forms
from ..mixtures.grouping import Grouping
from ..mixtures.mixture import Fit, Form, fit_mixture, memberships
from ..support.ordering import seeded_sample
from .distances import Distances

_JUDGED_ROWS = 1_000  # distances take the square of this
# Each factor's power in the merit, and what is added to it first: about its noise, so that no
# one factor can rule a candidate out. They were chosen on the tuning tables of doc/accuracy.md.
_FACTORS = {
    "silhouette": (4.0, 0.01),
    "explained": (3.0, 0.003),
    "gain": (3.0, 0.001),
    "evenness": (2.0, 0.0),
    "doubt": (-1.0, 0.05),
    "count": (-0.5, 0.0),
}


@dataclass(frozen=True, eq=False)
class Candidate:
    """`labels` are for the judged rows, from 0 to `count` - 1.

    The clusters explain a share of the rows' spread: `explained` if the columns are taken to
    be unrelated, and `gain` beyond one correlated cloud. `evenness` is 1 for clusters of one
    size, and `doubt` is the mean entropy of a row's cluster.
    """

    grouping: Grouping
    count: int
    labels: np.ndarray
    silhouette: float
    explained: float
    gain: float
    evenness: float
    doubt: float

    @cached_property
    def merit(self) -> float:
        factors = ((max(getattr(self, name), 0), *how) for name, how in _FACTORS.items())
        return math.prod((value + noise) ** power for value, power, noise in factors)

    def as_compact_as(self, parts: "Candidate") -> "Candidate":
        """Clusters that are made of these parts need be no more compact than those are."""
        silhouette = max(self.silhouette, parts.silhouette)
        return replace(self, silhouette=silhouette, explained=max(self.explained, parts.explained))


class Judge:
    """Scores clusterings of one sample of rows."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.shapes = evidence, _without_size(evidence)
        anchors = np.flatnonzero(evidence.is_anchor)
        self.rows = anchors[seeded_sample(len(anchors), _JUDGED_ROWS)]
        own, shapes = evidence.take(self.rows), self.shapes.take(self.rows)
        self.distances = Distances(own)
        # Any cloud is easily sliced along its longest axis, so that axis counts half.
        self._tempered = Distances(replace(own, scores=(own.scores + shapes.scores) / 2))
        everyone = np.ones((1, len(evidence)), dtype=np.float32)
        clouds = [fit_mixture(evidence, everyone, f, 6) for f in affordable_forms(evidence, 1)[:2]]
        self._independent, self.cloud = clouds[0], max(clouds, key=lambda fit: fit.bic)

    def __call__(self, grouping: Grouping, keep_strays: bool = False) -> Candidate:
        evidence = self.evidence
        grouping = (
            grouping.only(grouping.sizes > 0, evidence)
            if keep_strays
            else grouping.without_strays(evidence)
        )
        sizes, labels = grouping.sizes, grouping.labels[self.rows]
        along_axes = fit_mixture(evidence, memberships(grouping.labels), Form.AXES, 1)
        return Candidate(
            grouping,
            len(sizes),
            labels,
            self._tempered.silhouette(labels),
            self._explained(along_axes, self._independent),
            self._explained(grouping.fit, self.cloud),
            float(np.exp(entr(np.bincount(labels) / len(labels)).sum()) / len(sizes)),
            float(entr(grouping.shares[:, self.rows]).sum(axis=0).mean()),
        )

    def _explained(self, fit: Fit, baseline: Fit) -> float:
        per_value = (fit.bic - baseline.bic) / len(self.evidence) / self.evidence.width
        return float(-np.expm1(-max(per_value, 0)))


def _without_size(evidence: Evidence) -> Evidence:
    """The rows less their part along the numeric columns' first principal axis."""
    terms = evidence.terms
    if terms.shape[1] < 2:
        return evidence
    axis = randomized_svd(terms, 1, n_iter=4, random_state=0)[2][0]
    sizes = terms @ axis / np.maximum(evidence.seen @ axis**2, 1e-3)
    return replace(evidence, scores=evidence.scores - np.outer(sizes, axis))
