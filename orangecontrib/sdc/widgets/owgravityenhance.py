"""The Gravity Enhance widget."""

from itertools import compress

from AnyQt.QtCore import Qt
from AnyQt.QtWidgets import QHeaderView, QSizePolicy
from Orange.data import Table
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.widget import Msg, Output

from ..orange.arrays import numeric_features
from ..orange.gravity.output import Enhancement, enhance_table
from ..orange.source import Request
from ..paper.gravity import EXACT_ROWS, MIN_COMPLETE_ROWS
from ..preprocessing.findings import findings_on
from ..utils.wording import counted
from .parts.base import SdcWidget
from .parts.controls import VariableCombo, add_label, grid_view
from .parts.gravity_plot import SHOWN_ROWS, GravityPlot

_REPORTED_FEATURES = 20


class OWGravityEnhance(SdcWidget):
    name = "Gravity Enhance"
    description = "Pull rows in sparse areas toward their neighbours, so that groups stand apart."
    icon = "icons/GravityEnhance.svg"
    priority = 10
    keywords = "gravity enhance, sdc, contract, sharpen, clustering, missing"
    graph_name = "plot.figure"

    class Outputs:
        data = Output("Data", Table, dynamic=False)

    settings_version = 1
    scale: bool = Setting(True, schema_only=True)
    add_displacement: bool = Setting(False)
    x_name: str = Setting("", schema_only=True)
    y_name: str = Setting("", schema_only=True)

    class Information(SdcWidget.Information):
        no_numbers = Msg("Nothing moved, as no numeric feature varies. Clustering can go on.")
        few_complete = Msg(
            f"Nothing moved: gravity needs {MIN_COMPLETE_ROWS} complete rows, and there are "
            "{}. Clustering can go on."
        )
        estimated = Msg(
            f"With over {EXACT_ROWS:,} complete rows, neighbours and densities are estimated."
        )

    def __init__(self) -> None:
        super().__init__()
        self.result: Enhancement | None = None
        box = gui.vBox(self.controlArea, "What gravity did")
        self.summary = add_label(box)
        self.depths = grid_view("Each feature’s deepest valley", whole_rows=True)
        self.depths.pyqtConfigure(
            toolTip="How far the density drops between two mountains",
            sizePolicy=QSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored),
            minimumHeight=5 * self.fontMetrics().height(),
        )
        box.layout().addWidget(self.depths, 1)
        box = gui.vBox(self.controlArea, "Gravity")
        gui.checkBox(
            box, self, "scale", "Give all features equal weight", callback=self.commit.deferred,
            tooltip="Scale the features while distances are measured.\n"
            "The output is in your own units either way.",
        )  # fmt: skip
        gui.checkBox(
            box, self, "add_displacement", "Add a Displacement column",
            callback=self.commit.deferred, tooltip="How far each row moved.",
        )  # fmt: skip
        box = gui.vBox(self.controlArea, "Show")
        self.combos = []
        for axis in "xy":
            row = gui.hBox(box)
            gui.widgetLabel(row, f"Axis {axis}:")
            self.combos.append(VariableCombo(row, f"The feature on the {axis} axis"))
            self.combos[-1].chosen.connect(self._on_axis_chosen)
        self.add_apply_buttons()
        self.plot = GravityPlot()
        self.mainArea.layout().addWidget(self.plot)
        self._show()

    def open_data(self) -> None:
        self._offer_axes(set())
        self._show()

    def _offer_axes(self, unused: set[str]) -> None:
        variables = numeric_features(self.data.domain) if self.data is not None else []
        variables.sort(key=lambda var: var.name in unused)
        for i, name in enumerate((self.x_name, self.y_name)):
            self.combos[i].offer(variables, name, fallback=i)

    def _on_axis_chosen(self) -> None:
        self.x_name, self.y_name = (combo.name for combo in self.combos)
        self._show()

    def start_work(self) -> None:
        self.run(
            enhance_table, self.data, Request(), self.scale, self.add_displacement, self.result
        )

    def show_result(self, result: Enhancement) -> None:
        self.result = result
        gravity = result.step.gravity
        n_complete = int(result.moved.is_complete.sum())
        has_numbers = len(gravity.columns) > 0
        table = result.table
        self._offer_axes({*compress(table.names, ~table.in_use)})
        self.show_findings(findings_on(table, table.set_aside))
        self.Information.no_numbers(shown=not has_numbers)
        self.Information.few_complete(n_complete or "none", shown=has_numbers and not gravity.field)
        self.Information.estimated(shown=gravity.is_estimated)
        self._show()
        self.Outputs.data.send(result.output)

    def _show(self) -> None:
        self.summary.setText("\n".join(self._summary()) or "No result yet.")
        rows = self.result.effect.depths if self.result else []
        self.depths.model().show(
            [""] * len(rows),
            ["Deepest valley in", "Before", "After"],
            lambda row, column, role: rows[row][column] if role == Qt.DisplayRole else None,
        )
        self.depths.resizeColumnsToContents()
        self.depths.horizontalHeader().setSectionResizeMode(0, QHeaderView.Stretch)
        names = [combo.name for combo in self.combos]
        self.plot.show_moves(self.result if all(names) else None, names)

    def _summary(self) -> list[str]:
        if self.result is None:
            return []
        done = self.result
        if not len(done.step.gravity.columns):
            return ["No rows moved."]
        n_moved, n_complete = done.n_moved, done.moved.is_complete.sum()
        return [
            f"{counted(n_moved, 'row')} moved.",
            f"{counted(n_complete - n_moved, 'complete row')} stayed.",
            f"{counted(len(done.table) - n_complete, 'row')} left alone, for a gap in a number.",
            done.effect.sentence,
            *([f"The plot shows {SHOWN_ROWS:,} rows."] if len(done.table) > SHOWN_ROWS else []),
        ]

    def send_report(self) -> None:
        if self.result is None:
            return
        weights = "equal" if self.result.step.gravity.scale else "by their own units"
        self.report_facts(
            "", [("Result", " ".join(self._summary())), ("Features' weights", weights)]
        )
        self.report_rows("", self.depths.model().as_rows()[: _REPORTED_FEATURES + 1])
        self.report_paragraph(
            "Stray rows are moved toward their neighbours, only to find the valleys. "
            "The clusters come with your own values."
        )
        self.report_plot()
        self.report_messages()
