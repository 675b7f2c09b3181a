"""The layout of the map: a sample of the rows, each at a place from 0 to 1 on two axes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....cluster.model import SURE
from ....explain.projection import Projection
from ....orange.fusion.clustering import Clustering
from ....orange.fusion.members import row_names
from ....orange.text import format_value
from ....utils.log_transform import IDENTITY
from ....utils.numbers import roundest
from ....utils.ordering import distinct_rows, rows_by_label
from ....utils.wording import counted
from ..plotting import Frame

_MANY_GAPS = 1 / 3  # of the columns that place a row
_SPREAD = 0.012
_TICKS = np.array([0.08, 0.36, 0.64, 0.92])

Axis = tuple[str, dict[float, str]]  # its title, and the text of the tick at each place
Box = tuple[np.ndarray, np.ndarray, np.ndarray]  # least and greatest places, and if it takes gaps


@dataclass(frozen=True, eq=False)
class Points:
    """The `rows` (m,) that are shown, and their `places` (m, 2), which are NaN where a row lacks
    that axis's column. `frames` give an axis's places, unless they are random. `homes` are the
    places at which the clusters are named."""

    clustering: Clustering
    rows: np.ndarray
    names: list[str]
    places: np.ndarray
    axes: list[Axis]
    frames: list[Frame | None]
    gap_shares: np.ndarray
    confidence: np.ndarray
    homes: dict[int, np.ndarray]

    @classmethod
    def of(cls, clustering: Clustering, projection: Projection) -> "Points":
        result, table = clustering.result, clustering.result.table
        rows, frames = clustering.shown_rows, list[Frame | None]()
        values, names = table.values[rows], row_names(clustering, rows)
        places, axes = projection.transform(values), list[Axis]()
        for i, column in enumerate(places.T):
            if i < len(projection.own_columns):
                frame, axis = _own_axis(clustering, projection.own_columns[i], column)
            elif np.nanstd(np.append(column, 0)) > 1e-9:
                frame, axis = Frame.around(column), (", ".join(projection.meanings[i]) + " →", {})
            else:
                frame, axis = None, ("spread out at random", {})
            column[:] = _along(frame, column)
            axes.append(axis)
            frames.append(frame)
        _, inverse, counts = distinct_rows(places)
        shifts = np.random.RandomState(0).normal(0, _SPREAD, places.shape) * [0.5, 1]
        places += shifts * (counts[inverse, None] > 1)
        is_gap = np.isnan(values[:, clustering.columns]) & ~table.is_tick[clustering.columns]
        gap_shares = is_gap.sum(axis=1) / max(len(clustering.columns), 1)
        confidence = np.ones(len(rows)) if result.confidence is None else result.confidence[rows]
        confidence[clustering.is_known[rows]] = 1
        labels = np.where(np.isnan(places).any(axis=1), -1, result.labels[rows])
        groups = enumerate(rows_by_label(labels, result.n_clusters))
        homes = {cluster: _home(places[own]) for cluster, own in groups if len(own)}
        return cls(clustering, rows, names, places, axes, frames, gap_shares, confidence, homes)

    @property
    def is_sample(self) -> bool:
        return len(self.rows) < int(self.clustering.result.sizes.sum())

    @cached_property
    def _all_places(self) -> np.ndarray:
        assert self.clustering.projection
        found = self.clustering.projection.transform(self.clustering.result.table.values)
        return np.column_stack([*map(_along, self.frames, found.T)])

    def others_in(self, box: Box) -> np.ndarray:
        """The rows with a cluster that are not shown, and would lie in the box."""
        is_inside = lie_in(box, self._all_places) & (self.clustering.result.labels >= 0)
        is_inside[self.rows] = False
        return np.flatnonzero(is_inside)

    @property
    def labels(self) -> np.ndarray:
        return self.clustering.result.labels[self.rows]

    @property
    def is_gappy(self) -> np.ndarray:
        return self.gap_shares >= _MANY_GAPS

    @property
    def is_unsure(self) -> np.ndarray:
        return self.confidence < SURE

    @property
    def key(self) -> str:
        parts = {
            "Each point is a row.": not self.is_sample,
            f"A sample of {counted(len(self.rows), 'row')}.": self.is_sample,
            "Small: in doubt.": self.is_unsure.any(),
            "Hollow: many gaps.": self.is_gappy.any(),
            "Outside the frame: a value is missing.": np.isnan(self.places).any(),
        }
        return " ".join(text for text, is_true in parts.items() if is_true)

    def words_for(self, point: int) -> str:
        row, name = f"Row {self.rows[point] + 1:,}", self.names[point]
        facts = [
            self.clustering.names[self.labels[point]],
            f"confidence {self.confidence[point]:.2f}" if self.clustering.result.refined else "",
            f"{self.gap_shares[point]:.0%} gaps" if self.gap_shares[point] else "",
        ]
        return f"{f'{name} ({row.lower()})' if name else row}: {', '.join(filter(None, facts))}"


def _own_axis(clustering: Clustering, j: int, column: np.ndarray) -> tuple[Frame | None, Axis]:
    """For feature j's values (m,), in its units."""
    variable = clustering.features[j]
    log_transform = clustering.result.table.scaler.log_transform(j)
    frame = Frame.around(column, log_transform if log_transform.width > 0 else IDENTITY)
    near = frame.values_at(frame.low + (frame.high - frame.low) * (_TICKS[:, None] + [-0.08, 0.08]))
    values = [roundest(*ends) for ends in near if ends[0] < ends[1]]
    ticks = {float(frame.shares(value)): format_value(variable, value) for value in values}
    title = f"{variable.name} (log scale)" if frame.log_transform.width else variable.name
    return frame, (title, ticks)


def _along(frame: Frame | None, column: np.ndarray) -> np.ndarray:
    if frame is None:
        return np.random.RandomState(0).uniform(0.1, 0.9, len(column))
    return frame.shares(column).clip(0, 1)


def lie_in(box: Box, places: np.ndarray) -> np.ndarray:
    """Marks those of the `places` (m, 2) that do."""
    low, high, takes_gaps = box
    x, y = np.where(np.isnan(places), takes_gaps, (low <= places) & (places <= high)).T
    return x & y


def _home(places: np.ndarray) -> np.ndarray:
    """A member's place, so that a ring is not named in its hole."""
    return places[((places - np.median(places, axis=0)) ** 2).sum(axis=1).argmin()]
