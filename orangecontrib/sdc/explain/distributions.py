"""How one column's values are spread in each cluster."""

from dataclasses import dataclass

import numpy as np
from scipy.special import rel_entr
from scipy.stats import chi2

from ..cluster.importance import StratifiedSample
from ..preprocessing.log_transforms import choose_log_transforms
from ..preprocessing.sorted_columns import SortedColumns
from ..utils.log_transform import LogTransform
from ..utils.numbers import shrink

MOST_BARS = 12

_BINS = 16
_BY_CHANCE = 0.01  # that any column's gaps are said to differ where none do
_NOTABLE = 0.1  # between two clusters' shares of gaps


@dataclass(frozen=True)
class Distribution:
    """`rows` is clusters by bins. `marks` holds each bar's value, or else the bins' two ends. The
    outer bins also hold the few values beyond those."""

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
            kept = np.sort(np.argsort(-counts, kind="stable")[:MOST_BARS])
            places = np.full(len(values), -1)
            places[kept] = np.arange(len(kept))
            bins[known] = places[inverse]
            return cls(sample.tally(bins, len(kept)), values[kept], True)
        ascending = SortedColumns.of(column[:, None])
        found = choose_log_transforms(ascending, np.zeros(1, dtype=np.intp))
        log_transform, ends = (
            LogTransform(found.origin[0], found.width[0]),
            ascending.at([0.005, 0.995])[:, 0],
        )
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
        """Of a cluster's known values, or for -1 of the whole table's."""
        rows = self.rows.sum(axis=0) if cluster < 0 else self.rows[cluster]
        return rows / max(rows.sum(), 1e-9)


def gaps_differ(gaps: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """From counts, clusters by columns: where some clusters lack a value notably more often."""
    gaps, sizes = gaps[sizes > 0], sizes[sizes > 0, None]
    if len(sizes) < 2:
        return np.zeros(gaps.shape[1], dtype=bool)
    shares, whole = gaps / sizes, gaps.sum(axis=0) / sizes.sum()
    # Twice the log-likelihood ratio; Pearson's statistic overstates it for a few gaps.
    ratio = 2 * (sizes * (rel_entr(shares, whole) + rel_entr(1 - shares, 1 - whole))).sum(axis=0)
    is_real = chi2.sf(ratio, len(sizes) - 1) * np.count_nonzero(whole) < _BY_CHANCE
    return is_real & (np.ptp(shares, axis=0) >= _NOTABLE)
