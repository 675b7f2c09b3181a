"""The Density Decision Graph widget."""

from copy import deepcopy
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
from ..cuts.valley_cuts import AppliedCuts
from ..orange.arrays import all_variables
from ..orange.graph.cutbook import CutBook
from ..orange.graph.partitions import interval_of
from ..orange.text import format_value, parse_values
from ..preprocessing.findings import findings_on
from ..utils.wording import listed
from .parts.base import SdcWidget, say
from .parts.controls import VariableCombo, add_label
from .parts.graph.density_plot import DensityPlot
from .parts.graph.feature_list import Cuts, Feature, FeatureList, facts, remark_on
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

    how_to_overrule = "To overrule this, select the feature and press Use As It Is."

    settings_version = 2
    hand_cuts: dict[str, list[float]] = Setting({}, schema_only=True)
    switched_off: list[str] = Setting([], schema_only=True)
    always_use: list[str] = Setting([], schema_only=True)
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
        edits = ("hand_cuts", "switched_off", "cut_spans", "shelved_cuts", "always_use")
        for name in edits:
            setattr(self, name, deepcopy(getattr(self, name)))  # the book edits them in place
        self.book = CutBook(*(getattr(self, name) for name in edits))
        self._previous: tuple[Result, ...] = ()  # outlasts the table: the next may only add metas
        self.feature: Feature | None = None
        self._applied = AppliedCuts({})
        self.result: GraphOutput | None = None
        self._add_controls()
        self._add_graph()
        self.add_apply_buttons()
        self._plot_style = FontsAndTitle(self.plot)
        VisualSettingsDialog(self, self._plot_style.initial_settings)
        self._show_feature(None)

    def _add_controls(self) -> None:
        box = gui.vBox(self.controlArea, "Features, the most telling first")
        self.search = QLineEdit(placeholderText="Search…", clearButtonEnabled=True)
        self.feature_list = FeatureList(self._cuts_of)
        self.search.textChanged.connect(self.feature_list.search)
        self.search.textChanged.connect(lambda: self.feature_list.go_to(self.feature_name))
        self.feature_list.picked.connect(self._on_feature_picked)
        self.feature_list.model().switched.connect(self._on_switched)
        box.layout().addWidget(self.search)
        box.layout().addWidget(self.feature_list)
        gui.checkBox(
            box, self, "valleys_only", "Valleys only", callback=self._on_valleys_only,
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
        self.remark_bar = gui.hBox(self.mainArea)
        self.remark = add_label(self.remark_bar)
        self.overrule_action = self.add_action(
            self.remark_bar, "Use As It Is", "Overrule this, or take that back", "Alt+U",
            self._overrule,
        )  # fmt: skip
        self.plot = DensityPlot()
        # Queued, as an edit redraws the plot and so deletes the line that is being handled.
        self.plot.cuts_edited.connect(self.set_cuts, Qt.QueuedConnection)
        self.plot.selection_changed.connect(self._on_selected)
        self.mainArea.layout().addWidget(self.plot, 1)
        self.hint = add_label(self.mainArea)

        row = gui.hBox(self.mainArea)
        self.cuts_edit = QLineEdit(placeholderText="Type exact values, with ; between them")
        self.cuts_edit.editingFinished.connect(self._on_typed)
        self.cuts_label = gui.widgetLabel(row, "Cuts:")
        self.cuts_label.setBuddy(self.cuts_edit)
        row.layout().addWidget(self.cuts_edit)
        add = self.add_action
        add(row, "Reset Zoom", "Show the whole feature", "Ctrl+0", self.plot.reset_zoom)

        row = gui.hBox(self.mainArea)
        self.add_undo_actions(row)
        self.accept_action = add(
            row, "Use Suggested", "Turn the dotted lines into cuts", "Alt+G", self._use_suggested
        )
        self.automatic_action = add(
            row, "Automatic", "Drop your cuts on this feature", "Alt+A",
            lambda: self._make_automatic([self.feature_name]),
        )  # fmt: skip
        self.all_automatic_action = add(
            row, "All Automatic", "Drop your cuts on every feature", "Alt+Shift+A",
            lambda: self._make_automatic(self._edited_names()),
        )  # fmt: skip
        gui.rubber(row)

    @classmethod
    def migrate_settings(cls, settings: dict[str, Any], version: int | None) -> None:
        if (version or 0) < 2:
            settings.setdefault("valleys_only", is_from_a_workflow(settings))

    def open_data(self) -> None:
        if self.is_another:
            self.selection = []
        self._previous *= self.data is not None
        self.book.close()
        self._show()

    def _show(self) -> None:
        """With no result: before the first, and after an error or Stop."""
        self.plot.colouring = None
        self.feature_list.offer([])
        self.colour_combo.offer([], "")
        self._show_feature(None)

    def set_cuts(self, cuts: list[float]) -> None:
        """Make these the current feature's hand cuts."""
        if self.feature and self.feature.profile:
            if len(cuts) != len(self.plot.cuts.values):
                self.selection = []
            self.book.set_cuts(self.feature_name, cuts)
            self._after_edit()

    def _on_typed(self) -> None:
        if not (self.feature and self.cuts_edit.isModified()):
            return
        self.cuts_edit.setModified(False)
        try:
            self.set_cuts(parse_values(self.feature.variable, self.cuts_edit.text()))
        except ValueError as error:
            self.Warning.not_a_value(error)

    def _use_suggested(self) -> None:
        self.set_cuts([line.cut for line in self.plot.lines + self.plot.suggested])

    def _make_automatic(self, names: list[str]) -> None:
        self.book.make_automatic(names)
        self.selection = []
        self._after_edit()

    def _on_switched(self, feature: Feature, on: bool) -> None:
        name = feature.variable.name
        if on and feature.is_aside and name not in self.switched_off:
            self.book.mark(self.always_use, name, True)
        else:
            self.book.mark(self.switched_off, name, not on)
        self.selection = []
        self._after_edit()

    def _on_valleys_only(self) -> None:
        self.selection = []
        self._after_edit()

    def _overrule(self) -> None:
        self.book.mark(self.always_use, self.feature_name, self.feature_name not in self.always_use)
        self.selection = []
        self._after_edit()

    def return_to(self, state: Any) -> None:
        changed, self.selection = self.book.return_to(state), []
        self._after_edit()
        self.feature_list.go_to(changed or self.feature_name)

    def _after_edit(self) -> None:
        self._refresh()
        self.commit.deferred()

    def _on_selected(self, mountains: list[int]) -> None:
        self.selection = mountains
        self._after_edit()

    def _on_feature_picked(self, feature: Feature) -> None:
        if feature is self.feature:
            return
        had_selection, self.selection = bool(self.selection), []
        self._show_feature(feature)
        if had_selection:
            self.commit.deferred()

    def _on_colour_chosen(self, name: str) -> None:
        self.colour_name = name
        self._recolour()

    def _recolour(self) -> None:
        self._load_colouring()
        if not self.plot.is_dragging:  # the release redraws
            self.plot.redraw()

    def _load_colouring(self) -> None:
        self.plot.colouring = None
        if self.data is not None and (name := self.colour_combo.name):
            self.plot.colouring = Colouring.by_column(self.data, name)
        elif self.result and self.result.result.n_clusters > 1:
            self.plot.colouring = Colouring.of_preview(self.result.result.labels)

    def _edited_names(self) -> list[str]:
        return [name for name in self.hand_cuts if self.result and name in self.result.spans]

    def _cuts_of(self, feature: Feature) -> Cuts:
        name, cuts = feature.variable.name, self._applied.cuts.get(feature.column, [])
        as_it_is = name in self.always_use
        is_on = name not in self.switched_off and (as_it_is or bool(cuts) or not feature.is_aside)
        j, applied = feature.column, self._applied
        scanned = self.result.result.valleys if self.result else None
        valleys = scanned.cuts.get(j, []) if scanned else []
        between = () if j in applied.by_hand else tuple(cut for cut in cuts if cut not in valleys)
        return Cuts(cuts, j in applied.by_hand, is_on, as_it_is, applied.is_exact(j), between)

    def _show_feature(self, feature: Feature | None) -> None:
        self.feature = feature
        if feature:
            self.feature_name = feature.variable.name
        self.plot.show_feature(feature)
        self._refresh()

    def _refresh(self) -> None:
        """Bring the plot and the controls in line with the settings."""
        feature, output = self.feature, self.result
        if output:
            self._applied = output.applied(self.book)
        has_gravity = bool(output and output.source.own is not output.source.data)
        cuts = self._cuts_of(feature) if feature else Cuts([])
        self.plot.cuts, self.plot.selection = cuts, self.selection
        self.plot.shows_before = self.show_before and has_gravity
        self.plot.redraw()
        self.hint.setText(self.plot.hint)
        self.feature_list.viewport().update()

        texts = [format_value(feature.variable, cut) for cut in cuts.values] if feature else []
        self.cuts_edit.setText("; ".join(texts))
        self.cuts_edit.setEnabled(
            bool(feature and feature.profile) and self.feature_name not in self.switched_off
        )
        self.cuts_label.setText("Your &cuts:" if cuts.by_hand else "Automatic &cuts:")
        self.controls.show_before.setEnabled(has_gravity)
        self.enable_undo(self.book.history)
        self.accept_action.setEnabled(bool(self.plot.suggested))
        self.automatic_action.setEnabled(cuts.by_hand)
        self.all_automatic_action.setEnabled(bool(self._edited_names()))
        self.Warning.not_a_value.clear()
        has_valley = output is None or bool(output.result.proposed_cuts or self._applied.cuts)
        why = "has a clear valley" if output and output.spans else "is numeric, to be cut"
        self.Information.no_cuts(f"No feature {why}.", shown=not has_valley)
        remark = remark_on(feature, cuts) if feature else ""
        self.remark_bar.setVisible(bool(remark))
        self.remark.setText(
            f"{self.feature_name}: {remark}." + " It is set aside." * (not cuts.is_on)
        )
        self.overrule_action.setText("Judge It for Me" if cuts.as_it_is else "Use As It Is")
        if output:
            table, cut = output.source.table, self._applied.cuts
            self.show_findings(
                findings_on(table, {j: r for j, r in table.set_aside.items() if j not in cut})
            )

    def start_work(self) -> None:
        asked = self.book.copy(), self.valleys_only, (self.feature_name, self.selection)
        self.run(graph_output, self.data, self.result, self._previous, *asked)

    def show_result(self, output: GraphOutput) -> None:
        last, self.result, self._previous = self.result, output, (output.result,)
        if last is None or last.features is not output.features:
            self._open(output, last)
        elif last.table is not output.table:
            self._recolour()
        if last is None or last.table is not output.table:
            self.Outputs.data.send(output.table)
        selected, warning = output.selected or (None, "")
        say(self.Warning.not_own, warning)
        self.Outputs.selected_data.send(selected)

    def _open(self, output: GraphOutput, last: GraphOutput | None) -> None:
        features = output.features
        if last:  # the list keeps its order under the user's hand
            places = {f.variable.name: place for place, f in enumerate(last.features)}
            features.sort(key=lambda feature: places[feature.variable.name])
        say(self.Information.shelved, listed(self.book.open(output.spans)))
        variables = all_variables(output.source.data.domain)
        self.colour_combo.offer(
            [v for v in variables if v.is_discrete and not interval_of(v)], self.colour_name
        )
        saved = [feature for feature in features if feature.variable.name == self.feature_name]
        self.selection = self.selection if saved else []
        self._load_colouring()
        self._show_feature((saved or features)[0])
        self.feature_list.offer(features)
        self.feature_list.go_to(self.feature_name)

    def set_visual_settings(self, key: tuple[str, ...], value: Any) -> None:
        self._plot_style.set_parameter(key, value)
        self.visual_settings[key] = value

    def send_report(self) -> None:
        if self.result is None:
            return
        if self.feature and self._cuts_of(self.feature).is_on:
            self.report_plot()
        rows = [["Feature", "State", "Cuts", "Rows in each part"]]
        for feature in self.result.features:
            cuts = self._cuts_of(feature)
            counts = feature.profile.counts(cuts.values, cuts.are_exact) if feature.profile else []
            rows.append(
                [
                    feature.variable.name,
                    facts(feature, cuts),
                    "; ".join(format_value(feature.variable, cut) for cut in cuts.values),
                    "; ".join(f"{count:,}" for count in counts),
                ]
            )
        self.report_rows("Cuts", rows)
        self.report_messages()
