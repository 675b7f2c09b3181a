"""Partition Fusion's table of clusters, which sorts, and in which a name can be edited."""

from itertools import compress
from typing import Any

import numpy as np
from AnyQt.QtCore import Qt, QTimer, Signal
from AnyQt.QtGui import QColor

from ....orange.fusion.summaries import ClusterSummary, stability_text
from ....orange.profiles import WHOLE_TABLE_NAME
from ....utils.wording import percent
from ..controls import tooltip
from ..line_table import LineTable

HEADERS = {
    "Cluster": "Double-click a name to change it.",
    "Rows": "",
    "Share": "Of the rows that have a cluster, by their weights if the table has any.",
    "Then": "Its share of the table on which the kept clusters were found.",
    "With gaps": "The rows that lack a value.",
    "Stability": "From 0 to 1: how much of it is found again in other rows.",
    "Runs into": "No empty space shows between these and it: they may be slices of one cloud.",
    "Description": "What its rows are like. Point at one for the exact rule.",
    "Typical members": "The rows nearest to its centre.",
}
_THEN, _GAPS, _STABILITY, _RUNS_INTO, _DESCRIPTION, _TYPICAL = range(3, 9)
_FITTED_ROWS = 150


class ClusterTable(LineTable):
    """Clusters go by their places in the Cluster column."""

    renamed = Signal(int, object)
    needs_height = Signal(int)

    def __init__(self) -> None:
        super().__init__("Clusters", HEADERS, Qt.ItemIsEditable)
        self.setWordWrap(True)
        self.setEditTriggers(LineTable.DoubleClicked)
        self._row_fitter = QTimer(self, singleShot=True, interval=0, timeout=self._fit_rows)
        self.horizontalHeader().sectionResized.connect(lambda: self._row_fitter.start())
        # Queued, as a new name may reset the table under its open editor.
        self.lines.edited.connect(self.renamed, Qt.QueuedConnection)

    def show_clusters(self, summaries: list[ClusterSummary], colours: list[QColor]) -> None:
        self._summaries, self._colours = summaries, colours
        self.lines.show([""] * len(summaries), list(HEADERS) if summaries else [], self._cell)
        if not summaries:
            return
        header = self.horizontalHeader()
        for column in (_THEN, _GAPS, _STABILITY, _RUNS_INTO, _TYPICAL):
            texts = {self._cell(row, column, Qt.DisplayRole) for row in range(len(summaries))}
            self.setColumnHidden(column, texts <= {"", "0"})
        self.fit_columns(170)
        self.setColumnWidth(_RUNS_INTO, min(self.columnWidth(_RUNS_INTO), 110))
        for column in (_DESCRIPTION, _TYPICAL):
            header.setSectionResizeMode(column, header.ResizeMode.Stretch)
        self._row_fitter.start()

    def as_rows(self) -> list[list[str]]:
        """With a last one for the whole table."""
        is_shown = [not self.isColumnHidden(column) for column in range(len(HEADERS))]
        size, incomplete = np.sum([(s.size, s.incomplete) for s in self._summaries], axis=0)
        whole = [
            WHOLE_TABLE_NAME,
            f"{size:,}",
            "100%",
            "100%",
            f"{incomplete:,}",
            *[""] * len(HEADERS),
        ]
        return [list(compress(row, is_shown)) for row in (*self.lines.as_rows(), whole)]

    def _fit_rows(self) -> None:
        for row in range(min(self.lines.rowCount(), _FITTED_ROWS)):
            self.setRowHeight(
                row, min(self.sizeHintForRow(row), 2 * self.fontMetrics().height() + 6)
            )
        self.needs_height.emit(
            self.verticalHeader().length() + self.horizontalHeader().height() + 8
        )

    def _cell(self, row: int, column: int, role: int) -> Any:
        summary = self._summaries[row]
        if role in (Qt.DisplayRole, Qt.EditRole):
            shares = percent(summary.share), percent(summary.share_then)
            sizes = f"{summary.size:,}", *shares, f"{summary.incomplete:,}"
            texts = summary.runs_into, summary.at_a_glance, ", ".join(summary.typical)
            return (summary.name, *sizes, stability_text(summary.stability), *texts)[column]
        if role == Qt.UserRole:
            figures = summary.share, summary.share_then, summary.incomplete, summary.stability
            keys = row, summary.size, *np.nan_to_num(figures).tolist()
            return keys[column] if column < len(keys) else self._cell(row, column, Qt.DisplayRole)
        if role == Qt.DecorationRole and column == 0:
            return self._colours[row]
        if role == Qt.ToolTipRole and column == _DESCRIPTION and summary.rule:
            return tooltip(f"{summary.description}. {summary.fit_in_words}")
        if role == Qt.ToolTipRole and column in (0, _RUNS_INTO, _TYPICAL):
            return tooltip(self._cell(row, column, Qt.DisplayRole))
        return None
