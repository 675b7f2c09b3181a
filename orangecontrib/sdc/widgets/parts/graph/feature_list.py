"""The decision graph's list of features: a switch, a small curve, and a line of facts for each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from AnyQt.QtCore import QAbstractListModel, QModelIndex, QPointF, QRect, QRectF, QSize, Qt, Signal
from AnyQt.QtGui import QPainter, QPalette, QPen, QPolygonF
from AnyQt.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem
from Orange.data import Variable

from ....orange.graph.curves import Profile
from ....preprocessing.remarks import Remark
from ....utils.wording import counted
from ..controls import ROOT, tooltip
from ..plotting import Frame, faded

_CURVE_WIDTH = 60
_BARRED_ROWS = 5_000


@dataclass(frozen=True, eq=False)
class Feature:
    """`own` holds its values before gravity. A categorical feature has no profile."""

    variable: Variable
    own: np.ndarray
    gap_share: float
    column: int
    profile: Profile | None
    remarks: tuple[Remark, ...]

    @property
    def is_aside(self) -> bool:
        return any(remark.sets_aside for remark in self.remarks)


@dataclass(frozen=True)
class Cuts:
    """If they `are_exact`, they read the values before gravity. Those `between` the clusters are
    automatic, and in no valley."""

    values: list[float]
    by_hand: bool = False
    is_on: bool = True
    as_it_is: bool = False
    are_exact: bool = False
    between: tuple[float, ...] = ()


def remark_on(feature: Feature, cuts: Cuts) -> str:
    """What was made of the feature, unless the user has overruled that."""
    if cuts.as_it_is:
        return "used as it is"
    return "; ".join(r.text for r in feature.remarks if not (r.sets_aside and cuts.is_on))


def facts(feature: Feature, cuts: Cuts) -> str:
    remark = remark_on(feature, cuts)
    if feature.is_aside and not cuts.is_on:
        return remark
    if cuts.is_on and any(found.kind == "tick" for found in feature.remarks):
        return f"{remark} · {1 - feature.gap_share:.0%} ticked"
    if not cuts.is_on:
        state = "off"
    elif feature.profile is None:
        state = "categorical"
    else:
        kind = "hand cut" if cuts.by_hand else "cut"
        state = counted(len(cuts.values), kind) if cuts.values else "no cuts"
        if n_between := len(cuts.between):
            state += f"{f', {n_between}' * (n_between < len(cuts.values))} between clusters"
    share = feature.gap_share
    gaps = "no" if share == 0 else "<1%" if share < 0.005 else f"{share:.0%}"
    return " · ".join(filter(None, [remark, state, f"{gaps} gaps"]))


class FeatureModel(QAbstractListModel):
    switched = Signal(object, bool)

    def __init__(self, cuts_of: Callable[[Feature], Cuts]) -> None:
        super().__init__()
        self.cuts_of = cuts_of
        self.features: list[Feature] = []

    def show(self, features: list[Feature]) -> None:
        self.beginResetModel()
        self.features = features
        self.endResetModel()

    def rowCount(self, parent: QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.features)

    def flags(self, index: QModelIndex) -> Any:
        return super().flags(index) | Qt.ItemIsUserCheckable

    def data(self, index: QModelIndex, role: int = Qt.DisplayRole) -> Any:
        feature = self.features[index.row()]
        if role == Qt.DisplayRole:
            return feature.variable.name
        if role == Qt.CheckStateRole:
            return Qt.Checked if self.cuts_of(feature).is_on else Qt.Unchecked
        if role == Qt.ToolTipRole:
            cuts = self.cuts_of(feature)
            cure = "Untick it to cluster without it" if cuts.is_on else "Tick it to use it"
            return tooltip(f"{feature.variable.name}: {facts(feature, cuts)}. {cure}.")
        return None

    def setData(self, index: QModelIndex, value: Any, role: int = Qt.EditRole) -> bool:
        if role != Qt.CheckStateRole:
            return False
        self.switched.emit(self.features[index.row()], Qt.CheckState(value) == Qt.Checked)
        return True


class FeatureDelegate(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, _index: QModelIndex) -> QSize:
        return QSize(200, 2 * option.fontMetrics.height() + 8)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        feature = index.model().features[index.row()]
        cuts = index.model().cuts_of(feature)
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
        profile = feature.profile
        has_bars = profile is None or profile.ratings is not None
        has_curve = not feature.is_aside and (has_bars or bool(profile and len(profile.curve[0])))
        width = option.rect.right() - left - _CURVE_WIDTH * has_curve - 8
        painter.save()
        for line, text in enumerate((feature.variable.name, facts(feature, cuts))):
            painter.setPen(faded(colour, colour.alpha() * 2 // 3) if line else colour)
            text = option.fontMetrics.elidedText(text, Qt.ElideRight, width)
            painter.drawText(QRect(left, top + line * height, width, height), Qt.AlignLeft, text)
        painter.setPen(colour)
        box = QRect(left + width + 4, top, _CURVE_WIDTH, 2 * height - 2)
        if has_curve and has_bars:
            _paint_bars(painter, box, feature.own)
        elif has_curve:
            _paint_curve(painter, box, profile, cuts)
        painter.restore()


def _paint_bars(painter: QPainter, box: QRect, values: np.ndarray) -> None:
    values = values[:: len(values) // _BARRED_ROWS + 1]
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1][: box.width() // 3]
    colour, width = painter.pen().color(), box.width() / max(len(counts), 1)
    for place, height in enumerate(counts / counts.max(initial=1) * box.height()):
        bar = QRectF(box.left() + place * width, box.bottom() - height, 0.8 * width, height)
        painter.fillRect(bar, faded(colour, colour.alpha() // 3))


def _paint_curve(painter: QPainter, box: QRect, profile: Profile, cuts: Cuts) -> None:
    frame = Frame.around(profile.moved[profile.drawn_rows], profile.log_transform)
    steps = np.linspace(0, 1, 2 * box.width())
    x, height = profile.curve
    height = np.interp(frame.low + steps * (frame.high - frame.low), frame.place(x), height)
    outline = zip(
        box.left() + steps * box.width(),
        box.bottom() - height / max(height.max(), 1e-9) * box.height(),
        strict=True,
    )
    points = [
        QPointF(box.bottomLeft()),
        *(QPointF(*xy) for xy in outline),
        QPointF(box.bottomRight()),
    ]
    colour = painter.pen().color()
    painter.setRenderHint(QPainter.Antialiasing)
    painter.setPen(Qt.NoPen)
    painter.setBrush(faded(colour, colour.alpha() // 3))
    painter.drawPolygon(QPolygonF(points))
    painter.setPen(QPen(colour, 1 if len(cuts.values) < 12 else 0.2))
    for share in (frame.place(cuts.values) - frame.low) / (frame.high - frame.low):
        at = box.left() + float(np.clip(share, 0, 1)) * box.width()
        painter.drawLine(QPointF(at, box.top()), QPointF(at, box.bottom()))


class FeatureList(QListView):
    """Shows the features that match a search, and emits the one that becomes current."""

    picked = Signal(object)

    def __init__(self, cuts_of: Callable[[Feature], Cuts]) -> None:
        super().__init__(uniformItemSizes=True, accessibleName="Features", minimumWidth=270)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self._model = FeatureModel(cuts_of)
        self.setModel(self._model)
        self.setItemDelegate(FeatureDelegate(self))
        self._all: list[Feature] = []
        self._search = ""

    def offer(self, features: list[Feature]) -> None:
        self._all = features
        self.search(self._search)

    def search(self, text: str) -> None:
        self._search = text
        wanted = text.casefold()
        self._model.show([f for f in self._all if wanted in f.variable.name.casefold()])

    def go_to(self, name: str) -> None:
        names = [feature.variable.name for feature in self._model.features]
        if name in names:
            self.setCurrentIndex(self._model.index(names.index(name)))

    def currentChanged(self, current: QModelIndex, previous: QModelIndex) -> None:
        super().currentChanged(current, previous)
        if current.isValid():
            self.picked.emit(self._model.features[current.row()])
