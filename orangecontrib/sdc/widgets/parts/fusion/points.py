"""The layout of the map: a sample of the rows, each at a place from 0 to 1 on two axes."""

from dataclasses import dataclass

import numpy as np

from ....core.explanation.plane import OwnColumns
from ....core.support.numbers import roundest
from ....core.support.ordering import distinct_rows, rows_by_label
from ....core.support.wording import counted
from ....tables.fusion.chart import Chart
from ....tables.fusion.fused import Fused
from ....tables.fusion.members import Members
from ....tables.text import format_value
from ..plotting import Frame

_MANY_GAPS = 1 / 3  # of the columns that place a row
_UNSURE = 0.7
_SPREAD = 0.012
_TICKS = np.array([0.08, 0.36, 0.64, 0.92])


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: dict[float, str]


@dataclass(frozen=True, eq=False)
class Points:
    """A place is NaN where a row lacks that axis's column. `homes` are where clusters are named."""

    fused: Fused
    members: Members
    places: np.ndarray
    axes: list[Axis]
    gap_shares: np.ndarray
    confidence: np.ndarray
    homes: dict[int, np.ndarray]

    @classmethod
    def of(cls, fused: Fused, chart: Chart, members: Members) -> "Points":
        rows, result, table = members.rows, fused.clustering, fused.prepared
        values = table.values[rows]
        places, axes = chart.view.place(values), []
        for i, column in enumerate(places.T):
            own = chart.view.columns[i : i + 1] if isinstance(chart.view, OwnColumns) else ()
            frame = Frame.around(
                column, *(table.scaler.bend(j) for j in own if table.scaler.width[j] > 0)
            )
            is_flat = not own and not np.nanstd(np.append(column, 0)) > 1e-9
            column[:] = ((frame.place(column) - frame.low) / (frame.high - frame.low)).clip(0, 1)
            if is_flat:
                column[:] = np.random.RandomState(0).uniform(0.1, 0.9, len(column))
                axes.append(Axis("spread out at random", {}))
            elif own:
                axes.append(_own_axis(fused, own[0], frame))
            else:
                axes.append(Axis(", ".join(chart.meanings[i]) + " →", {}))
        _, inverse, counts = distinct_rows(places)
        shifts = np.random.RandomState(0).normal(0, _SPREAD, places.shape) * [0.5, 1]
        places += shifts * (counts[inverse, None] > 1)
        is_gap = np.isnan(values[:, fused.columns]) & ~table.presence.ticks[fused.columns]
        gap_shares = is_gap.sum(axis=1) / max(len(fused.columns), 1)
        confidence = np.ones(len(rows)) if result.confidence is None else result.confidence[rows]
        labels = np.where(np.isnan(places).any(axis=1), -1, result.labels[rows])
        groups = enumerate(rows_by_label(labels, result.n_clusters))
        homes = {cluster: _home(places[own]) for cluster, own in groups if len(own)}
        return cls(fused, members, places, axes, gap_shares, confidence, homes)

    @property
    def labels(self) -> np.ndarray:
        return self.fused.clustering.labels[self.members.rows]

    @property
    def is_gappy(self) -> np.ndarray:
        return self.gap_shares >= _MANY_GAPS

    @property
    def is_unsure(self) -> np.ndarray:
        return self.confidence < _UNSURE

    @property
    def key(self) -> str:
        n_rows, n_shown = int(self.fused.specimens.sizes.sum()), len(self.places)
        parts = {
            "Each point is a row.": n_shown == n_rows,
            f"A sample of {counted(n_shown, 'row')}.": n_shown < n_rows,
            "Small: unsure.": self.is_unsure.any(),
            "Hollow: many gaps.": self.is_gappy.any(),
            "Outside the frame: a value is missing.": np.isnan(self.places).any(),
        }
        return " ".join(text for text, is_true in parts.items() if is_true)

    def words_for(self, point: int) -> str:
        row, name = f"Row {self.members.rows[point] + 1:,}", self.members.names[point]
        facts = [self.fused.cluster_names[self.labels[point]]]
        facts += [f"confidence {self.confidence[point]:.2f}"] * bool(self.fused.clustering.draft)
        facts += [f"{self.gap_shares[point]:.0%} gaps"] * bool(self.gap_shares[point])
        return f"{f'{name} ({row.lower()})' if name else row}: {', '.join(facts)}"


def _own_axis(fused: Fused, j: int, frame: Frame) -> Axis:
    span, variable = frame.high - frame.low, fused.features[j]
    near = frame.values_at(frame.low + span * (_TICKS[:, None] + [-0.08, 0.08]))
    values = [roundest(*ends) for ends in near if ends[0] < ends[1]]
    places = (frame.place(values) - frame.low) / span
    ticks = {x: format_value(variable, value) for x, value in zip(places, values, strict=True)}
    return Axis(variable.name + " (log scale)" * bool(frame.bend.width), ticks)


def _home(places: np.ndarray) -> np.ndarray:
    """A member's place, so that a ring is not named in its hole."""
    return places[((places - np.median(places, axis=0)) ** 2).sum(axis=1).argmin()]
