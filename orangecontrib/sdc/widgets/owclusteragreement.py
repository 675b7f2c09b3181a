"""The Cluster Agreement widget."""

from typing import Any

import numpy as np
from AnyQt.QtCore import QItemSelection, QItemSelectionModel, Qt
from AnyQt.QtGui import QColor
from Orange.data import Table, Variable
from Orange.evaluation import Results
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.widget import Msg, Output

from ..orange.known import label_columns
from ..orange.model import labeller_of, looks_like_clusters
from ..orange.teaching.agreement import PARTS, Comparison, Evaluation, usual_reference
from ..utils.wording import counted, listed
from .parts.base import SdcWidget, say
from .parts.controls import CheckList, VariableCombo, add_label, grid_view

MEASURES = {
    "Clustering": "",
    "Scored on": "Incomplete rows have a gap in some feature.",
    "Rows": "Rows whose cluster and group are both known.",
    "Clusters": "The clusters that these rows are in.",
    "ARI": "Adjusted Rand index: 1 is perfect agreement, 0 is chance.",
    "NMI": "Normalized mutual information, from 0 to 1.",
    "Purity": "The share of rows that are in their cluster's commonest group.",
}


class OWClusterAgreement(SdcWidget):
    name = "Cluster Agreement"
    description = "Score clusterings against known groups."
    icon = "icons/ClusterAgreement.svg"
    priority = 40
    keywords = "cluster agreement, ari, rand, nmi, purity, evaluate, contingency, sdc"

    class Outputs:
        scores = Output("Scores", Table, default=True, dynamic=False)
        results = Output("Evaluation Results", Results, dynamic=False)
        selected_data = Output("Selected Data", Table, dynamic=False)

    needs_features = False

    settings_version = 1
    reference_name: str = Setting("", schema_only=True)
    column_ticks: dict[str, bool] = Setting({}, schema_only=True)
    shown_name: str = Setting("", schema_only=True)
    selection: list[list[int]] = Setting([], schema_only=True)
    selected_in: str = Setting("", schema_only=True)  # a glance at that table

    class Warning(SdcWidget.Warning):
        too_few = Msg(
            "This needs two categorical columns: the clusters, and the known groups. "
            "Put it after a clustering widget, on data that has a class."
        )
        none_ticked = Msg("Tick the cluster columns to score.")
        unknown = Msg("Left out of the scores, as their cluster or group is unknown: {}.")
        no_results = Msg("The reference has too many values for Evaluation Results.")
        only_examples = Msg(
            "Nothing is left to score: every row with a group in {} was given as an example.\n"
            "Choose a fuller column. Remove Values can hold some rows' groups back."
        )

    class Information(SdcWidget.Information):
        examples = Msg("Left out, as their groups were given to Partition Fusion: {}.")

    def __init__(self) -> None:
        super().__init__()
        self.result: Evaluation | None = None
        self._candidates: list[Variable] = []
        box = gui.vBox(self.controlArea, "Known groups")
        self.reference_combo = VariableCombo(box, "The column to compare the clusters with")
        self.reference_combo.chosen.connect(self._on_reference_chosen)
        box = gui.vBox(self.controlArea, "Clusterings to score")
        self.column_list = CheckList(box, "Columns of clusters, from any widget")
        self.column_list.toggled.connect(self._on_ticked)
        self.add_apply_buttons()

        self.scores_view = grid_view("Scores", whole_rows=True)
        self.scores_view.setSelectionMode(self.scores_view.SingleSelection)
        self.scores_view.horizontalHeader().setMinimumSectionSize(72)
        self.scores_view.selectionModel().selectionChanged.connect(self._on_score_picked)
        self.counts_view = grid_view("Clusters by groups", whole_rows=False)
        self.counts_view.selectionModel().selectionChanged.connect(self._on_cells_selected)
        self.mainArea.layout().addWidget(self.scores_view, 2)
        self.caption = add_label(self.mainArea)
        self.mainArea.layout().addWidget(self.counts_view, 3)

    def open_data(self) -> None:
        if self.is_another:
            self.selection = []
        self._candidates = label_columns(self.data.domain) if self.data is not None else []
        self.Warning.too_few(shown=self.data is not None and len(self._candidates) < 2)
        if any(map(labeller_of, self._candidates)):  # an upgrade may have renumbered those
            if self.selection and self.selected_in != self.last_glance:
                self.selection = []
                self.Warning.lost_selection()
            self.selected_in = self.last_glance
        usual = usual_reference(self.data, self._candidates) if self.data is not None else 0
        self.reference_combo.offer(self._candidates, self.reference_name, usual)
        self._offer_columns()
        self._show()

    def _columns(self) -> list[Variable]:
        """Where no column looks like clusters, the last categorical meta is taken."""
        offered = self._offered()
        metas = [v for v in offered if v.is_discrete and self.data and v in self.data.domain.metas]
        usual = list(filter(looks_like_clusters, offered)) or metas[-1:]
        return [var for var in offered if self.column_ticks.get(var.name, var in usual)]

    def _offered(self) -> list[Variable]:
        return [var for var in self._candidates if var.name != self.reference_combo.name]

    def _offer_columns(self) -> None:
        self.column_list.offer(self._offered(), [var.name for var in self._columns()])

    def _on_reference_chosen(self, name: str) -> None:
        self.reference_name = name
        self._offer_columns()
        self._rescore()

    def _on_ticked(self, name: str, ticked: bool) -> None:
        self.column_ticks = self.column_ticks | {name: ticked}
        self._rescore()

    def _rescore(self) -> None:
        self.cancel()  # its scores would be for the old choice
        self.counts_view.clearSelection()
        self.commit.deferred()

    def _on_score_picked(self) -> None:
        rows = self.scores_view.selectionModel().selectedRows()
        if self.result and rows:
            picked = self.result.comparisons[rows[0].row() // len(PARTS)]
            if picked is not self._shown(self.result):
                self.counts_view.clearSelection()
                self.shown_name = picked.name
                self._show_counts(self.result)

    def _on_cells_selected(self) -> None:
        if self.result:
            shown, indices = self._shown(self.result), self.counts_view.selectedIndexes()
            # Saved by value, so that the order on screen does not matter.
            cells = sorted([shown.rows[i.row()], shown.columns[i.column()]] for i in indices)
            if cells != self.selection:
                self.selection = cells
                self.commit.deferred()

    def start_work(self) -> None:
        self.cancel()
        columns = self._columns()
        self.Warning.none_ticked(shown=len(self._candidates) >= 2 and not columns)
        if self.data is None or not columns:
            self.clear_results()
            return
        reference = self.data.domain[self.reference_combo.name]
        if self.result and self.result.variables == [reference, *columns]:
            self._send_selection(self.result)
        else:
            self.run(Evaluation, self.data, reference, columns)

    def show_result(self, result: Evaluation) -> None:
        self.result = result
        self.Information.examples(counted(result.n_examples, "row"), shown=result.n_examples > 0)
        only_examples = result.n_examples > 0 and not (result.groups.codes >= 0).any()
        self.Warning.only_examples(result.groups.variable.name, shown=only_examples)
        left_out = [
            f"{counted(c.n_unknown, 'row')} for {c.name}" for c in result.comparisons if c.n_unknown
        ]
        say(self.Warning.unknown, "" if only_examples else listed(left_out))
        self.Warning.no_results(shown=result.results is None)
        self._show()
        self.Outputs.scores.send(result.scores_table())
        self.Outputs.results.send(result.results)
        self._send_selection(result)

    def _send_selection(self, result: Evaluation) -> None:
        rows = self._shown(result).rows_in(self.selection)
        self.Outputs.selected_data.send(result.data[rows] if len(rows) else None)

    def _shown(self, result: Evaluation) -> Comparison:
        named = (c for c in result.comparisons if c.name == self.shown_name)
        return next(named, result.comparisons[0])

    def _show(self) -> None:
        if self.result:
            self._show_scores(self.result)
            self._show_counts(self.result)
        else:
            self.Warning.unknown.clear()
            self.Warning.only_examples.clear()
            self.caption.setText("")
            self.scores_view.model().clear()
            self.counts_view.model().clear()

    def _show_scores(self, result: Evaluation) -> None:
        rows = [
            [c.name if part == "all" else "", f"{part} rows"]
            + [f"{score.n_rows:,}", f"{score.n_clusters:,}"]
            + ["–" if np.isnan(v) else f"{v:.3f}" for v in (score.ari, score.nmi, score.purity)]
            for c in result.comparisons
            for part, score in zip(PARTS, c.scores, strict=True)
        ]
        bold = self.scores_view.font()
        bold.setBold(True)

        def cell(row: int, column: int, role: int) -> Any:
            return {
                Qt.DisplayRole: rows[row][column],
                Qt.ToolTipRole: list(MEASURES.values())[column],
                Qt.FontRole: None if row % len(PARTS) else bold,
                Qt.TextAlignmentRole: Qt.AlignCenter if column > 1 else None,
            }.get(role)

        self.scores_view.model().show([""] * len(rows), list(MEASURES), cell)
        self.scores_view.resizeColumnsToContents()

    def _show_counts(self, result: Evaluation) -> None:
        shown, model = self._shown(result), self.counts_view.model()
        counts = shown.counts[np.ix_(shown.rows, shown.columns)]
        totals = np.maximum(counts.sum(axis=1), 1)

        def cell(row: int, column: int, role: int) -> Any:
            return {
                Qt.DisplayRole: f"{counts[row, column]:,}",
                Qt.TextAlignmentRole: Qt.AlignCenter,
                Qt.BackgroundRole: QColor(
                    70, 160, 230, int(150 * counts[row, column] / totals[row])
                ),
            }.get(role)

        without = f"Without the {counted(result.n_examples, 'row')} given as examples. "
        self.caption.setText(
            f"{shown.name} (rows) by {shown.groups.variable.name} (columns). "
            + (without if result.n_examples else "")
            + "Select cells to send their rows."
            + (" Click a score above for its table." if len(result.comparisons) > 1 else "")
        )
        model.show(
            [shown.clusters.names[i] for i in shown.rows],
            [shown.groups.names[i] for i in shown.columns],
            cell,
        )
        self.selection = [[r, c] for r, c in self.selection if model.hasIndex(r, c)]
        cells, rows, columns = QItemSelection(), np.argsort(shown.rows), np.argsort(shown.columns)
        for row, column in self.selection:
            index = model.index(rows[row], columns[column])
            cells.select(index, index)
        self.counts_view.selectionModel().select(cells, QItemSelectionModel.ClearAndSelect)

    def send_report(self) -> None:
        if self.result:
            shown = self._shown(self.result)
            self.report_facts("", [("Known groups", shown.groups.variable.name)])
            self.report_rows("Scores", self.scores_view.model().as_rows())
            self.report_rows("Clusters by groups", self.counts_view.model().as_rows(shown.name))
            self.report_messages()
