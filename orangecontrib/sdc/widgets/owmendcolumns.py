"""The Mend Columns widget."""

from typing import Any

from AnyQt.QtCore import QItemSelection, QItemSelectionModel, Qt
from AnyQt.QtWidgets import QButtonGroup, QHeaderView, QRadioButton
from Orange.data import Table
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.widget import Msg, Output

from ..orange.mending.parsed import AS_TEXT, is_guessed_time
from ..orange.mending.survey import parsed_features
from ..utils.wording import counted, listed
from .parts.base import SdcWidget, say
from .parts.controls import add_label, grid_view, tooltip
from .parts.mend_work import AUTOMATIC, TITLES, Entry, Mended, mend
from .parts.question import QuestionBox

HEADERS = ("Column", "Read as", "Before", "After", "New gaps")
_LONGEST_EXAMPLE = 60


def _as_lines(words: list[str]) -> str:
    """A line for each, which the view does not wrap."""
    return "\u2028".join("\u00a0".join(word.split())[:_LONGEST_EXAMPLE] for word in words)


def _as_row(entry: Entry) -> list[str]:
    reading, before, after, gaps = entry.texts
    reading = entry.column.verdict.question if entry.is_open else reading
    return [entry.name, reading, " | ".join(before), " | ".join(after), gaps]


class OWMendColumns(SdcWidget):
    name = "Mend Columns"
    description = "Read money, per cent, units, durations, dates and lists of choices as values."
    icon = "icons/MendColumns.svg"
    priority = 5
    keywords = "mend columns, clean, parse, convert, text, numbers, currency, percent, survey, sdc"

    class Outputs:
        data = Output("Data", Table, dynamic=False)

    needs_features = False

    settings_version = 1
    readings: dict[str, str] = Setting({}, schema_only=True)
    finds_labels: bool = Setting(True, schema_only=True)
    show_all: bool = Setting(False)

    class Warning(SdcWidget.Warning):
        questions = Msg("Left as it is, until you choose how to read it: {}.")
        unread = Msg("Cells cannot be read in the way that you chose for {}. Choose another.")
        untold = Msg(
            "Cells of {} became gaps, as Orange has lost how they were typed, such as 15 or 15.000."
            f"\n{AS_TEXT}"
        )

    class Information(SdcWidget.Information):
        labels = Msg("Kept as labels, with no values: {} under the header.")
        inferred = Msg(
            "Orange had already read {}, so check the result: 150 may have been typed as 150.000, "
            f"and 1:05 as 1:05:00.\n{AS_TEXT}"
        )
        guessed = Msg(
            "If CSV File Import read the dates in {}, it guessed their order and century."
            "\nTo have them read here, set their type to Text there."
        )

    def __init__(self) -> None:
        super().__init__()
        self.result: Mended | None = None
        self.entries: list[Entry] = []
        self.reading_box = gui.vBox(self.controlArea, "Read the selected columns as")
        self.buttons = {key: QRadioButton(title) for key, title in TITLES.items()}
        self._group = QButtonGroup(self)
        for key, button in self.buttons.items():
            button.clicked.connect(lambda _, key=key: self._on_reading_chosen(key))
            self._group.addButton(button)
            self.reading_box.layout().addWidget(button)
        gui.checkBox(
            self.controlArea, self, "show_all", "List all text and categories", callback=self._show,
            tooltip="Also the columns that seem to need no mending",
        )  # fmt: skip
        gui.checkBox(
            self.controlArea, self, "finds_labels", "The top rows are labels",
            callback=self.commit.deferred, tooltip="Such as the questions’ texts, or units",
        )  # fmt: skip
        gui.rubber(self.controlArea)
        self.add_apply_buttons()
        self.headline = add_label(self.mainArea, bold=True)
        self.view = grid_view("Columns", whole_rows=True)
        self.view.setWordWrap(True)
        self.view.setShowGrid(True)
        self.view.verticalHeader().setDefaultSectionSize(3 * self.fontMetrics().lineSpacing() + 10)
        self.view.selectionModel().selectionChanged.connect(self._show_reading)
        self.mainArea.layout().addWidget(self.view, 1)
        self.question = QuestionBox()
        self.question.answered.connect(self._on_reading_chosen)
        self.mainArea.layout().addWidget(self.question)
        self.resize(980, 560)
        self._show()

    def open_data(self) -> None:
        self._show()

    def _selected(self) -> list[str]:
        rows = sorted(index.row() for index in self.view.selectionModel().selectedRows())
        return [self.entries[row].name for row in rows]

    def _on_reading_chosen(self, key: str) -> None:
        readings = self.readings | dict.fromkeys(self._selected(), key)
        self.readings = {name: key for name, key in readings.items() if key != AUTOMATIC}
        self._show_reading()
        self.commit.deferred()

    def start_work(self) -> None:
        self.run(mend, self.data, self.result, self.finds_labels, self.readings)

    def show_result(self, result: Mended) -> None:
        self.result = result
        self._show()
        self.Outputs.data.send(result.table)

    def _show(self) -> None:
        selected, entries = set(self._selected()), self.result.entries if self.result else []
        self.entries = [entry for entry in entries if entry.is_notable or self.show_all]
        self.view.model().show([""] * len(self.entries), HEADERS * bool(self.entries), self._cell)
        self._fit_columns()
        self._select(selected)
        self._show_messages(entries)
        if n_mended := sum(entry.trial is not None for entry in entries):
            text = f"{counted(n_mended, 'column')} mended. The originals are kept as metas."
        elif any(entry.is_notable for entry in entries):
            text = "No column is changed."
        elif self.result:
            text = "No column needs mending."
        else:
            text = "Connect a table to mend." if self.data is None else "No result yet."
        self.headline.setText(text)

    def _show_messages(self, entries: list[Entry]) -> None:
        survey = self.result.survey if self.result else None
        self.controls.finds_labels.setVisible(bool(survey and survey.n_labels_found))
        n_labels = survey.body.start if survey else 0
        say(self.Information.labels, counted(n_labels, "row") if n_labels else "")
        say(self.Warning.questions, listed([e.name for e in entries if e.is_open]))
        say(self.Warning.unread, listed([e.name for e in entries if e.is_unreadable]))
        inferred = [entry for entry in entries if entry.is_inferred]
        say(self.Warning.untold, listed([e.name for e in inferred if e.trial and e.trial.n_unread]))
        guessed = [*filter(is_guessed_time, parsed_features(survey.data) if survey else ())]
        others = [e.name for e in inferred if e.column.variable not in guessed]
        say(self.Information.inferred, listed(others))
        say(self.Information.guessed, listed([variable.name for variable in guessed]))

    def _fit_columns(self) -> None:
        header = self.view.horizontalHeader()
        self.view.resizeColumnsToContents()
        for column in range(header.count()):
            header.resizeSection(column, min(header.sectionSize(column) + 10, 150))
        if self.entries:
            header.setSectionResizeMode(HEADERS.index("Read as"), QHeaderView.Stretch)

    def _select(self, names: set[str]) -> None:
        """These columns, or else the first that raises a question, or else the first."""
        rows = [i for i, entry in enumerate(self.entries) if entry.name in names]
        by_urgency = sorted(range(len(self.entries)), key=lambda i: not self.entries[i].is_open)
        model, selection = self.view.model(), QItemSelection()
        for row in rows or by_urgency[:1]:
            selection.select(model.index(row, 0), model.index(row, len(HEADERS) - 1))
            self.view.scrollTo(model.index(row, 0))
        self.view.selectionModel().select(selection, QItemSelectionModel.ClearAndSelect)
        self._show_reading()

    def _show_reading(self) -> None:
        names = self._selected()
        keys = {self.readings.get(name, AUTOMATIC) for name in names}
        self.reading_box.setEnabled(bool(keys))
        self._group.setExclusive(False)  # so that none is checked where the columns differ
        for key, button in self.buttons.items():
            button.setChecked(keys == {key})
        self._group.setExclusive(True)
        entry = next((entry for entry in self.entries if [entry.name] == names), None)
        question = f"{entry.name}: {entry.column.verdict.question}." if entry else ""
        self.question.ask(question, entry.answers if entry else {}, "".join(keys))

    def _cell(self, row: int, column: int, role: int) -> Any:
        entry = self.entries[row]
        reading, before, after, _ = entry.texts
        if role == Qt.DisplayRole:
            n_gaps = f"{entry.trial.n_unread:,}" if entry.trial else ""
            return (entry.name, reading, _as_lines(before), _as_lines(after), n_gaps)[column]
        if role == Qt.ToolTipRole:
            return tooltip(_as_row(entry)[column])
        if role == Qt.DecorationRole and column == 0:
            return gui.attributeIconDict[entry.column.variable]
        return None

    def send_report(self) -> None:
        if self.result is None:
            return
        self.report_facts("", [("Result", self.headline.text())])
        if rows := [_as_row(entry) for entry in self.result.entries if entry.is_notable]:
            self.report_rows("Columns", [HEADERS, *rows])
        self.report_messages()
