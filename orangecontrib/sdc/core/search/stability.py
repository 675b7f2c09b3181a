"""How well clusters survive when the search is run again on part of the rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..support.ordering import crossed
from ..support.parallel import single_threaded_blas
from ..support.progress import Progress, silent, stage
from .candidates import Search
from .exploration import Exploration, best_with
from .sampling import Sample

RERUNS = 8
RESAMPLED_SHARE = 0.8

# From the guide to the R package fpc.
FIRM = 0.75
_WORDS = ((0.85, "very firm"), (FIRM, "firm"), (0.6, "doubtful"), (-np.inf, "shaky"))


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
                sample = Sample.of(part, exploration.searched, exploration.partitions)
                search = Search(sample.evidence, sample.cells)
                found = search.candidates(stage(progress, done / RERUNS, (done + 1) / RERUNS))
                wanted = {*counts, *(candidate.count for candidate in found)} - {1}
                labels = {k: best_with(k, found, search).labels.astype(np.int16) for k in wanted}
                count = found[0].count if found else 1
                runs.append(
                    Rerun(sample.rows, labels | {1: np.zeros(len(sample.rows), np.int16)}, count)
                )
        return cls(exploration, runs)

    def has(self, counts: Iterable[int]) -> bool:
        return all(set(counts) <= set(run.labels) for run in self.runs)

    def stability(self, labels: np.ndarray, found: np.ndarray, count: int = 0) -> np.ndarray:
        """Hennig's measure: each cluster's mean Jaccard overlap with its best match in a rerun.

        `labels` are for all the table's rows, and come from those that the search `found` for the
        rows with a value, or for `count` clusters if some hold none of these rows. A cluster that
        is not one of those may find its match at any count.
        """
        exploration, k = self.exploration, int(labels.max()) + 1
        if not self.runs or k == 1:
            return np.ones(k)
        labels, count = labels[exploration.table.rows.is_known], count or int(found.max()) + 1
        is_edited = best_overlaps(labels, found, k) < 1
        # If the search chose the count, each rerun may choose another.
        is_free, overlaps = count == exploration.counts[0] > 1, []
        for run in self.runs:
            own, theirs = labels[run.rows], run.labels[run.count if is_free else count]
            best = best_overlaps(own, theirs, k)
            if is_edited.any():
                rivals = [best_overlaps(own, rival, k) for rival in run.labels.values()]
                best[is_edited] = np.max([_gathered(own, theirs, k), *rivals], axis=0)[is_edited]
            overlaps.append(best)
        return mean_overlaps(overlaps)


def best_overlaps(labels: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    """For each of k clusters, its greatest Jaccard overlap with another; NaN if it has no rows."""
    both = _crossed(labels, others, k)
    sizes = both.sum(axis=1)
    overlaps = both / np.maximum(sizes[:, None] + both.sum(axis=0) - both, 1)
    return np.where(sizes > 0, overlaps.max(axis=1), np.nan)


def mean_overlaps(overlaps: Sequence[np.ndarray]) -> np.ndarray:
    return np.nansum(overlaps, axis=0) / np.maximum(np.isfinite(overlaps).sum(axis=0), 1)


def _gathered(labels: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    """Each cluster's overlap with all the others that lie mostly in it."""
    both = _crossed(labels, others, k)
    is_inside = 2 * both > both.sum(axis=0)
    shared = (both * is_inside).sum(axis=1)
    return shared / np.maximum(both.sum(axis=1) + is_inside @ both.sum(axis=0) - shared, 1)


def _crossed(labels: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    return crossed(labels, others, (k, max(int(others.max()) + 1, 1)))
