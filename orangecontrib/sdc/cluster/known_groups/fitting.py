"""The clusters that the known groups ask for. Nothing is searched again."""

from dataclasses import replace

import numpy as np

from ...preprocessing.dependence import separation
from ...preprocessing.encoded import EncodedData
from ...preprocessing.gaps import is_nonempty_row
from ...preprocessing.remarks import OTHER_GROUPING
from ...preprocessing.table import FITTED_ROWS, PreparedTable
from ...utils.limits import UnusableData
from ..mixture.em import fit_mixture
from ..mixture.model import Fit, sum_by_cluster
from ..refit import model_of
from ..result import Result
from ..search.selection import Selection
from .following import follow, hardened
from .labels import KnownGroups
from .novelty import with_new_groups
from .pool import Pool, with_known


def fit_known_groups(
    table: PreparedTable, selection: Selection, known: KnownGroups, count: int | None
) -> Result:
    """The groups in their order, and then any new clusters, up to `count`. Some may be empty."""
    # A column that holds another way to group the rows may hold the way that is wanted.
    remarks = {j: [r for r in found if r != OTHER_GROUPING] for j, found in table.remarks.items()}
    wide = table if remarks == table.remarks else replace(table, remarks=remarks)
    n_named = len(known.names)
    codes = np.where(is_nonempty_row(table.values, table.informative), known.codes, -1)
    shown = np.unique(codes[codes >= 0])  # an empty row shows nothing of its group
    if not len(shown):
        raise UnusableData("No known row has a value. Name the group of a row that has.")
    groups = np.where(codes < 0, -1, np.searchsorted(shown, codes))
    pool = Pool.of(
        table, wide.encoded, selection, groups, None if count is None else count - n_named
    )
    searched = np.isin(wide.encoder.columns, table.encoder.columns[selection.columns])
    columns, data, fit = _refitted(wide, searched, groups, pool)
    numbers = np.append(shown, n_named + np.arange(len(fit.probabilities) - len(shown)))
    # A group that no row shows gets a faint copy of the first component, and so no other row.
    k, unseen = len(fit.mixture), np.setdiff1d(range(n_named), shown)
    clusters = np.append(numbers[fit.mixture.clusters], unseen)
    mixture = fit.mixture.take(np.pad(np.arange(k), (0, len(unseen))), clusters)
    mixture.weights[k:] *= 1e-9
    model = model_of(table, wide.encoder.with_columns(columns), mixture, data, numbers[fit.labels])
    return replace(Result.by(model, table, known.codes), pool=pool)


def _refitted(
    table: PreparedTable, columns: np.ndarray, groups: np.ndarray, pool: Pool
) -> tuple[np.ndarray, EncodedData, Fit]:
    """Go on from the pool with more rows, in the marked `columns` and any others in which the
    groups differ. Returns marks on those, the data in them, and the fit."""
    with_new, fitted = with_new_groups(pool), table.sample(FITTED_ROWS)
    mixture, stand_ins = follow(pool, with_new).mixture, np.flatnonzero(with_new > groups.max())
    is_free, known = with_known(table.encoded, fitted, groups, FITTED_ROWS)
    data = table.encoded.take(np.concatenate([fitted[is_free], known, pool.rows[stand_ins]]))
    labels = np.concatenate([np.full(is_free.sum(), -1), groups[known], with_new[stand_ins]])
    start = hardened(Fit(mixture, mixture.responsibilities(data)), labels)
    if not columns.all():
        columns = columns | (separation(data, sum_by_cluster(start, mixture.clusters)) > 1)
    data = data.with_columns(columns)
    return (
        columns,
        data,
        fit_mixture(data, start, mixture.covariance_type, 1, clusters=mixture.clusters),
    )
