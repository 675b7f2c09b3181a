"""The map of the rows: where each one stands, and what the axes mean."""

from dataclasses import replace

import numpy as np

from ...explain.projection import Projection
from ...explain.top_features import best_to_plot
from ...utils.numbers import mean_ranks
from ...utils.parallel import single_threaded_blas
from ...utils.progress import cancellable
from ..text import presence_words, short_names
from .clustering import Clustering

_FITTED_ROWS = 3_000
_NAMED = 3
_WORTH_NAMING = 0.7  # of the closest tie to an axis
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
    signs, meanings = zip(*(_meaning(clustering, rows, axis) for axis in points.T), strict=True)
    return replace(plane, directions=plane.directions * signs, meanings=meanings, best_pair=pair)


def _meaning(clustering: Clustering, rows: np.ndarray, axis: np.ndarray) -> tuple[int, list[str]]:
    """The sign that has the closest feature grow along the axis, and the closest features."""
    table, names, ties = clustering.result.table, short_names(clustering.features), []
    for j in cancellable(clustering.columns):
        column, variable = table.values[rows, j], clustering.features[j]
        is_gap = np.isnan(column)
        found: list[tuple[float, str, str]] = []
        if variable.is_discrete:
            levels = np.unique(column[~is_gap]).astype(int)[:_MOST_LEVELS]
            marks = {variable.values[level]: column[~is_gap] == level for level in levels}
            along = sorted(
                (_correlation(mark, axis[~is_gap]), value) for value, mark in marks.items()
            )
            if along:
                ends = (f"{names[j]} is {value}" for _, value in (along[-1], along[0]))
                found.append((max(along[-1][0], -along[0][0]), *ends))  # type: ignore[arg-type]
        else:
            tie = _correlation(mean_ranks(column[~is_gap, None])[:, 0], axis[~is_gap])
            found.append((tie, f"higher {names[j]}", f"lower {names[j]}"))
        if table.by_presence[j]:
            known, missing = (f"{names[j]} is {w}" for w in presence_words(table.is_tick[j]))
            found.append((_correlation(~is_gap, axis), known, missing))
        ties += sorted(found, key=lambda tie: -abs(tie[0]))[:1]
    ties.sort(key=lambda tie: (-round(abs(tie[0]), 3), tie[1]))
    sign = -1 if ties and ties[0][0] < 0 else 1
    close = (tie for tie in ties[:_NAMED] if abs(tie[0]) > _WORTH_NAMING * abs(ties[0][0]))
    return sign, [rising if sign * tie > 0 else falling for tie, rising, falling in close]


def _correlation(one: np.ndarray, other: np.ndarray) -> float:
    if len(one) < 2:
        return 0.0
    one, other = one - one.mean(), other - other.mean()
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12))
