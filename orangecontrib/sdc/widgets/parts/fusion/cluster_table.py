"""Partition Fusion's table of clusters, which sorts, and in which a name can be edited."""

from itertools import compress
from typing import Any

import numpy as np
from AnyQt.QtCore import (
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QSignalBlocker,
    QSortFilterProxyModel,
    Qt,
    QTimer,
    Signal,
)
from AnyQt.QtGui import QColor
from AnyQt.QtWidgets import QTableView

from ....orange.fusion.summaries import ClusterSummary, stability_text
from ..controls import GridModel, styled_as_grid, tooltip

HEADERS = {
    "Cluster": "Double-click a name to change it.",
    "Rows": "",
    "With gaps": "The rows that lack a value.",
    "Stability": "From 0 to 1: how much of it is found again in other rows.",
    "Runs into": "No empty space shows between these and it: they may be slices of one cloud.",
    "Description": "What its rows are like. Point at one for the exact rule.",
    "Typical members": "The rows nearest to its centre.",
}
_GAPS, _STABILITY, _RUNS_INTO, _DESCRIPTION, _TYPICAL = 2, 3, 4, 5, 6
_FITTED_ROWS = 150


class ClusterTable(QTableView):
    """Clusters go by their places in the Cluster column, however the table is sorted."""

    selected = Signal()
    renamed = Signal(int, object)
    needs_height = Signal(int)

    def __init__(self) -> None:
        super().__init__(minimumHeight=60)
        self._model = GridModel(self, Qt.ItemIsEditable, list(HEADERS.values()))
        self._sorter = QSortFilterProxyModel(self)
        self._sorter.setSourceModel(self._model)
        self._sorter.setSortRole(Qt.UserRole)
        self.setModel(self._sorter)
        styled_as_grid(self, "Clusters", whole_rows=True)
        self.setWordWrap(True)
        self.setEditTriggers(QTableView.DoubleClicked)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.AscendingOrder)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignLeft | Qt.AlignVCenter)
        self._row_fitter = QTimer(self, singleShot=True, interval=0, timeout=self._fit_rows)
        self.horizontalHeader().sectionResized.connect(lambda: self._row_fitter.start())
        self.selectionModel().selectionChanged.connect(self.selected)
        # Queued, as a new name may reset the table under its open editor.
        self._model.edited.connect(self.renamed, Qt.QueuedConnection)

    def show_clusters(self, summaries: list[ClusterSummary], colours: list[QColor]) -> None:
        self._summaries, self._colours = summaries, colours
        self._model.show([""] * len(summaries), list(HEADERS) if summaries else [], self._cell)
        if not summaries:
            return
        header = self.horizontalHeader()
        self.setColumnHidden(_GAPS, not any(summary.incomplete for summary in summaries))
        self.setColumnHidden(_STABILITY, not any(stability_text(s.stability) for s in summaries))
        self.setColumnHidden(_RUNS_INTO, not any(summary.runs_into for summary in summaries))
        self.setColumnHidden(_TYPICAL, not any(summary.typical for summary in summaries))
        self.resizeColumnsToContents()
        for column, most in ((0, 170), (_RUNS_INTO, 110)):
            self.setColumnWidth(column, min(self.columnWidth(column), most))
        for column in (1, _GAPS):  # leave no room for a sorting arrow
            texts = list(HEADERS)[column], f"{max(s.size for s in summaries):,}"
            self.setColumnWidth(column, max(map(self.fontMetrics().horizontalAdvance, texts)) + 18)
        for column in (_DESCRIPTION, _TYPICAL):
            header.setSectionResizeMode(column, header.ResizeMode.Stretch)
        self._row_fitter.start()

    @property
    def selection(self) -> list[int]:
        rows = self.selectionModel().selectedRows()
        return sorted(self._sorter.mapToSource(index).row() for index in rows)

    def select(self, clusters: list[int]) -> None:
        """Without emitting `selected`."""
        rows = QItemSelection()
        for cluster in clusters:
            rows.select(self._index(cluster), self._index(cluster, len(HEADERS) - 1))
        with QSignalBlocker(self):
            self.selectionModel().select(rows, QItemSelectionModel.ClearAndSelect)
        if clusters:
            self.scrollTo(self._index(clusters[-1]))

    def start_renaming(self, cluster: int) -> None:
        self.edit(self._index(cluster))

    def as_rows(self) -> list[list[str]]:
        is_shown = [not self.isColumnHidden(column) for column in range(len(HEADERS))]
        return [list(compress(row, is_shown)) for row in self._model.as_rows()]

    def _index(self, cluster: int, column: int = 0) -> QModelIndex:
        return self._sorter.mapFromSource(self._model.index(cluster, column))

    def _fit_rows(self) -> None:
        for row in range(min(self._model.rowCount(), _FITTED_ROWS)):
            self.setRowHeight(
                row, min(self.sizeHintForRow(row), 2 * self.fontMetrics().height() + 6)
            )
        self.needs_height.emit(
            self.verticalHeader().length() + self.horizontalHeader().height() + 8
        )

    def _cell(self, row: int, column: int, role: int) -> Any:
        summary = self._summaries[row]
        if role in (Qt.DisplayRole, Qt.EditRole):
            sizes = f"{summary.size:,}", f"{summary.incomplete:,}"
            texts = summary.runs_into, summary.at_a_glance, ", ".join(summary.typical)
            return (summary.name, *sizes, stability_text(summary.stability), *texts)[column]
        if role == Qt.UserRole:
            keys = row, summary.size, summary.incomplete, float(np.nan_to_num(summary.stability))
            return keys[column] if column < len(keys) else self._cell(row, column, Qt.DisplayRole)
        if role == Qt.DecorationRole and column == 0:
            return self._colours[row]
        if role == Qt.ToolTipRole and column == _DESCRIPTION and summary.rule:
            return tooltip(f"{summary.description}. {summary.fit_in_words}")
        if role == Qt.ToolTipRole and column in (0, _RUNS_INTO, _TYPICAL):
            return tooltip(self._cell(row, column, Qt.DisplayRole))
        return None
