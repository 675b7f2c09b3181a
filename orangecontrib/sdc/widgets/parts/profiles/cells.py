"""Paints the cells of Cluster Profiles' grid, on screen and in saved images."""

import re
from functools import lru_cache, partial
from typing import Any

import numpy as np
from AnyQt.QtCore import QPointF, QRectF, Qt
from AnyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF

from ....explain.distributions import Distribution
from ....orange.profiles import FeatureRanking, Profiles
from ....orange.text import rounded_value
from ....utils.wording import counted, listed
from ..controls import colours_of
from ..plotting import faded

NOT_USED = "not used for clustering"

_NOTICE = QColor(220, 110, 0)
_WHOLE = QColor(150, 150, 150)
_PICTURED = (25, 16)  # features and clusters
_REMEMBERED = 200  # distributions


class ProfileCells:
    """Rows are features, in the ranking's order. Columns are the whole table, as cluster -1, and
    the ranking's clusters."""

    def __init__(self, profiles: Profiles, ranking: FeatureRanking, is_pair: bool) -> None:
        self.profiles, self.ranking, self._is_pair = profiles, ranking, is_pair
        self.clusters = [-1, *ranking.clusters]
        self._colours = [*colours_of(profiles.asked.column), _WHOLE]
        self._names = [*profiles.asked.column.values, "Whole table"]
        self._sizes = np.append(profiles.sizes, profiles.sizes.sum())
        self._distribution = lru_cache(_REMEMBERED)(partial(Distribution.of, profiles.sample))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.ranking.order), len(self.clusters)

    @property
    def pictured(self) -> tuple[int, int]:
        """How many features and clusters a report shows. It leaves out unused features."""
        profiles = self.profiles
        n_features = len(profiles.variables) if profiles.asked.others else profiles.is_used.sum()
        return min(n_features, _PICTURED[0]), min(len(self.ranking.clusters), _PICTURED[1])

    def cluster_title(self, column: int) -> str:
        cluster = self.clusters[column]
        return f"{self._names[cluster]}\n{counted(int(self._sizes[cluster]), 'row')}"

    def feature_lines(self, row: int) -> list[str]:
        """Its name, what its axis shows, and any remark."""
        j = self.ranking.order[row]
        variable, spread = self.profiles.variables[j], self._distribution(j)
        marks = [rounded_value(variable, mark) for mark in spread.marks]
        axis = " | ".join(marks) if spread.has_bars else self._axis_ends(j, marks)
        remarks = [NOT_USED] * (not self.profiles.is_used[j]) + ["gaps differ"] * bool(
            self.ranking.gaps_differ[j]
        )
        return [variable.name, axis or "no values", "; ".join(remarks)]

    def _axis_ends(self, j: int, marks: list[str]) -> str:
        """The column's own range, and where the picture ends, if that is well short of it."""
        variable, spread, extremes = (
            self.profiles.variables[j],
            self._distribution(j),
            self.profiles.extremes[:, j],
        )
        text = " to ".join(rounded_value(variable, value) for value in extremes)
        is_short = np.abs(extremes / 2 - spread.marks / 2) > np.ptp(spread.marks / 2) / len(
            spread.rows.T
        )
        ends = [
            f"{word} {mark}"
            for word, mark, is_so in zip(("from", "to"), marks, is_short, strict=True)
            if is_so
        ]
        return text + f", drawn {' '.join(ends)}" * bool(ends) + ", log scale" * spread.is_log

    def texts(self, row: int, column: int) -> tuple[str, str]:
        """The typical value, and the share of gaps if there are any."""
        profiles, j, cluster = self.profiles, self.ranking.order[row], self.clusters[column]
        largest = np.fmax.reduce(np.abs(profiles.typical[:, j]))
        typical = rounded_value(profiles.variables[j], profiles.typical[cluster, j], largest)
        if typical == "0":  # beside a far larger one
            typical = rounded_value(profiles.variables[j], round(profiles.typical[cluster, j], 9))
        if not np.isnan(share := profiles.agreeing[cluster, j]):
            typical = f"{typical} ({share:.0%})"
        gaps = profiles.gaps[cluster, j] / max(self._sizes[cluster], 1)
        return typical, "" if not gaps else f"{'<1%' if gaps < 0.005 else f'{gaps:.0%}'} gaps"

    def explained(self, row: int, column: int) -> str:
        j, cluster = self.ranking.order[row], self.clusters[column]
        variable, spread = self.profiles.variables[j], self._distribution(j)
        typical, gaps = self.texts(row, column)
        facts = [
            f"{'median' if self.profiles.asked.medians else 'mean'} {typical}"
        ] * variable.is_continuous
        if spread.has_bars:
            bars = zip(spread.marks, spread.shares(cluster), strict=True)
            facts.append(
                listed([f"{rounded_value(variable, v)}: {s:.0%}" for v, s in bars if s], 12)
            )
        name = self._names[cluster]
        return f"{variable.name} in {name}: {'; '.join(filter(None, [*facts, gaps or 'no gaps']))}"

    def paint_feature(self, painter: QPainter, box: QRectF, row: int, palette: QPalette) -> None:
        ink, line = palette.color(QPalette.Text), painter.fontMetrics().height()
        importance = self.ranking.importance[self.ranking.order[row]]
        name, axis, remark = self.feature_lines(row)
        box = box.adjusted(6, 2, -6, -2)
        lines = [QRectF(box.left(), box.top() + i * line, box.width(), line) for i in range(3)]
        _write(painter, lines[0], name, ink, elide=Qt.ElideMiddle)
        _write(painter, lines[1], axis, faded(ink, 160))
        number = "importance " * (not remark) + f"{importance:.2f}"
        _write(painter, lines[2], number, faded(ink, 160))
        rest = lines[2].adjusted(painter.fontMetrics().horizontalAdvance(number) + 6, 0, 0, 0)
        if remark:
            _write(painter, rest, remark, _NOTICE)
            return
        bar = rest.adjusted(0, 0.35 * line, 0, -0.35 * line)
        painter.fillRect(bar, faded(ink, 25))
        painter.fillRect(bar.adjusted(0, 0, (importance - 1) * bar.width(), 0), faded(ink, 130))

    def paint_cell(
        self, painter: QPainter, box: QRectF, row: int, column: int, palette: QPalette
    ) -> None:
        j, cluster = self.ranking.order[row], self.clusters[column]
        ink, line, spread = (
            palette.color(QPalette.Text),
            painter.fontMetrics().height(),
            self._distribution(j),
        )
        box = box.adjusted(5, 4, -5, -1)
        other = self.clusters[-column] if self._is_pair else -1
        own, against = spread.shares(cluster), spread.shares(other)
        if len(own):
            plot = box.adjusted(0, 0, 0, -line - 1)
            scale = plot.height() / max(own.max(), against.max(), 1e-9)
            _paint_shares(
                painter,
                plot,
                own * scale,
                against * scale,
                spread.has_bars,
                self._colours[cluster],
                ink,
            )
        typical, gaps = self.texts(row, column)
        text = QRectF(box.left(), box.bottom() - line, box.width(), line)
        metrics = painter.fontMetrics()
        if metrics.horizontalAdvance(f"{typical} {gaps}") > text.width():
            gaps *= bool(self.ranking.gaps_differ[j])  # the tooltip has all
        if metrics.horizontalAdvance(typical + gaps) > text.width():
            typical = re.sub(r" \(\d+%\)$", "", typical)
        _write(
            painter,
            text,
            gaps,
            _NOTICE if self.ranking.gaps_differ[j] else faded(ink, 150),
            Qt.AlignRight,
        )
        _write(
            painter,
            text.adjusted(0, 0, -metrics.horizontalAdvance(gaps), 0),
            typical,
            ink,
            elide=Qt.ElideMiddle,
        )


def _paint_shares(
    painter: QPainter,
    box: QRectF,
    own: np.ndarray,
    against: np.ndarray,
    apart: bool,
    colour: QColor,
    ink: QColor,
) -> None:
    width = box.width() / len(own)
    gap, outline = 0.15 * width * apart, [box.bottomLeft()]
    for i, (height, other) in enumerate(zip(own, against, strict=True)):
        left, right = box.left() + i * width + gap, box.left() + (i + 1) * width - gap
        painter.fillRect(QRectF(left, box.bottom() - height, right - left, height), colour)
        corners = [(left, other), (right, other)]
        corners = [(left, 0), *corners, (right, 0)] if apart else corners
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
