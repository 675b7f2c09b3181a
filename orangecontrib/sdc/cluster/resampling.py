"""Clustering again on part of the rows, and comparing the clusters with what comes of it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..preprocessing.table import PreparedTable
from ..utils.ordering import crossed, rows_by_label
from ..utils.parallel import single_threaded_blas
from ..utils.progress import Progress, silent, stage
from .known_groups.following import follow
from .known_groups.novelty import with_new_groups
from .known_groups.pool import Pool
from .mixture.model import Fit
from .result import Result
from .search.candidates import Search
from .search.proposers import ward_labels
from .search.sampling import search_sample
from .search.selection import Selection

RERUNS = 8
_RESAMPLED_SHARE = 0.8
_FOLDS = 5


class Rerun(NamedTuple):
    """The labels of some of the table's `rows`, for each of several counts, and the count that
    won. Of the known rows that it held out, `came_back` marks those that got their own group."""

    rows: np.ndarray
    labels: dict[int, np.ndarray]
    n_clusters: int
    came_back: Sequence[bool] = ()


def resamples(n_rows: int) -> list[np.ndarray]:
    random, size = np.random.RandomState(2024), int(np.ceil(_RESAMPLED_SHARE * n_rows))
    return [np.sort(random.permutation(n_rows)[:size]) for _ in range(RERUNS)]


def rerun(result: Result, counts: Collection[int] = (), progress: Progress = silent) -> list[Rerun]:
    """Repeat what gave a refined result, with its own count and these `counts`."""
    assert result.selection and result.search_labels is not None
    count = int(result.search_labels.max()) + 1
    with single_threaded_blas:
        if result.pool:
            return cross_validate(result.pool, count, progress)
        return _rerun_search(result.table, result.selection, {count, *counts}, progress)


def _rerun_search(
    table: PreparedTable, selection: Selection, counts: Collection[int], progress: Progress = silent
) -> list[Rerun]:
    """Each rerun finds its own count, and a clustering for each of these `counts` too."""
    runs = []
    for done, kept in enumerate(resamples(len(table.independent)) if selection.search else ()):
        search = Search(
            *search_sample(table, table.independent[kept], selection.columns, selection.partitions)
        )
        found = search.run(stage(progress, done / RERUNS, (done + 1) / RERUNS)).candidates
        wanted = {*counts, *(candidate.count for candidate in found)} - {1}
        labels = {k: search.best_with(k).labels.astype(np.int16) for k in wanted}
        labels[1] = np.zeros(len(search.rows), np.int16)
        runs.append(Rerun(search.rows, labels, found[0].count if found else 1))
    return runs


def cross_validate(pool: Pool, count: int, progress: Progress = silent) -> list[Rerun]:
    """Follow the known groups again, each time without a fifth of them and of the other rows."""
    folds, runs = _folds(pool.groups), []
    for fold in range(_FOLDS if pool.data.width and len(pool) > 2 else 0):
        progress(fold / _FOLDS)
        part, is_tested = pool.take(folds != fold), (folds == fold) & (pool.groups >= 0)
        fit, is_free = follow(part, with_new_groups(part)), part.groups < 0
        held_out = Fit(fit.mixture, fit.mixture.responsibilities(pool.data)).labels[is_tested]
        # A row that was told its group shows nothing; one that was held out does.
        rows = np.append(part.rows[is_free], pool.rows[is_tested])
        labels = np.append(fit.labels[is_free], held_out)
        # A cluster that the user made by splitting may find its match among the finer ones.
        finer = {
            k: labels * k + np.pad(ward_labels(part.embedding, k)[is_free], (0, len(held_out)))
            for k in (count + 1, 2 * count + 1)
        }
        if len(rows):
            runs.append(
                Rerun(
                    rows,
                    {count: labels} | finer,
                    count,
                    (held_out == pool.groups[is_tested]).tolist(),
                )
            )
    return runs


def _folds(groups: np.ndarray) -> np.ndarray:
    """Each group's rows are dealt out in turn. The only example of a group is in no fold."""
    random, members = np.random.RandomState(2024), rows_by_label(groups + 1, groups.max() + 2)
    dealt = np.concatenate([random.permutation(rows) for rows in members])
    is_alone = (groups >= 0) & (np.bincount(groups + 1)[groups + 1] == 1)
    return np.where(is_alone, -1, np.argsort(dealt) % _FOLDS)


def cluster_stability(
    runs: list[Rerun], labels: np.ndarray, found: np.ndarray, own_count: int
) -> np.ndarray:
    """Hennig's measure: each cluster's mean Jaccard overlap with its best match in a rerun.

    Parameters
    ----------
    labels, found : ndarray of shape (n,)
        The clusters, and those that they were made from by hand cuts or edits. One that is not
        among the second may find its match at any count.
    own_count : int
        The count that the search chose. At that, each rerun may choose another.
    """
    k, count, overlaps = int(labels.max()) + 1, int(found.max()) + 1, []
    if not runs or k == 1:
        return np.ones(k)
    is_edited = best_overlaps(labels, found, k) < 1
    for run in runs:
        own = labels[run.rows]
        theirs = run.labels[run.n_clusters if count == own_count > 1 else count]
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
