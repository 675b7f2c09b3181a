"""Paints the cells of Cluster Profiles' grid, on screen and in saved images."""

import re
from typing import Any

from AnyQt.QtCore import QPointF, QRectF, Qt
from AnyQt.QtGui import QColor, QPainter, QPen, QPolygonF

from ....explain.distributions import WHOLE_TABLE
from ....orange.profile_text import cell_texts, effect_text, feature_lines
from ....orange.profiles import FeatureRanking
from ..plotting import faded

_NOTICE = QColor(220, 110, 0)
_WHOLE_TABLE_RGB = (150, 150, 150)


def paint_feature(
    painter: QPainter, box: QRectF, ranking: FeatureRanking, j: int, ink: QColor
) -> None:
    """Variable `j`'s name, its axis, and its importance with a remark or else as a bar."""
    name, axis, remark = feature_lines(ranking, j)
    metrics, importance = painter.fontMetrics(), ranking.importance[j]
    box, line = box.adjusted(6, 2, -6, -2), metrics.height()
    lines = [QRectF(box.left(), box.top() + i * line, box.width(), line) for i in range(3)]
    number = f"{importance:.2f} " if remark else f"importance {importance:.2f} "
    number *= not effect_text(ranking, j)  # two measures side by side would be confused
    _write(painter, lines[0], name, ink, elide=Qt.ElideMiddle)
    _write(painter, lines[1], axis, faded(ink, 160))
    _write(painter, lines[2], number, faded(ink, 160))
    rest = lines[2].adjusted(metrics.horizontalAdvance(number), 0, 0, 0)
    if remark:
        _write(painter, rest, remark, _NOTICE)
    else:
        bar = rest.adjusted(0, 0.35 * line, 0, -0.35 * line)
        painter.fillRect(bar, faded(ink, 25))
        painter.fillRect(bar.adjusted(0, 0, (importance - 1) * bar.width(), 0), faded(ink, 130))


def paint_cell(
    painter: QPainter, box: QRectF, ranking: FeatureRanking, j: int, cluster: int, ink: QColor
) -> None:
    """Variable `j`'s distribution in a cluster, above its typical value and its gaps."""
    metrics, box = painter.fontMetrics(), box.adjusted(5, 4, -5, -1)
    plot = box.adjusted(0, 0, 0, -metrics.height() - 1)
    line = box.adjusted(0, plot.height() + 1, 0, 0)
    typical, gaps = cell_texts(ranking.profiles, j, cluster)
    if ranking.gaps_differ[j] and box.width() < metrics.horizontalAdvance(f"{typical} 99% gaps"):
        _write(painter, box.adjusted(0, -3, 0, 0), gaps, _NOTICE, Qt.AlignRight)
        plot, gaps = plot.adjusted(0, metrics.height() - 3, 0, 0), ""
    _paint_distribution(painter, plot, ranking, j, cluster, ink)
    if metrics.horizontalAdvance(f"{typical} {gaps}") > line.width():
        gaps = ""  # the tooltip has all
    for extra in (r" \(\d+%\)(?=( · \d+)?$)", r" · \d+$"):  # the share, then the index
        # Widths are rounded, so a text that seems just to fit may be elided.
        if metrics.horizontalAdvance(typical + gaps) >= line.width():
            typical = re.sub(extra, "", typical)
    colour = _NOTICE if ranking.gaps_differ[j] else faded(ink, 150)
    _write(painter, line, gaps, colour, Qt.AlignRight)
    rest = line.adjusted(0, 0, -metrics.horizontalAdvance(gaps), 0)
    _write(painter, rest, typical, ink, elide=Qt.ElideMiddle)


def _paint_distribution(
    painter: QPainter, box: QRectF, ranking: FeatureRanking, j: int, cluster: int, ink: QColor
) -> None:
    """The cluster's bars, under the outline of the whole table's or of the other of a pair."""
    distribution, pair = ranking.profiles.distribution(j), ranking.pair
    other = pair[1 - pair.index(cluster)] if cluster in pair else WHOLE_TABLE
    own, against = distribution.shares(cluster), distribution.shares(other)
    if not len(own):
        return
    colours = ranking.profiles.options.column.colors
    colour = QColor(*map(int, _WHOLE_TABLE_RGB if cluster == WHOLE_TABLE else colours[cluster]))
    width, scale = box.width() / len(own), box.height() / max(own.max(), against.max(), 1e-9)
    margin = 0.15 * width if distribution.has_bars else 0
    outline = [box.bottomLeft()]
    for i, (height, level) in enumerate(zip(own * scale, against * scale, strict=True)):
        left, right = box.left() + i * width + margin, box.left() + (i + 1) * width - margin
        painter.fillRect(QRectF(left, box.bottom() - height, right - left, height), colour)
        top = [(left, level), (right, level)]
        corners = [(left, 0), *top, (right, 0)] if distribution.has_bars else top
        outline += [QPointF(x, box.bottom() - y) for x, y in corners]
    painter.setPen(QPen(faded(ink, 170), 0))
    painter.drawPolyline(QPolygonF([*outline, box.bottomRight()]))


def _write(
    painter: QPainter,
    box: QRectF,
    text: str,
    colour: QColor,
    align: Any = Qt.AlignLeft,
    elide: Any = Qt.ElideRight,
) -> None:
    painter.setPen(colour)
    painter.drawText(
        box, int(align), painter.fontMetrics().elidedText(text, elide, int(box.width()))
    )
