"""The picture of the cuts: each partition splits the groups of rows, which flow to the clusters."""

from typing import NamedTuple

import numpy as np
from AnyQt.QtCore import QPointF, QRectF, Qt
from AnyQt.QtGui import QBrush, QPainterPath, QPalette, QPen

from ....orange.fusion.clustering import Clustering
from ....orange.graph.partitions import interval_of
from ....utils.ordering import top_k
from ....utils.wording import counted
from ..plotting import ink
from .picture import MARGIN, FusionPicture

_MOST_PARTITIONS = 4
_MOST_BLOCKS = 400
_MOST_LINES = 250
_LEAST_RIBBON = 0.001  # of the rows

# A title, the groups' names, and from the top down each block's group and its rows.
Column = tuple[str, list[str], np.ndarray, np.ndarray]


class Flow(NamedTuple):
    """The `columns` end with the clusters; in the others, group -1 is the rows with a gap. A ribbon
    is its cluster, and then its start, end and height, as shares of the rows."""

    columns: list[Column]
    ribbons: list[tuple[int, float, float, float]]

    @classmethod
    def of(cls, clustering: Clustering) -> "Flow":
        result, k = clustering.result, clustering.result.n_clusters
        labels = result.labels[result.labels >= 0]
        columns, cells, has_gap = _split(clustering)
        pairs, counts = np.unique(cells * k + labels, return_counts=True)
        cell, cluster = np.divmod(pairs, k)
        # Each cluster stands level with its main gapless cell, so that few ribbons cross.
        main_cell = np.zeros(k)
        by_size = np.lexsort((counts, ~has_gap[cell]))
        main_cell[cluster[by_size]] = cell[by_size]
        order = np.argsort(main_cell, kind="stable")
        level = np.argsort(order)[cluster]
        heights = counts / len(labels)
        starts = _tops(heights, np.lexsort((level, cell)))
        ends = _tops(heights, np.lexsort((cell, level)))
        ribbons = [
            (int(cluster[i]), starts[i], ends[i], heights[i])
            for i in np.flatnonzero(heights >= _LEAST_RIBBON)
        ]
        sizes = np.bincount(labels, minlength=k)[order]
        return cls([*columns, ("Clusters", clustering.names, order, sizes)], ribbons)


def _split(clustering: Clustering) -> tuple[list[Column], np.ndarray, np.ndarray]:
    """A column for each of the first partitions, each clustered row's cell in the last of them, and
    whether each cell has a gap."""
    variables, known = clustering.input.partitions, clustering.result.labels >= 0
    cells, has_gap = np.zeros(known.sum(), dtype=np.intp), np.zeros(1, dtype=bool)
    columns: list[Column] = []
    for variable, groups in zip(
        variables[:_MOST_PARTITIONS], clustering.result.partitions.T, strict=False
    ):
        names = [*variable.values, "missing"]
        finer = cells * len(names) + groups[known] % len(names)
        sizes = np.bincount(finer)
        used = np.flatnonzero(sizes)
        if columns and len(used) > _MOST_BLOCKS:
            break
        cells = (np.cumsum(sizes > 0) - 1)[finer]
        parent, group = np.divmod(used, len(names))
        group[group == len(names) - 1] = -1
        has_gap = has_gap[parent] | (group < 0)
        title = (how.variable if (how := interval_of(variable)) else variable).name
        columns.append((title, names, group, sizes[used]))
    if len(variables) > len(columns):
        columns[-1] = (f"{title} (+{len(variables) - len(columns)} more)", *columns[-1][1:])
    whole = "No cuts", ["all"], np.zeros(1, dtype=np.intp), np.bincount(cells)
    return columns or [whole], cells, has_gap


def _tops(heights: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Where each starts when they are stacked in this order."""
    return (np.cumsum(heights[order]) - heights[order])[np.argsort(order)]


def draw_flow(flow: Flow, picture: FusionPicture) -> float:
    """So tall that most clusters have room for their name."""
    line, whole = picture.fontMetrics().height(), QRectF(picture.viewport().rect())
    *steps, (_, _, _, sizes) = flow.columns
    small = np.quantile(sizes[sizes > 0], 0.2, method="higher")
    whole.setHeight(max(whole.height(), min(sizes.sum() / small + 2, _MOST_LINES) * (line + 1)))
    area = whole.adjusted(MARGIN, MARGIN + line + 2, -MARGIN, -MARGIN)
    end_width = min(130, area.width() / 4)
    width = min((0.76 * area.width() - end_width) / len(steps), 190)
    boxes = [
        QRectF(area.left() + i * width, area.top(), width - 3, area.height())
        for i in range(len(steps))
    ]
    boxes.append(QRectF(area.right() - end_width, area.top(), end_width, area.height()))
    _add_ribbons(picture, flow, QRectF(boxes[-2].topRight(), boxes[-1].bottomLeft()))
    for box, column in zip(boxes, flow.columns, strict=True):
        _add_column(picture, column, box, are_clusters=box is boxes[-1])
    return whole.height()


def _add_ribbons(picture: FusionPicture, flow: Flow, box: QRectF) -> None:
    middle = box.center().x()
    for cluster, *shares in flow.ribbons:
        start, end, thick = (share * box.height() for share in shares)
        path = QPainterPath(QPointF(box.left(), start))
        path.cubicTo(middle, start, middle, end, box.right(), end)
        path.lineTo(box.right(), end + thick)
        path.cubicTo(middle, end + thick, middle, start + thick, box.left(), start + thick)
        brush = picture.colour(cluster, 140)
        item = picture.canvas.addPath(path.translated(0, box.top()), QPen(Qt.NoPen), brush)
        picture.link(item, cluster)


def _add_column(picture: FusionPicture, column: Column, box: QRectF, are_clusters: bool) -> None:
    title, names, groups, sizes = column
    line = picture.fontMetrics().height()
    picture.add_text([title], QRectF(box.left(), MARGIN, box.width(), line), ink(picture), title)
    heights = sizes / sizes.sum() * box.height()
    tops = box.top() + np.cumsum(heights) - heights
    for i in sorted(top_k(sizes, _MOST_BLOCKS)):
        group, rect = int(groups[i]), QRectF(box.left(), tops[i], box.width(), heights[i])
        rows = counted(sizes[i], "row")
        tip = f"{title}: {names[group]} ({rows})"
        brush, text_colour = ink(picture, 28 + 22 * (group % 2)), ink(picture)
        if are_clusters:
            brush, text_colour = picture.colour(group), picture.ink_on(group)
        elif group < 0:
            brush = QBrush(ink(picture, 60), Qt.BDiagPattern)
        pen = QPen(picture.palette().color(QPalette.Base), 1.5) if heights[i] > 5 else None
        item = picture.add_box(rect, brush, tip, pen)
        if are_clusters:
            picture.link(item, group, is_main=True)
        if n_lines := (heights[i] + 2) // line:
            lines = [names[group], rows] if n_lines > 1 else [f"{names[group]} ({sizes[i]:,})"]
            picture.add_text(lines, rect, text_colour, tip)
