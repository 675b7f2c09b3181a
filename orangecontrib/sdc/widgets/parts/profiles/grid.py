"""The grid of features by clusters. Only the cells in view are ever painted."""

from itertools import pairwise
from typing import Any

from AnyQt.QtCore import QEvent, QModelIndex, QRect, QRectF, QSize, Qt, Signal
from AnyQt.QtGui import QColor, QKeyEvent, QPainter, QPalette
from AnyQt.QtWidgets import (
    QApplication,
    QGraphicsRectItem,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QTableView,
    QToolTip,
)

from ....explain.distributions import WHOLE_TABLE
from ....orange.profile_text import cell_details, cluster_title, feature_details
from ....orange.profiles import FeatureRanking
from ..controls import GridModel, styled_as_grid, tooltip
from ..plotting import faded, ink
from .cells import paint_cell, paint_feature

_HEADER_CHARACTERS = 27
_CELL_CHARACTERS = (11, 34)
_PICTURED_FEATURES = 25
_PICTURED_CLUSTERS = 16


class _FeatureHeader(QHeaderView):
    def sizeHint(self) -> QSize:
        return QSize(_HEADER_CHARACTERS * self.fontMetrics().horizontalAdvance("x"), 1)

    def paintSection(self, painter: QPainter, rect: QRect, row: int) -> None:
        grid = self.parent()
        painter.fillRect(rect, grid.palette().color(QPalette.Base))
        painter.fillRect(rect.adjusted(0, 0, 0, -1), ink(grid, 12))
        painter.setFont(grid.font())
        paint_feature(painter, QRectF(rect), grid.ranking, grid.ranking.order[row], ink(grid))

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.ToolTip and (row := self.logicalIndexAt(event.pos())) >= 0:
            ranking = self.parent().ranking
            QToolTip.showText(
                event.globalPos(), tooltip(feature_details(ranking, ranking.order[row]))
            )
            return True
        return super().viewportEvent(event)


class _CellDelegate(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: Any, index: QModelIndex) -> None:
        grid = self.parent()
        j, cluster = grid.ranking.order[index.row()], grid.clusters[index.column()]
        highlight = grid.palette().color(QPalette.Highlight)
        painter.save()
        if cluster in grid.selection:
            painter.fillRect(option.rect, faded(highlight, 60))
        paint_cell(painter, QRectF(option.rect), grid.ranking, j, cluster, ink(grid))
        if option.state & QStyle.State_HasFocus:
            painter.setPen(highlight)
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
        painter.restore()


class ProfileGrid(QTableView):
    """Rows are in the `ranking`'s order. Columns are `clusters`, the whole table first."""

    cluster_clicked = Signal(int, object)

    def __init__(self) -> None:
        super().__init__()
        self.selection: list[int] = []
        self.ranking: Any = None
        self.setVerticalHeader(_FeatureHeader(Qt.Vertical, self))
        self.setModel(GridModel(self))
        styled_as_grid(self, "Features by clusters", whole_rows=False)
        self.setItemDelegate(_CellDelegate(self))
        self.setSelectionMode(QTableView.NoSelection)
        self.setCornerButtonEnabled(False)
        self.setVerticalScrollMode(QTableView.ScrollPerPixel)
        self.setHorizontalScrollMode(QTableView.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(3 * self.fontMetrics().height() + 10)
        self.horizontalHeader().setTextElideMode(Qt.ElideNone)  # Qt takes two lines for one
        self.horizontalHeader().setDefaultAlignment(Qt.AlignLeft | Qt.AlignTop)
        for header in (self.verticalHeader(), self.horizontalHeader()):
            header.setSectionResizeMode(QHeaderView.Fixed)
        self.horizontalHeader().sectionClicked.connect(self._on_clicked)
        self.clicked.connect(lambda index: self._on_clicked(index.column()))

    def show_ranking(self, ranking: FeatureRanking | None) -> None:
        self.ranking = ranking
        if ranking is None:
            self.model().clear()
            return
        self.clusters = [WHOLE_TABLE, *ranking.clusters]

        def cell(row: int, column: int, role: int) -> str | None:
            if role not in (Qt.ToolTipRole, Qt.AccessibleTextRole):
                return None
            text = cell_details(ranking.profiles, ranking.order[row], self.clusters[column])
            return tooltip(text) if role == Qt.ToolTipRole else text

        titles = [cluster_title(ranking.profiles, cluster) for cluster in self.clusters]
        self.model().show([""] * len(ranking.order), titles, cell)
        self._fit_columns()

    def select(self, clusters: list[int]) -> None:
        self.selection = clusters
        self.viewport().update()

    def resizeEvent(self, event: QEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key_Space and self.currentIndex().isValid():
            self._on_clicked(self.currentIndex().column())
        else:
            super().keyPressEvent(event)

    def _fit_columns(self) -> None:
        least, most = (n * self.fontMetrics().horizontalAdvance("x") for n in _CELL_CHARACTERS)
        if self.ranking and self.ranking.profiles.options.indexed:
            least += self.fontMetrics().horizontalAdvance("100")
        margins = self.verticalHeader().sizeHint() + self.verticalScrollBar().sizeHint()
        width = (self.width() - margins.width() - 6) // max(self.model().columnCount(), 1)
        self.horizontalHeader().setDefaultSectionSize(min(max(width, least), most))

    def _on_clicked(self, column: int) -> None:
        self.cluster_clicked.emit(self.clusters[column], QApplication.keyboardModifiers())


def pictured(ranking: FeatureRanking) -> tuple[int, int]:
    """How many features and clusters a picture shows. It leaves out unused features."""
    profiles = ranking.profiles
    n_features = len(profiles.variables) if profiles.options.others else profiles.is_used.sum()
    return min(n_features, _PICTURED_FEATURES), min(len(ranking.clusters), _PICTURED_CLUSTERS)


class GridPicture(QGraphicsRectItem):
    """The grid's first rows and columns, wherever it is scrolled to. Dark on white, for paper."""

    def __init__(self, grid: ProfileGrid, ranking: FeatureRanking) -> None:
        self._grid, self._ranking = grid, ranking
        n_features, n_clusters = pictured(ranking)
        left, top = grid.verticalHeader().sizeHint().width(), 3 * grid.fontMetrics().height() + 6
        self._xs = [left + i * grid.columnWidth(0) for i in range(n_clusters + 2)]
        self._ys = [top + i * grid.rowHeight(0) for i in range(n_features + 1)]
        super().__init__(0, 0, self._xs[-1], self._ys[-1])

    def paint(self, painter: QPainter, *_: Any) -> None:
        ranking, black = self._ranking, QColor(Qt.black)
        columns = list(zip(self._grid.clusters, pairwise(self._xs), strict=False))
        painter.fillRect(self.rect(), Qt.white)
        painter.setFont(self._grid.font())
        painter.setPen(black)
        for cluster, (left, right) in columns:
            box = QRectF(left + 5, 0, right - left - 5, self._ys[0])
            painter.drawText(box, 0, cluster_title(ranking.profiles, cluster))
        for j, (top, bottom) in zip(ranking.order, pairwise(self._ys), strict=False):
            paint_feature(painter, QRectF(0, top, self._xs[0], bottom - top), ranking, j, black)
            for cluster, (left, right) in columns:
                box = QRectF(left, top, right - left, bottom - top)
                paint_cell(painter, box, ranking, j, cluster, black)
