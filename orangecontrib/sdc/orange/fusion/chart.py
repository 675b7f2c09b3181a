"""The map of the rows: where each one stands, and what the axes mean."""

from dataclasses import replace

import numpy as np

from ...explain.projection import Projection
from ...explain.top_features import best_to_plot
from ...utils.numbers import correlations, mean_ranks
from ...utils.parallel import single_threaded_blas
from ...utils.progress import cancellable
from ..text import presence_words, short_names
from .clustering import Clustering

_FITTED_ROWS = 3_000
_NAMED = 3
_WORTH_NAMING = 0.7  # of the strongest correlation with an axis
_MOST_LEVELS = 30


def fit_projection(clustering: Clustering) -> Projection | None:
    """None if no column varies."""
    result, table, encoder = clustering.result, clustering.result.table, clustering.result.encoder
    pair = [table.names[j] for j in best_to_plot(result.sample, clustering.columns, table.names)]
    for columns in (np.flatnonzero(table.in_use), np.unique(encoder.columns)):
        are_numbers = table.varies[columns].all() and not table.is_categorical[columns].any()
        if 1 <= len(columns) <= 2 and are_numbers and not encoder.one_hot_sets:
            return Projection(tuple(columns.tolist()), best_pair=pair)
    rows = table.sample(_FITTED_ROWS)
    rows = rows[result.labels[rows] >= 0]
    if not (len(encoder.columns) and len(rows)):
        return None
    with single_threaded_blas:
        plane = Projection.fit(encoder, table.values[rows], result.labels[rows])
        points = np.nan_to_num(plane.transform(table.values[rows]))
    X = table.values[np.ix_(rows, clustering.columns)]
    ranks = mean_ranks(X)
    signs, meanings = zip(*(_meaning(clustering, X, ranks, axis) for axis in points.T), strict=True)
    return replace(plane, directions=plane.directions * signs, meanings=meanings, best_pair=pair)


def _meaning(
    clustering: Clustering, X: np.ndarray, ranks: np.ndarray, axis: np.ndarray
) -> tuple[int, list[str]]:
    """The sign that has the closest feature grow along an `axis` (n,), and the features that
    correlate most with it, in words. `X` and its `ranks` (n, m) are the clustering's columns."""
    table, names = clustering.result.table, short_names(clustering.features)
    by_rank, loadings = correlations(ranks, axis).tolist(), []
    for j, column, r in zip(cancellable(clustering.columns.tolist()), X.T, by_rank, strict=True):
        variable = clustering.features[j]
        # A correlation, and the words for the axis's two ends.
        found = [(r, f"higher {names[j]}", f"lower {names[j]}")]
        if variable.is_discrete:
            found = _by_category(column, axis, [f"{names[j]} is {v}" for v in variable.values])
        if table.by_presence[j]:
            known, missing = (f"{names[j]} is {w}" for w in presence_words(table.is_tick[j]))
            found.append((correlations(1.0 - np.isnan(column[:, None]), axis)[0], known, missing))
        loadings += sorted(found, key=lambda loading: -abs(loading[0]))[:1]
    loadings.sort(key=lambda loading: (-round(abs(loading[0]), 3), loading[1]))
    closest = loadings[0][0] if loadings else 0
    return -1 if closest < 0 else 1, [
        rising if r * closest > 0 else falling
        for r, rising, falling in loadings[:_NAMED]
        if abs(r) > _WORTH_NAMING * abs(closest)
    ]


def _by_category(
    column: np.ndarray, axis: np.ndarray, words: list[str]
) -> list[tuple[float, str, str]]:
    """The strongest point-biserial correlation, and the categories at the two ends; if any."""
    known = ~np.isnan(column)
    levels = np.unique(column[known]).astype(int)[:_MOST_LEVELS]
    by_level = correlations(1.0 * (column[known, None] == levels), axis[known])
    along = sorted(zip(by_level, (words[level] for level in levels), strict=True))
    return [(np.abs(by_level).max(), along[-1][1], along[0][1])] if along else []
