"""Where one column parts a cluster in two."""

import numpy as np

from ..columns.prepared import Prepared
from ..support.thresholds import Thresholds
from .assignment import Parting


def parting_by(table: Prepared, j: int, rows: np.ndarray, thresholds: Thresholds) -> Parting | None:
    """A category's commonest value from the rest, and numbers where the two sides are tightest
    (Otsu's threshold). None if these `rows` do not differ in column j."""
    column = table.values[rows, j]
    is_gap, column = np.isnan(column), column[~np.isnan(column)]
    if table.presence.ticks[j] and 0 < is_gap.mean() < 1:
        is_blank_first = bool(is_gap.mean() > 0.5)
        return Parting(j, -np.inf, np.inf, not is_blank_first, float(is_blank_first))
    values, counts = np.unique(column, return_counts=True)
    if len(values) < 2:
        return None
    low = high = float(values[counts.argmax()])
    if not table.is_categorical[j]:
        scores = table.scaler.take(np.array([j])).transform(values[:, None])[:, 0]
        sums = np.cumsum(counts * (scores - np.average(scores, weights=counts)))[:-1]
        sizes = np.cumsum(counts)[:-1].astype(float)
        is_below = column <= values[(sums**2 / (sizes * (len(column) - sizes))).argmax()]
        low, high = -np.inf, thresholds.between(j, column[is_below], column[~is_below])
    share = float(((low <= column) & (column <= high)).mean())
    return Parting(j, low, high, share >= 0.5, max(share, 1 - share)) if 0 < share < 1 else None
