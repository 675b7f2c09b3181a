"""What gravity did: the moves on two features, and each one's density before and after."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import Qt
from AnyQt.QtGui import QColor
from Orange.data import Variable

from ...paper.valleys import scan_valleys, smooth_curve
from ...utils.log_transform import LogTransform
from .plotting import Frame, ThemedPlot, ValueAxis, faded, ink

MOVED_COLOUR = QColor(230, 120, 0)
STAYED_COLOUR = QColor(70, 160, 230)


@dataclass(frozen=True)
class Shift:
    """A feature's values on a sample of the rows, with NaN for gaps."""

    variable: Variable
    before: np.ndarray
    after: np.ndarray
    log_transform: LogTransform


class GravityPlot(ThemedPlot):
    """The curves are plots of their own under the main one, in the same scene."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Moves made by gravity")
        self.scatter = self.getPlotItem()
        self.figure = pg.GraphicsLayout()
        self.setCentralItem(self.figure)
        self.scene().addItem(self.scatter)
        self._key = pg.LabelItem(justify="left")
        self.figure.addItem(self._key, 0, 0, colspan=2)
        self.figure.addItem(self.scatter, 1, 0, colspan=2)
        self.curves = []
        for column in range(2):
            plot = pg.PlotItem(axisItems={"bottom": ValueAxis("bottom")}, enableMenu=False)
            plot.hideAxis("left")
            plot.hideButtons()
            plot.setMouseEnabled(False, False)
            plot.setMaximumHeight(150)
            self.figure.addItem(plot, 2, column)
            self.curves.append(plot)
        self.show_moves([], np.empty(0), np.empty(0))

    def show_moves(self, shifts: list[Shift], is_low: np.ndarray, is_complete: np.ndarray) -> None:
        self._shifts, self._is_low, self._is_complete = shifts, is_low, is_complete
        self.redraw()

    def redraw(self) -> None:
        for plot in (self.scatter, *self.curves):
            plot.clear()
            plot.setVisible(bool(self._shifts))
        self._key.setText(self._key_text() if self._shifts else "", color=ink(self))
        if not self._shifts:
            return
        frames = [Frame.around(shift.before, shift.log_transform) for shift in self._shifts]
        for i, (shift, frame) in enumerate(zip(self._shifts, frames, strict=True)):
            self.getAxis(("bottom", "left")[i]).show_variable(shift.variable, frame)
            self._draw_curves(self.curves[i], shift, frame)
        self._draw_moves(frames)
        ranges = [(frame.low, frame.high) for frame in frames]
        self.scatter.getViewBox().setRange(xRange=ranges[0], yRange=ranges[1], padding=0.05)

    def _key_text(self) -> str:
        moved, stayed = MOVED_COLOUR.name(), STAYED_COLOUR.name()
        return (
            f"<span style='color:{moved}'>○→●</span> low density: moved &nbsp;&nbsp; "
            f"<span style='color:{stayed}'>●</span> dense: stayed &nbsp;&nbsp; "
            "× incomplete: left alone<br>"
            f"Curves: - - before &nbsp;&nbsp; <span style='color:{moved}'>▬</span> after"
        )

    def _draw_moves(self, frames: list[Frame]) -> None:
        pairs = list(zip(self._shifts, frames, strict=True))
        before = np.array([frame.place(shift.before) for shift, frame in pairs])
        after = np.array([frame.place(shift.after) for shift, frame in pairs])
        drawn = ~np.isnan(before).any(axis=0)
        low, size = drawn & self._is_low, 7 if drawn.sum() < 1000 else 4
        faint = faded(MOVED_COLOUR, 150)
        ends = np.stack([before[:, low], after[:, low]], axis=2).reshape(2, -1)
        self.scatter.addItem(pg.PlotCurveItem(*ends, connect="pairs", pen=faint, antialias=True))
        for points, symbol, brush, pen in (
            (before[:, drawn & ~self._is_complete], "x", ink(self, 130), None),
            (before[:, drawn & self._is_complete & ~low], "o", faded(STAYED_COLOUR, 190), None),
            (before[:, low], "o", None, faint),
            (after[:, low], "o", MOVED_COLOUR, None),
        ):
            item = pg.ScatterPlotItem(*points, symbol=symbol, brush=brush, pen=pen, size=size)
            self.scatter.addItem(item)

    def _draw_curves(self, plot: pg.PlotItem, shift: Shift, frame: Frame) -> None:
        plot.getAxis("bottom").show_variable(shift.variable, frame)
        bandwidth = scan_valleys(shift.before, log_transform=shift.log_transform).bandwidth
        for values, style in (
            (shift.after, {"pen": MOVED_COLOUR, "brush": faded(MOVED_COLOUR, 60), "fillLevel": 0}),
            (shift.before, {"pen": pg.mkPen(ink(self), style=Qt.DashLine)}),
        ):
            x, height = smooth_curve(values, bandwidth, shift.log_transform)
            plot.addItem(pg.PlotCurveItem(frame.place(x), height, antialias=True, **style))
        plot.setXRange(frame.low, frame.high, padding=0.08)
