"""The Partition Fusion widget."""

from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any, ClassVar

import numpy as np
from AnyQt.QtCore import Qt
from Orange.base import Model
from Orange.data import Table
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.widget import Output

from ..cluster.result import Result
from ..compat.format2_workflows import is_from_a_workflow, migrate
from ..explain.questions import Question
from ..orange.description import Description, merged, migrate_lists
from ..orange.fusion.assignments import Assignment, RowKeys
from ..orange.fusion.counts import scores_table
from ..orange.fusion.inputs import offered_partitions
from ..orange.fusion.revisions import Edit, objection_to
from ..orange.fusion.summaries import summary_table
from ..orange.graph.output import note_on
from ..orange.graph.partitions import interval_of
from ..orange.identity.memory import Memory
from ..orange.known import known_columns
from ..orange.source import Request
from ..utils.history import History
from .parts.base import SdcWidget
from .parts.columns_dialog import COLUMNS_TIP, ColumnsDialog
from .parts.controls import VariableCombo
from .parts.fusion.give_button import GiveButton
from .parts.fusion.messages import FusionInformation, FusionWarning, show_messages
from .parts.fusion.points import Box
from .parts.fusion.report import report_fusion
from .parts.fusion.saving import WorkbookSaver
from .parts.fusion.selection import RowSelection
from .parts.fusion.side import MOST_CLUSTERS, PAPERS, FusionSide
from .parts.fusion.view import FusionView
from .parts.fusion.work import FusionOutput, fusion_output


class OWPartitionFusion(SdcWidget):
    name = "Partition Fusion"
    description = "Fuse the features' partitions into clusters, with no value filled in."
    icon = "icons/PartitionFusion.svg"
    priority = 30
    keywords = "partition fusion, sdc, clustering, missing, incomplete, gaps, mixture"
    graph_name = "picture.canvas"

    class Outputs:
        data = Output("Data", Table, default=True, dynamic=False)
        selected_data = Output("Selected Data", Table, dynamic=False)
        clusters = Output("Clusters", Table, dynamic=False)
        model = Output("Model", Model, dynamic=False)
        coordinates = Output("Coordinates", Table, dynamic=False)
        scores = Output("Scores by Count", Table, dynamic=False)

    settings_version = 3
    as_published: int = Setting(False, schema_only=True)  # REFINED, CUTS_ALONE or PAPERS
    fix_count: bool = Setting(False, schema_only=True)
    n_clusters: int = Setting(3, schema_only=True)
    partition_ticks: dict[str, bool] = Setting({}, schema_only=True)
    columns: dict[str, dict] = Setting({}, schema_only=True)
    dismissed: list[str] = Setting([], schema_only=True)
    min_size: int = Setting(0, schema_only=True)
    is_min_size_percent: int = Setting(False, schema_only=True)
    use_gaps: bool = Setting(False, schema_only=True)
    valleys_only: bool = Setting(False, schema_only=True)  # 0.2 had it, for want of a graph
    known_groups: str = Setting("", schema_only=True)
    keep_clusters: bool = Setting(False, schema_only=True)
    selection: list[str] = Setting([], schema_only=True)
    selected_rows: list[str] = Setting([], schema_only=True)
    stored: dict[str, Any] = Setting({}, schema_only=True)
    unopened: dict[str, Any] = Setting({}, schema_only=True)
    picture_kind: str = Setting("", schema_only=True)
    column_name: str = Setting("Cluster", schema_only=True)
    as_target: bool = Setting(False, schema_only=True)
    telling_first: bool = Setting(False, schema_only=True)
    add_map: bool = Setting(False, schema_only=True)
    add_probabilities: bool = Setting(False, schema_only=True)
    add_next: bool = Setting(False, schema_only=True)
    add_confidence: bool = Setting(False)
    add_outliers: bool = Setting(False)
    keep_partitions: bool = Setting(False)

    how_to_overrule = "To overrule this, open Columns, and choose “Used as it is”."
    Warning, Information = FusionWarning, FusionInformation
    for_new: ClassVar = {"as_target": True, "telling_first": True}  # ready to plot

    def __init__(self) -> None:
        super().__init__()
        self.result: FusionOutput | None = None
        # It outlasts the table, as the next may only add examples.
        self._previous: tuple[Result, ...] = ()
        self._unreadable, count = "", self.n_clusters if self.fix_count else None
        try:
            memory = Memory.of(self.stored, count, self.unopened)
        except (ValueError, TypeError, KeyError) as error:
            memory, self._unreadable = Memory(count=count), str(error)
        self.history = History(replace(memory, columns=self.columns).steps())
        self.rows, self.saver = RowSelection.of(*self.selected_rows), WorkbookSaver(self)
        self.settingsAboutToBePacked.connect(self._store)
        self._add_controls()
        self._add_views()
        self.add_apply_buttons()
        self.resize(1020, 680)
        self._show()

    def _add_controls(self) -> None:
        self.side = side = FusionSide(
            self, self._on_method_changed, self._on_count_set, self._on_keep_changed
        )
        self.known_combo, self.details = side.known, side.details
        self.partition_list, self.columns_dialog = side.partitions, ColumnsDialog(self)
        side.known.chosen.connect(self._on_known_chosen)
        side.partitions.toggled.connect(self._on_ticked)
        self.columns_dialog.changed.connect(self._on_described)
        self.columns_action = self.add_action(
            side.columns, "Columns", COLUMNS_TIP, "Alt+U", self.columns_dialog.open_at
        )
        self.save_action = self.add_action(
            side.saving, "Save Workbook", "The rows, clusters, profiles and method, for Excel",
            "Alt+B", lambda: self.saver.save(self.result) if self.result else None,
        )  # fmt: skip

    def _add_views(self) -> None:
        self.view = view = FusionView()
        self.headline, self.picture, self.table = view.headline, view.picture, view.table
        view.selected.connect(self._on_selected)
        view.doubts.selected.connect(self._on_rows_listed)
        view.picture.box_dragged.connect(self._on_box_dragged)
        view.picture_chosen.connect(lambda kind: setattr(self, "picture_kind", kind))
        view.counts.chosen.connect(self._on_count_chosen)
        view.question.answered.connect(self._on_answered)
        view.table.renamed.connect(self._on_renamed)
        self.mainArea.layout().addWidget(view, 1)
        row = gui.hBox(self.mainArea)
        add, edit = partial(self.add_action, row), self._edit
        self.rename_action = add("Rename", "Name the selected one", "F2", self._start_renaming)
        self.merge_action = add(
            "Merge", "Join the selected clusters", "Alt+M", partial(edit, "merge")
        )
        self.split_action = add(
            "Split", "Part the selected one in two", "Alt+P", partial(edit, "split")
        )
        self.split_combo = VariableCombo(row, "The feature to split by", "by all features")
        self.split_combo.setMaximumWidth(190)
        self.give_button = GiveButton(chosen=self._on_given)
        row.layout().addWidget(self.give_button)
        gui.rubber(row)
        self.afresh_action = add(
            "Cluster Afresh", "Search again, and carry your edits over", "Alt+L",
            lambda: self._note(self.memory.afresh()),
        )  # fmt: skip
        self._afresh_button = row.layout().itemAt(row.layout().count() - 1).widget()
        self.add_undo_actions(row)
        self.automatic_action = add(
            "Automatic", "Drop your edits and your count", "Alt+A",
            lambda: self._note(self.memory.automatic(self.data)),
        )  # fmt: skip

    @classmethod
    def migrate_settings(cls, settings: dict[str, Any], version: int | None) -> None:
        if (version or 0) < 2:
            migrate(settings)
            settings.setdefault("valleys_only", is_from_a_workflow(settings))
        migrate_lists(settings)

    @property
    def memory(self) -> Memory:
        return self.history.present

    def _store(self) -> None:
        self.stored, self.unopened = self.memory.literal(), self.memory.unopened
        self.selected_rows = self.rows.literal()

    def _turn_to_table(self) -> None:
        """Another table has a count and edits of its own."""
        other = self.data is not None and self.memory.turned_to(self.data)
        if other and not self.keep_clusters:
            self.history, self.selection, self.rows = History([other]), [], RowSelection()
            self.fix_count = other.count is not None
            self.n_clusters = other.count or self.n_clusters

    def _on_keep_changed(self) -> None:
        if self.keep_clusters:  # Undo is to take back their edits, and not to bring other clusters
            self.history = History(self.memory.steps())
        self._turn_to_table()
        self._on_method_changed()

    def open_data(self) -> None:
        self._turn_to_table()
        self._previous *= self.data is not None
        columns = [] if self.data is None else known_columns(self.data, self.known_groups)
        self.known_combo.offer(columns, self.known_groups)
        is_lost = self.data is not None and self.known_combo.name != self.known_groups
        is_lost &= not self.keep_clusters
        self.Warning.no_known_column(self.known_groups, shown=is_lost)
        self.partition_list.offer([], [])
        self._show()

    def return_to(self, memory: Memory) -> None:
        self.fix_count, self.n_clusters = memory.count is not None, memory.count or self.n_clusters
        self.columns = memory.columns
        self._offer_columns()
        self._on_method_changed()

    def _note(self, memory: Memory) -> None:
        self.history.note(memory)
        self.return_to(memory)

    def _on_count_set(self) -> None:
        if (count := self.n_clusters if self.fix_count else None) != self.memory.count:
            self._note(self.memory.with_count(count, self.data))

    def _on_count_chosen(self, count: int) -> None:
        is_found = count == self._automatic_count()
        self._note(self.memory.with_count(None if is_found else count, self.data))

    def _automatic_count(self) -> int | None:
        return next(iter(self.result.clustering.result.alternatives), None) if self.result else None

    def _selected(self) -> list[int]:
        """The selection's places among the clusters that are shown."""
        clusters = self.result.clustering.clusters if self.result else ()
        return [place for place, cluster in enumerate(clusters) if cluster.id in self.selection]

    def _edit(self, action: Any, places: list[int] | None = None, name: str = "") -> None:
        if self.result:
            sizes, clusters = self.result.clustering.result.sizes, self.result.clustering.clusters
            by_size = sorted(places or self._selected(), key=lambda place: -sizes[place])
            by = self.split_combo.name * (action == "split")
            edit = Edit.of(action, [clusters[place] for place in by_size], name, by)
            gone = edit.ids if action == "split" else edit.ids[1:]
            self.selection = [one for one in self.selection if one not in gone]
            self.view.select(self._selected(), self.rows.rows)
            self._note(self.memory.with_edit(edit))

    def _start_renaming(self) -> None:
        self.table.edit(self.table.index_of(self._selected()[0]))

    def _on_renamed(self, place: int, name: str) -> None:
        names, name = self.result.clustering.names if self.result else [], name.strip()
        if place >= len(names) or name == names[place]:
            return
        if objection := objection_to(name, names):
            self.Warning.bad_name(objection)
        else:
            self._edit("rename", [place], name)

    def on_method_chosen(self) -> None:
        self.valleys_only = False
        self._on_method_changed()

    def _on_method_changed(self) -> None:
        self.Warning.bad_name.clear()
        self._enable_controls()
        self.commit.deferred()

    def _on_known_chosen(self, name: str) -> None:
        self.known_groups = name
        self.Warning.no_known_column.clear()
        self._on_method_changed()

    def _on_ticked(self, name: str, ticked: bool) -> None:
        self.partition_ticks = self.partition_ticks | {name: ticked}
        self._on_method_changed()

    def _on_described(self, changes: Description) -> None:
        columns = merged(self.columns, changes, over=self._graphs_description())
        self._note(replace(self.memory, columns=columns))

    def _graphs_description(self) -> Description:
        return {} if self.data is None else note_on(self.data)["columns"]

    def _on_answered(self, question: Question, is_yes: bool) -> None:
        if is_yes:
            self._on_described(dict.fromkeys(question.columns, question.change))
        else:
            self.dismissed = [*self.dismissed, question.text]
            self._offer_columns()

    def _offer_columns(self) -> None:
        clustering = self.result.clustering if self.result else None
        questions = [
            q for q in getattr(clustering, "questions", ()) if q.text not in self.dismissed
        ]
        self.view.question.ask(next(iter(questions), None))
        asked = {name: question.text for question in questions for name in question.columns}
        description = merged(self._graphs_description(), self.columns)
        self.columns_dialog.offer(
            self.data, description, asked | getattr(clustering, "remarks", {})
        )
        self.side.partitions_box.setVisible(self.partition_list.count() > 0)

    def _enable_controls(self) -> None:
        is_refined, n_selected = not self.as_published, len(self._selected())
        can_edit = bool(self.result and self.result.clustering.result.refined)
        for name in (
            "fix_count",
            "use_gaps",
            "add_confidence",
            "add_outliers",
            "add_probabilities",
            "add_next",
        ):
            getattr(self.controls, name).setEnabled(is_refined)
        for part in (*self.side.searching, self.view.counts):
            part.setEnabled(not self.keep_clusters)
        self.known_combo.setEnabled(is_refined)
        self.controls.n_clusters.setEnabled(is_refined and self.fix_count)
        self.merge_action.setEnabled(can_edit and n_selected > 1)
        self.split_action.setEnabled(can_edit and n_selected == 1)
        if self.result and self.split_action.isEnabled() and not self.split_combo.count():
            clustering = self.result.clustering
            self.split_combo.offer(
                [*compress(clustering.features, clustering.result.model.informative)], ""
            )
        self.split_combo.setVisible(self.split_action.isEnabled())
        self.rename_action.setEnabled(n_selected == 1)
        self.save_action.setEnabled(self.result is not None)
        self.give_button.offer(self.rows, self.result.clustering.names if self.result else [])
        self.give_button.setVisible(can_edit and bool(self.rows))
        is_stored = bool(self.result and self.result.clustering.is_stored)
        self.afresh_action.setEnabled(is_stored and not self.keep_clusters)
        self._afresh_button.setVisible(self.afresh_action.isEnabled())
        self.enable_undo(self.history)
        self.automatic_action.setEnabled(
            self.data is not None and (self.memory.has_edits or self.fix_count)
        )

    def _on_selected(self, places: list[int]) -> None:
        if self.result and (places != self._selected() or self.rows):
            self._select(
                [self.result.clustering.clusters[place].id for place in places], RowSelection()
            )

    def _on_rows_listed(self, rows: np.ndarray) -> None:
        if self.result:
            self._select([], RowSelection(self.result.given.stamp[0], rows))

    def _on_box_dragged(self, box: Box, modifiers: Any) -> None:
        if self.result and self.result.points:
            adds = modifiers & (Qt.ControlModifier | Qt.ShiftModifier)
            self._select(
                [], (self.rows if adds else RowSelection()).with_box(self.result.points, box)
            )

    def _select(self, clusters: list[str], rows: RowSelection) -> None:
        """Either whole clusters or single rows."""
        self.selection, self.rows = clusters, rows
        self.view.select(self._selected(), rows.rows)
        self.Warning.lost_selection.clear()
        self._enable_controls()
        self.commit.deferred()

    def _on_given(self, place: int) -> None:
        if self.result and self.rows:
            keys = self.result.row_keys or RowKeys.of(self.result.given.source.own)
            given = Assignment.of(self.result.clustering, keys, self.rows.rows, place)
            self.history.note(replace(self.memory, assignments=(*self.memory.assignments, given)))
            self._select([], RowSelection())

    def start_work(self) -> None:
        refine, is_share = not self.as_published, self.is_min_size_percent
        request = Request(
            columns=self.columns,
            use_gaps=self.use_gaps and refine,
            refine=refine,
            valleys_only=self.valleys_only,
            is_papers=self.as_published == PAPERS,
            n_clusters=self.memory.count if refine else None,
            min_size=(min(self.min_size / 100, 1 - 1e-9) if is_share else self.min_size) or None,
            known=self.known_combo.name * refine,
            ticks=self.partition_ticks,
        )
        options = {
            "name": self.column_name.strip() or "Cluster",
            "with_confidence": self.add_confidence,
            "with_outliers": self.add_outliers,
            "with_map": self.add_map,
            "keep_partitions": self.keep_partitions,
            "as_target": self.as_target,
            "best_pair_first": self.telling_first,
            "with_probabilities": self.add_probabilities,
            "with_next": self.add_next,
        }
        asked = request, self.keep_clusters, self.memory
        self._asked_rows, work = self.rows, (self.data, self.result, self._previous, asked, options)
        self.run(fusion_output, *work, self.selection, self.rows)

    def show_result(self, result: FusionOutput) -> None:
        last, self.result, clustering = self.result, result, result.clustering
        self._previous = (*filter(None, [clustering.found, result.trial]),)
        if self.valleys_only and self.as_published and clustering.method == "paper":
            self.as_published = PAPERS  # two ticks stood for it
        if self.memory is result.asked[2]:  # with auto-apply off, the user may have gone on
            self.history.amend(result.memory)
        has_lost_rows = self.rows.stamp != result.given.stamp[0] and bool(self.rows)
        if self.rows is self._asked_rows or has_lost_rows:
            self.rows = result.rows
        if last is None or last.clustering is not clustering:
            self._open(result, has_lost_rows)
        self._enable_controls()
        if last is None or last.table is not result.table:
            self.side.show_details(result.details)
            self.Outputs.data.send(result.table)
            self.Outputs.model.send(result.model)
            self.Outputs.coordinates.send(result.coordinates)
        self.Outputs.selected_data.send(result.selected)

    def _open(self, result: FusionOutput, has_lost_rows: bool) -> None:
        clustering, given = result.clustering, result.clustering.input
        offered = offered_partitions(given.source.own, given.request.known)
        if [var.name for var in offered] != self.partition_list.names:
            ticked = [
                var.name for var in offered if self.partition_ticks.get(var.name, interval_of(var))
            ]
            self.partition_list.offer(offered, ticked)
        wanted = (
            self.selection or result.old_selection or result.asked[2].unopened.get("selection", [])
        )
        self.selection = [one for one in wanted if one in {c.id for c in clustering.clusters}]
        self.Warning.lost_selection(shown=self.selection != wanted or has_lost_rows)
        self.Warning.unreadable(self._unreadable, shown=bool(self._unreadable))
        self._unreadable = ""
        if not self.fix_count and (count := self._automatic_count()):
            self.n_clusters = min(count, MOST_CLUSTERS)
        show_messages(self, result)
        self._show()
        self.Outputs.clusters.send(summary_table(result.summaries))
        assessment = result.assessment
        self.Outputs.scores.send(
            scores_table(assessment) if assessment and assessment.scores else None
        )

    def _show(self) -> None:
        self._offer_columns()
        self.split_combo.clear()
        if self.result is None:
            self.side.show_details("")
            self.view.clear(
                "Connect a table to cluster." if self.data is None else "No result yet."
            )
        else:
            self.view.show_result(self.result, self.picture_kind)
            self.view.select(self._selected(), self.rows.rows)
        self._enable_controls()

    def onDeleteWidget(self) -> None:
        self.saver.shutdown()
        super().onDeleteWidget()

    def send_report(self) -> None:
        if self.result:
            report_fusion(self, self.view, self.result)
