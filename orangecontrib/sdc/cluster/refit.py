"""From a candidate to every row's cluster: the mixture, refitted on more rows and columns."""

from dataclasses import replace

import numpy as np

from ..preprocessing.dependence import separation
from ..preprocessing.encoded import EncodedData
from ..preprocessing.encoding import Encoder
from ..preprocessing.table import FITTED_ROWS, PreparedTable
from ..utils.ordering import rank_by_size, relabel
from ..utils.progress import Progress, silent
from .mixture.em import affordable_covariance_types, fit_mixture
from .mixture.model import Fit, Mixture
from .model import ClusterModel, Split
from .outliers import fit_outlier_threshold
from .result import Result
from .search.candidates import Search
from .search.sampling import Sample
from .search.selection import Selection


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
    found = Result.by(model, table, None, encoded, progress)
    # Equal sizes keep the components' order, which owes nothing to the rows' order.
    numbers, n_used = rank_by_size(found.labels, k), np.count_nonzero(found.sizes)
    order, outliers = np.argsort(numbers)[:n_used], model.outliers
    model = replace(
        model,
        root=Split(0, fit.mixture.renumbered(np.where(numbers < max(n_used, 1), numbers, -1))),
        outliers=outliers and (outliers[0][order], outliers[1][order], outliers[2]),
    )
    if n_used < k:
        return Result.by(model, table, None, encoded)
    return replace(found, model=model, labels=relabel(found.labels, numbers))


def model_of(
    table: PreparedTable, encoder: Encoder, mixture: Mixture, data: EncodedData, labels: np.ndarray
) -> ClusterModel:
    """For a mixture that gave these `labels` (n,) to the `data`."""
    outliers = fit_outlier_threshold(data, encoder.scaler, labels, mixture.clusters.max() + 1)
    return ClusterModel(table.gap_codes, table.informative, encoder, Split(0, mixture), outliers)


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
