"""From a candidate to every row's cluster: the mixture, refitted on more rows and columns."""

from dataclasses import replace

import numpy as np

from ..preprocessing.dependence import separation
from ..preprocessing.encoded import EncodedData
from ..preprocessing.encoding import Encoder
from ..preprocessing.table import FITTED_ROWS, PreparedTable
from ..utils.ordering import crossed, rank_by_size, relabel, sizes_of
from ..utils.progress import Progress, silent
from .mixture.em import affordable_covariance_types, fit_mixture
from .mixture.model import Fit, Mixture
from .model import ClusterModel, Split
from .outliers import fit_outlier_threshold
from .result import Result
from .search.candidates import Search
from .search.sampling import Sample
from .search.selection import Selection

_MOST_ODDS = 0.95  # under 1, so that a row's own cluster stays the likeliest


def refit(
    table: PreparedTable, selection: Selection, count: int, progress: Progress = silent
) -> Result:
    """The search's best with `count` clusters, or as many as the rows allow, by falling size."""
    if not table.encoded.width:
        return Result.by(
            ClusterModel(table.gap_codes, table.informative, table.encoder, None), table
        )
    columns, data, fit = _refitted(
        table, selection, count, table.encoded.take(table.sample(FITTED_ROWS))
    )
    encoded, k = table.encoded.with_columns(columns), len(fit.probabilities)
    model = model_of(table, table.encoder.with_columns(columns), fit.mixture, data, fit.labels)
    # Equal sizes keep the components' order, which owes nothing to the rows' order.
    labels = model.assign(encoded, table.values, progress=progress).labels
    numbers, n_used = rank_by_size(labels, k), int(np.count_nonzero(sizes_of(labels)))
    order, outliers = np.argsort(numbers)[:n_used], model.outliers
    labels = relabel(labels, numbers)
    is_whole = len(table) == len(selection.partitions)  # and no sample, to score a count on
    model = replace(
        model,
        root=Split(0, fit.mixture.renumbered(np.where(numbers < max(n_used, 1), numbers, -1))),
        outliers=outliers and (outliers[0][order], outliers[1][order], outliers[2]),
        rival_odds=_rival_odds(selection, labels, max(n_used, 1)) if is_whole else None,
    )
    return Result(table, model, labels, encoded)


def _rival_odds(selection: Selection, labels: np.ndarray, k: int) -> np.ndarray:
    """See `ClusterModel`. A search's cluster stands for the one that has most of its rows. At a
    count that was not their choice, the searches vote with their best of that count.

    The odds are squared, as a minority of the searches seldom carries the consensus.
    """
    votes = [(b.best[k][b.nearest], 1.0) for b in selection.ballots if k in b.best]
    if k == selection.counts[0]:
        votes = [vote for ballot in selection.ballots for vote in ballot.votes]
    moves = 1e-9 * np.eye(k)
    for theirs, weight in votes:
        both = crossed(labels[selection.search.rows], theirs, (k, theirs.max() + 1))  # type: ignore[union-attr]
        moves += weight * both @ np.eye(k)[both.argmax(axis=0)]
    return np.square(moves / moves.diagonal()[:, None]).clip(max=_MOST_ODDS).astype(np.float32)


def model_of(
    table: PreparedTable, encoder: Encoder, mixture: Mixture, data: EncodedData, labels: np.ndarray
) -> ClusterModel:
    """For a mixture that gave these `labels` (n,) to the `data`."""
    k = mixture.clusters.max() + 1
    outliers = fit_outlier_threshold(data, encoder.scaler, labels, k)
    return ClusterModel(
        table.gap_codes,
        table.informative,
        encoder,
        Split(0, mixture),
        outliers,
        rival_odds=np.zeros((k, k), dtype=np.float32),
    )


def _refitted(
    table: PreparedTable, selection: Selection, count: int, data: EncodedData
) -> tuple[np.ndarray, EncodedData, Fit]:
    """Go on with the `data`, and with any other of its columns in which the clusters differ.
    Returns marks on the columns, the data in those, and the fit."""
    searched = selection.columns
    search = selection.search
    narrow = data.with_columns(selection.columns)
    if count == 1 or search is None:
        return searched, narrow, fit_mixture(narrow, np.ones((1, len(data))), "diag", max_iter=1)
    if len(search.data) < min(5 * count, len(table.independent)):
        rows = table.independent[: 5 * count]
        more = table.encoded.take(rows).with_columns(searched)
        search = Search(Sample.of(table, rows, more, selection.partitions[rows]))
    mixture = (selection if search is selection.search else search).best_with(count).mixture
    responsibilities = mixture.responsibilities(narrow)
    columns = searched | (separation(data, responsibilities) > 1)
    wide, kind = data.with_columns(columns), mixture.covariance_type
    if wide.width > narrow.width or len(wide) > len(search.data):
        affordable = affordable_covariance_types(wide.take(slice(len(search.data))), len(mixture))
        kind = kind if kind in affordable or wide.width == narrow.width else "diag"
        fit = fit_mixture(wide, responsibilities, kind, max_iter=3, clusters=mixture.clusters)
        if fit.sizes.all():
            return columns, wide, fit
    return searched, narrow, Fit(mixture, responsibilities)
