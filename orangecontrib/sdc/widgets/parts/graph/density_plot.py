"""The decision graph of one feature: density points, mountains, and cuts to drag."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import Qt, QTimer, Signal
from AnyQt.QtGui import QColor, QKeyEvent, QPalette
from AnyQt.QtWidgets import QApplication, QGraphicsPathItem
from Orange.data import Variable

from ....orange.arrays import codes
from ....orange.graph.curves import Profile
from ....orange.text import format_value, time_step
from ....paper.fusion import partition
from ....utils.numbers import roundest
from ....utils.ordering import relabel
from ..controls import clicked, tooltip
from ..plotting import Frame, ThemedPlot, faded, ink
from .feature_list import Cuts, Feature
from .group_shapes import Colouring, bar_items, mountain_items

HINT = (
    "Drag a line to move a cut. Double-click to add or remove one. "
    "Click between cuts to select rows. Scroll to zoom."
)
HAND_COLOUR = QColor(230, 120, 0)
BETWEEN_COLOUR = QColor(40, 130, 230)

_HEADROOM = 1.3
_MOST_BARS = 20
_MOST_LABELLED_CUTS = 6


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

    def name_it(self, text: str, ground: QColor) -> None:
        """Upright, beside its top."""
        self.label = pg.InfLineLabel(
            self, text, position=0.96, anchors=[(1, 1), (1, 1)], rotateAxis=(1, 0),
            color=self.pen.color(), fill=ground,
        )  # fmt: skip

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
        self.shapes: list[Any] = []
        self.notice, self.legend = pg.TextItem(), pg.TextItem()
        for text in (self.notice, self.legend):
            text.setParentItem(view)
        self.legend.setPos(6, 0)
        self._bar_places: np.ndarray | None = None
        self._bar_of_row = np.empty(0, dtype=np.intp)
        self._mountains: list[QGraphicsPathItem] = []
        self._edges: list[float] = []
        self._top = 1.0
        self._picked: CutLine | None = None
        # A click waits, in case it is the first of a double-click.
        self._click = QTimer(self, singleShot=True, timeout=self._select_clicked)
        self._click.setInterval(min(QApplication.doubleClickInterval(), 300))

    def show_feature(self, feature: Feature | None) -> None:
        """Set the axes for a feature. Follow with `redraw`."""
        self._click.stop()
        self.variable = feature.variable if feature else None
        self.profile = profile = feature.profile if feature else None
        self.frame, self._bar_places, ticks = Frame(), None, None
        if feature and profile is None:
            ticks = self._choose_bars(feature)
        elif profile and (ratings := profile.ratings) is not None:
            self.frame, self._bar_places = Frame(1, ratings[0] - 0.5, ratings[-1] + 0.5), ratings
            self._bar_of_row = partition(profile.own, ratings)
            ticks = [(value, f"{value:.0f}") for value in ratings]
        elif profile:
            self.frame = Frame.around(profile.moved[profile.drawn_rows], profile.log_transform)
        note = ", as moved by gravity" * bool(profile and ticks is None and profile.is_moved)
        self.getAxis("bottom").show_variable(self.variable, self.frame, ticks, note)
        self.getAxis("left").setLabel("Density (rows nearby)" if ticks is None else "Rows")
        for side in ("left", "bottom"):
            self.showAxis(side, feature is not None)
        self.reset_zoom()

    def _choose_bars(self, feature: Feature) -> list[tuple[float, str]]:
        """The commonest categories, in their own order."""
        names, values = feature.variable.values, codes(feature.own)
        sizes = np.bincount(values + 1, minlength=len(names) + 1)[1:]
        kept = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_BARS])
        bars = np.full(len(names), -1)
        bars[kept] = np.arange(len(kept))
        self._bar_places, self._bar_of_row = np.arange(len(kept)), relabel(values, bars)
        self.frame = Frame(1, -0.5, max(len(kept), 1) - 0.5)
        return [(place, names[i]) for place, i in enumerate(kept)]

    def reset_zoom(self) -> None:
        span = self.frame.high - self.frame.low
        low, high = self.frame.place([-np.inf, np.inf])
        self.setLimits(xMin=None, xMax=None, minXRange=None)
        self.setXRange(self.frame.low, self.frame.high, padding=0.06)
        self.setLimits(xMin=low, xMax=high, minXRange=max(span * 1e-6, abs(low) * 1e-14))

    def redraw(self) -> None:
        self.getPlotItem().clear()
        self.lines, self.suggested, self.labels, self._mountains = [], [], [], []
        self._picked, self._edges, self.shapes = None, [], []
        self.notice.setText(self._notice(), ink(self, 170))
        self.legend.setText("")
        has_values = bool(self.profile and self.profile.n_known)
        if self._bar_places is None and not has_values:
            self._place_labels()
            return
        if has_values:
            self._add_mountains()
        if self._bar_places is None:
            self._add_curves()
        else:
            self.shapes, self._top = bar_items(
                self._bar_places, self._bar_of_row, self.colouring, ink(self, 90)
            )
        for shape in self.shapes:
            self.addItem(shape, ignoreBounds=True)
        self.setYRange(0, _HEADROOM * self._top, padding=0)
        entries = [self.colouring.legend(ink(self))] if self.colouring else []
        if self.shows_before and self._bar_places is None:
            entries.append(f"<span style='color:{ink(self).name()}'>- - before gravity</span>")
        self.legend.setHtml(" &nbsp; ".join(entries))
        if has_values:
            if self.cuts.is_on:
                self._add_lines()
            self._shape_mountains(self.cuts.values, self.cuts.are_exact)
        self._place_labels()

    @property
    def is_dragging(self) -> bool:
        return any(line.moving for line in self.lines)

    @property
    def hint(self) -> str:
        """For a label outside the plot, so that no saved image holds it."""
        if self.variable is None or not self.cuts.is_on:
            return ""
        if self.profile is None:
            return "A categorical feature has nothing to cut. Partition Fusion uses it as it is."
        return HINT + " Click a dotted line to use it." * bool(self.suggested)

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
        if self.profile and not len(self.profile.curve[0]):
            return "This feature is empty or always the same, so it is not used."
        if self.profile is None and len(self.variable.values) > _MOST_BARS:
            return f"The {_MOST_BARS} commonest of {len(self.variable.values):,} values."
        return ""

    def _add_mountains(self) -> None:
        """The parts between the cuts are grey: the colours belong to the clusters."""
        for i in range(len(self.cuts.values) + 1):
            alpha = 0 if self._bar_places is not None else 14 + 14 * (i % 2)
            self._mountains.append(QGraphicsPathItem())
            self._mountains[-1].setPen(pg.mkPen(None))
            highlight = faded(self.palette().color(QPalette.Highlight), 90)
            self._mountains[-1].setBrush(highlight if i in self.selection else ink(self, alpha))
            self.labels.append(pg.TextItem(anchor=(0.5, 1), color=ink(self)))
            self.labels[-1].setZValue(15)
            self.addItem(self._mountains[-1])
            self.addItem(self.labels[-1])

    def _add_curves(self) -> None:
        profile, colouring = self.profile, self.colouring
        assert profile is not None
        curves = [profile.curve, *([profile.curve_before] if self.shows_before else [])]
        self._top = max(profile.densities.max(), *(height.max(initial=0) for _, height in curves))
        rows, palette = profile.drawn_rows, colouring.colours if colouring else []
        if colouring and len(profile.curve[0]) > 1:
            x, heights = profile.mountains(colouring.drawn_codes, colouring.count)
            self.shapes = mountain_items(self.frame.place(x), heights, palette)
        groups = colouring.codes[rows] if colouring else np.full(len(rows), -1)
        brushes = {g: pg.mkBrush(palette[g] if g >= 0 else ink(self, 90)) for g in set(groups)}
        points = pg.ScatterPlotItem(
            self.frame.place(profile.moved[rows]), profile.densities,
            brush=[brushes[g] for g in groups], pen=None, size=5 if len(rows) < 1000 else 3,
        )  # fmt: skip
        points.setAcceptedMouseButtons(Qt.NoButton)
        points.setCacheMode(points.DeviceCoordinateCache)  # they stay put while a cut moves
        points.mouseClickEvent = lambda event: event.ignore()
        self.addItem(points)
        for (x, height), style in zip(curves, (Qt.SolidLine, Qt.DashLine), strict=False):
            pen = pg.mkPen(ink(self, 200), width=1, style=style)
            self.addItem(pg.PlotCurveItem(self.frame.place(x), height, pen=pen, antialias=True))

    def _add_lines(self) -> None:
        assert self.profile is not None
        for value in self.cuts.values:
            pen, kind = pg.mkPen(ink(self), width=2, style=Qt.DashLine), "in a valley"
            if self.cuts.by_hand:
                pen, kind = pg.mkPen(HAND_COLOUR, width=2), "yours"
            elif value in self.cuts.between:
                pen = pg.mkPen(BETWEEN_COLOUR, width=2, style=Qt.DashDotLine)
                kind = "between clusters"
            tip = f"Cut at {{}}, {kind}. Drag to move, double-click to remove."
            line = self._add_line(value, pen, True, tip)
            if len(self.cuts.values) <= _MOST_LABELLED_CUTS:
                line.name_it(kind, faded(self.palette().color(QPalette.Base), 190))
            line.sigDragged.connect(self._on_dragged)
            line.sigPositionChangeFinished.connect(self._on_released)
            self.lines.append(line)
        pen = pg.mkPen(ink(self, 130), width=1, style=Qt.DotLine)
        for value in self.profile.suggestions(self.cuts.values):
            tip = "Suggested cut at {}: a valley that is weak, or not needed. Click to use it."
            self.suggested.append(self._add_line(value, pen, False, tip))

    def _add_line(self, value: float, pen: Any, movable: bool, tip: str) -> CutLine:
        line = CutLine(value, float(self.frame.place(value)), pen, movable)
        line.setToolTip(tooltip(tip.format(format_value(self.variable, value))))
        line.clicked.connect(self._on_line_clicked)
        self.addItem(line, ignoreBounds=True)
        return line

    def _shape_mountains(self, cuts: list[float], are_exact: bool) -> None:
        assert self.profile is not None
        x, height = self.profile.curve
        x = self.frame.place(x)
        if self._bar_places is not None:
            x, height = np.array([self.frame.low, self.frame.high]), np.full(2, 1.02 * self._top)
        before, self._edges = self._edges, self.frame.place([-np.inf, *cuts, np.inf]).tolist()
        counts = self.profile.counts(cuts, are_exact)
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
        self.legend.setTextWidth(view.width() - 12)
        self.notice.setPos(6, self.legend.textItem.boundingRect().height() - 6)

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
        self._shape_mountains(self._dragged_cuts(line), are_exact=True)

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
        if mountain < len(self._mountains):
            self.selection_changed.emit(clicked(self.selection, mountain, modifiers))
