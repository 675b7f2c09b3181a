"""One search: propose many partitions, score them, fit mixtures to the best, and score again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from ...preprocessing.encoded import EncodedData
from ...utils.ordering import adjusted_rand, dense, one_hot_labels
from ...utils.progress import cancellable
from ..mixture.em import affordable_covariance_types, fit_mixture
from ..mixture.model import CovarianceType, Fit
from .embedding import Embedding
from .proposers import proposals, ward_labels
from .sampling import Sample
from .score import WEIGHTS, Measures, compared, measure, measure_fit

ALIKE = 0.9  # the adjusted Rand index of two clusterings that say the same
_FINALISTS = 4
_ITERATIONS, _POLISHING = 6, 3  # of EM, from an initial partition and from the consensus
_ROWS_PER_COMPONENT = 8
_MOST_COMPONENTS = 120


@dataclass(frozen=True, eq=False)
class Candidate:
    """`labels` for the search's rows. An initial partition has no `fit` yet."""

    labels: np.ndarray
    measures: Measures
    proposer: str
    fit: Fit | None = None

    @cached_property
    def count(self) -> int:
        return int(self.labels.max()) + 1


class Search:
    """A search in one sample of two rows or more. `run` fills `initial` and `candidates`."""

    def __init__(self, sample: Sample) -> None:
        self.data, self.rows = sample.data, sample.rows
        self.embedding = Embedding.jittered(sample.points, sample.jitter_axes, sample.keys)
        self._proposals = proposals(self.embedding, sample.cells)
        self.initial, self.candidates = list[Candidate](), list[Candidate]()

    def run(self) -> "Search":
        """The `candidates` have the best first. There are none if all the rows are alike."""
        self.initial = self._propose()
        self.candidates = ranked([c for p in finalists(self.initial) for c in self.fitted(p)])
        return self

    def best_with(self, count: int) -> Fit:
        """The best with this many clusters, or with as many as the rows allow."""
        fitted = (self.fitted(partition) for partition in finalists(self._propose(count)))
        found = (c for rivals in chain([self.candidates], fitted) for c in ranked(rivals))
        return next((c.fit for c in found if c.count == count), None) or self._nearest_centres(
            count
        )

    def polished(self, labels: np.ndarray) -> Candidate | None:
        """The best mixture that stays near the `labels`, with all their clusters if any
        keeps them."""
        # Of two equally large clusters the lower comes first, whichever rows were drawn.
        heights = np.bincount(labels, self.data.zero_filled.sum(axis=1))
        labels = np.argsort(np.argsort(heights.round(5), kind="stable"))[labels]
        types = affordable_covariance_types(self.data, count := len(heights))
        found = ranked(self._mixtures(labels, "consensus", types, _POLISHING))
        return max(found, key=lambda candidate: candidate.count == count, default=None)

    def fitted(self, partition: Candidate) -> list[Candidate]:
        """What becomes of an initial partition. Full covariances would cost more than they add."""
        types = affordable_covariance_types(self.data, partition.count)[:2]
        return self._mixtures(partition.labels, partition.proposer, types, _ITERATIONS)

    def _mixtures(
        self, labels: np.ndarray, proposer: str, types: list[CovarianceType], max_iter: int
    ) -> list[Candidate]:
        start, found = one_hot_labels(labels), []
        fits = [fit_mixture(self.data, start, kind, max_iter) for kind in cancellable(types)]
        if proposer in ("single linkage", "consensus") and self.data.scores.size:
            fits.append(fit_any_shape(self.data, labels, self.embedding))
        for fit in fits:
            fit = fit.only(fit.sizes >= min(least_size(fit.sizes), fit.sizes.max()), self.data)
            labels = dense(fit.labels)
            if labels.max() + 1 == len(fit.probabilities) > 1:
                found.append(Candidate(labels, measure_fit(self.embedding, fit), proposer, fit))
        return found

    def _propose(self, count: int = 0) -> list[Candidate]:
        """With this count, or else with each proposer's own."""
        return [
            Candidate(labels, measure(self.embedding, labels), name)
            for name, (counts, labels_for) in self._proposals.items()
            for k in cancellable([count] if count else counts)
            if (labels := dense(labels_for(k))).any() and count in (0, labels.max() + 1)
        ]

    def _nearest_centres(self, count: int) -> Fit:
        """EM may empty a component. Equal weights and one round variance empty none."""
        start = one_hot_labels(ward_labels(self.embedding, count))
        mixture = fit_mixture(self.data, start, "diag", max_iter=1).mixture
        (k, d), typical = mixture.means.shape, np.exp(np.log(mixture.covariances).mean(axis=0))
        variances = np.full((1, d), typical.sum() / max(d, 1))
        mixture = replace(mixture, weights=np.full(k, 1 / k), covariances=variances)
        fit = Fit(mixture, mixture.responsibilities(self.data))
        return fit.only(fit.sizes > 0, self.data)


def fit_any_shape(data: EncodedData, labels: np.ndarray, embedding: Embedding) -> Fit:
    """Each cluster as many small components, which follow any shape and yet hold no row."""
    n_pieces = min(len(labels) // _ROWS_PER_COMPONENT + 1, _MOST_COMPONENTS)
    both = labels * n_pieces + ward_labels(embedding, n_pieces)
    clusters = np.unique(both) // n_pieces
    return fit_mixture(data, one_hot_labels(both), "diag", max_iter=1, clusters=clusters)


def least_size(sizes: np.ndarray) -> float:
    """A candidate's cluster of fewer rows than this is dissolved into the others."""
    return float(np.clip(0.05 * sizes.mean(), 2 if sizes.sum() < 30 else 4, 8))


def ranked(found: Sequence[Candidate], weights: Measures = WEIGHTS) -> list[Candidate]:
    # Rounded, so that rounding error does not decide between equals.
    scores = (compared([c.measures for c in found]) @ weights).round(3)
    return [found[i] for i in np.argsort(-scores, kind="stable")]


def finalists(partitions: Sequence[Candidate], weights: Measures = WEIGHTS) -> list[Candidate]:
    """The best few that differ, and the paper's: the score underrates its many small cells until
    they are fitted."""
    chosen: list[Candidate] = []
    for candidate in ranked(partitions, weights):
        rivals = (other.labels for other in chosen if other.count == candidate.count)
        has_room = len(chosen) < _FINALISTS or candidate.proposer == "fusion"
        if has_room and all(adjusted_rand(candidate.labels, r) < ALIKE for r in rivals):
            chosen.append(candidate)
    return chosen
