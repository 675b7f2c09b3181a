"""The pattern of gaps: a band for each feature, a stripe for each row."""

from math import ceil

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import QRectF, Qt
from AnyQt.QtGui import QColor

from ...orange.teaching.removal import Removal
from .plotting import ThemedPlot, ink

REMOVED_COLOUR = QColor(230, 120, 0)

_MOST_ROWS = 500
_MOST_NAMES = 30


class GapPattern(ThemedPlot):
    def __init__(self) -> None:
        super().__init__("Pattern of gaps")
        self.setMouseEnabled(False, False)
        self.invertY(True)
        self.show_removal(None)

    def show_removal(self, removal: Removal | None) -> None:
        self._removal = removal
        self.redraw()

    def redraw(self) -> None:
        self.getPlotItem().clear()
        self.getPlotItem().setVisible(self._removal is not None)
        if self._removal is None:
            return
        known, removed = self._removal.known, self._removal.removed
        n_rows, n_features = known.shape
        step = ceil(n_rows / _MOST_ROWS)
        colours = np.array([c.getRgb() for c in (ink(self, 30), ink(self, 200), REMOVED_COLOUR)])
        states = np.where(removed[::step], 2, ~known[::step])
        image = pg.ImageItem(
            colours.astype(np.uint8)[states], levels=(0, 255), axisOrder="col-major",
            rect=QRectF(0, 0, n_rows, n_features),
        )  # fmt: skip
        self.addItem(image)

        ticks, metrics = [], self.fontMetrics()
        for j in range(0, n_features, ceil(n_features / _MOST_NAMES)):
            name = self._removal.table.domain.attributes[j].name
            share = 1 - (known[:, j].sum() - removed[:, j].sum()) / n_rows
            ticks.append((j + 0.5, f"{metrics.elidedText(name, Qt.ElideMiddle, 150)}  {share:.0%}"))
        self.getAxis("left").setTicks([ticks])
        self.getAxis("left").setWidth(
            max(metrics.horizontalAdvance(text) for _, text in ticks) + 12
        )
        self.getAxis("bottom").enableAutoSIPrefix(False)
        self.getAxis("bottom").setLabel(f"Row (1 in {step:,} shown)" if step > 1 else "Row")
        self.getPlotItem().setTitle(
            f"<span style='color:{REMOVED_COLOUR.name()}'>■</span> removed here &nbsp; "
            "■ missing already",
            color=ink(self),
        )
        self.setRange(xRange=(0, n_rows), yRange=(0, n_features), padding=0)
