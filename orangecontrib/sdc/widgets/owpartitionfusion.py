"""The Partition Fusion widget."""

from typing import Any

from AnyQt.QtCore import QItemSelection, QItemSelectionModel, Qt, QTimer
from AnyQt.QtGui import QColor
from AnyQt.QtWidgets import QSplitter
from Orange.base import Model
from Orange.data import Table
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.utils.sql import check_sql_input
from Orange.widgets.widget import Input, Msg, Output

from ..core.search.exploration import Structure
from ..core.support.wording import counted, listed
from ..tables.summaries import ClusterSummary, summary_table
from .parts.base import SdcWidget, say
from .parts.controls import CheckList, add_label, colours, grid_view, tooltip
from .parts.fusion_picture import FusionPicture
from .parts.fusion_work import Columns, FusionOutput, Method, fusion_output

HEADERS = ("Cluster", "Rows", "Incomplete", "Fit", "Description")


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
    selection: list[int] = Setting([], schema_only=True)
    column_name: str = Setting("Cluster", schema_only=True)
    as_target: bool = Setting(False, schema_only=True)
    add_confidence: bool = Setting(False)
    keep_partitions: bool = Setting(False)
    auto_commit: bool = Setting(True)

    class Warning(SdcWidget.Warning):
        empty_rows = Msg("No cluster for {} with no value in any feature.")
        other_count = Msg("There are {}, not {}: {}.")
        no_partitions = Msg(
            "With no partition to fuse, the published method gives one cluster. "
            "Add a cut in Density Decision Graph, tick a partition, or choose Refined."
        )

    class Information(SdcWidget.Information):
        proposed = Msg(
            "The cuts were proposed here. Add Density Decision Graph to see or move them."
        )
        no_structure = Msg("The rows show no groups, so {}.")
        weak = Msg("The clusters are weakly separated: they overlap, and their borders are unsure.")

    def __init__(self) -> None:
        super().__init__()
        self.result: FusionOutput | None = None
        self._colours: list[QColor] = []
        self._add_controls()
        self._add_views()
        self.add_apply_buttons()
        self._enable_controls()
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
            row, self, "fix_count", "Number of clusters:", callback=self._on_method_changed,
            tooltip="Leave this off to have the number found for you.",
        )  # fmt: skip
        gui.spin(row, self, "n_clusters", 1, 500, callback=self._on_method_changed)

        box = gui.vBox(self.controlArea, "Partitions to fuse")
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
            ("keep_partitions", "Keep the partition columns", "The intervals from the graph."),
        ):
            gui.checkBox(box, self, setting, text, callback=self.commit.deferred, tooltip=tip)

    def _add_views(self) -> None:
        self.headline = add_label(self.mainArea)
        font = self.headline.font()
        font.setBold(True)
        self.headline.setFont(font)
        self.details = add_label(self.mainArea)
        self.picture = FusionPicture()
        self.picture.cluster_clicked.connect(self._on_picture_clicked)
        self.table = grid_view("Clusters", whole_rows=True)
        self.table.setWordWrap(True)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignLeft)
        self._row_fitter = QTimer(self, singleShot=True, interval=0, timeout=self._fit_rows)
        self.table.horizontalHeader().sectionResized.connect(lambda: self._row_fitter.start())
        self.table.selectionModel().selectionChanged.connect(self._on_selected)
        splitter = QSplitter(Qt.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.picture)
        splitter.addWidget(self.table)
        splitter.setSizes([3000, 2000])
        self.mainArea.layout().addWidget(splitter, 1)

    @Inputs.data
    @check_sql_input
    def set_data(self, data: Table | None) -> None:
        if self.is_another(data):
            self.selection = []
        self.take(data)
        self.result = None
        self.partition_list.offer([], [])
        self._show()
        self.commit.now()

    def _on_method_changed(self) -> None:
        self._enable_controls()
        self.table.clearSelection()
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
        self.remark_list.offer(variables, self.always_use, notes)
        self.remarks_box.setVisible(bool(variables))

    def _enable_controls(self) -> None:
        self.controls.fix_count.setEnabled(not self.as_published)
        self.controls.n_clusters.setEnabled(not self.as_published and self.fix_count)
        self.controls.add_confidence.setEnabled(not self.as_published)

    def _on_picture_clicked(self, cluster: int, modifiers: Any) -> None:
        adds = modifiers & (Qt.ControlModifier | Qt.ShiftModifier)
        self._select(sorted((set(self.selection) if adds else set()) ^ ({cluster} - {-1})))

    def _select(self, clusters: list[int]) -> None:
        model, rows = self.table.model(), QItemSelection()
        for cluster in clusters:
            rows.select(model.index(cluster, 0), model.index(cluster, len(HEADERS) - 1))
        self.table.selectionModel().select(rows, QItemSelectionModel.ClearAndSelect)

    def _on_selected(self) -> None:
        selection = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        if self.result and selection != self.selection:
            self.selection = selection
            self.picture.show_flow(self.result.flow, self._colours, selection)
            self.commit.deferred()

    @gui.deferred
    def commit(self) -> None:
        if self.data is None:
            self.clear_results()
            return
        count = self.n_clusters if self.fix_count and not self.as_published else None
        method = Method(not self.as_published, count, self.partition_ticks, self.always_use)
        name = self.column_name.strip() or "Cluster"
        columns = Columns(name, self.add_confidence, self.keep_partitions, self.as_target)
        self.run(fusion_output, self.data, self.result, method, columns, self.selection)

    def on_done(self, result: FusionOutput) -> None:
        last, self.result = self.result, result
        if last is None:
            source = result.fused.source
            ticked = [var.name for var in result.fused.partitions]
            self.partition_list.offer([*source.partitions, *source.other_categorical], ticked)
        if last is None or last.fused is not result.fused:
            self._show_messages(result)
            self._show()
            self.Outputs.clusters.send(summary_table(result.summaries))
        if last is None or last.table is not result.table:
            self.Outputs.data.send(result.table)
            self.Outputs.model.send(result.model)
        self.Outputs.selected_data.send(result.selected)

    def clear_results(self) -> None:
        self.result = None
        self._show()
        super().clear_results()

    def _show_messages(self, result: FusionOutput) -> None:
        fused, wanted = result.fused, result.method.n_clusters
        clustering, found = fused.clustering, fused.clustering.n_clusters
        structure = clustering.structure
        n_empty = int((clustering.labels < 0).sum())
        self.show_findings(fused.findings)
        say(self.Warning.not_own, fused.source.not_own)
        self.Warning.empty_rows(counted(n_empty, "row"), shown=n_empty > 0)
        self.Warning.no_partitions(shown=structure is None and not fused.partitions)
        why = "your cuts need more" if found > (wanted or 0) else "the rows allow no more"
        self.Warning.other_count(
            counted(found, "cluster"), wanted, why, shown=wanted not in (None, found)
        )
        self.Information.proposed(shown=fused.source.proposed)
        self.Information.weak(shown=structure is Structure.WEAK and found > 1)
        self.Information.no_structure(
            "they form one cluster"
            if found == 1
            else "these clusters come from your settings alone",
            shown=structure is Structure.NONE,
        )

    def _show(self) -> None:
        model = self.table.model()
        self._offer_remarks()
        if self.result is None:
            self.headline.setText(
                "Connect a table to cluster." if self.data is None else "No result yet."
            )
            self.details.setText("")
            self.picture.show_flow(None, [], [])
            model.clear()
            return
        summaries = self.result.summaries
        self._colours = colours(len(summaries))
        self.selection = [cluster for cluster in self.selection if cluster < len(summaries)]
        self.headline.setText(self.result.sentence)
        self.details.setText(self.result.fused.columns_sentence())
        self.picture.show_flow(self.result.flow, self._colours, self.selection)
        model.show(
            [""] * len(summaries), HEADERS, lambda r, c, role: self._cell(summaries[r], r, c, role)
        )
        for column in range(len(HEADERS) - 1):
            self.table.resizeColumnToContents(column)
        self._row_fitter.start()
        self._select(self.selection)

    def _fit_rows(self) -> None:
        for row in range(min(self.table.model().rowCount(), 150)):
            self.table.resizeRowToContents(row)

    def _cell(self, summary: ClusterSummary, row: int, column: int, role: int) -> Any:
        if role == Qt.DisplayRole:
            fit = f"{summary.fit:.0%}" if summary.rule else ""
            sizes = f"{summary.size:,}", f"{summary.incomplete:,}"
            return (summary.name, *sizes, fit, summary.description)[column]
        if role == Qt.DecorationRole and column == 0:
            return self._colours[row]
        if role == Qt.ToolTipRole and summary.rule:
            return tooltip(f"{summary.description}. {summary.fit_in_words}")
        return None

    def send_report(self) -> None:
        if self.result is None:
            return
        fused, method = self.result.fused, self.result.method
        self.report_facts(
            "",
            [
                ("Method", "refined" if method.refine else "as published"),
                ("Number of clusters", f"set to {method.n_clusters}" if method.n_clusters else ""),
                ("Partitions", listed([var.name for var in fused.partitions], 200) or "none"),
                ("Result", f"{self.result.sentence} {fused.columns_sentence(200)}"),
            ],
        )
        self.report_plot()
        self.report_rows("Clusters", self.table.model().as_rows())
        self.report_messages()
