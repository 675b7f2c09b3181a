"""The Density Decision Graph widget."""

from collections.abc import Sequence
from typing import Any

from AnyQt.QtCore import Qt
from AnyQt.QtWidgets import QLineEdit
from Orange.data import Table
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.widget import Msg, Output
from orangewidget.utils.visual_settings_dlg import VisualSettingsDialog

from ..cluster.result import Result
from ..compat.format2_workflows import is_from_a_workflow
from ..orange.arrays import all_variables
from ..orange.description import migrate_lists
from ..orange.graph.edits import CutEdits, Cuts
from ..orange.graph.feature import Feature
from ..orange.graph.partitions import interval_of
from ..orange.text import format_value, parse_values
from ..preprocessing.findings import remark_texts
from ..utils.history import History
from ..utils.wording import listed
from .parts.base import SdcWidget, say
from .parts.columns_dialog import COLUMNS_TIP, ColumnsDialog
from .parts.controls import VariableCombo, add_label
from .parts.graph.density_plot import DensityPlot
from .parts.graph.feature_list import FeatureList, facts, remark_on
from .parts.graph.group_shapes import Colouring
from .parts.graph.work import GraphOutput, graph_output
from .parts.plotting import FontsAndTitle


class OWDensityDecisionGraph(SdcWidget):
    name = "Density Decision Graph"
    description = "Cut each feature in its density valleys, and between the clusters."
    icon = "icons/DensityDecisionGraph.svg"
    priority = 20
    keywords = "density decision graph, sdc, cut, threshold, valley, clustering, missing"
    graph_name = "plot.plotItem"

    class Outputs:
        data = Output("Data", Table, default=True, dynamic=False)
        selected_data = Output("Selected Data", Table, dynamic=False)

    how_to_overrule = "To overrule this, open Columns, and choose “Used as it is”."

    settings_version = 3
    hand_cuts: dict[str, list[float]] = Setting({}, schema_only=True)
    columns: dict[str, dict] = Setting({}, schema_only=True)
    cut_spans: dict[str, list[float]] = Setting({}, schema_only=True)
    shelved_cuts: list[list] = Setting([], schema_only=True)
    feature_name: str = Setting("", schema_only=True)
    selection: list[int] = Setting([], schema_only=True)
    colour_name: str = Setting("", schema_only=True)
    valleys_only: bool = Setting(False, schema_only=True)
    show_before: bool = Setting(False)
    visual_settings: dict = Setting({}, schema_only=True)

    class Warning(SdcWidget.Warning):
        not_a_value = Msg("{}")

    class Information(SdcWidget.Information):
        no_cuts = Msg("{} Partition Fusion can still find clusters.")
        shelved = Msg("Hand cuts are set aside, as they were made for other values of {}.")

    def __init__(self) -> None:
        super().__init__()
        self.history = History([self.edits])
        self._previous: tuple[Result, ...] = ()  # outlasts the table: the next may only add metas
        self.result: GraphOutput | None = None
        self._add_controls()
        self._add_graph()
        self.add_apply_buttons()
        self._plot_style = FontsAndTitle(self.plot)
        VisualSettingsDialog(self, self._plot_style.initial_settings)
        self._show_feature(None)

    def _add_controls(self) -> None:
        box = gui.vBox(self.controlArea, "Features, the most telling first")
        self.search = QLineEdit(
            placeholderText="Search…", clearButtonEnabled=True, textChanged=self._list_features
        )
        self.feature_list = FeatureList(
            self._cuts_on, picked=self._on_feature_picked, switched=self._on_switched
        )
        box.layout().addWidget(self.search)
        box.layout().addWidget(self.feature_list)
        self.columns_dialog = ColumnsDialog(
            self, changed=lambda new: self._note(self.edits.described(new))
        )
        self.columns_action = self.add_action(
            box, "Columns", COLUMNS_TIP, "Alt+U",
            lambda: self.columns_dialog.open_at(self.feature_name),
        )  # fmt: skip
        gui.checkBox(
            box, self, "valleys_only", "Valleys only", callback=lambda: self._note(self.edits),
            tooltip="Cut only in density valleys, as the paper does, and not between the clusters."
            "\nUntil you change a cut, refined clusters are the same either way.",
        )  # fmt: skip

        box = gui.vBox(self.controlArea, "Display")
        row = gui.hBox(box)
        gui.widgetLabel(row, "Color:")
        self.colour_combo = VariableCombo(row, "Color the rows by a column", "(Preview of groups)")
        self.colour_combo.chosen.connect(self._on_colour_chosen)
        gui.checkBox(
            box, self, "show_before", "Show the curve before gravity", callback=self._refresh,
            tooltip="Needs Gravity Enhance before this widget.",
        )  # fmt: skip

    def _add_graph(self) -> None:
        self.remark = add_label(self.mainArea)
        self.plot = DensityPlot()
        # Queued, as an edit redraws the plot and so deletes the line that is being handled.
        self.plot.cuts_edited.connect(self.set_cuts, Qt.QueuedConnection)
        self.plot.selection_changed.connect(lambda intervals: self._note(self.edits, intervals))
        self.mainArea.layout().addWidget(self.plot, 1)
        self.hint = add_label(self.mainArea)

        row = gui.hBox(self.mainArea)
        self.cuts_edit = QLineEdit(
            placeholderText="Type exact values, with ; between them", editingFinished=self._on_typed
        )
        self.cuts_label = gui.widgetLabel(row, "Cuts:", buddy=self.cuts_edit)
        row.layout().addWidget(self.cuts_edit)
        self.add_action(row, "Reset Zoom", "Show the whole feature", "Ctrl+0", self.plot.reset_zoom)

        row = gui.hBox(self.mainArea)
        self.add_undo_actions(row)
        self.accept_action = self.add_action(
            row, "Use Suggested", "Turn the dotted lines into cuts", "Alt+G",
            lambda: self.set_cuts([line.cut for line in self.plot.lines + self.plot.suggested]),
        )  # fmt: skip
        self.automatic_action = self.add_action(
            row, "Automatic", "Drop your cuts on this feature", "Alt+A",
            lambda: self._note(self.edits.without_cuts([self.feature_name])),
        )  # fmt: skip
        self.all_automatic_action = self.add_action(
            row, "All Automatic", "Drop your cuts on every feature", "Alt+Shift+A",
            lambda: self._note(self.edits.without_cuts(self._edited_names())),
        )  # fmt: skip
        gui.rubber(row)

    @classmethod
    def migrate_settings(cls, settings: dict[str, Any], version: int | None) -> None:
        if (version or 0) < 2:
            settings.setdefault("valleys_only", is_from_a_workflow(settings))
        migrate_lists(settings)

    @property
    def edits(self) -> CutEdits:
        return CutEdits(*(getattr(self, name) for name in CutEdits._fields))

    def _store(self, edits: CutEdits) -> None:
        for name, value in edits._asdict().items():
            setattr(self, name, value)

    def _note(self, edits: CutEdits, selection: Sequence[int] = ()) -> None:
        """Take a step that can be undone. Most steps drop the selection."""
        self._store(edits)
        self.history.note(edits)
        self.selection = list(selection)
        self._refresh()
        self.commit.deferred()

    def return_to(self, edits: CutEdits) -> None:
        changed = edits.differences(self.edits)
        self._note(edits)
        self.feature_list.go_to(changed[0] if changed else self.feature_name)

    def set_cuts(self, cuts: list[float]) -> None:
        """Make these the current feature's hand cuts."""
        feature = self.plot.feature
        if feature and feature.variable.is_continuous:
            selection = self.selection if len(cuts) == len(self.plot.cuts.values) else []
            self._note(self.edits.with_cuts(feature.name, cuts, feature.own), selection)

    def _on_typed(self) -> None:
        if self.plot.feature and self.cuts_edit.isModified():
            self.cuts_edit.setModified(False)
            try:
                self.set_cuts(parse_values(self.plot.feature.variable, self.cuts_edit.text()))
            except ValueError as error:
                self.Warning.not_a_value(error)

    def _on_switched(self, feature: Feature) -> None:
        """To tick a feature that is off only for being set aside is to overrule that."""
        change: dict[str, Any] = {"use": "off"} if self._cuts_on(feature).is_on else {"as_is": True}
        if self.edits.is_off(feature.name):
            change = {"use": "on", "weight": self.edits.entry(feature.name)["weight"] or 1.0}
        self._note(self.edits.described({feature.name: change}))

    def _on_feature_picked(self, feature: Feature) -> None:
        if feature is not self.plot.feature:
            had_selection, self.selection = bool(self.selection), []
            self._show_feature(feature)
            if had_selection:
                self.commit.deferred()

    def _on_colour_chosen(self, name: str) -> None:
        self.colour_name = name
        self._recolour()

    def open_data(self) -> None:
        if self.is_another:
            self.selection = []
        if self.data is None:
            self._previous = ()
        self.history = History([self.edits])
        self._show()

    def start_work(self) -> None:
        self.run(
            graph_output, self.data, self.result, self._previous, self.edits, self.valleys_only,
            self.feature_name, self.selection,
        )  # fmt: skip

    def show_result(self, output: GraphOutput) -> None:
        last, self.result = self.result, output
        self._previous = (output.result,)
        if last is None or last.features is not output.features:
            self._open(output, last)
        elif last.table is not output.table:
            self._recolour()
        if last is None or last.table is not output.table:
            self._show_messages(output)
            self.Outputs.data.send(output.table)
        selected, warning = output.selected or (None, "")
        say(self.Warning.not_own, warning)
        self.Outputs.selected_data.send(selected)

    def _open(self, output: GraphOutput, last: GraphOutput | None) -> None:
        features = output.features
        if last:  # the list keeps its order under the user's hand
            places = {feature.name: place for place, feature in enumerate(last.features)}
            features.sort(key=lambda feature: places.get(feature.name, len(places)))
        self._store(self.edits.for_table(output.numeric))
        self.history.amend(self.edits)
        say(self.Information.shelved, listed(self.edits.shelved_among(output.numeric)))
        variables = all_variables(output.source.data.domain)
        self.colour_combo.offer(
            [var for var in variables if var.is_discrete and not interval_of(var)], self.colour_name
        )
        saved = [feature for feature in features if feature.name == self.feature_name]
        self.selection = self.selection if saved else []
        self.plot.colouring = Colouring.of(output, self.colour_combo.name)
        self._show_feature((saved or features)[0])
        self._list_features()

    def _show_messages(self, output: GraphOutput) -> None:
        self.show_findings(output.findings)
        has_cuts = output.result.proposed_cuts or any(output.result.constraints.hand_cuts.values())
        why = "has a clear valley" if output.numeric else "is numeric, to be cut"
        self.Information.no_cuts(f"No feature {why}.", shown=not has_cuts)

    def _show(self) -> None:
        """With no result: before the first, and after an error or Stop."""
        self.Information.clear()
        self._list_features()
        self.colour_combo.offer([], "")
        self._show_feature(None)

    def _list_features(self) -> None:
        features, wanted = self.result.features if self.result else [], self.search.text()
        self.feature_list.offer([f for f in features if wanted.casefold() in f.name.casefold()])
        self.feature_list.go_to(self.feature_name)

    def _recolour(self) -> None:
        if self.result:
            self.plot.colouring = Colouring.of(self.result, self.colour_combo.name)
        if not any(line.moving for line in self.plot.lines):  # the end of a drag redraws
            self.plot.redraw()

    def _edited_names(self) -> list[str]:
        return [name for name in self.hand_cuts if self.result and name in self.result.numeric]

    def _cuts_on(self, feature: Feature | None) -> Cuts:
        if feature and self.result:
            return self.edits.cuts_on(feature, self.result.result)
        return Cuts([])

    def _show_feature(self, feature: Feature | None) -> None:
        if feature:
            self.feature_name = feature.name
        self.plot.show_feature(feature)
        self._refresh()

    def _refresh(self) -> None:
        """Bring the plot and the controls in line with the settings."""
        feature, output = self.plot.feature, self.result
        has_gravity = bool(output and output.source.own is not output.source.data)
        cuts = self._cuts_on(feature)
        self.plot.cuts, self.plot.selection = cuts, self.selection
        self.plot.shows_before = self.show_before and has_gravity
        self.plot.redraw()
        self.hint.setText(self.plot.hint)
        self.feature_list.viewport().update()

        can_cut = bool(feature and feature.variable.is_continuous)
        self.cuts_edit.setText(_written(feature, cuts) if feature else "")
        self.cuts_edit.setEnabled(can_cut and not self.edits.is_off(self.feature_name))
        self.cuts_label.setText("Your &cuts:" if cuts.by_hand else "Automatic &cuts:")
        self.controls.show_before.setEnabled(has_gravity)
        self.enable_undo(self.history)
        self.accept_action.setEnabled(bool(self.plot.suggested))
        self.automatic_action.setEnabled(cuts.by_hand)
        self.all_automatic_action.setEnabled(bool(self._edited_names()))
        self.Warning.not_a_value.clear()
        remark = remark_on(feature, cuts) if feature else ""
        self.remark.setVisible(bool(remark))
        is_aside = not cuts.is_on and not self.edits.is_off(self.feature_name)
        self.remark.setText(f"{self.feature_name}: {remark}." + " It is set aside." * is_aside)
        table = output and output.result.table
        texts = remark_texts(table, table.set_aside) if table else {}
        remarks = {table.names[j]: text for j, text in texts.items() if table}
        self.columns_dialog.offer(self.data, self.columns, remarks)

    def set_visual_settings(self, key: tuple[str, ...], value: Any) -> None:
        self._plot_style.set_parameter(key, value)
        self.visual_settings[key] = value

    def send_report(self) -> None:
        if self.result is None:
            return
        if self.plot.cuts.is_on:
            self.report_plot()
        rows = [["Feature", "State", "Cuts", "Rows in each part"]]
        for feature in self.result.features:
            cuts = self._cuts_on(feature)
            is_numeric = feature.variable.is_continuous
            counts = feature.counts(cuts.values, cuts.are_exact) if is_numeric else []
            sizes = "; ".join(f"{count:,}" for count in counts)
            rows.append([feature.name, facts(feature, cuts), _written(feature, cuts), sizes])
        self.report_rows("Cuts", rows)
        self.report_messages()


def _written(feature: Feature, cuts: Cuts) -> str:
    return "; ".join(format_value(feature.variable, cut) for cut in cuts.values)
