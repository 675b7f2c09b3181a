"""Small controls whose state is names, so that saved workflows hold plain literals."""

from collections.abc import Callable, Collection, Sequence
from html import escape
from typing import Any

from AnyQt.QtCore import QAbstractTableModel, QModelIndex, QSize, Qt, Signal
from AnyQt.QtGui import QColor
from AnyQt.QtWidgets import (
    QComboBox,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QTableView,
    QWidget,
)
from Orange.data import Variable
from Orange.widgets import gui
from Orange.widgets.utils.colorpalettes import DefaultRGBColors, Glasbey
from Orange.widgets.utils.itemmodels import VariableListModel

from ...orange.fusion.revisions import Cluster

ROOT = QModelIndex()


def tooltip(text: str) -> str:
    """Qt takes any tooltip that looks like HTML for HTML."""
    return f"<qt>{escape(text)}</qt>"


def colours(clusters: Sequence[Cluster]) -> list[QColor]:
    """Orange's usual colours for as long as they last, and then its many."""
    usual, many = DefaultRGBColors.palette, Glasbey.palette
    places = (cluster.number for cluster in clusters)
    return [QColor(*map(int, usual[i] if i < len(usual) else many[i % len(many)])) for i in places]


def colours_of(variable: Variable) -> list[QColor]:
    return [QColor(*map(int, rgb)) for rgb in (variable.colors if variable.values else ())]


def set_bold(widget: QWidget, is_bold: bool) -> None:
    font = widget.font()
    font.setBold(is_bold)
    widget.setFont(font)


def add_label(box: QWidget, text: str = "", bold: bool = False) -> QLabel:
    label = QLabel(text, wordWrap=True, textFormat=Qt.PlainText)
    if bold:
        set_bold(label, True)
    label.setMinimumWidth(1)  # a long name must not widen the window
    box.layout().addWidget(label)
    return label


class VariableCombo(QComboBox):
    """Emits the name that the user chose; "" stands for the `nothing` entry."""

    chosen = Signal(str)

    def __init__(self, box: QWidget, tip: str, nothing: str = "") -> None:
        super().__init__(toolTip=tip, accessibleName=tip, minimumContentsLength=12)
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.setModel(VariableListModel(parent=self, placeholder=nothing))
        self.activated.connect(lambda _index: self.chosen.emit(self.name))
        box.layout().addWidget(self)

    @property
    def name(self) -> str:
        return getattr(self.currentData(gui.TableVariable), "name", "")

    def offer(self, variables: Sequence[Variable], preferred: str, fallback: int = 0) -> None:
        entries = [None] * bool(self.model().placeholder) + list(variables)
        self.model().wrap(entries)
        found = (i for i, var in enumerate(entries) if getattr(var, "name", "") == preferred)
        self.setCurrentIndex(next(found, min(fallback, len(entries) - 1)))


class CheckList(QListWidget):
    toggled = Signal(str, bool)

    def __init__(self, box: QWidget, tip: str) -> None:
        super().__init__(toolTip=tip, accessibleName=tip, uniformItemSizes=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Expanding)
        self.itemChanged.connect(
            lambda item: self.toggled.emit(item.data(Qt.UserRole), item.checkState() == Qt.Checked)
        )
        box.layout().addWidget(self)

    @property
    def names(self) -> list[str]:
        return [self.item(row).data(Qt.UserRole) for row in range(self.count())]

    def sizeHint(self) -> QSize:
        """Low, so that two of them fit in a control area."""
        return QSize(super().sizeHint().width(), 4 * self.fontMetrics().height())

    def offer(self, variables: Sequence[Variable], checked: Collection[str]) -> None:
        self.clear()
        for variable in variables:
            item = QListWidgetItem(gui.attributeIconDict[variable], variable.name)
            item.setData(Qt.UserRole, variable.name)
            item.setCheckState(Qt.Checked if variable.name in checked else Qt.Unchecked)
            self.addItem(item)


class GridModel(QAbstractTableModel):
    """A table whose cells come from a function of row, column and role.

    The first column has the `first_flags` too, which may let the user edit or tick it. That only
    emits `edited`, with the row and the new value. `tips` are for the columns' headers.
    """

    edited = Signal(int, object)

    def __init__(
        self, parent: QWidget, first_flags: Any = Qt.NoItemFlags, tips: Sequence[str] = ()
    ) -> None:
        super().__init__(parent)
        self._first_flags, self._tips = first_flags, tips
        self.show([], [], lambda *_: None)

    def show(
        self, rows: Sequence[str], columns: Sequence[str], cell: Callable[[int, int, int], Any]
    ) -> None:
        self.beginResetModel()
        self._headers, self._cell = {Qt.Vertical: rows, Qt.Horizontal: columns}, cell
        self.endResetModel()

    def clear(self) -> None:
        self.show([], [], self._cell)

    def rowCount(self, parent: QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self._headers[Qt.Vertical])

    def columnCount(self, parent: QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self._headers[Qt.Horizontal])

    def data(self, index: QModelIndex, role: int = Qt.DisplayRole) -> Any:
        return self._cell(index.row(), index.column(), role)

    def flags(self, index: QModelIndex) -> Any:
        return super().flags(index) | (self._first_flags if index.column() == 0 else Qt.NoItemFlags)

    def setData(self, index: QModelIndex, value: Any, role: int = Qt.EditRole) -> bool:
        self.edited.emit(index.row(), value)
        return True

    def headerData(self, section: int, orientation: Any, role: int = Qt.DisplayRole) -> Any:
        tips = self._tips if orientation == Qt.Horizontal else ()
        texts = {Qt.DisplayRole: self._headers[orientation], Qt.ToolTipRole: tips}.get(role, ())
        return texts[section] if section < len(texts) else None

    def as_rows(self, corner: str | None = None) -> list[list[str]]:
        """For reports: the header, then the rows, with their own headers under `corner`."""
        rows = [[corner or "", *self._headers[Qt.Horizontal]]]
        for row, name in enumerate(self._headers[Qt.Vertical]):
            cells = (
                self._cell(row, column, Qt.DisplayRole) for column in range(self.columnCount())
            )
            rows.append([name, *cells])
        return [row[corner is None :] for row in rows]


def grid_view(name: str, whole_rows: bool) -> QTableView:
    view = QTableView()
    view.setModel(GridModel(view))
    return styled_as_grid(view, name, whole_rows)


def styled_as_grid(view: QTableView, name: str, whole_rows: bool) -> QTableView:
    view.setAccessibleName(name)
    view.setTabKeyNavigation(False)
    view.setWordWrap(False)
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 8)
    view.horizontalHeader().setHighlightSections(False)
    view.horizontalHeader().setResizeContentsPrecision(30)
    if whole_rows:
        view.setSelectionBehavior(QTableView.SelectRows)
        view.setShowGrid(False)
        view.verticalHeader().hide()
    return view


def clicked(selection: list[int], item: int, modifiers: Any) -> list[int]:
    """The selection after a click, with Ctrl or Shift to add. A click on -1 is on nothing."""
    if modifiers & (Qt.ControlModifier | Qt.ShiftModifier):
        return sorted(set(selection) ^ ({item} - {-1}))
    return [] if item < 0 or selection == [item] else [item]
