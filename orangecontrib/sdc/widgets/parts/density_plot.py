"""The decision graph of one feature: density points, mountains, and cuts to drag."""

from dataclasses import dataclass
from html import escape
from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import QPointF, Qt, QTimer, Signal
from AnyQt.QtGui import QColor, QKeyEvent
from AnyQt.QtWidgets import QApplication, QGraphicsPathItem
from Orange.data import Variable

from ...core.support.numbers import roundest
from ...tables.curves import Profile
from ...tables.text import format_value, time_step
from .controls import colours, tooltip
from .feature_list import Cuts
from .plotting import Frame, ThemedPlot, faded, ink

HINT = (
    "Drag a line to move a cut. Double-click to add or remove one.\n"
    "Click a mountain to select its rows. Scroll to zoom."
)
HAND_COLOUR = QColor(230, 120, 0)

_HEADROOM = 1.3


@dataclass(frozen=True)
class Colouring:
    """Each row's value of a categorical column; -1 where unknown."""

    variable: Variable
    codes: np.ndarray


class CutLine(pg.InfiniteLine):
    """A cut, or a suggested one, which cannot be dragged."""

    clicked = Signal(object, bool)

    def __init__(self, value: float, place: float, pen: Any, movable: bool) -> None:
        hover = pg.mkPen(pen.color(), width=4)
        super().__init__(place, pen=pen, hoverPen=hover, movable=movable, span=(0, 0.86))
        self.cut = value
        self.addMarker("v" if movable else "o", 1, 12 if movable else 9)
        self.setCursor(Qt.SizeHorCursor if movable else Qt.PointingHandCursor)
        self.setZValue(20 if movable else 10)

    def mouseClickEvent(self, event: Any) -> None:
        if self.moving:  # a right click cancels a drag
            super().mouseClickEvent(event)
            return
        event.accept()
        self.clicked.emit(self, event.double() or event.button() == Qt.RightButton)


class GraphView(pg.ViewBox):
    clicked = Signal(float, object)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.LeftButton:
            event.accept()
            self.clicked.emit(self.mapToView(event.pos()).x(), event)


class DensityPlot(ThemedPlot):
    cuts_edited = Signal(list)
    selection_changed = Signal(list)

    def __init__(self) -> None:
        view = GraphView(enableMenu=False)
        super().__init__(viewBox=view)
        self.setAccessibleName("Decision graph")
        view.setMouseEnabled(x=True, y=False)
        view.disableAutoRange()
        view.clicked.connect(self._on_click)
        view.sigXRangeChanged.connect(self._place_labels)
        view.sigResized.connect(self._place_labels)
        self.variable: Variable | None = None
        self.profile: Profile | None = None
        self.cuts, self.frame = Cuts([]), Frame()
        self.selection: list[int] = []
        self.colouring: Colouring | None = None
        self.shows_before = False
        self.lines: list[CutLine] = []
        self.suggested: list[CutLine] = []
        self.labels: list[pg.TextItem] = []
        self.notice = pg.TextItem()
        self.notice.setParentItem(view)
        self.notice.setPos(6, 0)
        self._legend = pg.TextItem(anchor=(1, 0))
        self._legend.setParentItem(view)
        self._mountains: list[QGraphicsPathItem] = []
        self._edges: list[float] = []
        self._top = 1.0
        self._picked: CutLine | None = None
        # A click waits, in case it is the first of a double-click.
        self._click = QTimer(self, singleShot=True, timeout=self._select_clicked)
        self._click.setInterval(min(QApplication.doubleClickInterval(), 300))

    def show_feature(self, variable: Variable | None, profile: Profile | None) -> None:
        """Set the axes for a feature. Follow with `redraw`."""
        self._click.stop()
        self.variable, self.profile = variable, profile
        self.frame = (
            Frame.around(profile.moved[profile.drawn_rows], profile.bend) if profile else Frame()
        )
        self.getAxis("bottom").show_variable(variable if profile else None, self.frame)
        self.getAxis("left").setLabel("Density (rows nearby)")
        for side in ("left", "bottom"):
            self.showAxis(side, profile is not None)
        self.reset_zoom()

    def reset_zoom(self) -> None:
        span = self.frame.high - self.frame.low
        low, high = self.frame.place([-np.inf, np.inf])
        self.setLimits(xMin=None, xMax=None, minXRange=None)
        self.setXRange(self.frame.low, self.frame.high, padding=0.06)
        self.setLimits(xMin=low, xMax=high, minXRange=max(span * 1e-6, abs(low) * 1e-14))

    def redraw(self) -> None:
        self.getPlotItem().clear()
        self.lines, self.suggested, self.labels, self._mountains = [], [], [], []
        self._picked, self._edges = None, []
        self.notice.setText(self._notice(), ink(self, 170))
        self._legend.setText("")
        if self.profile is None or not self.profile.n_known:
            return
        rows, densities = self.profile.drawn_rows, self.profile.densities
        curves = [self.profile.curve, *([self.profile.curve_before] if self.shows_before else [])]
        self._top = max(densities.max(), *(height.max(initial=0) for _, height in curves))
        self.setYRange(0, _HEADROOM * self._top, padding=0)
        self._add_mountains()
        self._add_points(rows, densities)
        for (x, height), style in zip(curves, (Qt.SolidLine, Qt.DashLine), strict=False):
            pen = pg.mkPen(ink(self, 200), width=1, style=style)
            self.addItem(pg.PlotCurveItem(self.frame.place(x), height, pen=pen, antialias=True))
        if self.cuts.is_on:
            self._add_lines()
        self._shape_mountains(self.cuts.values, self.cuts.by_hand)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key_Delete, Qt.Key_Backspace) and self._picked:
            self._on_line_clicked(self._picked, True)
        elif Qt.Key_1 <= event.key() <= Qt.Key_9:
            self._select(event.key() - Qt.Key_1, event.modifiers())
        else:
            event.ignore()

    def _notice(self) -> str:
        if self.variable is None:
            return "Connect a table to see where its features split."
        if not self.cuts.is_on:
            return "This feature is not in use. Tick it in the list to use it."
        if self.profile is None:
            return (
                "A categorical feature has no density to cut.\nPartition Fusion uses it as it is."
            )
        if not len(self.profile.curve[0]):
            return "This feature is empty or always the same, so it is not used."
        return HINT

    def _add_mountains(self) -> None:
        count = len(self.cuts.values) + 1
        neutral = self.colouring or not self.cuts.is_on
        fills = [ink(self)] * count if neutral else colours(count)
        for i, fill in enumerate(fills):
            alpha = 110 if not self.selection else 200 if i in self.selection else 40
            brush = faded(fill, alpha // (4 + 3 * (i % 2)) if neutral else alpha)
            self._mountains.append(QGraphicsPathItem())
            self._mountains[-1].setPen(pg.mkPen(None))
            self._mountains[-1].setBrush(brush)
            self.labels.append(pg.TextItem(anchor=(0.5, 1), color=ink(self)))
            self.labels[-1].setZValue(15)
            self.addItem(self._mountains[-1])
            self.addItem(self.labels[-1])

    def _add_points(self, rows: np.ndarray, densities: np.ndarray) -> None:
        assert self.profile is not None
        x, groups, palette = self.frame.place(self.profile.moved[rows]), np.full(len(rows), -1), []
        entries = [
            f"<span style='color:{ink(self).name()}'>- - before gravity</span>"
        ] * self.shows_before
        if self.colouring:
            variable, groups = self.colouring.variable, self.colouring.codes[rows]
            palette = [QColor(*map(int, rgb)) for rgb in variable.colors]
            entries += [
                f"<span style='color:{colour.name()}'>● {escape(value[:24])}</span>"
                for value, colour in zip(variable.values[:10], palette, strict=False)
            ]
        self._legend.setHtml("<br>".join(entries))
        brushes = np.array([*map(pg.mkBrush, palette), pg.mkBrush(ink(self, 90))])
        size = 6 if len(rows) < 1000 else 3
        points = pg.ScatterPlotItem(x, densities, brush=brushes[groups], pen=None, size=size)
        points.setAcceptedMouseButtons(Qt.NoButton)
        points.setCacheMode(points.DeviceCoordinateCache)  # they stay put while a cut moves
        points.mouseClickEvent = lambda event: event.ignore()
        self.addItem(points)

    def _add_lines(self) -> None:
        assert self.profile is not None
        if self.cuts.by_hand:
            pen, kind = pg.mkPen(HAND_COLOUR, width=2), "Your cut"
        else:
            pen, kind = pg.mkPen(ink(self), width=2, style=Qt.DashLine), "Automatic cut"
        for value in self.cuts.values:
            line = self._add_line(
                value, pen, True, f"{kind} at {{}}. Drag to move, double-click to remove."
            )
            line.sigDragged.connect(self._on_dragged)
            line.sigPositionChangeFinished.connect(self._on_released)
            self.lines.append(line)
        pen = pg.mkPen(ink(self, 130), width=1, style=Qt.DotLine)
        for value in self.profile.suggestions(self.cuts.values):
            tip = "Suggested cut at {}: weak, or made needless by other cuts. Click to use it."
            self.suggested.append(self._add_line(value, pen, False, tip))
        if self.suggested:
            self.notice.setText(f"{HINT} Click a dotted line to use it.")

    def _add_line(self, value: float, pen: Any, movable: bool, tip: str) -> CutLine:
        line = CutLine(value, float(self.frame.place(value)), pen, movable)
        line.setToolTip(tooltip(tip.format(format_value(self.variable, value))))
        line.clicked.connect(self._on_line_clicked)
        self.addItem(line, ignoreBounds=True)
        return line

    def _shape_mountains(self, cuts: list[float], by_hand: bool) -> None:
        assert self.profile is not None
        x, height = self.profile.curve
        x = self.frame.place(x)
        before, self._edges = self._edges, self.frame.place([-np.inf, *cuts, np.inf]).tolist()
        counts = self.profile.counts(cuts, by_hand)
        for i, (low, high) in enumerate(pairwise(self._edges)):
            mountain, text = self._mountains[i], f"{counts[i]:,}" + " rows" * (len(cuts) < 4)
            if self.labels[i].toPlainText() != text:
                self.labels[i].setText(text)
            if len(x) and before[i : i + 2] != [low, high]:
                outline = np.clip(np.r_[low, x[(x > low) & (x < high)], high], x[0], x[-1])
                tops = np.r_[0, np.interp(outline, x, height), 0]
                mountain.setPath(pg.arrayToQPath(np.r_[outline[0], outline, outline[-1]], tops))
        self._place_labels()

    def _place_labels(self) -> None:
        view = self.getViewBox()
        (left, right), pixel = view.viewRange()[0], self._pixel()
        for label, (low, high) in zip(self.labels, pairwise(self._edges), strict=False):
            low, high = max(low, left), min(high, right)
            label.setVisible(bool(high - low > 0.8 * label.textItem.boundingRect().width() * pixel))
            label.setPos((low + high) / 2, 1.02 * self._top)
        self._legend.setPos(QPointF(view.width() - 2, 0.2 * view.height()))

    def _pixel(self) -> float:
        view = self.getViewBox()
        return float(np.ptp(view.viewRange()[0])) / max(view.width(), 1)

    def _value_at(self, place: float) -> float:
        """The roundest value that the pointer could mean."""
        half = self._pixel() / 2
        low, high = self.frame.values_at([place - half, place + half])
        step = time_step(self.variable)
        return float(low // step * step) if step else roundest(low, high)

    def _dragged_cuts(self, dragged: CutLine) -> list[float]:
        others = [line.cut for line in self.lines if line is not dragged]
        return sorted([*others, self._value_at(dragged.value())])

    def _on_dragged(self, line: CutLine) -> None:
        line.setPen(HAND_COLOUR, width=2)
        self.notice.setText(f"Cut at {format_value(self.variable, self._value_at(line.value()))}")
        self._shape_mountains(self._dragged_cuts(line), by_hand=True)

    def _on_released(self, line: CutLine) -> None:
        if line.value() == self.frame.place(line.cut):
            self.redraw()
        else:
            self.cuts_edited.emit(self._dragged_cuts(line))

    def _on_line_clicked(self, line: CutLine, to_remove: bool) -> None:
        self._click.stop()
        if not line.movable:
            self.cuts_edited.emit(sorted([*self.cuts.values, line.cut]))
        elif to_remove:
            self.cuts_edited.emit([value for value in self.cuts.values if value != line.cut])
        else:
            self._picked = line

    def _on_click(self, place: float, event: Any) -> None:
        self._click.stop()
        if not self._mountains or not self.cuts.is_on:
            return
        if event.double():
            self.cuts_edited.emit(sorted([*self.cuts.values, self._value_at(place)]))
        else:
            self._clicked = int(np.searchsorted(self._edges[1:-1], place)), event.modifiers()
            self._click.start()

    def _select_clicked(self) -> None:
        self._select(*self._clicked)

    def _select(self, mountain: int, modifiers: Any) -> None:
        if mountain >= len(self._mountains):
            return
        if modifiers & (Qt.ControlModifier | Qt.ShiftModifier):
            self.selection_changed.emit(sorted(set(self.selection) ^ {mountain}))
        else:
            self.selection_changed.emit([] if self.selection == [mountain] else [mountain])
