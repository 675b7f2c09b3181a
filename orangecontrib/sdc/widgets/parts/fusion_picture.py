"""Draws the fusion, and lets the user click a cluster in it."""

from typing import Any

from AnyQt.QtCore import QEvent, QRectF, Qt, Signal
from AnyQt.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPainterPath, QPalette, QPen
from AnyQt.QtWidgets import QGraphicsScene, QGraphicsView

from ...core.support.wording import counted
from .controls import tooltip
from .fusion_flow import Block, Flow, Ribbon
from .plotting import faded, ink

_MARGIN = 8
_CLUSTER_KEY = 0


class FusionPicture(QGraphicsView):
    cluster_clicked = Signal(int, object)

    def __init__(self) -> None:
        super().__init__(accessibleName="Picture of the fusion", minimumHeight=150)
        self.canvas = QGraphicsScene(self)
        self.setScene(self.canvas)
        self.setRenderHint(QPainter.Antialiasing)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.NoFocus)
        self.cluster_items: dict[int, Any] = {}
        self.show_flow(None, [], [])

    def show_flow(self, flow: Flow | None, colours: list[QColor], selection: list[int]) -> None:
        self._flow, self._colours, self._selection = flow, colours, selection
        self._redraw()

    def resizeEvent(self, event: QEvent) -> None:
        super().resizeEvent(event)
        self._redraw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.PaletteChange and hasattr(self, "_flow"):
            self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        clusters = (item.data(_CLUSTER_KEY) for item in self.items(event.pos()))
        self.cluster_clicked.emit(
            next((c for c in clusters if c is not None), -1), event.modifiers()
        )

    def _redraw(self) -> None:
        self.canvas.clear()
        self.cluster_items = {}
        whole = QRectF(self.viewport().rect())
        self.canvas.setSceneRect(whole)
        if self._flow is None:
            return
        line = self.fontMetrics().height()
        area = whole.adjusted(_MARGIN, _MARGIN + line + 2, -_MARGIN, -_MARGIN)
        n_steps, end_width = len(self._flow.columns) - 1, min(110, area.width() / 5)
        width = min((0.76 * area.width() - end_width) / n_steps, 190)
        boxes = [
            QRectF(area.left() + i * width, area.top(), width - 3, area.height())
            for i in range(n_steps)
        ]
        boxes.append(QRectF(area.right() - end_width, area.top(), end_width, area.height()))
        between = QRectF(boxes[-2].topRight(), boxes[-1].bottomLeft())
        for ribbon in self._flow.ribbons:
            self._add_ribbon(ribbon, between)
        for box, title, blocks in zip(boxes, self._flow.titles, self._flow.columns, strict=True):
            self._add_text(
                [title], QRectF(box.left(), _MARGIN, box.width(), line), ink(self), title
            )
            for block in blocks:
                self._add_block(block, box, title, is_cluster=box is boxes[-1])

    def _colour(self, cluster: int, alpha: int) -> QColor:
        dimmed = self._selection and cluster not in self._selection
        return faded(self._colours[cluster], alpha // 4 if dimmed else alpha)

    def _add_ribbon(self, ribbon: Ribbon, box: QRectF) -> None:
        start, end = (box.top() + share * box.height() for share in (ribbon.start, ribbon.end))
        thick, middle = ribbon.height * box.height(), box.center().x()
        path = QPainterPath()
        path.moveTo(box.left(), start)
        path.cubicTo(middle, start, middle, end, box.right(), end)
        path.lineTo(box.right(), end + thick)
        path.cubicTo(middle, end + thick, middle, start + thick, box.left(), start + thick)
        item = self.canvas.addPath(path, QPen(Qt.NoPen), self._colour(ribbon.cluster, 140))
        item.setData(_CLUSTER_KEY, ribbon.cluster)

    def _add_block(self, block: Block, box: QRectF, title: str, is_cluster: bool) -> None:
        top, height = box.top() + block.top * box.height(), block.height * box.height()
        rect = QRectF(box.left(), top, box.width(), height)
        brush, text_colour = QBrush(ink(self, 28 + 22 * (block.group % 2))), ink(self)
        if is_cluster:
            colour = self._colour(block.group, 255)
            brush = QBrush(colour)
            if colour.alpha() == 255:
                text_colour = QColor(Qt.black if colour.lightness() > 100 else Qt.white)
        elif block.group < 0:
            brush = QBrush(ink(self, 60), Qt.BDiagPattern)
        pen = QPen(self.palette().color(QPalette.Base), 1.5) if height > 5 else QPen(Qt.NoPen)
        item = self.canvas.addRect(rect, pen, brush)
        rows = counted(block.n_rows, "row")
        item.setToolTip(tip := tooltip(f"{title}: {block.label} ({rows})"))
        if is_cluster:
            item.setData(_CLUSTER_KEY, block.group)
            self.cluster_items[block.group] = item
        n_lines = int(height // self.fontMetrics().height())
        if n_lines:
            lines = [block.label, rows] if n_lines > 1 else [f"{block.label} ({block.n_rows:,})"]
            self._add_text(lines, rect, text_colour).setToolTip(tip)

    def _add_text(self, lines: list[str], box: QRectF, colour: QColor, tip: str = "") -> Any:
        metrics = self.fontMetrics()
        lines = [metrics.elidedText(line, Qt.ElideMiddle, int(box.width()) - 6) for line in lines]
        item = self.canvas.addSimpleText("\n".join(lines), self.font())
        item.setBrush(colour)
        item.setToolTip(tooltip(tip))
        item.setPos(box.left() + 4, box.center().y() - item.boundingRect().height() / 2)
        return item
