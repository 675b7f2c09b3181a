"""The decision graph of one feature: density points, mountains, and cuts to drag."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import Qt, QTimer, Signal
from AnyQt.QtGui import QColor, QKeyEvent, QPalette, QPen
from AnyQt.QtWidgets import QApplication, QGraphicsPathItem

from ....orange.graph.edits import Cuts
from ....orange.graph.feature import MOST_BARS, Feature
from ....orange.text import format_value, time_step
from ....utils.numbers import roundest
from ..controls import clicked, tooltip
from ..plotting import Frame, ThemedPlot, faded, ink
from .group_shapes import Colouring, area_under, bar_items, mountain_items

HINT = (
    "Drag a line to move a cut. Double-click to add or remove one. "
    "Click between cuts to select rows. Scroll to zoom."
)
HAND_COLOUR = QColor(230, 120, 0)
BETWEEN_COLOUR = QColor(40, 130, 230)

_HEADROOM = 1.3
_MOST_LABELLED_CUTS = 6


class DensityPlot(ThemedPlot):
    """It draws what its first five attributes hold, and only emits what the user does.

    Each of the `lines` and of the `suggested` ones has the `cut` that it stands for.
    """

    cuts_edited = Signal(list)
    selection_changed = Signal(list)

    def __init__(self) -> None:
        super().__init__("Decision graph")
        self.feature: Feature | None = None
        self.cuts = Cuts([])
        self.selection: list[int] = []
        self.colouring: Colouring
        self.shows_before = False

        self.scene().sigMouseClicked.connect(self._on_click)
        view = self.getViewBox()
        view.setMouseEnabled(x=True, y=False)
        view.disableAutoRange()
        self.notice, self.legend = pg.TextItem(), pg.TextItem()
        for text in (self.notice, self.legend):
            text.setParentItem(view)
        self.legend.setPos(6, 0)
        # A click waits, in case it is the first of a double-click.
        self._clicked: tuple[int, Any]
        self._click = QTimer(
            self, singleShot=True, interval=min(QApplication.doubleClickInterval(), 300),
            timeout=lambda: self._select(*self._clicked),
        )  # fmt: skip
        self.redraw()
        view.sigXRangeChanged.connect(self._place_labels)
        view.sigResized.connect(self._place_labels)

    def show_feature(self, feature: Feature | None) -> None:
        """Set the axes for a feature. Follow with `redraw`."""
        self._click.stop()
        self.feature, self.frame = feature, Frame()
        self._bars: tuple[np.ndarray, np.ndarray] | None = None  # their places, and each row's bar
        ticks, note = dict[float, str](), ""
        if feature and feature.has_bars:
            ticks, bar_of_row = feature.bars()
            self._bars = np.array(list(ticks)), bar_of_row
            self.frame = Frame(1, min(ticks, default=0) - 0.5, max(ticks, default=0) + 0.5)
        elif feature:
            self.frame = Frame.around(feature.moved[feature.drawn_rows], feature.log_transform)
            note = ", as moved by gravity" if feature.is_moved else ""
        self.getAxis("bottom").show_variable(
            feature and feature.variable, self.frame, list(ticks.items()), note
        )
        self.getAxis("left").setLabel("Rows" if self._bars else "Density (rows nearby)")
        for side in ("left", "bottom"):
            self.showAxis(side, feature is not None)
        self.reset_zoom()

    def reset_zoom(self) -> None:
        span = self.frame.high - self.frame.low
        low, high = self.frame.place([-np.inf, np.inf])
        self.setLimits(xMin=None, xMax=None, minXRange=None)
        self.setXRange(self.frame.low, self.frame.high, padding=0.06)
        self.setLimits(xMin=low, xMax=high, minXRange=max(span * 1e-6, abs(low) * 1e-14))

    def redraw(self) -> None:
        self.getPlotItem().clear()
        self.legend.setText("")
        self.lines: list[pg.InfiniteLine] = []
        self.suggested: list[pg.InfiniteLine] = []
        self.shapes: list[Any] = []  # of the groups
        self.labels: list[pg.TextItem] = []  # of the intervals, as are the shades and the edges
        self._shades: list[QGraphicsPathItem] = []
        self._edges: list[float] = []
        self._picked: pg.InfiniteLine | None = None
        self.notice.setText(self._notice(), ink(self, 170))
        if self.feature and (self._bars or self.feature.n_known):
            self._draw(self.feature)
        self._place_labels()

    def _draw(self, feature: Feature) -> None:
        if self._bars:
            self.shapes, self._top = bar_items(*self._bars, self.colouring, ink(self, 90))
        else:
            self._add_curves(feature)
        for shape in self.shapes:
            self.addItem(shape, ignoreBounds=True)
        self.setYRange(0, _HEADROOM * self._top, padding=0)
        dashed = "- - before gravity" if self.shows_before and not self._bars else ""
        text = " &nbsp; ".join(filter(None, [self.colouring.legend(), dashed]))
        self.legend.setHtml(f"<span style='color:{ink(self).name()}'>{text}</span>")
        if feature.variable.is_continuous:
            self._add_intervals()
            self._shape_intervals(feature, self.cuts.values, self.cuts.are_exact)
            if self.cuts.is_on:
                self._add_lines(feature)

    @property
    def hint(self) -> str:
        """For a label outside the plot, so that no saved image holds it."""
        if self.feature is None or not self.cuts.is_on:
            return ""
        if self.feature.variable.is_discrete:
            return "A categorical feature has nothing to cut. Partition Fusion uses it as it is."
        return f"{HINT} Click a dotted line to use it." if self.suggested else HINT

    def _notice(self) -> str:
        if self.feature is None:
            return "Connect a table to see where its features split."
        if not self.cuts.is_on:
            return "This feature is not in use. Tick it in the list to use it."
        variable = self.feature.variable
        if variable.is_continuous and not len(self.feature.curve[0]):
            return "This feature is empty or always the same, so it is not used."
        if variable.is_discrete and len(variable.values) > MOST_BARS:
            return f"The {MOST_BARS} commonest of {len(variable.values):,} values."
        return ""

    def _add_curves(self, feature: Feature) -> None:
        curves = [feature.curve, feature.curve_before] if self.shows_before else [feature.curve]
        self._top = max(feature.densities.max(), *(height.max(initial=0) for _, height in curves))
        rows, colours = feature.drawn_rows, self.colouring.colours
        if colours and len(feature.curve[0]) > 1:
            x, heights = feature.mountains(self.colouring.drawn_codes, self.colouring.count)
            self.shapes = mountain_items(self.frame.place(x), heights, colours)
        groups = self.colouring.codes[rows]
        brushes = {g: pg.mkBrush(colours[g] if g >= 0 else ink(self, 90)) for g in set(groups)}
        points = pg.ScatterPlotItem(
            self.frame.place(feature.moved[rows]), feature.densities,
            brush=[brushes[g] for g in groups], pen=None, size=5 if len(rows) < 1000 else 3,
        )  # fmt: skip
        points.setAcceptedMouseButtons(Qt.NoButton)
        points.setCacheMode(points.DeviceCoordinateCache)  # they stay put while a cut moves
        points.mouseClickEvent = lambda event: event.ignore()
        self.addItem(points)
        for (x, height), style in zip(curves, (Qt.SolidLine, Qt.DashLine), strict=False):
            pen = pg.mkPen(ink(self, 200), width=1, style=style)
            self.addItem(pg.PlotCurveItem(self.frame.place(x), height, pen=pen, antialias=True))

    def _add_intervals(self) -> None:
        """The parts between the cuts are grey: the colours belong to the groups."""
        highlight = faded(self.palette().color(QPalette.Highlight), 90)
        for i in range(len(self.cuts.values) + 1):
            shade, label = QGraphicsPathItem(), pg.TextItem(anchor=(0.5, 1), color=ink(self))
            grey = ink(self, 0 if self._bars else 14 + 14 * (i % 2))
            shade.setPen(pg.mkPen(None))
            shade.setBrush(highlight if i in self.selection else grey)
            shade.setZValue(-1)
            label.setZValue(15)
            self.addItem(shade)
            self.addItem(label)
            self._shades.append(shade)
            self.labels.append(label)

    def _shape_intervals(self, feature: Feature, cuts: list[float], are_exact: bool) -> None:
        """This runs at each step of a drag, so it leaves alone what has not changed."""
        x, height = self.frame.place(feature.curve[0]), feature.curve[1]
        if self._bars:
            x, height = np.array([self.frame.low, self.frame.high]), np.full(2, 1.02 * self._top)
        before, self._edges = self._edges, self.frame.place([-np.inf, *cuts, np.inf]).tolist()
        counts = feature.counts(cuts, are_exact)
        for i, (low, high) in enumerate(pairwise(self._edges)):
            text = f"{counts[i]:,} rows" if len(cuts) < 4 else f"{counts[i]:,}"
            if self.labels[i].toPlainText() != text:
                self.labels[i].setText(text)
            if len(x) and before[i : i + 2] != [low, high]:
                inside = np.clip(np.r_[low, x[(x > low) & (x < high)], high], x[0], x[-1])
                self._shades[i].setPath(area_under(inside, np.interp(inside, x, height)))

    def _place_labels(self) -> None:
        (left, right), pixel = self.viewRange()[0], self._pixel()
        for label, (low, high) in zip(self.labels, pairwise(self._edges), strict=False):
            low, high = max(low, left), min(high, right)
            label.setVisible(bool(high - low > 0.8 * label.textItem.boundingRect().width() * pixel))
            label.setPos((low + high) / 2, 1.02 * self._top)
        self.legend.setTextWidth(self.getViewBox().width() - 12)
        self.notice.setPos(6, self.legend.textItem.boundingRect().height() - 6)

    def _add_lines(self, feature: Feature) -> None:
        for cut in self.cuts.values:
            pen, kind = pg.mkPen(ink(self), width=2, style=Qt.DashLine), "in a valley"
            if self.cuts.by_hand:
                pen, kind = pg.mkPen(HAND_COLOUR, width=2), "yours"
            elif cut in self.cuts.between:
                pen = pg.mkPen(BETWEEN_COLOUR, width=2, style=Qt.DashDotLine)
                kind = "between clusters"
            place = format_value(feature.variable, cut)
            tip = f"Cut at {place}, {kind}. Drag to move, double-click to remove."
            line = self._add_line(cut, pen, tip, movable=True)
            if len(self.cuts.values) <= _MOST_LABELLED_CUTS:
                line.label = pg.InfLineLabel(
                    line, kind, position=0.96, anchors=[(1, 1), (1, 1)], rotateAxis=(1, 0),
                    color=pen.color(), fill=faded(self.palette().color(QPalette.Base), 190),
                )  # fmt: skip
            line.sigDragged.connect(self._on_dragged)
            line.sigPositionChangeFinished.connect(self._on_released)
            self.lines.append(line)
        pen = pg.mkPen(ink(self, 130), width=1, style=Qt.DotLine)
        for cut in feature.suggestions(self.cuts.values):
            place = format_value(feature.variable, cut)
            tip = (
                f"Suggested cut at {place}: a valley that is weak, or not needed. Click to use it."
            )
            self.suggested.append(self._add_line(cut, pen, tip, movable=False))

    def _add_line(self, cut: float, pen: QPen, tip: str, movable: bool) -> pg.InfiniteLine:
        line = pg.InfiniteLine(
            float(self.frame.place(cut)), pen=pen, hoverPen=pg.mkPen(pen.color(), width=4),
            movable=movable, span=(0, 0.86), markers=[("v", 1, 12) if movable else ("o", 1, 9)],
        )  # fmt: skip
        line.cut = cut
        line.setCursor(Qt.SizeHorCursor if movable else Qt.PointingHandCursor)
        line.setZValue(20 if movable else 10)
        line.setToolTip(tooltip(tip))
        line.sigClicked.connect(self._on_line_clicked)
        self.addItem(line, ignoreBounds=True)
        return line

    def _pixel(self) -> float:
        return float(np.ptp(self.viewRange()[0])) / max(self.getViewBox().width(), 1)

    def _value_at(self, place: float) -> float:
        """The roundest value that the pointer could mean."""
        half = self._pixel() / 2
        low, high = self.frame.values_at([place - half, place + half])
        step = self.feature and time_step(self.feature.variable)
        return float(low // step * step) if step else roundest(low, high)

    def _cuts_without(self, left_out: pg.InfiniteLine) -> list[float]:
        return [line.cut for line in self.lines if line is not left_out]

    def _on_dragged(self, line: pg.InfiniteLine) -> None:
        assert self.feature
        cut = self._value_at(line.value())
        line.setPen(HAND_COLOUR, width=2)
        self.notice.setText(f"Cut at {format_value(self.feature.variable, cut)}")
        self._shape_intervals(self.feature, sorted([*self._cuts_without(line), cut]), True)
        self._place_labels()

    def _on_released(self, line: pg.InfiniteLine) -> None:
        if line.value() == self.frame.place(line.cut):
            self.redraw()
        else:
            self.cuts_edited.emit([*self._cuts_without(line), self._value_at(line.value())])

    def _on_line_clicked(self, line: pg.InfiniteLine, event: Any) -> None:
        if line.moving:  # a right click cancels the drag
            return
        event.accept()
        if not line.movable:
            self.cuts_edited.emit([*self.cuts.values, line.cut])
        elif event.double() or event.button() == Qt.RightButton:
            self.cuts_edited.emit(self._cuts_without(line))
        else:
            self._picked = line

    def _on_click(self, event: Any) -> None:
        """Any click in the scene comes here last."""
        self._click.stop()
        view, spot = self.getViewBox(), event.scenePos()
        is_free = not event.isAccepted() and view.sceneBoundingRect().contains(spot)
        if not (is_free and event.button() == Qt.LeftButton and self._shades and self.cuts.is_on):
            return
        place = view.mapSceneToView(spot).x()
        if event.double():
            self.cuts_edited.emit([*self.cuts.values, self._value_at(place)])
        else:
            self._clicked = int(np.searchsorted(self._edges[1:-1], place)), event.modifiers()
            self._click.start()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key_Delete, Qt.Key_Backspace) and self._picked:
            self.cuts_edited.emit(self._cuts_without(self._picked))
        elif Qt.Key_1 <= event.key() <= Qt.Key_9:
            self._select(event.key() - Qt.Key_1, event.modifiers())
        else:
            event.ignore()

    def _select(self, interval: int, modifiers: Any) -> None:
        if interval < len(self._shades):
            self.selection_changed.emit(clicked(self.selection, interval, modifiers))
