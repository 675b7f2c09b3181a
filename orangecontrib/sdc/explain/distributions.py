"""How the columns' values are distributed in each cluster."""

from dataclasses import dataclass

import numpy as np
from scipy.special import rel_entr
from scipy.stats import chi2

from ..cluster.importance import StratifiedSample
from ..preprocessing.log_transforms import choose_log_transforms
from ..preprocessing.sorted_columns import SortedColumns
from ..utils.log_transform import LogTransform
from ..utils.numbers import power_of_two_near, shrink, varies
from ..utils.ordering import crossed, places_among, relabel, sizes_of, top_k
from ..utils.progress import cancellable

MOST_BARS = 12
WHOLE_TABLE = -1  # in place of a cluster: all of them together

_BINS = 16
_MOST_LEVELS = 60
_BY_CHANCE = 0.01  # that any column's gaps are said to differ where none do
_NOTABLE = 0.1  # between two clusters' shares of gaps


@dataclass(frozen=True)
class Distribution:
    """A bar chart or a histogram for each cluster. `rows` (k, n_bins) are estimated counts.

    `marks` holds each bar's value, or else the histogram's two ends. Its outer bins also hold the
    few values beyond those.
    """

    rows: np.ndarray
    marks: np.ndarray
    has_bars: bool
    is_log: bool = False

    @classmethod
    def of(cls, sample: StratifiedSample, j: int) -> "Distribution":
        column = sample.X[:, j]
        known = ~np.isnan(column)
        values, inverse, counts = np.unique(column[known], return_inverse=True, return_counts=True)
        bins = np.full(len(column), -1)
        if sample.is_categorical[j] or len(values) <= MOST_BARS:
            kept = np.sort(top_k(counts, MOST_BARS))
            bins[known] = places_among(kept, inverse)
            return cls(sample.tally(bins, len(kept)), values[kept], True)
        ascending = SortedColumns.of(column[:, None])
        found = choose_log_transforms(ascending, np.zeros(1, dtype=np.intp))
        log_transform = LogTransform(found.origin[0], found.width[0])
        ends = ascending.at([0.005, 0.995])[:, 0]
        ends = ends if ends[0] < ends[1] else values[[0, -1]]
        along, (low, high) = (
            shrink(log_transform.transform(part), 1.0) for part in (column[known], ends)
        )
        # Bins hold equally many rounded values, or the rounding would show as a comb.
        step = 0 if log_transform.width else ascending.least_step[0]
        width = max((high - low) / _BINS, 1e-300)
        width = np.ceil(width / step) * step if step > width / 8 else width
        n_bins = min(int((high - low + step / 2) // width) + 1, _BINS + 1)
        bins[known] = ((along.clip(low, high) - low + min(step, width) / 2) // width).clip(
            0, n_bins - 1
        )
        return cls(sample.tally(bins, n_bins), ends, False, bool(log_transform.width))

    def shares(self, cluster: int) -> np.ndarray:
        """Each bin's share (n_bins,) of the known values of a cluster, or of the `WHOLE_TABLE`."""
        rows = self.rows.sum(axis=0) if cluster == WHOLE_TABLE else self.rows[cluster]
        return rows / max(rows.sum(), 1e-9)


def typical_values(
    X: np.ndarray, is_categorical: np.ndarray, medians: bool, weights: np.ndarray
) -> np.ndarray:
    """Three rows (3, d) for `X` (n, d): each column's mean, median or mode; the mode's share of
    the known values, or NaN for numbers; and the count of gaps, which alone ignores the `weights`
    (n,). Those are at most 1."""
    known = ~np.isnan(X)
    totals = np.einsum("i,ij->j", weights, known)
    typical, mode_shares = np.full((2, X.shape[1]), np.nan)
    numeric = np.flatnonzero(~is_categorical & (totals > 0))
    if not medians:
        unit = 2 * power_of_two_near(len(X) + 1)  # so that no sum overflows
        sums = np.nansum(X[:, numeric] / unit * weights[:, None], axis=0)
        typical[numeric] = sums / totals[numeric] * unit
    elif varies(weights):
        typical[numeric] = [_weighted_median(X[:, j], weights) for j in cancellable(numeric)]
    else:
        typical[numeric] = 2 * np.nanmedian(X[:, numeric] / 2, axis=0)  # halved against overflow
    for j in cancellable(np.flatnonzero(is_categorical & (totals > 0))):
        counts = np.bincount(X[known[:, j], j].astype(np.intp), weights[known[:, j]])
        typical[j], mode_shares[j] = counts.argmax(), counts.max() / totals[j]
    return np.array([typical, mode_shares, len(X) - known.sum(axis=0)])


def _weighted_median(column: np.ndarray, weights: np.ndarray) -> float:
    """With whole weights, the median of the rows repeated so many times."""
    order = np.argsort(column)[: np.count_nonzero(~np.isnan(column))]
    below = weights[order].cumsum()
    middle = [below.searchsorted(below[-1] / 2, side) for side in ("left", "right")]
    return (column[order[middle]] / 2).sum()


def category_shares(
    codes: np.ndarray, labels: np.ndarray, k: int, weights: np.ndarray
) -> dict[int, np.ndarray]:
    """Each category's exact share (k + 1,) of the known `codes` (n,), in each cluster and in the
    `WHOLE_TABLE`. Of very many categories, only the commonest."""
    counts = sizes_of(codes[labels >= 0])
    kept = np.sort(top_k(counts, min(_MOST_LEVELS, int(np.count_nonzero(counts)))))
    places = np.full(codes.max(initial=0) + 1, len(kept))  # one bin for all the others
    places[kept] = np.arange(len(kept))
    table = crossed(labels, relabel(codes, places), (k, len(kept) + 1), weights)
    table = np.vstack([table, table.sum(axis=0)]).T
    shares = table[:-1] / np.where(table.any(axis=0), table.sum(axis=0), np.nan)
    return dict(zip(kept.tolist(), shares, strict=True))


def gaps_differ(gaps: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each column (d,), whether some clusters lack its value notably more often: a G-test
    with Bonferroni's correction, on the counts of `gaps` (k, d) in clusters of `sizes` (k,)."""
    gaps, sizes = gaps[sizes > 0], sizes[sizes > 0, None]
    if len(sizes) < 2:
        return np.zeros(gaps.shape[1], dtype=bool)
    shares, whole = gaps / sizes, gaps.sum(axis=0) / sizes.sum()
    # Twice the log-likelihood ratio; Pearson's statistic overstates it for a few gaps.
    ratio = 2 * (sizes * (rel_entr(shares, whole) + rel_entr(1 - shares, 1 - whole))).sum(axis=0)
    is_real = chi2.sf(ratio, len(sizes) - 1) * np.count_nonzero(whole) < _BY_CHANCE
    return is_real & (np.ptp(shares, axis=0) >= _NOTABLE)
