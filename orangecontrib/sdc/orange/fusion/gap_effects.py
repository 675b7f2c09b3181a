"""Whether the gaps distort the clusters, and what would change if they counted as evidence."""

from dataclasses import replace

import numpy as np

from ...cluster.result import Result
from ...cluster.search.candidates import Search
from ...cluster.search.sampling import Sample, searched_rows
from ...explain.distributions import gaps_differ
from ...preprocessing.table import FITTED_ROWS, affordable_rows
from ...utils.ordering import matched_share, rows_by_label, seeded_sample
from ...utils.parallel import single_threaded_blas
from ...utils.progress import Progress, silent
from ...utils.wording import counted, listed, percent
from .clustering import Clustering
from .inputs import FusionInput

_MOST_COMPLETE = 1 / 3  # of the rows, at least
_LEAST_EACH = 5  # rows to a cluster, for a search to mean anything
_SAME = 0.9  # of those rows, to be placed alike
_NEARLY_ALL = 0.9  # of the rows; with so many complete, a search would only show chance
_MANY_THIN = 1 / 4  # of all rows, being placed on under half of the features
_NAMED_COLUMNS = 3


def gaps_sentences(clustering: Clustering) -> str:
    """Nothing if the refined clusters rest on no column with a gap."""
    result, table, k = clustering.result, clustering.result.table, clustering.result.n_clusters
    columns = clustering.columns[~table.is_tick[clustering.columns]]
    is_gap = np.isnan(table.values)[:, columns] & (result.labels >= 0)[:, None]
    if not (result.refined and k > 1 and is_gap.any()):
        return ""
    gaps = np.array([is_gap[rows].sum(axis=0) for rows in rows_by_label(result.labels, k)])
    shares = gaps / np.where(result.sizes > 0, result.sizes, np.nan)[:, None]
    uneven = np.flatnonzero(gaps_differ(gaps, result.sizes))
    uneven = uneven[np.argsort(-np.ptp(shares[result.sizes > 0], axis=0)[uneven], kind="stable")]
    where = "They do not notably go with the clusters."
    if names := [table.names[j] for j in columns[uneven]]:
        own = shares[:, uneven[0]]
        most, least = (
            f"{percent(own[i])} of {clustering.names[i]}"
            for i in (np.nanargmax(own), np.nanargmin(own))
        )
        where = (
            f"They go with the clusters in {listed(names, _NAMED_COLUMNS)}: "
            f"{most} and {least} lack {names[0]}."
        )
    n_gaps = is_gap.sum(axis=1)
    n_thin = int((2 * n_gaps[~clustering.is_known] > len(columns)).sum())
    thin = f"{counted(n_thin, 'row') if n_thin else 'No row'} {'are' if n_thin > 1 else 'is'}"
    alone, differ = _complete_rows_alone(result, n_gaps)
    may_distort = names or differ or n_thin > _MANY_THIN * len(n_gaps)
    sentences = (
        f"The gaps {'may' if may_distort else 'do not seem to'} distort the result.",
        where,
        alone,
        f"{thin} placed on under half of the features.",
    )
    return " ".join(filter(None, sentences))


def _complete_rows_alone(result: Result, n_gaps: np.ndarray) -> tuple[str, bool]:
    """A sentence on one more search, of the most complete rows; and whether it differs from the
    clusters before any cut or edit."""
    table, selection, found = result.table, result.selection, result.search_labels
    if result.pool or selection is None or found is None or found.max() < 1:
        return "", False
    most = np.quantile(n_gaps[table.independent], _MOST_COMPLETE, method="lower")
    rows = table.independent[n_gaps[table.independent] <= most]
    who = "complete rows" if not most else f"rows with at most {counted(int(most), 'gap')}"
    k = len(np.unique(found[rows]))
    if k < 2 or len(rows) < _LEAST_EACH * k:
        why = "all in one cluster" if k < 2 else "too few to check by"
        return f"The {len(rows):,} {who} are {why}.", k < 2
    if not most and len(rows) >= _NEARLY_ALL * len(table.independent):
        return f"{int(100 * (n_gaps == 0).mean())}% of the rows are complete.", False
    searched = rows[: searched_rows(int(selection.columns.sum()))]
    data = table.encoded.take(searched).with_columns(selection.columns)
    with single_threaded_blas:
        search = Search(Sample.of(table, searched, data, selection.partitions[searched]))
        share = matched_share(found[search.rows], search.best_with(k).labels)
    n_absent = int(found.max()) + 1 - k
    absent = f"; {counted(n_absent, 'cluster')} would have no row" * bool(n_absent)
    text = f"Clustering only the {len(rows):,} {who} puts {int(100 * share)}% as here{absent}."
    return text, share < _SAME or n_absent > 0


def gaps_as_evidence(
    clustering: Clustering, previous: list[Result], progress: Progress = silent
) -> tuple[Result | None, str]:
    """Where the gaps fall into groups: the result with “Gaps count as evidence”, on a sample of
    a long table, and what that would change."""
    given, found = clustering.input, clustering.found
    if not (found and clustering.findings["gap_pattern"]) or given.request.use_gaps:
        return None, ""
    data = given.source.data
    rows = seeded_sample(len(data), affordable_rows(FITTED_ROWS, given.n_own))
    request = replace(given.request, use_gaps=True)
    if len(rows) < len(data):
        least = request.min_size or 0
        data, request = (
            data[rows],
            replace(request, min_size=least / max(len(data) * (least >= 1), 1)),
        )
    trial = FusionInput.of(data, request, previous).fit(previous, progress)
    moved = 1 - matched_share(found.labels[rows], trial.labels)
    if not moved:
        return trial, "Counting the gaps as evidence would change nothing."
    count = counted(trial.n_clusters, "cluster")
    count += f" in place of {found.n_clusters:,}" * (trial.n_clusters != found.n_clusters)
    outcome = f"give {count}, and regroup {percent(moved)} of the rows"
    return trial, f"Counting the gaps as evidence would {outcome}."
