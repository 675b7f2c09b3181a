"""The Remove Values widget."""

from AnyQt.QtCore import Qt
from Orange.data import Table, Variable
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.widget import Msg, Output

from ..orange.known import label_columns
from ..orange.teaching.removal import BY_PATTERN, Removal
from ..utils.wording import listed
from .parts.base import SdcWidget
from .parts.controls import CheckList, VariableCombo, add_label
from .parts.gap_pattern import GapPattern

UNITS = ("of the rows lose one value each", "of the cells are blanked")
WHICH = {
    "random": "Any, at random",
    "largest": "Mostly the largest numbers",
    "smallest": "Mostly the smallest numbers",
    "low": "All numbers under a limit",
    "related": "By the value in another column",
    "sources": "Two sources, each without some columns",
}


class OWRemoveValues(SdcWidget):
    name = "Remove Values"
    description = "Blank some values, at random or by value, to see how a method copes with gaps."
    icon = "icons/RemoveValues.svg"
    priority = 50
    keywords = "remove values, missing, gaps, blank, ampute, delete, sdc"
    graph_name = "plot.plotItem"

    class Outputs:
        data = Output("Data", Table, dynamic=False)

    settings_version = 1
    percent: int = Setting(30, schema_only=True)
    by_cells: bool = Setting(False, schema_only=True)
    which: int = Setting(0, schema_only=True)
    seed: int = Setting(0, schema_only=True)
    untouched: list[str] = Setting([], schema_only=True)
    thinned: str = Setting("", schema_only=True)
    n_known: int = Setting(3, schema_only=True)

    class Warning(SdcWidget.Warning):
        no_columns = Msg("Nothing is removed. Tick the columns that should lose values.")
        no_numbers = Msg("Nothing is removed. Only numeric columns have large and small values.")
        one_column = Msg("Nothing is removed. These gaps need two ticked columns or more.")
        half = Msg("Each source loses at most 50% of the columns, so that every column is in one.")
        fewer = Msg("Only {:,} of {:,} values could go: the rest are missing, or a row's last.")

    def __init__(self) -> None:
        super().__init__()
        self.result: Removal | None = None
        box = gui.vBox(self.controlArea, "How many")
        gui.spin(
            box, self, "percent", 0, 100, 5, label="Share:", suffix=" %",
            callback=self.commit.deferred, alignment=Qt.AlignRight,
        )  # fmt: skip
        gui.radioButtons(box, self, "by_cells", UNITS, callback=self.commit.deferred)
        box = gui.vBox(self.controlArea, "Which values")
        gui.radioButtons(box, self, "which", [*WHICH.values()], callback=self._on_which_changed)
        gui.spin(
            box, self, "seed", 0, 9999, label="Random seed:", callback=self.commit.deferred,
            alignment=Qt.AlignRight, tooltip="The same seed gives the same gaps.",
        )  # fmt: skip
        box = gui.vBox(self.controlArea, "Leave a few known rows")
        tip = "Blank this column in the other rows, to try Known groups in Partition Fusion"
        self.thinned_combo = VariableCombo(box, tip, "(No column)")
        self.thinned_combo.chosen.connect(self._on_thinned_chosen)
        gui.spin(
            box, self, "n_known", 1, 1000, label="Rows of each class:",
            callback=self.commit.deferred, alignment=Qt.AlignRight,
        )  # fmt: skip
        box = gui.vBox(self.controlArea, "From columns")
        self.column_list = CheckList(box, "Only ticked features lose values")
        self.column_list.toggled.connect(self._on_ticked)
        row = gui.hBox(box)
        for text, ticked in (("All", True), ("None", False)):
            gui.button(row, self, text, lambda *_, t=ticked: self._tick_all(t), autoDefault=False)
        self.add_apply_buttons()
        self.summary = add_label(self.mainArea)
        self.plot = GapPattern()
        self.mainArea.layout().addWidget(self.plot, 1)
        self.controls.by_cells.setEnabled(not self.which)
        self.open_data()

    def open_data(self) -> None:
        self._offer_columns()
        columns = label_columns(self.data.domain) if self.data is not None else []
        self.thinned_combo.offer([v for v in columns if v not in self._features()], self.thinned)
        self.controls.n_known.setEnabled(bool(self.thinned_combo.name))
        self._show()

    def _on_thinned_chosen(self, name: str) -> None:
        self.thinned = name
        self.controls.n_known.setEnabled(bool(name))
        self.commit.deferred()

    def _on_which_changed(self) -> None:
        if self.which:  # by value, each column loses the same share of its cells
            self.by_cells = True
        self.controls.by_cells.setEnabled(not self.which)
        self.commit.deferred()

    @property
    def _kind(self) -> str:
        return [*WHICH][self.which]

    def _features(self) -> tuple[Variable, ...]:
        return self.data.domain.attributes if self.data is not None else ()

    def _columns(self) -> list[Variable]:
        untouched = set(self.untouched)
        return [var for var in self._features() if var.name not in untouched]

    def _offer_columns(self) -> None:
        self.column_list.offer(self._features(), {var.name for var in self._columns()})

    def _on_ticked(self, name: str, ticked: bool) -> None:
        others = [other for other in self.untouched if other != name]
        self.untouched = others if ticked else [*others, name]
        self.commit.deferred()

    def _tick_all(self, ticked: bool) -> None:
        self.untouched = [] if ticked else [var.name for var in self._features()]
        self._offer_columns()
        self.commit.deferred()

    def start_work(self) -> None:
        self.run(
            Removal, self.data, self._columns(), self.by_cells, self.percent / 100, self.seed,
            self._kind, self.thinned_combo.name, self.n_known,
        )  # fmt: skip

    def show_result(self, removal: Removal) -> None:
        self.result = removal
        n_removed, has_columns = int(removal.removed.sum()), bool(self._columns())
        self.Warning.no_columns(shown=not (has_columns or self.thinned_combo.name))
        self.Warning.no_numbers(shown=has_columns and not removal.columns.any())
        self.Warning.one_column(shown=len(self._columns()) == 1 and self._kind in BY_PATTERN)
        self.Warning.half(shown=self._kind == "sources" and self.percent > 50)
        self.Warning.fewer(
            n_removed, removal.n_wanted, shown=has_columns and n_removed < removal.n_wanted
        )
        self._show()
        self.Outputs.data.send(removal.table)

    def _show(self) -> None:
        self.plot.show_removal(self.result)
        self.summary.setText(self.result.summary if self.result else "")

    def send_report(self) -> None:
        if self.result is None:
            return
        self.report_facts(
            "",
            [
                ("Share", f"{self.percent}% {UNITS[self.by_cells]}"),
                ("Which values", WHICH[self._kind]),
                ("Columns", listed([var.name for var in self._columns()]) or "none"),
                ("Random seed", self.seed),
                ("Result", self.summary.text()),
            ],
        )
        self.report_plot()
        self.report_messages()
