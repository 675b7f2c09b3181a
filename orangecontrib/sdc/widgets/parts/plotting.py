"""What the pyqtgraph plots share: axes for any values, theme colours, visual settings."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import QEvent, Qt
from AnyQt.QtGui import QColor, QFontMetrics, QPalette
from AnyQt.QtWidgets import QWidget
from Orange.data import Variable
from Orange.widgets.visualize.owscatterplotgraph import AxisItem
from Orange.widgets.visualize.utils.customizableplot import CommonParameterSetter
from Orange.widgets.visualize.utils.plotutils import PlotWidget

from ...orange.text import format_value, time_step
from ...utils.log_transform import IDENTITY, LogTransform
from ...utils.numbers import roundest

_TICK_PIXELS = 60


def ink(widget: QWidget, alpha: int = 255) -> QColor:
    """The theme's text colour."""
    return faded(widget.palette().color(QPalette.Text), alpha)


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


@dataclass(frozen=True)
class Frame:
    """How a feature goes on an axis. `low`..`high`, in plot units, leaves out far outliers."""

    unit: float = 1.0
    low: float = 0.0
    high: float = 1.0
    log_transform: LogTransform = IDENTITY

    @classmethod
    def around(cls, values: np.ndarray, log_transform: LogTransform = IDENTITY) -> "Frame":
        values = log_transform.transform(values[np.isfinite(values)])
        if not len(values):
            return cls()
        low, high = np.quantile(values, [0.02, 0.98], method="nearest")
        if low == high:
            low, high = values.min(), values.max()
        size = max(abs(low), abs(high))
        # Qt cannot draw at the ends of the floating-point range.
        unit = 1.0 if 1e-9 < size < 1e15 or size < 1e-300 else 10.0 ** np.floor(np.log10(size))
        low, high = low / unit, high / unit
        reach = max(3 * (high - low), 1e-12 * size / unit) if size >= 1e-300 else 1
        with np.errstate(over="ignore"):
            near = values[np.abs(values / unit - low / 2 - high / 2) <= reach] / unit
        low, high = near.min(initial=low), near.max(initial=high)
        margin = 0.5 * max(abs(low), 1) if high - low <= max(1e-12 * abs(low), 1e-300) else 0
        return cls(float(unit), float(low - margin), float(high + margin), log_transform)

    def place(self, values: Any) -> np.ndarray:
        reach = 1000 * (self.high - self.low)
        with np.errstate(over="ignore"):
            places = self.log_transform.transform(values) / self.unit
        return np.clip(places, self.low - reach, self.high + reach)

    def shares(self, values: Any) -> np.ndarray:
        """Their places, with 0 for `low` and 1 for `high`."""
        return (self.place(values) - self.low) / (self.high - self.low)

    def values_at(self, places: Any) -> np.ndarray:
        limit = np.finfo(float).max / 1.01
        with np.errstate(over="ignore"):
            return np.clip(
                self.log_transform.inverse(np.multiply(places, self.unit)), -limit, limit
            )


class ValueAxis(AxisItem):
    """Reads dates as dates, and keeps the digits that tell large, close values apart."""

    shows_dates = False
    _frame, _variable, _title = Frame(), None, ("", "")
    _named: list[tuple[float, str]] | None = None

    def show_variable(
        self, variable: Variable | None, frame: Frame, named: list[tuple[float, str]] | None = None,
        note: str = "",
    ) -> None:  # fmt: skip
        """With `named` places, those are the only ticks. The `note` follows the name."""
        in_calendar = abs(frame.low) + abs(frame.high) < 1e11
        self.shows_dates = bool(
            variable and time_step(variable) and in_calendar and not frame.log_transform.width
        )
        self._frame, self._variable, self.picture = frame, variable, None
        self.use_time(self.shows_dates)
        self.enableAutoSIPrefix(False)
        self.autoSIPrefixScale = 1.0
        scale = f" (× {frame.unit:g})" if frame.unit != 1 else ""
        scale = " (log scale)" if frame.log_transform.width else scale
        self._title, self._named = (variable.name, note + scale) if variable else ("", ""), named
        self.setLabel(" " if variable else "")
        self.setTicks(None)
        self._fit_texts()

    def resizeEvent(self, event: Any = None) -> None:
        if event is not None:
            self._fit_texts()
        super().resizeEvent(event)

    def _fit_texts(self) -> None:
        """A long name must not run into its neighbour's."""
        length, (name, scale) = max(self.size().width(), self.size().height(), 100), self._title
        metrics = QFontMetrics(self.label.font())
        room = int(length) - metrics.horizontalAdvance(scale) - 20
        if name:
            self.labelText = escape(metrics.elidedText(name, Qt.ElideMiddle, room)) + scale
            self.label.setHtml(self.labelString())
        if self._named:
            room = int(0.85 * length / len(self._named))
            self.setTicks(
                [[(x, metrics.elidedText(text, Qt.ElideRight, room)) for x, text in self._named]]
            )

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not self._frame.log_transform.width:
            return super().tickValues(low, high, size)
        # On a bent axis, the roundest value near each of some evenly spaced places.
        places, spacing = np.linspace(low, high, max(int(size / _TICK_PIXELS), 3), retstep=True)
        near = self._frame.values_at(places[:, None] + [-0.3 * spacing, 0.3 * spacing])
        values = [
            roundest(*ends) for ends in near if ends[1] >= 0 or self._frame.log_transform.origin < 0
        ]
        self._ticks = dict(zip(self._frame.place(values).tolist(), values, strict=True))
        return [(float(spacing), list(self._ticks))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self._frame.log_transform.width:
            return [format_value(self._variable, self._ticks[place]) for place in values]
        if self.shows_dates:
            return super().tickStrings(values, scale, spacing)
        decimals = max(0, int(np.ceil(-np.log10(spacing) - 1e-9)) + (f"{spacing:e}"[2] != "0"))
        return [f"{value:.{decimals}f}" for value in values]


class ThemedPlot(PlotWidget):
    """Subclasses draw everything in a `redraw` method, which is repeated when the theme changes."""

    def __init__(self, name: str) -> None:
        axes = {side: ValueAxis(side) for side in ("left", "bottom")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.setAccessibleName(name)
        self.setAntialiasing(True)
        self.hideButtons()
        self.getPlotItem().setContentsMargins(6, 6, 10, 4)
        self.getAxis("left").enableAutoSIPrefix(False)
        self._can_draw = True

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.PaletteChange and self.__dict__.get("_can_draw"):
            self.redraw()


class FontsAndTitle(CommonParameterSetter):
    """The entries of a plot's visual settings dialog."""

    def __init__(self, plot: pg.PlotWidget) -> None:
        super().__init__()
        self.title_item = plot.getPlotItem().titleLabel
        self.axis_items = [plot.getAxis(side) for side in ("left", "bottom")]

    def update_setters(self) -> None:
        fonts = (self.TITLE_LABEL, self.AXIS_TITLE_LABEL, self.AXIS_TICKS_LABEL)
        self.initial_settings = {
            self.LABELS_BOX: {
                self.FONT_FAMILY_LABEL: self.FONT_FAMILY_SETTING,
                **dict.fromkeys(fonts, self.FONT_SETTING),
            },
            self.ANNOT_BOX: {self.TITLE_LABEL: {self.TITLE_LABEL: ("", "")}},
        }
