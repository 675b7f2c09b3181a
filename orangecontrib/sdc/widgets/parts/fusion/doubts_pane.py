"""The list of doubtful rows, with its sum above it, and the gaps' effect below."""

from typing import Any

import numpy as np
from AnyQt.QtCore import Qt, Signal
from AnyQt.QtWidgets import QVBoxLayout, QWidget

from ....cluster.model import SURE
from ....orange.fusion.doubtful_rows import DOUBT_HEADERS, DoubtfulRows
from ....utils.wording import percent
from ..controls import add_label, tooltip
from ..line_table import LineTable

_CONFIDENCE, _SETTLES = 2, 7
_WIDEST = 130


class DoubtsPane(QWidget):
    """Rows go by their places in the data."""

    selected = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.table = LineTable("Rows in doubt", DOUBT_HEADERS)
        self.summary = add_label(self)
        self.layout().addWidget(self.table, 1)
        self.gaps = add_label(self)
        self.table.selected.connect(
            lambda: self.selected.emit(np.sort(self._doubts.rows[self.table.selection]))
        )

    def show_doubts(self, doubts: DoubtfulRows, gaps: str) -> None:
        self._doubts, table = doubts, self.table
        table.lines.show([""] * len(doubts.rows), [*DOUBT_HEADERS], self._cell)
        table.fit_columns(_WIDEST)
        table.horizontalHeader().setStretchLastSection(True)
        self.summary.setText(doubts.summary)
        self.gaps.setText(gaps)
        self.gaps.setVisible(bool(gaps))

    def select(self, rows: np.ndarray) -> None:
        lines = np.flatnonzero(np.isin(self._doubts.rows, rows)).tolist()
        if lines != self.table.selection:
            self.table.select(lines)

    def _cell(self, line: int, column: int, role: int) -> Any:
        value = key = self._doubts.cells[line][column]
        if column == 0:
            key = int(self._doubts.rows[line]) + 1
            value = f"{key:,}" + f" ({value})" * bool(value)
        if isinstance(value, str):
            return {
                Qt.DisplayRole: value,
                Qt.UserRole: key,
                Qt.ToolTipRole: value and tooltip(value),
            }.get(role)
        # No doubtful row is to show the confidence of a sure one.
        text = percent(min(value, SURE - 0.01) if column == _CONFIDENCE else value)
        text = "not alone" if column == _SETTLES and value < 0.005 else text
        return {Qt.DisplayRole: text, Qt.UserRole: float(np.nan_to_num(value, nan=-1))}.get(role)
