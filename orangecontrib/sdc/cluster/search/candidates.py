"""One search: propose many partitions, score them, fit mixtures to the best, and score again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...preprocessing.encoded import EncodedData
from ...utils.ordering import adjusted_rand, dense, one_hot_labels
from ...utils.progress import Progress, cancellable, silent
from ..mixture.em import affordable_covariance_types, e_step, fit_mixture
from ..mixture.model import Fit
from .embedding import Embedding
from .proposers import proposals, ward_labels
from .score import WEIGHTS, Measures, best_first, measure, measure_fit

ALIKE = 0.9  # the adjusted Rand index of two clusterings that say the same
_FINALISTS = 4
_ROWS_PER_COMPONENT = 8
_MOST_COMPONENTS = 120


@dataclass(frozen=True, eq=False)
class Candidate:
    """`labels` for the anchors. An initial partition has no `fit` yet."""

    labels: np.ndarray
    measures: Measures
    proposer: str
    fit: Fit | None = None

    @cached_property
    def count(self) -> int:
        return int(self.labels.max()) + 1


class Search:
    """A search in one sample of two rows or more. `run` fills `initial` and `candidates`.

    Parameters
    ----------
    data : EncodedData
        Of n rows.
    cells : ndarray of shape (n,)
        Their cells in the paper's fusion, which is one of the proposers.
    rows : ndarray of shape (n,)
        Their positions in the table.
    """

    def __init__(self, data: EncodedData, cells: np.ndarray, rows: np.ndarray) -> None:
        self.data, self.rows, self.anchors = data, rows, data.is_anchor
        self.embedding = Embedding.of(data.take(self.anchors))
        self._proposals = proposals(self.embedding, cells[self.anchors])
        self.initial, self.candidates = list[Candidate](), list[Candidate]()

    def run(self, progress: Progress = silent) -> "Search":
        """The `candidates` have the best first. There are none if all the rows are alike."""
        self.initial, found = self._propose(), []
        for done, partition in enumerate(finalists(self.initial)):
            progress((done + 2) / (_FINALISTS + 2))
            found += self.fitted(partition)
        self.candidates = ranked(found)
        return self

    def best_with(self, count: int) -> Fit:
        """The best with this many clusters, or with as many as the rows allow."""
        found = [c for c in self.candidates if c.count == count]
        for partition in (
            () if found else finalists([p for p in self._propose(count) if p.count == count])
        ):
            if found := ranked([c for c in self.fitted(partition) if c.count == count]):
                break
        return found[0].fit if found and found[0].fit else self._nearest_centres(count)

    def fitted(self, partition: Candidate) -> list[Candidate]:
        """What becomes of an initial partition under each kind of mixture."""
        start, found = self._responsibilities(partition.labels), []
        types = affordable_covariance_types(self.data, partition.count)
        fits = [fit_mixture(self.data, start, kind) for kind in cancellable(types)]
        if partition.proposer == "single linkage" and self.data.scores.size:
            fits.append(fit_any_shape(self.data, partition.labels, self.embedding, self.anchors))
        for fit in fits:
            fit = fit.only(fit.sizes >= min(least_size(fit.sizes), fit.sizes.max()), self.data)
            labels = dense(fit.labels[self.anchors])
            if labels.max() + 1 == len(fit.probabilities) > 1:
                measures = measure_fit(self.embedding, fit, self.anchors)
                found.append(Candidate(labels, measures, partition.proposer, fit))
        return found

    def _propose(self, count: int = 0) -> list[Candidate]:
        """With this count, or else with each proposer's own."""
        return [
            Candidate(labels, measure(self.embedding, labels), name)
            for name, (counts, labels_for) in self._proposals.items()
            for k in cancellable([count] if count else counts)
            if (labels := dense(labels_for(k))).any()
        ]

    def _nearest_centres(self, count: int) -> Fit:
        """EM may empty a component. Equal weights and one round variance empty none."""
        start = self._responsibilities(ward_labels(self.embedding, count))
        mixture = fit_mixture(self.data, start, "diag", max_iter=1).mixture
        (k, d), typical = mixture.means.shape, np.exp(np.log(mixture.covariances).mean(axis=0))
        variances = np.full((1, d), typical.sum() / max(d, 1))
        mixture = replace(mixture, weights=np.full(k, 1 / k), covariances=variances)
        _, responsibilities, log_likelihoods = e_step(self.data, mixture)
        fit = Fit(mixture, responsibilities, float(log_likelihoods.sum()), k * d)
        return fit.only(fit.sizes > 0, self.data)

    def _responsibilities(self, labels: np.ndarray) -> np.ndarray:
        return _from_some_rows(labels, len(self.data), self.anchors)


def fit_any_shape(
    data: EncodedData,
    labels: np.ndarray,
    embedding: Embedding,
    rows: np.ndarray | slice = slice(None),
) -> Fit:
    """Each cluster as many small components, which follow any shape and yet hold no row.

    The `labels` and the `embedding` are of these `rows` of the data.
    """
    n_pieces = min(len(labels) // _ROWS_PER_COMPONENT + 1, _MOST_COMPONENTS)
    both = labels * n_pieces + ward_labels(embedding, n_pieces)
    start = _from_some_rows(both, len(data), rows)
    return fit_mixture(data, start, "diag", max_iter=1, clusters=np.unique(both) // n_pieces)


def _from_some_rows(labels: np.ndarray, n_rows: int, rows: np.ndarray | slice) -> np.ndarray:
    for_all = np.full(n_rows, -1)
    for_all[rows] = labels
    return one_hot_labels(for_all)


def least_size(sizes: np.ndarray) -> float:
    """A candidate's cluster of fewer rows than this is dissolved into the others."""
    return float(np.clip(0.05 * sizes.mean(), 2 if sizes.sum() < 30 else 4, 15))


def ranked(found: Sequence[Candidate], weights: Measures = WEIGHTS) -> list[Candidate]:
    return [found[i] for i in best_first([c.measures for c in found], weights)] if found else []


def finalists(partitions: Sequence[Candidate], weights: Measures = WEIGHTS) -> list[Candidate]:
    """The best few that differ."""
    chosen: list[Candidate] = []
    for candidate in ranked(partitions, weights):
        rivals = (other.labels for other in chosen if other.count == candidate.count)
        if len(chosen) < _FINALISTS and all(
            adjusted_rand(candidate.labels, r) < ALIKE for r in rivals
        ):
            chosen.append(candidate)
    return chosen
