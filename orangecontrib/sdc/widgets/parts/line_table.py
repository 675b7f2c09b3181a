"""A table that sorts, and in which whole lines are selected."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from AnyQt.QtCore import (
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QSignalBlocker,
    QSortFilterProxyModel,
    Qt,
    Signal,
)
from AnyQt.QtWidgets import QTableView
from Orange.widgets.utils.itemselectionmodel import ranges

from .controls import GridModel, styled_as_grid


class _Sorter(QSortFilterProxyModel):
    """Qt would ask for a cell anew at each comparison, which takes seconds for a long list."""

    def __init__(self, lines: GridModel) -> None:
        super().__init__(lines.parent())
        self._key = cache(lambda row, column: lines.index(row, column).data(Qt.UserRole))
        lines.modelAboutToBeReset.connect(self._key.cache_clear)
        self.setSourceModel(lines)

    def lessThan(self, one: QModelIndex, other: QModelIndex) -> bool:
        return self._key(one.row(), column := one.column()) < self._key(other.row(), column)


class LineTable(QTableView):
    """Lines go by their places in `lines`, however the table is sorted, which is by `Qt.UserRole`.
    `headers` holds each column's tooltip."""

    selected = Signal()

    def __init__(
        self, name: str, headers: Mapping[str, str], first_flags: Any = Qt.NoItemFlags
    ) -> None:
        super().__init__(minimumHeight=60)
        self.lines = GridModel(self, first_flags, list(headers.values()))
        self.setModel(_Sorter(self.lines))
        styled_as_grid(self, name, whole_rows=True)
        self.horizontalHeader().setSortIndicator(-1, Qt.AscendingOrder)
        self.setSortingEnabled(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignLeft | Qt.AlignVCenter)
        self.selectionModel().selectionChanged.connect(self.selected)

    @property
    def selection(self) -> list[int]:
        """Qt's `selectedRows` takes the square of their number."""
        spans = (range(s.top(), s.bottom() + 1) for s in self.selectionModel().selection())
        shown = (self.model().index(row, 0) for span in spans for row in span)
        return sorted({self.model().mapToSource(index).row() for index in shown})

    def select(self, lines: Iterable[int]) -> None:
        """Without emitting `selected`."""
        model, chosen = self.model(), QItemSelection()
        for start, stop in ranges(sorted(self.index_of(line).row() for line in lines)):
            chosen.select(model.index(start, 0), model.index(stop - 1, model.columnCount() - 1))
        with QSignalBlocker(self):
            self.selectionModel().select(chosen, QItemSelectionModel.ClearAndSelect)

    def fit_columns(self, most: int) -> None:
        """To their texts, with no room for a sorting arrow."""
        for column in range(self.lines.columnCount()):
            title = self.fontMetrics().horizontalAdvance(
                self.lines.headerData(column, Qt.Horizontal)
            )
            self.setColumnWidth(
                column, min(max(title + 14, self.sizeHintForColumn(column) + 4), most)
            )

    def index_of(self, line: int) -> QModelIndex:
        return self.model().mapFromSource(self.lines.index(line, 0))
