import numpy as np
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from numpy.testing import assert_array_equal
from Orange.data import DiscreteVariable
from Orange.widgets.evaluate.owconfusionmatrix import OWConfusionMatrix

from orangecontrib.sdc.widgets.owclusteragreement import OWClusterAgreement
from tests.orange.test_agreement import scorable_table
from tests.tables import blob_table
from tests.widgets import driving
from tests.widgets.driving import SdcTest, messages


class TestClusterAgreement(SdcTest):
    def setUp(self):
        self.data = scorable_table()
        self.clusters = self.data.get_column("Cluster")
        self.widget = self.make(OWClusterAgreement, shown=True)
        self.feed(self.widget, self.data, "scores")

    def test_rows_left_out_are_counted(self):
        assert "10 rows for Cluster" in messages(self.widget)

    def test_no_row_vanishes_from_the_confusion_matrix(self):
        driving.toggle_row(self.widget.column_list, 1)
        results = self.output(self.widget, "results")
        assert results.learner_names == ["Cluster", "copy"]
        assert_array_equal(results.predicted[1, :297], results.actual[:297])
        assert_array_equal(results.probabilities.argmax(axis=2), results.predicted)
        matrix = self.create_widget(OWConfusionMatrix)
        self.send_signal(matrix.Inputs.evaluation_results, results, widget=matrix)
        model = matrix.tablemodel
        assert model.item(model.rowCount() - 1, model.columnCount() - 1).text() == "300"

    def test_cells_select_rows(self):
        view, scores = self.widget.counts_view, self.output(self.widget, "scores")
        driving.click(view, driving.cell_centre(view, 1, 1))
        driving.click(view, driving.cell_centre(view, 5, 0), Qt.ControlModifier)
        rows = (self.clusters == 1) & (self.data.Y == 1) | np.isnan(self.clusters) & (
            self.data.Y == 0
        )
        assert_array_equal(self.output(self.widget, "selected_data").ids, self.data.ids[rows])
        assert self.output(self.widget, "scores") is scores
        again = self.feed(self.reopened(self.widget), self.data, "selected_data")
        assert_array_equal(again.ids, self.data.ids[rows])

    def test_a_click_on_a_score_shows_its_table(self):
        driving.toggle_row(self.widget.column_list, 1)
        assert self.output(self.widget, "scores").get_column("ARI")[1] == 1
        driving.click(self.widget.scores_view, driving.cell_centre(self.widget.scores_view, 3))
        assert self.widget.counts_view.model().as_rows("")[1][:2] == ["x", "118"]

    def test_a_text_column_as_reference(self):
        QTest.keyClick(self.widget.reference_combo, Qt.Key_End)
        assert self.output(self.widget, "scores").get_column("ARI")[0] == 0
        assert len(self.output(self.widget, "results").data.domain.class_var.values) == 301

    def test_a_change_in_mid_run_is_not_answered_with_the_old_scores(self):
        self.widget.controls.auto_commit.click()
        self.send_signal(self.widget.Inputs.data, self.data.copy(), widget=self.widget)
        QTest.keyClick(self.widget.reference_combo, Qt.Key_End)
        self.output(self.widget, "scores")
        self.widget.commit.now()
        assert self.output(self.widget, "scores").get_column("ARI")[0] == 0

    def test_a_single_row_has_no_score(self):
        (scores,) = self.feed(self.widget, self.data[10:11], "scores")
        assert scores["Rows"] == 1
        assert np.isnan([scores[name] for name in ("ARI", "NMI", "Purity")]).all()
        assert self.widget.scores_view.model().as_rows()[1][-1] == "–"

    def test_nothing_ticked(self):
        driving.toggle_row(self.widget.column_list, 0)
        assert self.output(self.widget, "scores") is None
        assert "Tick" in messages(self.widget)

    def test_matches_lie_on_the_diagonal_and_cells_still_send_their_rows(self):
        data, view = blob_table(), self.widget.counts_view
        data = data.add_column(DiscreteVariable("Cluster", list("abcd")), (data.Y + 2) % 4, True)
        self.feed(self.widget, data, "scores")
        rows = view.model().as_rows("")[1:]
        assert [row[0] for row in rows] == list("cdab")
        assert [rows[i][i + 1] for i in range(3)] == ["120", "100", "80"]
        driving.click(view, driving.cell_centre(view, 1, 1))
        assert_array_equal(self.output(self.widget, "selected_data").ids, data.ids[data.Y == 1])
        assert self.widget.selection == [[3, 1]]
        again = self.reopened(self.widget)
        self.feed(again, data, "scores")
        assert [(i.row(), i.column()) for i in again.counts_view.selectedIndexes()] == [(1, 1)]
