"""How far to trust a result, and how its count compares with the others."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import entr

from ..preprocessing.table import FITTED_ROWS
from ..utils.ordering import dense, one_hot_labels, sizes_of
from ..utils.parallel import single_threaded_blas
from ..utils.progress import Progress, silent
from .known_groups.validation import cross_validate
from .mixture.em import affordable_covariance_types, fit_mixture
from .refinement import refine
from .result import Result
from .search.score import Measures, measure
from .search.selection import Selection
from .separation import touching, unparted
from .stability import Rerun, cluster_stability, is_stable

_MOST_TABULATED = 10
_ITERATIONS = 3
_LEAST_AGREEMENT = 2 / 3


class CountScores(NamedTuple):
    """Of the clusters that a count gives, with any hand cuts but no edits.

    Attributes
    ----------
    votes : float
        The searches that chose this count; NaN for 1, which none can.
    stability : float
        The clusters' mean.
    separation : float
        The score's neighbour agreement.
    distinct : int
        How many are left if those with no empty space between them are joined.
    bic, entropy : float
        Of the best mixture with these clusters. A lower BIC is better. The entropy is relative, as
        in latent profile analysis: 1 if every row is sure of its cluster.
    smallest : int
        That cluster's rows, estimated in a long table but for the count that is shown.
    labels : ndarray of shape (n,)
        -1 outside a sample of a long table.
    """

    votes: float
    stability: float
    separation: float
    distinct: int
    bic: float
    entropy: float
    smallest: int
    labels: np.ndarray
    measures: Measures


@dataclass(frozen=True, eq=False)
class Assessment:
    """Of a `result` with k clusters.

    Attributes
    ----------
    runs : list of Rerun
    stability : ndarray of shape (k,)
        NaN for a cluster whose rows no run has.
    unparted : ndarray of shape (k, k)
        Marks the neighbours with no empty space between them.
    scores : dict
        By count, ascending. Known groups leave no count to choose.
    """

    result: Result
    runs: list[Rerun]
    stability: np.ndarray
    unparted: np.ndarray
    scores: dict[int, CountScores] = field(default_factory=dict)

    @property
    def selection(self) -> Selection:
        assert self.result.selection
        return self.result.selection

    @property
    def is_disputed(self) -> bool:
        """Whether the count is the searches' own, and they chose other clusters too often."""
        is_own = (
            self.result.structure in ("weak", "clear") and not self.result.constraints.n_clusters
        )
        return is_own and self.selection.agreement < _LEAST_AGREEMENT

    @property
    def verdict(self) -> Literal["clear", "overlapping", "uncertain", "tentative"]:
        if self.result.structure == "tentative":
            return "tentative"
        if self.is_disputed or not is_stable(np.nanmean(self.stability)):
            return "uncertain"
        return "overlapping" if self.unparted.any() else "clear"

    @property
    def frame(self) -> pd.DataFrame:
        """The figures of the `scores`."""
        figures = [row[:-2] for row in self.scores.values()]
        return pd.DataFrame(figures, [*self.scores], CountScores._fields[:-2]).rename_axis("count")


def reruns_of(result: Result) -> list[Rerun]:
    """The searches that made a refined result, or else trials of its known groups."""
    assert result.selection and result.search_labels is not None
    if not result.pool:
        return result.selection.reruns
    with single_threaded_blas:
        return cross_validate(result.pool, int(result.search_labels.max()) + 1)


def assess(
    result: Result, previous: Assessment | None = None, progress: Progress = silent
) -> Assessment | None:
    """None unless the clusters are refined ones, from a search. What still holds of the `previous`
    assessment is used again."""
    if not (result.selection and result.selection.search and result.search_labels is not None):
        return None
    runs, scores, count = None, {}, result.constraints.n_clusters
    if previous and (was := previous.result).winner is result.winner and was.pool is result.pool:
        is_alike = replace(was.constraints, n_clusters=count).refine_alike(result.constraints)
        runs, scores = previous.runs, previous.scores if is_alike else {}
    runs = runs or reruns_of(result)
    with single_threaded_blas:
        scores = {} if result.pool else _scores_by_count(result, scores, progress)
        marks = _unparted(result, result.labels, result.n_clusters)
    stability = cluster_stability(runs, result.labels, result.search_labels)
    return Assessment(result, runs, stability, marks, scores)


def _unparted(result: Result, labels: np.ndarray, k: int) -> np.ndarray:
    searched = result.pool or (result.selection and result.selection.search)
    assert searched and result.selection
    if result.structure == "none":
        return touching(searched.embedding, labels[searched.rows], k)
    wholes = None if result.pool else result.selection.clouds
    return unparted(searched.embedding, labels[searched.rows], k, wholes)


def _scores_by_count(
    result: Result, known: dict[int, CountScores], progress: Progress
) -> dict[int, CountScores]:
    """For the first counts that the searches tried, those on offer, and the one that is set."""
    table, selection, winner = result.table, result.selection, result.winner
    assert selection and winner and winner.refined
    tried = {k for ballot in selection.ballots for k in ballot.best if k <= _MOST_TABULATED}
    counts = {1, *tried, *result.alternatives, result.constraints.n_clusters or 1}
    # Every model is fitted on this sample, and labelling a long table ten times would be slow.
    rows = table.sample(FITTED_ROWS) if len(table) > FITTED_ROWS else np.arange(len(table))
    part = replace(Result.by(winner.refined, table.take(rows)), selection=selection)
    scores = dict(known)
    for done, count in enumerate(missing := counts - {*known}):
        progress(done / len(missing))
        other = refine(part, replace(result.constraints, n_clusters=count))
        if other.n_clusters == count:  # hand cuts may force more
            labels, found = np.full((2, len(table)), -1, dtype=np.int16)
            labels[rows], found[rows] = np.array([other.labels, other.search_labels])
            scores[count] = _scores(result, labels, found)
    sizes = sizes_of(np.asarray(result.refined_labels))
    if len(sizes) in scores:
        scores[len(sizes)] = scores[len(sizes)]._replace(smallest=int(sizes.min()))
    return {count: scores[count] for count in sorted(counts & {*scores})}


def _scores(result: Result, labels: np.ndarray, found: np.ndarray) -> CountScores:
    selection, sizes = result.selection, sizes_of(labels)
    assert selection and selection.search
    search, k = selection.search, len(sizes)
    own = dense(labels[search.rows])
    start = one_hot_labels(own)
    kinds = affordable_covariance_types(search.data, k)
    fit = max((fit_mixture(search.data, start, t, _ITERATIONS) for t in kinds), key=lambda f: f.bic)
    entropy = entr(fit.probabilities).sum(axis=0).mean(dtype=float) / (np.log(k) or np.nan)
    measures = measure(search.embedding, own)
    return CountScores(
        selection.votes[k] if k > 1 else np.nan,
        np.nanmean(cluster_stability(selection.reruns, labels, found)) if k > 1 else np.nan,
        measures.neighbour_agreement if k > 1 else np.nan,
        1 if result.structure == "none" else connected_components(_unparted(result, labels, k))[0],
        -2 * fit.bic,
        1 - entropy,
        round(sizes.min() / sizes.sum() * result.sizes.sum()),
        labels,
        measures,
    )
