"""How well clusters survive when the search is run again on part of the rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..support.ordering import crossed
from ..support.parallel import single_threaded_blas
from ..support.progress import Progress, silent, stage
from .exploration import Exploration, best_with
from .proposing import Proposer
from .ranking import Ranking
from .sampling import Sample

RERUNS = 8
RESAMPLED_SHARE = 0.8

# From the guide to the R package fpc.
_WORDS = ((0.85, "very firm"), (0.75, "firm"), (0.6, "doubtful"), (-np.inf, "shaky"))


def in_a_word(stability: float) -> str:
    return next(word for least, word in _WORDS if round(stability, 2) >= least)


def resamples(n_rows: int) -> list[np.ndarray]:
    random, size = np.random.RandomState(2024), int(np.ceil(RESAMPLED_SHARE * n_rows))
    return [np.sort(random.permutation(n_rows)[:size]) for _ in range(RERUNS)]


@dataclass(frozen=True)
class Rerun:
    """The labels of these `rows`, for each count, and the count that won."""

    rows: np.ndarray
    labels: dict[int, np.ndarray]
    count: int


@dataclass(frozen=True, eq=False)
class Reruns:
    exploration: Exploration
    runs: list[Rerun]

    @classmethod
    def of(
        cls, exploration: Exploration, counts: Iterable[int], progress: Progress = silent
    ) -> "Reruns":
        """Each rerun finds its own count, and a clustering for each of these `counts` too."""
        rows, runs = exploration.table.rows, []
        with single_threaded_blas:
            for done, kept in enumerate(
                resamples(len(rows.independent)) if exploration.sample else ()
            ):
                part = replace(rows, independent=rows.independent[kept])
                sample = Sample.of(part, exploration.searched, exploration.partitions, 0)
                proposer = Proposer(sample.evidence, sample.cells, max(counts))
                ranking = Ranking.of(
                    proposer.all(stage(progress, done / RERUNS, (done + 1) / RERUNS))
                )
                found = {k: ranking.candidates[i] for k, i in ranking.champions().items()}
                found |= {k: best_with(k, proposer) for k in counts if k > 1 and k not in found}
                labels = {k: c.grouping.labels.astype(np.int16) for k, c in found.items()}
                count = ranking.winner.count if ranking.candidates else 1
                runs.append(
                    Rerun(sample.rows, labels | {1: np.zeros(len(sample.rows), np.int16)}, count)
                )
        return cls(exploration, runs)

    def has(self, counts: Iterable[int]) -> bool:
        return all(set(counts) <= set(run.labels) for run in self.runs)

    def stability(self, labels: np.ndarray, count: int, is_edited: bool = False) -> np.ndarray:
        """Hennig's measure: each cluster's mean Jaccard overlap with its best match in a rerun.

        `labels` are for the table's rows, and came from `count` clusters. A cluster that
        `is_edited` may find its match at any count.
        """
        exploration, k = self.exploration, int(labels.max()) + 1
        if exploration.sample is None or k == 1:
            return np.ones(k)
        labels = labels[exploration.table.rows.is_known]
        return self._overlaps([labels[run.rows] for run in self.runs], k, count, is_edited)

    def of_count(self, count: int) -> np.ndarray:
        """The same for the clusters that the search offers with this count."""
        found = self.exploration.candidate(count)
        if found is None:
            return np.ones(1)
        evidence, searched = self.exploration.table.rows.evidence, self.exploration.searched
        parts = (evidence.take(run.rows).with_columns(searched) for run in self.runs)
        return self._overlaps([*map(found[1].grouping.labels_of, parts)], count, count)

    def _overlaps(
        self, labels: list[np.ndarray], k: int, count: int, is_edited: bool = False
    ) -> np.ndarray:
        # If the search chose the count, each rerun may choose another.
        is_free, overlaps = count == self.exploration.counts[0] > 1, []
        for own, run in zip(labels, self.runs, strict=True):
            theirs = run.labels[run.count if is_free else count]
            rivals = [theirs]
            if is_edited:
                rivals += [_gathered(own, theirs), *run.labels.values()]
            overlaps.append(np.fmax.reduce([best_overlaps(own, rival, k) for rival in rivals]))
        return mean_overlaps(overlaps)


def best_overlaps(labels: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    """For each of k clusters, its greatest Jaccard overlap with another; NaN if it has no rows."""
    both = _crossed(labels, others, k)
    sizes = both.sum(axis=1)
    overlaps = both / np.maximum(sizes[:, None] + both.sum(axis=0) - both, 1)
    return np.where(sizes > 0, overlaps.max(axis=1), np.nan)


def mean_overlaps(overlaps: Sequence[np.ndarray]) -> np.ndarray:
    return np.nansum(overlaps, axis=0) / np.maximum(np.isfinite(overlaps).sum(axis=0), 1)


def _gathered(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The other clusters, joined where they lie mostly in the same one of ours."""
    return _crossed(labels, others, labels.max() + 1).argmax(axis=0)[others]


def _crossed(labels: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    return crossed(labels, others, (k, max(int(others.max()) + 1, 1)))
