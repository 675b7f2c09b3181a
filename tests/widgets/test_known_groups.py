"""Known groups in Partition Fusion, and the widgets that prepare and score them."""

from unittest.mock import patch

import numpy as np
from numpy.testing import assert_array_equal
from Orange.data import ContinuousVariable, DiscreteVariable, StringVariable, Table
from Orange.widgets.utils.annotated_data import create_annotated_table, create_groups_table

from orangecontrib.sdc.evaluation.blanking import few_of_each
from orangecontrib.sdc.widgets.owclusteragreement import OWClusterAgreement
from orangecontrib.sdc.widgets.owremovevalues import OWRemoveValues
from tests.tables import labels_of
from tests.widgets.driving import SdcTest, choose, messages
from tests.widgets.shaping import Shaping, names_of

WORDS = np.array(["Ant", "Bee", "Cow"], dtype=object)


class TestKnownGroups(Shaping, SdcTest):
    def cells(self, size=3):
        classes = self.data.Y.astype(int)
        return np.where(few_of_each(classes, size, 0), WORDS[classes], "")

    def guide(self, cells):
        self.feed(self.widget, self.data.add_column(StringVariable("known"), cells, to_metas=True))
        choose(self.widget.known_combo, "known")
        return self.output(self.widget)

    def said(self):
        return self.widget.view.remark.text()

    def test_the_clusters_take_the_names_and_all_else_follows(self):
        output = self.guide(self.cells())
        assert_array_equal(names_of(output), WORDS[self.data.Y.astype(int)])
        assert "9 known rows of 3 groups in known" in self.said() and "9 of 9" in self.said()
        assert "3 clear clusters" in self.widget.headline.text()
        assert self.output(self.widget, "clusters").get_column("Stability").min() > 0.9
        assert output.get_column("Example").sum() == 9
        self.assert_model_follows(output)
        self.widget.create_report_html()
        assert "9 known rows" in self.widget.report_html
        choose(self.widget.known_combo, "")
        output = self.output(self.widget)
        assert (
            output.domain["Cluster"].values == ("C1", "C2", "C3") and "Example" not in output.domain
        )

    def test_it_points_out_a_new_group_a_doubtful_row_and_a_spelling(self):
        cells = self.cells()
        cells[cells == "Cow"] = ""
        ants = np.flatnonzero((self.data.Y == 0) & (cells == ""))
        cells[ants[:2]] = "Bee", "ANT"
        output = self.guide(cells)
        assert "New, with no example: C3." in self.said()
        assert f"row {ants[0] + 1} (Bee) looks like Ant" in messages(self.widget)
        assert "“ANT”" in messages(self.widget)
        assert (output[ants[0]]["Example"], output[ants[0]]["Cluster"]) == ("doubtful", "Bee")

    def test_edits_go_on_with_more_examples_and_after_reopening(self):
        self.guide(self.cells())
        self.rename(0, "Worker")
        assert self.press("merge", 1, 2).domain["Cluster"].values == ("Worker", "Bee + Cow")
        with patch("orangecontrib.sdc.pipeline.select_model", side_effect=AssertionError):
            output = self.guide(self.cells(5))
        assert output.domain["Cluster"].values == ("Worker", "Bee + Cow")
        output = self.press("split", 0)
        assert output.domain["Cluster"].values[:2] == ("Worker", "Bee + Cow")
        assert_array_equal(
            names_of(self.feed(self.reopened(self.widget), self.widget.data)), names_of(output)
        )

    def test_kept_clusters_still_hold_and_mark_the_known_rows(self):
        cells = self.cells()
        self.guide(cells)
        self.widget.controls.keep_clusters.click()
        cells[row := np.flatnonzero((self.data.Y == 0) & (cells == ""))[0]] = "cow"
        output = self.feed(
            self.widget, self.data.add_column(StringVariable("known"), cells, to_metas=True)
        )
        assert (
            "kept" in messages(self.widget) and np.count_nonzero(output.get_column("Example")) == 10
        )
        assert (output[row]["Example"], output[row]["Cluster"]) == ("doubtful", "Cow")

    def test_a_half_with_no_example_is_not_the_group(self):
        self.data = Table("iris")
        self.guide(np.where(self.cells() == "Cow", "", self.cells()))
        output = self.press("split", 0)
        assert {*names_of(output)[self.cells() == "Bee"]} == {"Bee"}
        assert len({*output.domain["Cluster"].values} - {"Ant", "Bee", "Bee (2)"}) == 1

    def test_groups_may_have_numbers(self):
        numbers = np.where(self.cells() == "", np.nan, self.data.Y + 1)
        self.feed(self.widget, self.data.add_column(ContinuousVariable("known"), numbers))
        choose(self.widget.known_combo, "known")
        assert self.output(self.widget).domain["Cluster"].values == ("1", "2", "3")

    def test_earlier_edits_do_not_overrule_the_groups(self):
        self.rename(0, "Big")
        self.press("merge", 1, 2)
        assert self.guide(self.cells()).domain["Cluster"].values == tuple(WORDS)
        assert "the known groups say otherwise" in messages(self.widget)
        choose(self.widget.known_combo, "")
        assert self.output(self.widget).domain["Cluster"].values == ("Big", "C2")

    def test_groups_selected_in_a_plot(self):
        groups = np.where(self.cells() == "", 0, self.data.Y + 1).astype(int)
        self.feed(self.widget, create_groups_table(self.data, groups))
        choose(self.widget.known_combo, "Selected")
        assert self.output(self.widget).domain["Cluster"].values == ("G1", "G2", "G3")
        output = self.feed(self.widget, create_annotated_table(self.data, groups == 2))
        assert output.domain["Cluster"].values == ("C1", "Yes", "C3")

    def test_a_feature_that_names_groups_is_no_evidence_and_may_say_c1(self):
        known = DiscreteVariable("known", ("C3", "C1"))
        values = np.where((self.cells() == "") | (self.data.Y == 2), np.nan, self.data.Y)
        self.feed(self.widget, self.data.add_column(known, values))
        choose(self.widget.known_combo, "known")
        output = self.output(self.widget)
        assert known in output.domain.metas and "passed on as a meta" in messages(self.widget)
        assert output.domain["Cluster"].values == ("C3", "C1", "C3 (2)")
        assert_array_equal(labels_of(output), self.data.Y)

    def test_a_column_that_is_blank_gone_or_all_different(self):
        assert "Example" not in self.guide(self.cells(0)).domain
        assert "known names no row" in messages(self.widget)
        self.feed(self.widget, self.data)
        assert "has no column known" in messages(self.widget)
        choose(self.widget.known_combo, "ID")
        assert self.output(self.widget) is None and "not single rows" in messages(self.widget)

    def test_a_class_hides_the_target_and_scores_the_other_rows(self):
        remover, scorer = self.make(OWRemoveValues, percent=0), self.make(OWClusterAgreement)
        self.feed(remover, iris := Table("iris"))
        choose(remover.thinned_combo, "iris")
        thinned = self.output(remover)
        assert np.bincount(thinned.Y[~np.isnan(thinned.Y)].astype(int)).tolist() == [3, 3, 3]
        assert_array_equal(thinned.get_column("iris (all)"), iris.Y)
        self.feed(self.widget, thinned)
        choose(self.widget.known_combo, "iris")
        output = self.output(self.widget)
        (scores,) = self.feed(scorer, output, "scores")
        assert (scores["Rows"], scores["Rows left out"]) == (141, 9) and scores["ARI"] > 0.85
        assert "given to Partition Fusion: 9 rows" in messages(scorer)
        assert len(self.output(scorer, "results").actual) == 141
        choose(self.widget.known_combo, "")
        assert self.feed(scorer, self.output(self.widget), "scores")[0]["Rows"] == 150
        choose(self.widget.known_combo, "iris (all)")
        self.feed(scorer, self.output(self.widget), "scores")
        assert "Nothing is left to score" in messages(scorer)
