"""The decision graph's list of features: a switch, a small curve, and a line of facts for each."""

from collections.abc import Callable
from typing import Any

import numpy as np
from AnyQt.QtCore import QModelIndex, QPointF, QRect, QRectF, QSize, Qt, Signal
from AnyQt.QtGui import QColor, QPainter, QPalette, QPen
from AnyQt.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem
from pyqtgraph import arrayToQPath

from ....orange.graph.edits import Cuts
from ....orange.graph.feature import Feature
from ....utils.wording import counted
from ..controls import GridModel, tooltip
from ..plotting import Frame, faded

_CURVE_WIDTH = 60
_BARRED_ROWS = 5_000


def remark_on(feature: Feature, cuts: Cuts) -> str:
    """What the user said of the feature, and what was made of it."""
    made = (r.text for r in feature.remarks if not (r.sets_aside and cuts.is_on))
    return "; ".join(filter(None, [cuts.said, *made]))


def facts(feature: Feature, cuts: Cuts) -> str:
    remark, share = remark_on(feature, cuts), 1 - feature.n_known / len(feature.own)
    if not cuts.is_on:
        return remark
    if any(found.kind == "tick" for found in feature.remarks):
        return f"{remark} · {1 - share:.0%} ticked"
    if feature.variable.is_discrete:
        state = "categorical"
    else:
        kind = "hand cut" if cuts.by_hand else "cut"
        state = counted(len(cuts.values), kind) if cuts.values else "no cuts"
        if n_between := len(cuts.between):
            state += f"{f', {n_between}' * (n_between < len(cuts.values))} between clusters"
    gaps = "no" if share == 0 else "<1%" if share < 0.005 else f"{share:.0%}"
    return " · ".join(filter(None, [remark, state, f"{gaps} gaps"]))


class FeatureDelegate(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, _index: QModelIndex) -> QSize:
        return QSize(200, 2 * option.fontMetrics.height() + 8)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        feature = self.parent().features[index.row()]
        cuts = self.parent().cuts_on(feature)
        option = QStyleOptionViewItem(option)
        self.initStyleOption(option, index)
        style = option.widget.style()
        area = style.subElementRect(QStyle.SE_ItemViewItemText, option, option.widget)
        option.text = ""
        style.drawControl(QStyle.CE_ItemViewItem, option, painter, option.widget)

        selected = option.state & QStyle.State_Selected
        colour = option.palette.color(QPalette.HighlightedText if selected else QPalette.Text)
        colour = faded(colour, 255 if cuts.is_on else 130)
        left, top, height = area.left() + 2, option.rect.top() + 4, option.fontMetrics.height()
        has_curve = not feature.is_aside and (feature.has_bars or len(feature.curve[0]) > 0)
        width = option.rect.right() - left - _CURVE_WIDTH * has_curve - 8
        painter.save()
        for line, text in enumerate((feature.name, facts(feature, cuts))):
            painter.setPen(faded(colour, colour.alpha() * 2 // 3) if line else colour)
            text = option.fontMetrics.elidedText(text, Qt.ElideRight, width)
            painter.drawText(QRect(left, top + line * height, width, height), Qt.AlignLeft, text)
        box = QRect(left + width + 4, top, _CURVE_WIDTH, 2 * height - 2)
        if has_curve and feature.has_bars:
            _paint_bars(painter, box, colour, feature.own)
        elif has_curve:
            _paint_curve(painter, box, colour, feature, cuts)
        painter.restore()


def _paint_bars(painter: QPainter, box: QRect, colour: QColor, values: np.ndarray) -> None:
    values = values[:: len(values) // _BARRED_ROWS + 1]
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1][: box.width() // 3]
    width = box.width() / max(len(counts), 1)
    for place, height in enumerate(counts / counts.max(initial=1) * box.height()):
        bar = QRectF(box.left() + place * width, box.bottom() - height, 0.8 * width, height)
        painter.fillRect(bar, faded(colour, colour.alpha() // 3))


def _paint_curve(
    painter: QPainter, box: QRect, colour: QColor, feature: Feature, cuts: Cuts
) -> None:
    frame = Frame.around(feature.moved[feature.drawn_rows], feature.log_transform)
    steps = np.linspace(0, 1, 2 * box.width())
    height = np.interp(steps, frame.shares(feature.curve[0]), feature.curve[1])
    outline = arrayToQPath(
        np.r_[box.left(), box.left() + steps * box.width(), box.right()],
        box.bottom() - np.r_[0, height, 0] / max(height.max(), 1e-9) * box.height(),
    )
    painter.setRenderHint(QPainter.Antialiasing)
    painter.fillPath(outline, faded(colour, colour.alpha() // 3))
    painter.setPen(QPen(colour, 1 if len(cuts.values) < 12 else 0.2))
    for at in box.left() + frame.shares(cuts.values).clip(0, 1) * box.width():
        painter.drawLine(QPointF(at, box.top()), QPointF(at, box.bottom()))


class FeatureList(QListView):
    """Emits the feature that becomes current, and the one whose tick is clicked."""

    picked = Signal(object)
    switched = Signal(object)

    def __init__(self, cuts_on: Callable[[Feature], Cuts], **slots: Any) -> None:
        super().__init__(
            uniformItemSizes=True, accessibleName="Features", minimumWidth=270,
            horizontalScrollBarPolicy=Qt.ScrollBarAlwaysOff, **slots,
        )  # fmt: skip
        self.setModel(GridModel(self, Qt.ItemIsUserCheckable))
        self.model().edited.connect(lambda row, _: self.switched.emit(self.features[row]))
        self.setItemDelegate(FeatureDelegate(self))
        self.cuts_on = cuts_on
        self.features: list[Feature] = []

    def offer(self, features: list[Feature]) -> None:
        self.features = features
        self.model().show([feature.name for feature in features], [""], self._cell)

    def go_to(self, name: str) -> None:
        names = [feature.name for feature in self.features]
        if name in names:
            self.setCurrentIndex(self.model().index(names.index(name), 0))

    def currentChanged(self, current: QModelIndex, previous: QModelIndex) -> None:
        super().currentChanged(current, previous)
        if current.isValid():
            self.picked.emit(self.features[current.row()])

    def _cell(self, row: int, _column: int, role: int) -> Any:
        feature = self.features[row]
        if role == Qt.CheckStateRole:
            return Qt.Checked if self.cuts_on(feature).is_on else Qt.Unchecked
        if role == Qt.ToolTipRole:
            cuts = self.cuts_on(feature)
            cure = "Untick it to cluster without it" if cuts.is_on else "Tick it to use it"
            return tooltip(f"{feature.name}: {facts(feature, cuts)}. {cure}.")
        return feature.name if role == Qt.DisplayRole else None
