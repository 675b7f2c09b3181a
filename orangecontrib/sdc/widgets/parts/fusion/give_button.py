"""The button that gives the selected rows to a cluster."""

from collections.abc import Sequence
from typing import Any

from AnyQt.QtCore import Signal
from AnyQt.QtWidgets import QAction, QMenu, QPushButton

from ....utils.wording import counted
from .selection import RowSelection


class GiveButton(QPushButton):
    """Emits the cluster's place. A combo box would give the rows away at a turn of the wheel."""

    chosen = Signal(int)

    def __init__(self, **slots: Any) -> None:
        tip = "Hold the selected rows in a cluster, as rows that you know."
        super().__init__(autoDefault=False, toolTip=tip, **slots)
        self.setMenu(QMenu(self, triggered=self._on_triggered))

    def offer(self, rows: RowSelection, names: Sequence[str]) -> None:
        """It waits until the rows in the map's boxes are found."""
        self.setEnabled(not rows.boxes)
        if rows:
            self.setText(f"Give {'rows' if rows.boxes else counted(len(rows.rows), 'row')} to")
            self.menu().clear()
            for name in names:
                self.menu().addAction(name.replace("&", "&&"))

    def _on_triggered(self, action: QAction) -> None:
        self.chosen.emit(self.menu().actions().index(action))
