"""The grid of features by clusters. Only the cells in view are ever painted."""

from typing import Any

from AnyQt.QtCore import QEvent, QModelIndex, QRect, QRectF, QSize, Qt, Signal
from AnyQt.QtGui import QKeyEvent, QPainter, QPalette
from AnyQt.QtWidgets import (
    QApplication,
    QGraphicsRectItem,
    QGraphicsScene,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QTableView,
    QToolTip,
)

from ..controls import GridModel, styled_as_grid, tooltip
from ..plotting import faded
from .cells import ProfileCells

_HEADER_CHARACTERS = 27
_CELL_CHARACTERS = (11, 34)


class _FeatureHeader(QHeaderView):
    def sizeHint(self) -> QSize:
        return QSize(_HEADER_CHARACTERS * self.fontMetrics().horizontalAdvance("x"), 1)

    def paintSection(self, painter: QPainter, rect: QRect, row: int) -> None:
        grid = self.parent()
        if grid.cells:
            painter.fillRect(rect, grid.palette().color(QPalette.Base))
            painter.fillRect(
                rect.adjusted(0, 0, 0, -1), faded(grid.palette().color(QPalette.Text), 12)
            )
            painter.setFont(grid.font())
            grid.cells.paint_feature(painter, QRectF(rect), row, grid.palette())

    def viewportEvent(self, event: QEvent) -> bool:
        cells = self.parent().cells
        if (
            event.type() == QEvent.ToolTip
            and cells
            and (row := self.logicalIndexAt(event.pos())) >= 0
        ):
            QToolTip.showText(
                event.globalPos(), tooltip(". ".join(filter(None, cells.feature_lines(row))))
            )
            return True
        return super().viewportEvent(event)


class _CellDelegate(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: Any, index: QModelIndex) -> None:
        grid = self.parent()
        painter.save()
        if grid.cells.clusters[index.column()] in grid.selection:
            painter.fillRect(option.rect, faded(grid.palette().color(QPalette.Highlight), 60))
        grid.cells.paint_cell(
            painter, QRectF(option.rect), index.row(), index.column(), grid.palette()
        )
        if option.state & QStyle.State_HasFocus:
            painter.setPen(grid.palette().color(QPalette.Highlight))
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
        painter.restore()


class ProfileGrid(QTableView):
    cluster_clicked = Signal(int, object)

    cells: ProfileCells | None = None

    def __init__(self) -> None:
        super().__init__()
        self.selection: list[int] = []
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
        self.horizontalHeader().setDefaultAlignment(Qt.AlignLeft)
        for header in (self.verticalHeader(), self.horizontalHeader()):
            header.setSectionResizeMode(QHeaderView.Fixed)
        self.horizontalHeader().sectionClicked.connect(self._on_clicked)
        self.clicked.connect(lambda index: self._on_clicked(index.column()))
        self._modifiers = Qt.NoModifier

    def show_cells(self, cells: ProfileCells | None) -> None:
        self.cells = cells
        if cells is None:
            self.model().clear()
            return

        def cell(row: int, column: int, role: int) -> Any:
            if role == Qt.ToolTipRole:
                return tooltip(cells.explained(row, column))
            return cells.explained(row, column) if role == Qt.AccessibleTextRole else None

        n_rows, n_columns = cells.shape
        self.model().show([""] * n_rows, list(map(cells.cluster_title, range(n_columns))), cell)
        self._fit_columns()

    def select(self, clusters: list[int]) -> None:
        self.selection = clusters
        self.viewport().update()

    def picture(self) -> QGraphicsScene:
        """The first features and clusters, whatever is scrolled into view."""
        scene = QGraphicsScene()
        if self.cells:
            scene.addItem(_GridItem(self, self.cells))
        return scene

    def resizeEvent(self, event: QEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def mouseReleaseEvent(self, event: Any) -> None:
        self._modifiers = event.modifiers()
        super().mouseReleaseEvent(event)
        self._modifiers = Qt.NoModifier

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key_Space and self.cells and self.currentIndex().isValid():
            cluster = self.cells.clusters[self.currentIndex().column()]
            self.cluster_clicked.emit(cluster, event.modifiers())
        else:
            super().keyPressEvent(event)

    def _fit_columns(self) -> None:
        least, most = (n * self.fontMetrics().horizontalAdvance("x") for n in _CELL_CHARACTERS)
        room = (
            self.width()
            - self.verticalHeader().sizeHint().width()
            - self.verticalScrollBar().sizeHint().width()
            - 6
        )
        width = room // max(self.model().columnCount(), 1)
        self.horizontalHeader().setDefaultSectionSize(min(max(width, least), most))

    def _on_clicked(self, column: int) -> None:
        if self.cells:
            modifiers = self._modifiers | QApplication.keyboardModifiers()
            self.cluster_clicked.emit(self.cells.clusters[column], modifiers)


class _GridItem(QGraphicsRectItem):
    """Dark on white in any theme, as it is for paper."""

    def __init__(self, grid: ProfileGrid, cells: ProfileCells) -> None:
        self._cells, self._font, self._shape = (
            cells,
            grid.font(),
            (cells.pictured[0], cells.pictured[1] + 1),
        )
        self._left, self._top = (
            grid.verticalHeader().sizeHint().width(),
            2 * grid.fontMetrics().height() + 6,
        )
        self._height, self._width = grid.rowHeight(0), grid.columnWidth(0)
        super().__init__(
            0,
            0,
            self._left + self._shape[1] * self._width,
            self._top + self._shape[0] * self._height,
        )

    def paint(self, painter: QPainter, *_: Any) -> None:
        palette = QPalette()
        palette.setColor(QPalette.Text, Qt.black)
        painter.fillRect(self.rect(), Qt.white)
        painter.setFont(self._font)
        lefts = [self._left + column * self._width for column in range(self._shape[1])]
        painter.setPen(Qt.black)
        for column, left in enumerate(lefts):
            painter.drawText(
                QRectF(left + 5, 0, self._width - 5, self._top), self._cells.cluster_title(column)
            )
        for row in range(self._shape[0]):
            top = self._top + row * self._height
            self._cells.paint_feature(
                painter, QRectF(0, top, self._left, self._height), row, palette
            )
            for column, left in enumerate(lefts):
                box = QRectF(left, top, self._width, self._height)
                self._cells.paint_cell(painter, box, row, column, palette)
