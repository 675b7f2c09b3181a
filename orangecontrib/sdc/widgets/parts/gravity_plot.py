"""What gravity did: the moves on two features, and each one's density before and after."""

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import Qt
from AnyQt.QtGui import QColor

from ...orange.gravity.output import Enhancement
from ...paper.valleys import scan_valleys, smooth_curve
from ...preprocessing.gaps import as_read
from ...utils.ordering import seeded_sample
from .plotting import Frame, ThemedPlot, ValueAxis, faded, ink

MOVED_COLOUR = QColor(230, 120, 0)
STAYED_COLOUR = QColor(70, 160, 230)
SHOWN_ROWS = 4_000

_KEY = (
    f"<span style='color:{MOVED_COLOUR.name()}'>○→●</span> low density: moved &nbsp;&nbsp; "
    f"<span style='color:{STAYED_COLOUR.name()}'>●</span> dense: stayed &nbsp;&nbsp; "
    "× incomplete: left alone<br>"
    f"Curves: - - before &nbsp;&nbsp; <span style='color:{MOVED_COLOUR.name()}'>▬</span> after"
)


class GravityPlot(ThemedPlot):
    """The curves are plots of their own under the main one, in the same scene."""

    def __init__(self) -> None:
        super().__init__("Moves made by gravity")
        self.scatter = self.getPlotItem()
        self.figure = pg.GraphicsLayout()
        self.setCentralItem(self.figure)
        self.scene().addItem(self.scatter)
        self._key = self.figure.addLabel(row=0, col=0, colspan=2, justify="left")
        self.figure.addItem(self.scatter, 1, 0, colspan=2)
        self.curves = [
            self.figure.addPlot(2, j, axisItems={"bottom": ValueAxis("bottom")}, enableMenu=False)
            for j in range(2)
        ]
        for plot in self.curves:
            plot.hideAxis("left")
            plot.hideButtons()
            plot.setMouseEnabled(False, False)
            plot.setMaximumHeight(150)
        self.show_moves(None, [])

    def show_moves(self, result: Enhancement | None, names: list[str]) -> None:
        """`names` are those of the features on the two axes."""
        self._result, self._names = result, names
        self.redraw()

    def redraw(self) -> None:
        result = self._result
        for plot in (self.scatter, *self.curves):
            plot.clear()
            plot.setVisible(result is not None)
        self._key.setText(_KEY if result else "", color=ink(self))
        if result is None:
            return
        rows, places, ranges = seeded_sample(len(result.table), SHOWN_ROWS), [], []
        for name, side, curve in zip(self._names, ("bottom", "left"), self.curves, strict=True):
            j = result.table.names.index(name)
            before = result.table.values[rows, j]
            after = as_read(result.table.given[rows, j], before, result.moved.values[rows, j])
            frame = Frame.around(before, result.table.scaler.log_transform(j))
            for axis in (self.getAxis(side), curve.getAxis("bottom")):
                axis.show_variable(result.step.variables[j], frame)
            self._draw_curves(curve, before, after, frame)
            places.append(frame.place([before, after]))
            ranges.append((frame.low, frame.high))
        before, after = np.stack(places, axis=1)
        self._draw_moves(before, after, result.moved.is_low[rows], result.moved.is_complete[rows])
        self.scatter.getViewBox().setRange(xRange=ranges[0], yRange=ranges[1], padding=0.05)

    def _draw_moves(
        self, before: np.ndarray, after: np.ndarray, is_low: np.ndarray, is_complete: np.ndarray
    ) -> None:
        """From the places `before` (2, n) to those `after` (2, n). The masks are (n,)."""
        drawn = ~np.isnan(before).any(axis=0)
        low, size = drawn & is_low, 7 if drawn.sum() < 1000 else 4
        faint = faded(MOVED_COLOUR, 150)
        ends = np.stack([before[:, low], after[:, low]], axis=2).reshape(2, -1)
        self.scatter.addItem(pg.PlotCurveItem(*ends, connect="pairs", pen=faint, antialias=True))
        for points, symbol, brush, pen in (
            (before[:, drawn & ~is_complete], "x", ink(self, 130), None),
            (before[:, drawn & is_complete & ~low], "o", faded(STAYED_COLOUR, 190), None),
            (before[:, low], "o", None, faint),
            (after[:, low], "o", MOVED_COLOUR, None),
        ):
            item = pg.ScatterPlotItem(*points, symbol=symbol, brush=brush, pen=pen, size=size)
            self.scatter.addItem(item)

    def _draw_curves(
        self, plot: pg.PlotItem, before: np.ndarray, after: np.ndarray, frame: Frame
    ) -> None:
        """The densities of the values `before` (n,) and `after` (n,), with one bandwidth."""
        bandwidth = scan_valleys(before, log_transform=frame.log_transform).bandwidth
        for values, style in (
            (after, {"pen": MOVED_COLOUR, "brush": faded(MOVED_COLOUR, 60), "fillLevel": 0}),
            (before, {"pen": pg.mkPen(ink(self), style=Qt.DashLine)}),
        ):
            x, height = smooth_curve(values, bandwidth, frame.log_transform)
            plot.addItem(pg.PlotCurveItem(frame.place(x), height, antialias=True, **style))
        plot.setXRange(frame.low, frame.high, padding=0.08)
