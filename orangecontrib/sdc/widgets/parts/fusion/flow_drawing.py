"""Draws how the partitions split the rows, and how those flow to the clusters."""

import numpy as np
from AnyQt.QtCore import QRectF, Qt
from AnyQt.QtGui import QBrush, QPainterPath, QPalette, QPen

from ....utils.wording import counted
from ..controls import tooltip
from ..plotting import ink
from .flow import Block, Flow, Ribbon
from .picture import MARGIN, FusionPicture

_MOST_LINES = 250


def draw_flow(flow: Flow, picture: FusionPicture) -> float:
    """So tall that most clusters have room for their name."""
    line, whole = picture.fontMetrics().height(), QRectF(picture.viewport().rect())
    small = np.quantile(
        [block.height for block in flow.columns[-1] if block.n_rows], 0.2, method="higher"
    )
    whole.setHeight(max(whole.height(), min(1 / small + 2, _MOST_LINES) * (line + 1)))
    area = whole.adjusted(MARGIN, MARGIN + line + 2, -MARGIN, -MARGIN)
    n_steps, end_width = len(flow.columns) - 1, min(130, area.width() / 4)
    width = min((0.76 * area.width() - end_width) / n_steps, 190)
    boxes = [
        QRectF(area.left() + i * width, area.top(), width - 3, area.height())
        for i in range(n_steps)
    ]
    boxes.append(QRectF(area.right() - end_width, area.top(), end_width, area.height()))
    between = QRectF(boxes[-2].topRight(), boxes[-1].bottomLeft())
    for ribbon in flow.ribbons:
        _add_ribbon(picture, ribbon, between)
    for box, title, blocks in zip(boxes, flow.titles, flow.columns, strict=True):
        picture.add_text(
            [title], QRectF(box.left(), MARGIN, box.width(), line), ink(picture), title
        )
        for block in blocks:
            _add_block(picture, block, box, title, is_cluster=box is boxes[-1])
    return whole.height()


def _add_ribbon(picture: FusionPicture, ribbon: Ribbon, box: QRectF) -> None:
    start, end = (box.top() + share * box.height() for share in (ribbon.start, ribbon.end))
    thick, middle = ribbon.height * box.height(), box.center().x()
    path = QPainterPath()
    path.moveTo(box.left(), start)
    path.cubicTo(middle, start, middle, end, box.right(), end)
    path.lineTo(box.right(), end + thick)
    path.cubicTo(middle, end + thick, middle, start + thick, box.left(), start + thick)
    item = picture.canvas.addPath(path, QPen(Qt.NoPen), picture.colour(ribbon.cluster, 140))
    picture.link(item, ribbon.cluster)


def _add_block(
    picture: FusionPicture, block: Block, box: QRectF, title: str, is_cluster: bool
) -> None:
    top, height = box.top() + block.top * box.height(), block.height * box.height()
    rect = QRectF(box.left(), top, box.width(), height)
    brush, text_colour = QBrush(ink(picture, 28 + 22 * (block.group % 2))), ink(picture)
    if is_cluster:
        colour = picture.colour(block.group)
        brush, text_colour = QBrush(colour), picture.ink_on(colour)
    elif block.group < 0:
        brush = QBrush(ink(picture, 60), Qt.BDiagPattern)
    pen = QPen(picture.palette().color(QPalette.Base), 1.5) if height > 5 else QPen(Qt.NoPen)
    item = picture.canvas.addRect(rect, pen, brush)
    rows = counted(block.n_rows, "row")
    item.setToolTip(tooltip(tip := f"{title}: {block.label} ({rows})"))
    if is_cluster:
        picture.link(item, block.group, is_main=True)
    n_lines = int((height + 2) // picture.fontMetrics().height())
    if n_lines:
        lines = [block.label, rows] if n_lines > 1 else [f"{block.label} ({block.n_rows:,})"]
        picture.add_text(lines, rect, text_colour, tip)
