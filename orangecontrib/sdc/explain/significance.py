"""Tests of whether the clusters differ in a column that had no part in making them."""

import numpy as np
from scipy.stats import chi2_contingency, kruskal
from scipy.stats.contingency import crosstab

from ..utils.numbers import varies
from ..utils.ordering import sizes_of

_LEAST = 5  # rows in a cluster or a category, and on average in a category's cells


def effect_and_p(column: np.ndarray, labels: np.ndarray, is_category: bool) -> tuple[float, float]:
    """For a `column` (n,) with NaN for gaps: Kruskal–Wallis with epsilon squared, or Pearson's
    chi-square with Cramér's V squared. Both are NaN if too few values are left to compare."""
    if is_category:
        column = _pooled(column, _LEAST * len(np.unique(labels)))
    known = ~np.isnan(column)
    known &= sizes_of(labels[known], labels.max(initial=0) + 1)[labels] >= _LEAST
    column, labels = column[known], labels[known]
    if len(clusters := np.unique(labels)) < 2 or not varies(column):
        return np.nan, np.nan
    if is_category:
        counts = crosstab(labels, column).count
        test = chi2_contingency(counts, correction=False)
        return test.statistic / (len(column) * (min(counts.shape) - 1)), test.pvalue
    test = kruskal(*(column[labels == cluster] for cluster in clusters))
    return test.statistic / (len(column) - 1), test.pvalue


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down correction (d,). A NaN stays, and counts as no test."""
    order, corrected = np.argsort(p_values), np.empty(len(p_values))
    n_left = np.isfinite(p_values).sum() - np.arange(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * n_left).clip(max=1)
    return corrected


def _pooled(column: np.ndarray, least: int) -> np.ndarray:
    """The categories with fewer rows as one, or as gaps if even that is tiny."""
    _, inverse, counts = np.unique(column, return_inverse=True, return_counts=True)
    is_rare = (counts[inverse] < least) & ~np.isnan(column)
    return np.where(is_rare, -1 if is_rare.sum() >= _LEAST else np.nan, column)
