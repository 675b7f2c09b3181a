"""Groups of rows in the decision graph: a mountain for each, or its part of every bar."""

from dataclasses import dataclass
from functools import cached_property
from html import escape
from string import ascii_lowercase

import numpy as np
import pyqtgraph as pg
from AnyQt.QtGui import QColor, QPainterPath
from AnyQt.QtWidgets import QGraphicsPathItem

from ....orange.arrays import codes
from ....utils.ordering import crossed
from ..controls import colours_of
from ..plotting import faded
from .work import GraphOutput

_MOST_GROUPS = 200
_IN_LEGEND = 10
_PREVIEW_COLOURS = ("#6b6ecf", "#a9824a", "#2a8c86", "#a55194", "#7d8c3a", "#8a8f99", "#9e4f55")
_FOOT = 0.005  # of a mountain's height


@dataclass(frozen=True)
class Colouring:
    """`codes` (n,) hold each row's group, as a place in `names` and `colours`; -1 where unknown."""

    title: str
    names: list[str]
    colours: list[QColor]
    codes: np.ndarray

    @classmethod
    def of(cls, output: GraphOutput, name: str) -> "Colouring":
        """By the column of this name, or else by the preview. That has letters and colours of its
        own: only Partition Fusion knows which cluster is which."""
        data, labels = output.source.data, output.result.labels
        if name:
            variable, values = data.domain[name], data.get_column(name).astype(float)
            return cls(name, list(variable.values), colours_of(variable), codes(values))
        if labels.max() < 1:
            return cls("", [], [], np.full(len(labels), -1))
        groups = range(labels.max() + 1)
        names = [ascii_lowercase[i % 26] * (1 + i // 26) for i in groups]
        colours = [QColor(_PREVIEW_COLOURS[i % len(_PREVIEW_COLOURS)]) for i in groups]
        return cls("Groups before any choice in Partition Fusion", names, colours, labels)

    @property
    def count(self) -> int:
        """The groups that are drawn."""
        return min(len(self.names), _MOST_GROUPS)

    @cached_property
    def drawn_codes(self) -> np.ndarray:
        """With `count` for the rows of no group that is drawn."""
        return np.where(self.codes < 0, self.count, self.codes.clip(max=self.count))

    def legend(self) -> str:
        entries = [
            f"<span style='color:{colour.name()}'>■</span>&nbsp;{escape(name[:24])}"
            for name, colour in zip(self.names[:_IN_LEGEND], self.colours, strict=False)
        ]
        if (n_more := len(self.names) - _IN_LEGEND) > 0:
            entries.append(f"and {n_more:,} more")
        return f"{escape(self.title)}: {' &nbsp;'.join(entries)}" if self.title else ""


def area_under(x: np.ndarray, height: np.ndarray) -> QPainterPath:
    return pg.arrayToQPath(np.r_[x[0], x, x[-1]], np.r_[0, height, 0])


def mountain_items(
    x: np.ndarray, heights: np.ndarray, colours: list[QColor]
) -> list[QGraphicsPathItem]:
    """For `heights` (groups, m) at `x` (m,). The highest comes first, so that it hides none."""
    items = []
    for group in np.argsort(-heights.max(axis=1)):
        standing = np.flatnonzero(heights[group] > _FOOT * heights[group].max())
        if len(standing):
            part = slice(standing[0], standing[-1] + 1)
            item = QGraphicsPathItem(area_under(x[part], heights[group, part]))
            item.setPen(pg.mkPen(colours[group]))
            item.setBrush(faded(colours[group], 110))
            item.setCacheMode(item.DeviceCoordinateCache)  # they stay put while a cut moves
            items.append(item)
    return items


def bar_items(
    places: np.ndarray, bars: np.ndarray, colouring: Colouring, neutral: QColor
) -> tuple[list[pg.BarGraphItem], float]:
    """Stacked bars, and the highest one's rows. `bars` (n,) holds each row's, or -1."""
    counts = crossed(colouring.drawn_codes, bars, (colouring.count + 1, len(places)))
    tops, width = counts.cumsum(axis=0), 0.7 * np.diff(places).min(initial=1)
    brushes = [*colouring.colours[: colouring.count], neutral]
    items = [
        pg.BarGraphItem(x=places, y1=top, height=own, width=width, brush=brush, pen=pg.mkPen(None))
        for own, top, brush in zip(counts, tops, brushes, strict=True)
        if own.any()
    ]
    return items, float(tops.max(initial=1))
