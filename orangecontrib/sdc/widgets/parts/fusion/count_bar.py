"""A button for each number of clusters that is worth a look."""

import numpy as np
from AnyQt.QtCore import QEvent, Qt, Signal
from AnyQt.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QWidget

from ....cluster.search.selection import MOST_ALTERNATIVES
from ....cluster.stability import stability_word
from ....orange.fusion.counts import Alternative
from ....orange.fusion.summaries import stability_text
from ..controls import set_bold, tooltip


class CountBar(QWidget):
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__(accessibleName="Numbers of clusters worth a look")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        self.buttons = [QToolButton(checkable=True) for _ in range(MOST_ALTERNATIVES)]
        for place, button in enumerate(self.buttons):
            button.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Fixed)
            button.clicked.connect(lambda _, place=place: self._on_clicked(place))
            row.addWidget(button)
        self.offer([])

    def offer(self, alternatives: list[Alternative]) -> None:
        self.offered = alternatives
        self.setVisible(bool(alternatives))
        self._label()

    def resizeEvent(self, event: QEvent) -> None:
        super().resizeEvent(event)
        self._label()

    def _label(self) -> None:
        width = self.width() // max(len(self.offered), 1) - 12
        for place, button in enumerate(self.buttons):
            button.setVisible(place < len(self.offered))
        for button, alternative in zip(self.buttons, self.offered, strict=False):
            stability = alternative.stability
            word = "" if np.isnan(stability) else stability_word(stability)
            lines = (
                alternative.label,
                f"slices, {stability:.2f}" if alternative.has_slices else word,
            )
            shown = (self.fontMetrics().elidedText(line, Qt.ElideRight, width) for line in lines)
            button.setText("\n".join(shown))
            facts = alternative.label, stability_text(stability), alternative.remark
            button.setToolTip(tooltip(", ".join(filter(None, facts))))
            button.setChecked(alternative.is_current)
            set_bold(button, alternative.is_current)  # in a dark theme, checked hardly shows

    def _on_clicked(self, place: int) -> None:
        self._label()  # the tick moves with the result
        self.chosen.emit(self.offered[place].n_clusters)
