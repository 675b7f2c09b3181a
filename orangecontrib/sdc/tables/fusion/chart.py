"""The map of the rows: where each one stands, and what the axes mean."""

from dataclasses import dataclass, field

import numpy as np
from Orange.data import ContinuousVariable, Domain, Table

from ...core.explanation.plane import OwnColumns, Plane
from ...core.explanation.telling import best_to_plot
from ...core.support.numbers import mean_ranks
from ...core.support.parallel import single_threaded_blas
from ...core.support.progress import cancellable
from ...stored import Stored
from ..arrays import Column, matrix, unique_name
from ..lineage import SharedValue
from ..model import Labeller
from ..text import presence_words, short_names
from .fused import Fused

_FITTED_ROWS = 3_000
_NAMED = 3
_WORTH_NAMING = 0.7  # of the closest tie to an axis
_MOST_LEVELS = 30


@dataclass(frozen=True)
class Chart(Stored, kind="chart"):
    """`meanings` say, for each axis of a `Plane`, what grows along it. `best_pair` names the two
    features for a scatter plot."""

    view: Plane | OwnColumns
    best_pair: list[str]
    meanings: tuple[list[str], ...] = ()

    @classmethod
    def of(cls, fused: Fused) -> "Chart | None":
        """None if no column varies."""
        table, draft = fused.prepared, fused.clustering.draft
        encoder = draft.model.encoder if draft else table.rows.encoder
        for columns in (np.flatnonzero(table.in_use), np.unique(encoder.columns)):
            are_numbers = table.varies[columns].all() and not table.is_categorical[columns].any()
            if 1 <= len(columns) <= 2 and are_numbers and not encoder.sets:
                return cls(OwnColumns(tuple(columns.tolist())), _best_pair(fused))
        rows = np.flatnonzero(table.rows.is_known)[table.rows.sample(_FITTED_ROWS)]
        rows = rows[fused.clustering.labels[rows] >= 0]
        if not (len(encoder.columns) and len(rows)):
            return None
        with single_threaded_blas:
            plane = Plane.fit(encoder, table.values[rows], fused.clustering.labels[rows])
            points = np.nan_to_num(plane.place(table.values[rows]))
        signs, meanings = zip(*(_meaning(fused, rows, axis) for axis in points.T), strict=True)
        return cls(plane.flipped(np.array(signs)), _best_pair(fused), meanings)

    def columns(self, fused: Fused, domain: Domain) -> list[Column]:
        """To add to a table with this `domain`."""
        mapper, points = Mapper(fused.labeller, self.view), self.view.place(fused.prepared.values)
        return [
            (ContinuousVariable(unique_name(domain, name), compute_value=how(mapper)), values)
            for name, how, values in zip(("Map x", "Map y"), (MapX, MapY), points.T, strict=True)
        ]


def _best_pair(fused: Fused) -> list[str]:
    names = fused.prepared.names
    return [names[j] for j in best_to_plot(fused.specimens, fused.columns, names)]


def _meaning(fused: Fused, rows: np.ndarray, axis: np.ndarray) -> tuple[int, list[str]]:
    """The sign that has the closest feature grow along the axis, and the closest features."""
    table, names, ties = fused.prepared, short_names(fused.features), []
    for j in cancellable(fused.columns):
        column, variable = table.values[rows, j], fused.features[j]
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
        if table.presence.is_evidence[j]:
            known, missing = (f"{names[j]} is {w}" for w in presence_words(table.presence.ticks[j]))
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


@dataclass(frozen=True)
class Mapper(Stored, kind="mapper"):
    """Places any table's rows on the map."""

    labeller: Labeller
    view: Plane | OwnColumns = field(compare=False)

    def __call__(self, data: Table) -> np.ndarray:
        X = matrix(self.labeller.readable(data), self.labeller.features)
        return self.view.place(self.labeller.model.gaps.blank(X))


class MapX(SharedValue, kind="map x"):
    def compute(self, _data: Table, shared_data: np.ndarray) -> np.ndarray:
        return shared_data[:, 0]

    InheritEq = True


class MapY(SharedValue, kind="map y"):
    def compute(self, _data: Table, shared_data: np.ndarray) -> np.ndarray:
        return shared_data[:, 1]

    InheritEq = True
