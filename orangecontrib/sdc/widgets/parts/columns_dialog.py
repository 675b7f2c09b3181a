"""The one table in which the owner sees and changes what each column means, and is for."""

from collections.abc import Mapping, Sequence
from typing import Any

from AnyQt.QtCore import QItemSelectionModel, QSignalBlocker, QSize, Qt, Signal
from AnyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)
from Orange.data import Domain, Table, Variable

from ...orange.description import BLANK_WORDS, USUAL, Description, entry_of, values_in
from ...orange.graph.partitions import interval_of
from .controls import add_label, grid_view, tooltip

COLUMNS_TIP = "Say what a column’s cells mean, and what it is for"

_META = "a meta: not used, but it can be adjusted for"
_HEADERS = "Column", "Use", "Weight", "Also a gap", "A blank is", "What we made of it"
_USES = {
    "Automatic": {"use": "on", "as_is": False},
    "Used as it is": {"use": "on", "as_is": True},
    "Not used": {"use": "off", "as_is": False},
    "Adjusted for": {"use": "adjust", "as_is": False},
}
_HELP = (
    "Select one column or several, and change them below. Adjusting for a site, sex or exposure "
    "takes its effect out of the numeric columns, and any real difference that goes with it."
)


class ColumnsDialog(QDialog):
    """Emits the changes, as a description. They apply at once, and the widget can undo them."""

    changed = Signal(dict)

    def __init__(self, parent: QWidget, **slots: Any) -> None:
        super().__init__(parent, windowTitle="Columns", size=QSize(820, 520), **slots)
        QVBoxLayout(self)
        self.table = grid_view("Columns", whole_rows=True)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.selectionModel().selectionChanged.connect(self._show_selected)
        self.use = QComboBox(activated=lambda i: self._change([*_USES.values()][i]))
        self.use.addItems([*_USES])
        self.weight = QDoubleSpinBox(
            maximum=1000, singleStep=0.5, keyboardTracking=False,
            valueChanged=lambda weight: self._change({"weight": weight}),
        )  # fmt: skip
        self.gaps = QLineEdit(
            placeholderText="Values such as 0; 9; -1", editingFinished=self._on_gaps_typed
        )
        self.blank = QComboBox(activated=lambda i: self._change({"blank": [*BLANK_WORDS][i]}))
        self.blank.addItems([*BLANK_WORDS.values()])
        self.editors = QWidget()
        form = QFormLayout(self.editors)
        for text, editor in zip(
            _HEADERS[1:], (self.use, self.weight, self.gaps, self.blank), strict=False
        ):
            form.addRow(f"&{text}:".replace("&A blank", "A &blank"), editor)
        add_label(self, _HELP)
        self.layout().addWidget(self.table, 1)
        self.layout().addWidget(self.editors)
        self.problem = add_label(self, bold=True)
        self.layout().addWidget(QDialogButtonBox(QDialogButtonBox.Close, rejected=self.close))
        self._variables: Sequence[Variable] = ()
        self.offer(None, {}, {})

    def keyPressEvent(self, event: Any) -> None:
        """Enter ends the typing, and is not to close the window too."""
        if event.key() not in (Qt.Key_Return, Qt.Key_Enter):
            super().keyPressEvent(event)

    def offer(
        self, data: Table | None, description: Description, remarks: Mapping[str, str]
    ) -> None:
        """The features, and then the metas, which can only be adjusted for."""
        selected = {var.name for var in self._selected()}
        domain = Domain([]) if data is None else data.domain
        self._variables = [
            var
            for var in domain.attributes + domain.metas
            if var.is_primitive() and not interval_of(var)
        ]
        self._description = description
        self._remarks = {**remarks, **{var.name: _META for var in domain.metas}}
        self.table.model().show([var.name for var in self._variables], _HEADERS, self._cell)
        self.table.resizeColumnsToContents()
        self._select(selected)

    def open_at(self, name: str = "") -> None:
        self._select({name})
        self.show()
        self.raise_()

    def _select(self, names: set[str]) -> None:
        selection = self.table.selectionModel()
        with QSignalBlocker(selection):
            selection.clear()
            for row in (i for i, var in enumerate(self._variables) if var.name in names):
                how = QItemSelectionModel.Select | QItemSelectionModel.Rows
                selection.setCurrentIndex(self.table.model().index(row, 0), how)
        self.table.scrollTo(self.table.currentIndex())
        self.table.viewport().update()
        self._show_selected()

    def _selected(self) -> list[Variable]:
        return [self._variables[i.row()] for i in self.table.selectionModel().selectedRows()]

    def _texts(self, name: str) -> list[str]:
        entry = entry_of(self._description, name)
        use = {"on": int(entry["as_is"]), "off": 2, "adjust": 3}[entry["use"]]
        return [
            name,
            [*_USES][use],
            f"{entry['weight']:g}",
            "; ".join(entry["gaps"]),
            BLANK_WORDS[entry["blank"]],
            self._remarks.get(name, ""),
        ]

    def _cell(self, row: int, column: int, role: int) -> Any:
        name = self._variables[row].name
        if role == Qt.FontRole and entry_of(self._description, name) != USUAL:
            font = self.font()
            font.setBold(True)
            return font
        if role == Qt.ToolTipRole:
            return tooltip(self._texts(name)[column])
        return self._texts(name)[column] if role == Qt.DisplayRole else None

    def _show_selected(self) -> None:
        selected = self._selected()
        _, use, weight, gaps, blank, _ = self._texts(selected[0].name if selected else "")
        self.editors.setEnabled(bool(selected))
        self.use.setCurrentText(use)
        self.blank.setCurrentText(blank)
        if not (self.gaps.hasFocus() and self.gaps.isModified()):
            self.gaps.setText(gaps)
            self.problem.clear()
        with QSignalBlocker(self.weight):
            self.weight.setValue(float(weight))

    def _on_gaps_typed(self) -> None:
        texts = [*filter(None, map(str.strip, self.gaps.text().split(";")))]
        strays = [t for t in texts if not any(values_in(var, [t]) for var in self._selected())]
        if strays:
            self.problem.setText(f"“{strays[0]}” is no value here. Put ; between the values.")
        elif self.gaps.isModified():
            self.gaps.setModified(False)
            self._change({"gaps": texts})

    def _change(self, fields: dict[str, Any]) -> None:
        self.changed.emit({var.name: fields for var in self._selected()})
