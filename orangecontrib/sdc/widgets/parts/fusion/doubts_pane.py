"""The list of doubtful rows, above the word on whether the gaps distort the clusters."""

from typing import Any

import numpy as np
from AnyQt.QtCore import Qt, Signal
from AnyQt.QtWidgets import QVBoxLayout, QWidget

from ....orange.fusion.doubtful_rows import DOUBT_HEADERS, DoubtfulRows
from ..controls import add_label, tooltip
from ..line_table import LineTable

_WIDEST = 190


class DoubtsPane(QWidget):
    """Rows go by their places in the data."""

    selected = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.table = LineTable("Rows in doubt", DOUBT_HEADERS)
        self.layout().addWidget(self.table, 1)
        self.gaps = add_label(self)
        self.table.selected.connect(
            lambda: self.selected.emit(np.sort(self._doubts.rows[self.table.selection]))
        )

    def show_doubts(self, doubts: DoubtfulRows, gaps: str) -> None:
        self._doubts, table = doubts, self.table
        table.lines.show([""] * len(doubts.rows), [*DOUBT_HEADERS], self._cell)
        table.resizeColumnsToContents()
        for column in range(len(DOUBT_HEADERS)):
            table.setColumnWidth(column, min(table.columnWidth(column), _WIDEST))
        self.gaps.setText(gaps)
        self.gaps.setVisible(bool(gaps))

    def select(self, rows: np.ndarray) -> None:
        lines = np.flatnonzero(np.isin(self._doubts.rows, rows)).tolist()
        if lines != self.table.selection:
            self.table.select(lines)

    def _cell(self, line: int, column: int, role: int) -> Any:
        value = self._doubts.cells[line][column]
        if isinstance(value, str):
            key = int(self._doubts.rows[line]) if column == 0 else value
            return {
                Qt.DisplayRole: value,
                Qt.UserRole: key,
                Qt.ToolTipRole: value and tooltip(value),
            }.get(role)
        # Rounded down, so that no doubtful row shows the confidence of a sure one.
        text = "" if np.isnan(value) else f"{int(100 * value + 1e-4)}%"
        return {Qt.DisplayRole: text, Qt.UserRole: float(np.nan_to_num(value))}.get(role)
