import numpy as np
import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from numpy.testing import assert_array_equal
from Orange.data import DiscreteVariable
from Orange.widgets.evaluate.owconfusionmatrix import OWConfusionMatrix
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

from orangecontrib.sdc.orange.teaching.agreement import Labels
from orangecontrib.sdc.widgets.owclusteragreement import OWClusterAgreement
from tests.widgets import driving
from tests.widgets.driving import SdcTest, blob_table, messages


class TestClusterAgreement(SdcTest):
    def setUp(self):
        data = blob_table()
        random = np.random.RandomState(0)
        self.clusters = np.where(
            random.uniform(size=300) < 0.7, data.Y, random.randint(5, size=300)
        )
        self.clusters[:7] = np.nan
        data = data.add_column(DiscreteVariable("Cluster", list("abcde")), self.clusters, True)
        self.data = data.add_column(DiscreteVariable("copy", list("xyz")), data.Y, True)
        with self.data.unlocked_reference():
            self.data.Y = np.where(np.arange(300) >= 297, np.nan, self.data.Y)
        self.widget = self.make(OWClusterAgreement, shown=True)
        self.scores = self.feed(self.widget, self.data, "scores")

    def test_scores_agree_with_scikit_learn(self):
        (scores,) = self.scores
        known = ~np.isnan(self.clusters + self.data.Y)
        gaps = np.isnan(self.data.X).any(axis=1)
        for part, rows in (
            ("", known),
            (" (complete)", known & ~gaps),
            (" (incomplete)", known & gaps),
        ):
            groups, clusters = self.data.Y[rows].astype(int), self.clusters[rows].astype(int)
            purity = (
                sum(np.bincount(groups[clusters == c]).max() for c in set(clusters)) / rows.sum()
            )
            assert [
                float(scores[name + part]) for name in ("ARI", "NMI", "Purity", "Clusters")
            ] == pytest.approx(
                [
                    adjusted_rand_score(groups, clusters),
                    normalized_mutual_info_score(groups, clusters),
                    purity,
                    5,
                ]
            )
        assert scores["Rows left out"] == 10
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
        view = self.widget.counts_view
        driving.click(view, driving.cell_centre(view, 1, 1))
        driving.click(view, driving.cell_centre(view, 5, 0), Qt.ControlModifier)
        rows = (self.clusters == 1) & (self.data.Y == 1) | np.isnan(self.clusters) & (
            self.data.Y == 0
        )
        assert_array_equal(self.output(self.widget, "selected_data").ids, self.data.ids[rows])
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

    def test_empty_text_is_an_unknown_group(self):
        with self.data.unlocked(self.data.metas):
            self.data.metas[:, 0] = ["b", "", None, np.nan, "a", "a"] * 50
        labels = Labels.of(self.data, self.data.domain["ID"])
        assert (labels.names, labels.codes[:6].tolist()) == (("a", "b"), [1, -1, -1, -1, 0, 0])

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
