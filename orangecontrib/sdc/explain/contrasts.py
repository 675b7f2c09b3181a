"""In which numeric columns each cluster lies above or below the whole table."""

import numpy as np

from ..cluster.importance import StratifiedSample
from ..preprocessing.table import PreparedTable
from ..utils.ordering import rows_by_label

_PRIOR_ROWS = 2  # at the average, so that one or two known values make no contrast
_LEAST_ITEMS = 3
_WIDEST_SCALE = 10


def standardised_differences(
    table: PreparedTable, sample: StratifiedSample, columns: np.ndarray
) -> np.ndarray:
    """Each cluster's mean less the table's (k, m) in m numeric `columns`, in standard deviations.
    They are taken on the clustering's own scales, as nothing is low beside a long tail."""
    scores = table.scaler.take(columns).transform(sample.X[:, columns])
    known = ~np.isnan(scores)
    totals = np.maximum(sample.weights @ known, 1)
    offsets = np.nan_to_num(scores - sample.weights @ np.nan_to_num(scores) / totals)
    offsets /= np.sqrt(sample.weights @ offsets**2 / totals) + 1e-9
    clusters = rows_by_label(sample.labels, len(sample.sizes))
    return np.array(
        [offsets[r].sum(axis=0) / (known[r].sum(axis=0) + _PRIOR_ROWS) for r in clusters]
    )


def is_rating_survey(X: np.ndarray, n_columns: int) -> bool:
    """Whether most of so many columns, of which `X` (n, m) has the numeric ones, are whole numbers
    on one short scale. Its top tells the scale, as some items never get the lowest rating."""
    low, high = np.fmin.reduce(X), np.fmax.reduce(X)
    is_rating = ~(X % 1 > 0).any(axis=0) & (low + 2 <= high) & (high <= low + _WIDEST_SCALE)
    n_items = np.unique(high[is_rating], return_counts=True)[1].max(initial=0)
    return bool(n_items >= _LEAST_ITEMS and 2 * n_items > n_columns)
