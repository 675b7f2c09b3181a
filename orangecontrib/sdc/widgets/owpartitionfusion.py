"""The Partition Fusion widget."""

from functools import partial
from typing import Any

from AnyQt.QtCore import Qt
from AnyQt.QtGui import QKeySequence
from Orange.base import Model
from Orange.data import Table
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.utils.sql import check_sql_input
from Orange.widgets.widget import Input, Msg, Output

from ..core.search.exploration import Structure
from ..core.search.stability import Reruns
from ..core.support.wording import counted
from ..tables.account import removal_sentences
from ..tables.edits import Edit, in_words, objection_to
from ..tables.firmness import Firmness
from ..tables.portraits import Origin, Portrait
from ..tables.summaries import summary_table
from .parts.base import SdcWidget, say
from .parts.controls import CheckList, add_label
from .parts.fusion_report import report_fusion
from .parts.fusion_view import FusionView
from .parts.fusion_work import Columns, FusionOutput, Method, fusion_output
from .parts.history import History
from .parts.numbering import numberings

Shaping = tuple[list[Edit], int | None]  # the edits, and the number of clusters if it is set

MOST_CLUSTERS = 500
TICKS = (
    "A tick sets where the search starts. Features are used whether ticked or not.",
    "Only the ticked columns are used.",
)


class OWPartitionFusion(SdcWidget):
    name = "Partition Fusion"
    description = "Fuse the features' partitions into clusters, with no value filled in."
    icon = "icons/PartitionFusion.svg"
    priority = 30
    keywords = "partition fusion, sdc, clustering, missing, incomplete, gaps, mixture"
    graph_name = "picture.canvas"

    class Inputs:
        data = Input("Data", Table)

    class Outputs:
        data = Output("Data", Table, default=True, dynamic=False)
        selected_data = Output("Selected Data", Table, dynamic=False)
        clusters = Output("Clusters", Table, dynamic=False)
        model = Output("Model", Model, dynamic=False)

    how_to_overrule = "To overrule this, tick the column under “Use as they are”."

    settings_version = 1
    as_published: bool = Setting(False)
    # These describe one table, so they must not become the next widget's defaults.
    fix_count: bool = Setting(False, schema_only=True)
    n_clusters: int = Setting(3, schema_only=True)
    partition_ticks: dict[str, bool] = Setting({}, schema_only=True)
    always_use: list[str] = Setting([], schema_only=True)
    use_gaps: bool = Setting(False, schema_only=True)
    selection: list[int] = Setting([], schema_only=True)
    edits: list[Edit] = Setting([], schema_only=True)
    known_clusters: list[Portrait] = Setting([], schema_only=True)
    picture_kind: str = Setting("", schema_only=True)
    column_name: str = Setting("Cluster", schema_only=True)
    as_target: bool = Setting(False, schema_only=True)
    add_confidence: bool = Setting(False)
    add_outliers: bool = Setting(False)
    keep_partitions: bool = Setting(False)
    auto_commit: bool = Setting(True)

    class Warning(SdcWidget.Warning):
        empty_rows = Msg("No cluster for {} with no value in any feature.")
        other_count = Msg("There are {}, not {}: {}.")
        idle_edits = Msg("Not applied: {}.\nUndo or Automatic drops them. Until then they wait.")
        bad_name = Msg("{}")
        no_partitions = Msg(
            "With no partition to fuse, the published method gives one cluster. "
            "Add a cut in Density Decision Graph, tick a partition, or choose Refined."
        )

    class Information(SdcWidget.Information):
        proposed = Msg(
            "The cuts were proposed here. Add Density Decision Graph to see or move them."
        )
        no_structure = Msg("The rows show no groups, so {}.")
        weak = Msg("The clusters are weakly separated: they overlap, or their number is unsure.")
        outliers = Msg(
            "Far from every cluster, and put in the nearest: {}.\nAn Outlier column marks them."
        )
        removed_cuts = Msg("{}")
        gap_pattern = Msg("{}\nIf they are missing for a reason, tick “Gaps count as evidence”.")

    def __init__(self) -> None:
        super().__init__()
        self.result: FusionOutput | None = None
        self.firmness: Firmness | None = None
        self._reruns: Reruns | None = None
        self._origin = Origin()
        edits, count = self._shaping()
        self.history = History([(edits[:i], count) for i in range(len(edits) + 1)])
        self._add_controls()
        self._add_views()
        self.add_apply_buttons()
        self.sideline.done.connect(self._on_firmness)
        self.resize(980, 680)
        self._show()

    def _add_controls(self) -> None:
        box = gui.vBox(self.controlArea, "Method")
        gui.radioButtons(
            box, self, "as_published", ("Refined", "As published"),
            callback=self._on_method_changed,
            tooltips=(
                "Start from the fused cells, then use every observed value.",
                "Only intersect the partitions, as the paper does.",
            ),
        )  # fmt: skip
        row = gui.hBox(box)
        gui.checkBox(
            row, self, "fix_count", "Number of clusters:", callback=self._on_shaped,
            tooltip="Leave this off to have the number found for you.",
        )  # fmt: skip
        gui.spin(row, self, "n_clusters", 1, MOST_CLUSTERS, callback=self._on_shaped)
        gui.checkBox(
            box, self, "use_gaps", "Gaps count as evidence", callback=self._on_method_changed,
            tooltip="For values that are missing for a reason, such as a test that only some "
            "patients get.\nLeave it off if the gaps only tell which source a row came from.",
        )  # fmt: skip

        box = gui.vBox(self.controlArea, "Partitions to fuse")
        self.ticks_note = add_label(box)
        self.partition_list = CheckList(
            box, "The graph's partitions, then other categorical columns"
        )
        self.partition_list.toggled.connect(self._on_ticked)

        self.remarks_box = gui.vBox(self.controlArea, "Use as they are")
        self.remark_list = CheckList(
            self.remarks_box, "Tick a column to overrule what we made of it"
        )
        self.remark_list.toggled.connect(self._on_overruled)

        box = gui.vBox(self.controlArea, "Output")
        gui.lineEdit(
            box, self, "column_name", "Column name:", orientation=Qt.Horizontal,
            callback=self.commit.deferred,
        )  # fmt: skip
        for setting, text, tip in (
            ("as_target", "Make it the target", "Plots are colored by the target at once."),
            ("add_confidence", "Add a Confidence column", "The probability of each row's cluster."),
            ("add_outliers", "Add an Outlier column", "Marks the rows that fit no cluster."),
            ("keep_partitions", "Keep the partition columns", "The intervals from the graph."),
        ):
            gui.checkBox(box, self, setting, text, callback=self.commit.deferred, tooltip=tip)

    def _add_views(self) -> None:
        self.view = view = FusionView()
        self.headline, self.details = view.headline, view.details
        self.picture, self.table = view.picture, view.table
        view.selected.connect(self._on_selected)
        view.picture_chosen.connect(lambda kind: setattr(self, "picture_kind", kind))
        view.counts.chosen.connect(self._on_count_chosen)
        view.table.renamed.connect(self._on_renamed)
        self.mainArea.layout().addWidget(view, 1)
        row = gui.hBox(self.mainArea)
        add, edit, shape = partial(self.add_action, row), self._edit, self._shape
        self.merge_action = add(
            "Merge", "Join the selected clusters", "Alt+M", partial(edit, "merge")
        )
        self.split_action = add(
            "Split", "Part the selected one in two", "Alt+S", partial(edit, "split")
        )
        self.rename_action = add("Rename", "Name the selected one", "F2", self._start_renaming)
        gui.rubber(row)
        self.undo_action = add(
            "Undo",
            "Take back the last change",
            QKeySequence.Undo,
            lambda: shape(self.history.undo()),
        )
        self.redo_action = add(
            "Redo", "Repeat the change", QKeySequence.Redo, lambda: shape(self.history.redo())
        )
        self.automatic_action = add(
            "Automatic", "Drop your edits and your count", "Alt+A", lambda: shape(([], None))
        )

    @Inputs.data
    @check_sql_input
    def set_data(self, data: Table | None) -> None:
        if self.is_another(data):
            self.selection = []
            if not self._origin.is_shared_by(data):
                self.known_clusters = []
        self._origin = self._origin if data is None else Origin.of(data)
        self.take(data)
        self.result = self._reruns = None
        self.partition_list.offer([], [])
        self._show()
        self.commit.now()

    def _shaping(self) -> Shaping:
        return self.edits, self.n_clusters if self.fix_count else None

    def _shape(self, shaping: Shaping) -> None:
        self.edits, count = shaping
        self.fix_count, self.n_clusters = count is not None, count or self.n_clusters
        self._on_shaped()

    def _on_shaped(self) -> None:
        self.history.note(self._shaping())
        self._on_method_changed()

    def _on_count_chosen(self, count: int) -> None:
        self._shape((self.edits, None if count == self._automatic_count() else count))

    def _automatic_count(self) -> int | None:
        refinement = self.result.found.clustering.refinement if self.result else None
        return refinement.automatic.count if refinement else None

    def _edit(self, action: Any, clusters: list[int] | None = None, name: str = "") -> None:
        if self.result:
            portraits = [self.result.fused.portrait(i) for i in clusters or self.selection]
            edit = Edit(action=action, clusters=portraits, name=name)
            self._shape(([*self.edits, edit], self._shaping()[1]))

    def _start_renaming(self) -> None:
        self.table.start_renaming(self.selection[0])

    def _on_renamed(self, cluster: int, name: str) -> None:
        names, name = self.result.fused.cluster_names if self.result else [], name.strip()
        if cluster >= len(names) or name == names[cluster]:
            return
        if self.as_published:
            self.Warning.bad_name("Choose Refined to name the clusters here, or use Edit Domain.")
        elif objection := objection_to(name, names):
            self.Warning.bad_name(objection)
        else:
            self._edit("rename", [cluster], name)

    def _on_method_changed(self) -> None:
        self.Warning.bad_name.clear()
        self.selection = []
        self.view.select([])
        self._enable_controls()
        self.commit.deferred()

    def _on_ticked(self, name: str, ticked: bool) -> None:
        self.partition_ticks = self.partition_ticks | {name: ticked}
        self._on_method_changed()

    def _on_overruled(self, name: str, ticked: bool) -> None:
        self.always_use = sorted(set(self.always_use) - {name} | ({name} if ticked else set()))
        self._on_method_changed()

    def _offer_remarks(self) -> None:
        notes, variables = {}, []
        if self.result:
            fused = self.result.fused
            notes = dict.fromkeys(self.always_use, "used as it is") | fused.remarks
            variables = [var for var in fused.source.features if var.name in notes]
            aside = fused.set_aside
            variables.sort(key=lambda var: var.name not in {*aside, *self.always_use})
        self.remark_list.offer(variables, self.always_use, notes)
        self.remarks_box.setVisible(bool(variables))

    def _enable_controls(self) -> None:
        is_refined, n_selected = not self.as_published, len(self.selection)
        can_edit = bool(is_refined and self.result and self.result.fused.clustering.draft)
        self.ticks_note.setText(TICKS[self.as_published])
        for control in (
            self.controls.fix_count,
            self.controls.use_gaps,
            self.controls.add_confidence,
            self.controls.add_outliers,
        ):
            control.setEnabled(is_refined)
        self.controls.n_clusters.setEnabled(is_refined and self.fix_count)
        self.merge_action.setEnabled(can_edit and n_selected > 1)
        self.split_action.setEnabled(can_edit and n_selected == 1)
        self.rename_action.setEnabled(can_edit and n_selected == 1)
        self.undo_action.setEnabled(self.history.can_undo)
        self.redo_action.setEnabled(self.history.can_redo)
        self.automatic_action.setEnabled(self._shaping() != ([], None))

    def _on_selected(self, selection: list[int]) -> None:
        if self.result and selection != self.selection:
            self.selection = selection
            self._enable_controls()
            self.commit.deferred()

    @gui.deferred
    def commit(self) -> None:
        if self.data is None:
            self.clear_results()
            return
        count = self.n_clusters if self.fix_count and not self.as_published else None
        use_gaps = self.use_gaps and not self.as_published
        method = Method(
            not self.as_published, count, self.partition_ticks, self.always_use, use_gaps
        )
        name = self.column_name.strip() or "Cluster"
        columns = Columns(
            name, self.add_confidence, self.keep_partitions, self.as_target, self.add_outliers
        )
        wishes = method, self.known_clusters, self.edits, columns, self.selection
        self.run(fusion_output, self.data, self.result, *wishes)

    def on_done(self, result: FusionOutput) -> None:
        last, self.result = self.result, result
        if last is None:
            source = result.fused.source
            ticked = [var.name for var in result.fused.partitions]
            self.partition_list.offer([*source.partitions, *source.other_categorical], ticked)
        if last is None or last.explained is not result.explained:
            self._open(result)
        if last is None or last.table is not result.table:
            self.Outputs.data.send(result.table)
            self.Outputs.model.send(result.model)
        self.Outputs.selected_data.send(result.selected)

    def _open(self, result: FusionOutput) -> None:
        explained = result.explained
        self.known_clusters = explained.shaped.roster
        numberings().announce(explained.shaped.numbered)
        if not self.fix_count and (count := self._automatic_count()):
            self.n_clusters = min(count, MOST_CLUSTERS)
        self._show_messages(result)
        self._show()
        self.Outputs.clusters.send(summary_table(explained.summaries))
        self.sideline.cancel()
        if self._lacks_firmness():
            self.sideline.start(Firmness.of, result.fused, self._reruns)

    def _lacks_firmness(self) -> bool:
        explained = self.result.explained if self.result and not self.firmness else None
        return bool(explained and (explained.has_stability or explained.alternatives))

    def _on_firmness(self, firmness: Firmness | None) -> None:
        if self.result and firmness:
            self.firmness, self._reruns, explained = (
                firmness,
                firmness.reruns,
                self.result.explained,
            )
            self.view.show_firmness(firmness)
            if explained.has_stability:
                self.Outputs.clusters.send(summary_table(explained.summaries, firmness.clusters))

    def clear_results(self) -> None:
        self.result = None
        self._show()
        super().clear_results()

    def _show_messages(self, result: FusionOutput) -> None:
        fused, wanted = result.fused, result.method.n_clusters
        clustering, found = fused.clustering, result.found.clustering.n_clusters
        structure = clustering.structure
        n_empty = int((clustering.labels < 0).sum())
        self.show_findings(fused.findings)
        say(self.Information.gap_pattern, fused.findings.gap_pattern)
        say(self.Warning.not_own, fused.source.not_own)
        self.Warning.empty_rows(counted(n_empty, "row"), shown=n_empty > 0)
        self.Warning.no_partitions(shown=structure is None and not fused.partitions)
        why = "your cuts need more" if found > (wanted or 0) else "the rows allow no more"
        self.Warning.other_count(
            counted(found, "cluster"), wanted, why, shown=wanted not in (None, found)
        )
        self.Information.proposed(shown=fused.source.proposed)
        self.Information.weak(shown=structure is Structure.WEAK and found > 1)
        is_one = clustering.n_clusters == 1
        self.Information.no_structure(
            "they form one cluster" if is_one else "these are slices, with no gap between them",
            shown=structure is Structure.NONE,
        )
        n_outliers = int(clustering.is_outlier.sum())
        self.Information.outliers(counted(n_outliers, "row"), shown=n_outliers > 0)
        say(self.Information.removed_cuts, " ".join(filter(None, removal_sentences(fused))))
        idle = zip(result.explained.edits, result.explained.shaped.obstacles, strict=True)
        say(
            self.Warning.idle_edits,
            "; ".join(f"{in_words(edit)} ({why})" for edit, why in idle if why),
        )

    def _show(self) -> None:
        self.firmness = None
        self._offer_remarks()
        if self.result is None:
            self.view.clear(
                "Connect a table to cluster." if self.data is None else "No result yet."
            )
        else:
            count = len(self.result.explained.summaries)
            self.selection = [cluster for cluster in self.selection if cluster < count]
            self.view.show_result(self.result.explained, self.picture_kind, self.selection)
        self._enable_controls()

    def send_report(self) -> None:
        if self.result is None:
            return
        if self._lacks_firmness():
            self.sideline.cancel()
            self._on_firmness(Firmness.of(self.result.fused, self._reruns))
        report_fusion(self, self.view, self.result)
