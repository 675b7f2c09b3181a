"""Draws the rows as points, with the clusters' names on them."""

from typing import Any

import numpy as np
from AnyQt.QtCore import QPointF, QRectF, Qt
from AnyQt.QtGui import QPainter, QPalette, QPen
from AnyQt.QtWidgets import QGraphicsRectItem

from ..controls import tooltip
from ..plotting import faded, ink
from .picture import MARGIN, FusionPicture
from .points import Axis, Box, Points

_MOST_NAMED = 120
_DIMMED = 45  # the alpha of the rows that are not selected
_REACH = 9  # pixels from a point within which the mouse is on it
_RUG = 12  # pixels outside the frame, for the rows that lack an axis


def draw_map(points: Points, picture: FusionPicture) -> float:
    line, whole = picture.fontMetrics().height(), QRectF(picture.viewport().rect())
    bottom, left = (line * (bool(title) + bool(ticks)) for title, ticks in points.axes)
    x_rug, y_rug = _RUG * np.isnan(points.places).any(axis=0)
    frame = whole.adjusted(4 + left + x_rug, MARGIN, -MARGIN, -4 - bottom - y_rug)
    picture.canvas.addRect(frame, QPen(ink(picture, 50)))
    inner = frame.adjusted(12, 12, -12, -12)
    corner, size = np.array([inner.left(), inner.bottom()]), [inner.width(), -inner.height()]
    outside = [frame.left() - _RUG / 2, frame.bottom() + _RUG / 2]
    spots = np.where(np.isnan(points.places), outside, corner + points.places * size)
    picture.canvas.addItem(PointsItem(points, spots, picture, whole))

    def box_of(area: QRectF) -> Box:
        ends = np.array([[area.left(), area.bottom()], [area.right(), area.top()]])
        low, high = (ends - corner) / size
        return low, high, (ends.min(axis=0) <= outside) & (outside <= ends.max(axis=0))

    picture.box_of = box_of
    _add_axis(picture, points.axes[0], inner, whole.bottom() - 3 - line, is_upright=False)
    _add_axis(picture, points.axes[1], inner, 2, is_upright=True)
    taken: list[QRectF] = []
    by_size = sorted(points.homes, key=lambda cluster: -points.clustering.result.sizes[cluster])
    for cluster in by_size[:_MOST_NAMED]:
        centre = QPointF(*corner + points.homes[cluster] * size)
        _add_name(picture, cluster, points.clustering.names[cluster], centre, frame, taken)
    return whole.height()


def _add_axis(
    picture: FusionPicture, axis: Axis, inner: QRectF, edge: float, is_upright: bool
) -> None:
    metrics, length = picture.fontMetrics(), inner.height() if is_upright else inner.width()
    title, ticks = axis
    while metrics.horizontalAdvance(title) > length + 20 and not ticks and ", " in title:
        title = f"{title.rpartition(', ')[0]} →"
    title = metrics.elidedText(title, Qt.ElideMiddle, int(length) + 20)
    for place, text, depth in [(0.5, title, 0), *((*tick, 1) for tick in ticks.items())]:
        item = picture.canvas.addSimpleText(text, picture.font())
        item.setBrush(ink(picture, 160 if depth else 255))
        item.setToolTip(tooltip(axis[0]))
        along, inward = place * length - item.boundingRect().width() / 2, depth * metrics.height()
        if is_upright:
            item.setRotation(-90)
            item.setPos(edge + inward, inner.bottom() - along)
        else:
            item.setPos(inner.left() + along, edge - inward)


def _add_name(
    picture: FusionPicture, cluster: int, name: str, centre: QPointF, frame: QRectF,
    taken: list[QRectF],
) -> None:  # fmt: skip
    """Just above its place, or as near to that as the other names allow."""
    metrics = picture.fontMetrics()
    box = QRectF(0, 0, min(metrics.horizontalAdvance(name) + 10, 160), metrics.height() + 2)
    for step in (-1, 1, -2, 2, -3, 3):
        box.moveCenter(centre + QPointF(0, step * (box.height() + 1)))
        box.moveLeft(min(max(box.left(), frame.left()), frame.right() - box.width()))
        if frame.top() <= box.top() <= frame.bottom() - box.height() and not any(
            map(box.intersects, taken)
        ):
            taken.append(box)
            ground = faded(picture.palette().color(QPalette.Base), 215)
            chip = picture.add_box(box, ground, pen=QPen(picture.colour(cluster), 2))
            picture.link(chip, cluster, is_main=True)
            picture.add_text([name], box, ink(picture), name)
            return


class PointsItem(QGraphicsRectItem):
    """One item for all the points, as thousands would be slow to make."""

    def __init__(
        self, points: Points, spots: np.ndarray, picture: FusionPicture, area: QRectF
    ) -> None:
        super().__init__(area)
        self.setAcceptHoverEvents(True)
        self.spots, self._points = spots, points
        self._colours = {
            cluster: picture.colour(cluster) for cluster in set(points.labels.tolist())
        }
        self._rim = ink(picture, 70)
        self._is_dim = ~np.isin(points.rows, picture.selected_rows) & bool(
            len(picture.selected_rows)
        )

    def hoverMoveEvent(self, event: Any) -> None:
        point = self._point_at(event.pos())
        self.setToolTip("" if point is None else tooltip(self._points.words_for(point)))

    hoverEnterEvent = hoverMoveEvent

    def cluster_at(self, spot: QPointF) -> int | None:
        point = self._point_at(spot)
        return None if point is None else int(self._points.labels[point])

    def _point_at(self, spot: QPointF) -> int | None:
        distances = np.hypot(*(self.spots - [spot.x(), spot.y()]).T)
        return int(distances.argmin()) if distances.min() <= _REACH else None

    def paint(self, painter: QPainter, *_: Any) -> None:
        points, radius = self._points, float(np.clip(70 / np.sqrt(len(self.spots)), 2.2, 4.5))
        styles = zip(
            points.labels.tolist(), points.is_gappy, points.is_unsure, self._is_dim, strict=True
        )
        for (x, y), (cluster, is_gappy, is_unsure, is_dim) in zip(
            self.spots.tolist(), styles, strict=True
        ):
            colour = faded(self._colours[cluster], _DIMMED) if is_dim else self._colours[cluster]
            # A rim keeps yellow from vanishing on white, and navy on black.
            rim = faded(self._rim, colour.alpha() * (110 if radius > 3 else 55) // 255)
            painter.setPen(QPen(colour, 1.3) if is_gappy else QPen(rim, 0))
            painter.setBrush(Qt.NoBrush if is_gappy else colour)
            painter.drawEllipse(QPointF(x, y), *[radius * (0.55 if is_unsure else 1)] * 2)
