"""Ways to split one cluster in two. Each gives None if its rows are too alike."""

import numpy as np

from ..utils.ordering import one_hot_labels, rank_by_size
from ..utils.parallel import single_threaded_blas
from ..utils.thresholds import Thresholds
from .mixture.em import affordable_covariance_types, fit_mixture
from .model import Split
from .result import Result
from .search.candidates import Search
from .search.sampling import SEARCHED_ROWS, Sample


def split_by_search(result: Result, cluster: int, like: np.ndarray | None = None) -> Split | None:
    """As the search would part its rows alone, the larger half first; or else `like` these labels
    (n,) of all the rows: 0, 1, or -1 for either."""
    rows = result.fitted_rows()
    rows = rows[result.labels[rows] == cluster][:SEARCHED_ROWS]
    if len(rows) < 2 or not (result.encoded and result.encoded.width):
        return None
    data = result.encoded.take(rows)
    with single_threaded_blas:
        if like is None:
            sample = Sample.of(result.table, rows, data, np.empty((len(rows), 0), dtype=np.intp))
            fit = Search(sample).best_with(2)
            mixture = fit.mixture.renumbered(rank_by_size(fit.labels, 2))
        elif len(start := one_hot_labels(like[rows])) == 2:
            mixture = fit_mixture(data, start, affordable_covariance_types(data, 2)[-1], 1).mixture
        else:
            return None
    return Split(cluster, mixture) if np.ptp(mixture.predict(data)) else None


def split_by_column(result: Result, cluster: int, j: int, thresholds: Thresholds) -> Split | None:
    """A category's commonest value from the rest, and numbers at Otsu's threshold, where the two
    sides are tightest."""
    table, column = result.table, result.table.values[result.labels == cluster, j]
    is_gap, column = np.isnan(column), column[~np.isnan(column)]
    if table.is_tick[j] and 0 < is_gap.mean() < 1:
        is_blank_first = bool(is_gap.mean() > 0.5)
        return Split(
            cluster, by_column=(j, -np.inf, np.inf, not is_blank_first, float(is_blank_first))
        )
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
    rule = j, low, high, share >= 0.5, max(share, 1 - share)
    return Split(cluster, by_column=rule) if 0 < share < 1 else None
