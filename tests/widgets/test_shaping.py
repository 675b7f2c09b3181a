"""Partition Fusion: other counts, merges, splits and names."""

import numpy as np
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from numpy.testing import assert_array_equal
from Orange.data import Table

from tests.samples import blobs, grid, same_partition
from tests.tables import labels_of, table_of
from tests.widgets.driving import CHAIN, SdcTest, messages
from tests.widgets.shaping import Shaping, names_of


class TestShaping(Shaping, SdcTest):
    def test_merge_undo_redo_and_automatic(self):
        assert not self.widget.merge_action.isEnabled()
        output = self.press("merge", 0, 1)
        assert_array_equal(names_of(output), np.where(self.data.Y == 2, "C3", "C1"))
        self.assert_model_follows(output)
        assert_array_equal(labels_of(self.press("undo")), self.data.Y)
        assert labels_of(self.press("redo")).max() == 1
        assert_array_equal(labels_of(self.press("automatic")), self.data.Y)
        assert labels_of(self.press("undo")).max() == 1

    def test_a_split_touches_one_cluster_and_undoes_a_merge(self):
        output = self.press("split", 1)
        names, is_split = names_of(output), self.data.Y == 1
        assert set(names[is_split]) == {"C2", "C4"}
        assert_array_equal(labels_of(output)[~is_split], self.data.Y[~is_split])
        self.assert_model_follows(output)
        self.press("automatic")
        self.press("merge", 1, 2)
        assert same_partition(labels_of(self.press("split", 1)), self.data.Y)

    def test_rows_that_are_all_alike_are_not_split(self):
        X = np.vstack([blobs(rate=0)[0], np.full((60, 4), 60.0)])
        self.feed(self.widget, table_of(X))
        assert labels_of(self.press("split", 3)).max() == 3
        assert "split C4 (its rows are too alike to part)" in messages(self.widget)

    def test_a_name_is_text_and_the_model_has_it(self):
        self.rename(1, "<b>Mid</b>")
        self.assert_model_follows(self.output(self.widget))
        assert not self.widget.merge_action.isEnabled()

    def test_a_name_that_is_taken_or_empty_is_refused(self):
        for name, why in (
            ("C2", "Another cluster is called"),
            ("?", "missing value"),
            ("C7", "is kept for"),
        ):
            assert self.rename(0, name).domain["Cluster"].values == ("C1", "C2", "C3")
            assert why in messages(self.widget)

    def test_an_edit_whose_cluster_is_gone_is_reported_and_waits(self):
        self.rename(1, "Mid")
        X, classes = blobs()
        shifted = table_of(X + 6 * (classes == 1)[:, None])
        for data, why in (
            (self.data[self.data.Y != 1], "no cluster now clearly has"),
            (shifted, "these rows do not fit"),
        ):
            assert "Mid" not in self.feed(self.widget, data).domain["Cluster"].values
            assert f"the name “Mid” ({why}" in messages(self.widget)
        self.widget = self.reopened(self.widget)
        assert "Mid" not in self.feed(self.widget, Table("iris")).domain["Cluster"].values
        assert "Not applied" not in messages(self.widget)
        assert_array_equal(names_of(self.feed(self.widget, self.data)) == "Mid", self.data.Y == 1)
        assert "Not applied" not in messages(self.widget)

    def test_reopened_edits_can_be_undone(self):
        merged = self.press("merge", 1, 2)
        self.widget = self.reopened(self.widget)
        assert_array_equal(labels_of(self.feed(self.widget, self.data)), labels_of(merged))
        assert labels_of(self.press("undo")).max() == 2

    def test_numbers_stay_through_a_drag(self):
        data, graph = table_of(grid(3, 1, each=100, apart=6)[0]), self.make(CHAIN[1])
        before = names_of(self.through([graph, self.widget], data))
        for cuts in ([1.8, 9], [4.2, 7.8], [3, 10.2]):
            graph.set_cuts(cuts)
            assert (names_of(self.feed(self.widget, self.output(graph))) == before).mean() > 0.9

    def test_one_click_switches_the_count(self):
        buttons = {
            button.text().split("\n")[0]: button for button in self.widget.view.counts.buttons
        }
        assert buttons["3 clusters"].isChecked() and "very stable" in buttons["3 clusters"].text()
        assert "joins C" in buttons["2 clusters"].toolTip()
        assert "splits C" in buttons["4 clusters"].toolTip()
        QTest.mouseClick(buttons["4 clusters"], Qt.LeftButton)
        output = self.output(self.widget)
        assert output.domain["Cluster"].values == ("C1", "C2", "C3", "C4")
        assert (labels_of(output) == self.data.Y).mean() > 0.75
        assert buttons["4 clusters"].isChecked() and not buttons["3 clusters"].isChecked()
        QTest.mouseClick(buttons["3 clusters"], Qt.LeftButton)
        assert not self.widget.fix_count

    def test_a_set_count_starts_from_the_one_found(self):
        self.feed(self.widget, table_of(grid(3, 2, each=40)[0]))
        self.widget.controls.fix_count.click()
        assert labels_of(self.output(self.widget)).max() + 1 == self.widget.n_clusters == 6

    def test_one_cloud_offers_slices(self):
        random = np.random.RandomState(0)
        self.feed(
            self.widget, table_of(random.normal(size=(200, 1)) + random.normal(size=(200, 3)))
        )
        assert self.widget.headline.text() == "No groups: the rows form one cloud."
        QTest.mouseClick(self.widget.view.counts.buttons[1], Qt.LeftButton)
        assert labels_of(self.output(self.widget)).max() > 0
        assert "slices of one cloud" in self.widget.headline.text()

    def test_a_removed_cut_joins_clusters_or_says_why_not(self):
        tiles = table_of(grid(2, 2, each=60)[0])
        output = self.through([self.make(CHAIN[1], hand_cuts={"x0": []}), self.widget], tiles)
        assert labels_of(output).max() == 1
        assert "on x0 joined the clusters" in messages(self.widget)
        graph = self.make(CHAIN[1])
        self.feed(graph, self.data)
        graph.set_cuts(graph.plot.cuts.values[1:])
        assert labels_of(self.feed(self.widget, self.output(graph))).max() == 2
        assert "apart, as they also differ in x" in messages(self.widget)

    def test_the_report_stands_alone(self):
        X = np.column_stack([self.data.X, np.arange(300)])
        graph = self.make(CHAIN[1], hand_cuts={"x0": [5.0]}, switched_off=["x1"])
        self.through([graph, self.widget], table_of(X))
        self.rename(0, "First")
        self.widget.create_report_html()
        for words in (
            "300 rows and 5 features, with 90 gaps", "looks like an ID", "very stable",
            "Cuts on x0", "Not used", "rename C1 to “First”", "Worth a look", "<img",
        ):  # fmt: skip
            assert words in self.widget.report_html
