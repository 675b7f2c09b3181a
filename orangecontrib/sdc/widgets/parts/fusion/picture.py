"""The view of why the clusters are there, in which to click one, or drag a box around rows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from AnyQt.QtCore import QEvent, QPoint, QRectF, Qt, Signal
from AnyQt.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPen, qGray
from AnyQt.QtWidgets import QGraphicsRectItem, QGraphicsScene, QGraphicsView

from ..controls import tooltip
from ..plotting import faded, ink

MARGIN = 8

_CLUSTER_KEY, _COUNT_KEY = 0, 1
_LEAST_DRAG = 6  # pixels


class FusionPicture(QGraphicsView):
    """A drawing fills the `canvas`, as wide as the view, and returns the height that it took.
    One that shows single rows sets `box_of`, which takes an area that the user has dragged."""

    cluster_clicked = Signal(int, object)
    count_clicked = Signal(int)
    box_dragged = Signal(object, object)

    def __init__(self) -> None:
        super().__init__(accessibleName="Picture of the clusters", minimumHeight=120)
        self.canvas = QGraphicsScene(self)
        self.setScene(self.canvas)
        self.setRenderHint(QPainter.Antialiasing)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.setAlignment(Qt.AlignLeft | Qt.AlignTop)
        self.selected_rows, self._pressed_at = np.empty(0, dtype=np.intp), QPoint()
        self.show_drawing(None, [])

    def show_drawing(
        self, draw: Callable[["FusionPicture"], float] | None, colours: list[QColor]
    ) -> None:
        self._draw = draw
        self.verticalScrollBar().setValue(0)
        self.recolour(colours)

    def recolour(self, colours: list[QColor]) -> None:
        """One for each cluster."""
        self._colours = colours
        self._redraw()

    def scroll_to(self, cluster: int) -> None:
        if cluster in self.cluster_items:
            self.ensureVisible(self.cluster_items[cluster], 0, 20)

    def colour(self, cluster: int, alpha: int = 255) -> QColor:
        return faded(self._colours[cluster], self._colours[cluster].alpha() * alpha // 255)

    def ink_on(self, cluster: int) -> QColor:
        """For text on its colour."""
        if self._colours[cluster].alpha() < 255:
            return ink(self)
        return QColor(Qt.black if qGray(self._colours[cluster].rgb()) > 115 else Qt.white)

    def link(self, item: Any, cluster: int, is_main: bool = False) -> None:
        """A click on the item selects the cluster."""
        item.setData(_CLUSTER_KEY, cluster)
        if is_main:
            self.cluster_items.setdefault(cluster, item)

    def link_count(self, item: Any, count: int) -> None:
        """A click on the item switches to the count, unless that is 0."""
        item.setData(_COUNT_KEY, count)
        item.setCursor(Qt.PointingHandCursor if count else Qt.ArrowCursor)

    def add_box(
        self, box: QRectF, brush: QBrush | QColor, tip: str = "", pen: QPen | None = None
    ) -> QGraphicsRectItem:
        item = self.canvas.addRect(box, pen or QPen(Qt.NoPen), brush)
        item.setToolTip(tooltip(tip) if tip else "")
        return item

    def add_text(
        self, lines: list[str], box: QRectF, colour: QColor, tip: str = "", at_right: bool = False
    ) -> None:
        metrics = self.fontMetrics()
        lines = [metrics.elidedText(line, Qt.ElideMiddle, int(box.width()) - 6) for line in lines]
        item = self.canvas.addSimpleText("\n".join(lines), self.font())
        item.setBrush(colour)
        item.setToolTip(tooltip(tip) if tip else "")
        size = item.boundingRect()
        left = box.right() - size.width() - 4 if at_right else box.left() + 4
        item.setPos(left, box.center().y() - size.height() / 2)

    def resizeEvent(self, event: QEvent) -> None:
        super().resizeEvent(event)
        self._redraw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.PaletteChange and hasattr(self, "_colours"):
            self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.pos()
        super().mousePressEvent(event)

    mouseDoubleClickEvent = mousePressEvent

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() != Qt.LeftButton:
            return
        spot, items = self.mapToScene(event.pos()), self.items(event.pos())
        if self.box_of and (event.pos() - self._pressed_at).manhattanLength() > _LEAST_DRAG:
            area = QRectF(self.mapToScene(self._pressed_at), spot).normalized()
            self.box_dragged.emit(self.box_of(area), event.modifiers())
            return
        clusters = (
            item.cluster_at(spot) if hasattr(item, "cluster_at") else item.data(_CLUSTER_KEY)
            for item in items
        )
        if count := next(filter(None, (item.data(_COUNT_KEY) for item in items)), None):
            self.count_clicked.emit(count)
        else:
            cluster = next((c for c in clusters if c is not None), -1)
            self.cluster_clicked.emit(cluster, event.modifiers())

    def _redraw(self) -> None:
        self.canvas.clear()
        self.cluster_items: dict[int, Any] = {}
        self.box_of: Callable[[QRectF], Any] | None = None
        height = self._draw(self) if self._draw else 1
        self.setDragMode(QGraphicsView.RubberBandDrag if self.box_of else QGraphicsView.NoDrag)
        self.canvas.setSceneRect(0, 0, self.viewport().width(), height)
