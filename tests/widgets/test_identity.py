"""A cluster's name, number and colour stay with its rows."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from AnyQt.QtCore import Qt
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import Table

from orangecontrib.sdc.cluster.search.selection import select_model
from orangecontrib.sdc.cuts.valley_cuts import ValleyCuts
from orangecontrib.sdc.orange.fusion.inputs import FusionInput
from orangecontrib.sdc.widgets.owclusterprofiles import OWClusterProfiles
from tests.samples import blobs, same_partition
from tests.tables import blob_table, labels_of, table_of
from tests.widgets.driving import CHAIN, SdcTest, messages
from tests.widgets.shaping import Shaping, names_of


@contextmanager
def a_later_release():
    """Its search finds five clusters in any table."""
    with patch(
        "orangecontrib.sdc.pipeline.select_model",
        lambda *args: replace(select_model(*args), counts=(5, 2)),
    ):
        yield


def colours_by_name(table):
    variable = table.domain["Cluster"]
    return dict(zip(variable.values, map(tuple, variable.colors), strict=True))


class TestIdentity(Shaping, SdcTest):
    def test_untouched_clusters_keep_their_colours_everywhere(self):
        before = colours_by_name(self.output(self.widget))
        output = self.press("merge", 0, 1)
        assert colours_by_name(output) == {name: before[name] for name in ("C1", "C3")}
        shown = self.widget.table.model().index(1, 0).data(Qt.DecorationRole)
        assert shown.getRgb()[:3] == self.widget.picture._colours[1].getRgb()[:3] == before["C3"]

    def test_numbers_have_no_holes_and_stay_with_continuing_clusters(self):
        before = names_of(self.output(self.widget))
        for count in (4, 2, 3, 5, 3):
            self.widget.controls.n_clusters.setValue(count)
            self.widget.controls.fix_count.setChecked(True)
            output = self.output(self.widget)
            assert output.domain["Cluster"].values == tuple(f"C{i + 1}" for i in range(count))
            for name in {*before} & {*output.domain["Cluster"].values}:
                heirs = names_of(output)[before == name]
                is_whole = len({*heirs}) == 1 and (names_of(output) == heirs[0]).sum() == len(heirs)
                assert not is_whole or heirs[0] == name
            before = names_of(output)
        self.choose_count(4)
        assert "New since the last result: C" in self.widget.view.remark.text()

    def test_a_click_before_the_result_selects_the_cluster_that_was_clicked(self):
        self.widget.controls.auto_commit.click()
        self.press("merge", 0, 1)
        self.select(2)
        self.widget.commit.now()
        assert set(self.output(self.widget, "selected_data").Y) == {2}
        assert self.output(self.widget).domain["Cluster"].values == ("C1", "C3")

    def test_a_count_and_names_stay_with_their_table(self):
        self.choose_count(2)
        before = names_of(self.rename(0, "Most"))
        zoo = self.feed(self.widget, Table("zoo"))
        assert not self.widget.fix_count and "Not applied" not in messages(self.widget)
        assert_array_equal(names_of(zoo), names_of(self.feed(self.make(CHAIN[2]), Table("zoo"))))
        self.widget = self.reopened(self.widget)
        assert_array_equal(names_of(self.feed(self.widget, self.data)), before)
        assert self.widget.fix_count

    def test_a_later_release_gives_the_saved_clusters_and_offers_its_own(self):
        for published in (False, True):
            chain = self.make_chain(as_published=published, add_confidence=True)
            self.widget = chain[2]
            self.through(chain, self.data)
            self.widget._on_renamed(2, "Small")
            self.widget._edit("split", [0])
            saved = self.output(self.widget)
            self.widget = self.reopened(self.widget)
            with (
                a_later_release(),
                patch.object(ValleyCuts, "_choose", lambda *_: {0: [5.0]}),
            ):
                output = self.through([*self.make_chain()[:2], self.widget], self.data)
                assert_array_equal(names_of(output), names_of(saved))
                assert_array_equal(names_of(self.data.transform(output.domain)), names_of(saved))
                assert "These are the saved clusters" in messages(self.widget)
                assert not any(
                    button.isChecked()
                    for button in self.widget.view.counts.buttons
                    if button.isVisibleTo(self.widget)
                )
                self.widget.afresh_action.trigger()
                assert not same_partition(labels_of(self.output(self.widget)), labels_of(saved))
                assert not self.widget.afresh_action.isEnabled()

    def test_what_a_newer_release_saved_is_not_mistaken(self):
        widget = self.make(
            CHAIN[2], stored={"records": [{"kind": "record", "format": 99, "state": {}}]}
        )
        assert labels_of(self.feed(widget, self.data)).max() == 2
        assert "Update the add-on" in messages(widget)

    def test_kept_clusters_label_new_data(self):
        self.press("merge", 0, 1)
        self.rename(1, "Small")
        self.widget.controls.keep_clusters.click()
        self.widget, new = self.reopened(self.widget), blob_table(seed=3)
        with patch.object(FusionInput, "fit", side_effect=AssertionError):
            for data in (new, new[new.Y == 2], new[:1], new[:, [3, 1, 4]]):
                output = self.feed(self.widget, data)
                assert output.domain["Cluster"].values == ("C1", "Small")
                known = labels_of(output) >= 0
                assert_array_equal(labels_of(output)[known], data.Y[known] == 2)
                assert not self.widget.grab().isNull() and "Not used" not in messages(self.widget)
            assert "lacks, or has no known value in: x0, x2" in messages(self.widget)
            assert "fit none" not in messages(self.widget)
            self.feed(self.widget, table_of(new.X + 40 * (new.Y == 0)[:, None]))
            assert "120 of 300 rows fit none of the kept clusters" in messages(self.widget)
            assert self.feed(self.widget, Table("iris")) is None
            assert "untick “Keep these clusters”" in messages(self.widget)

    def test_a_count_does_not_follow_through_kept_clusters_either(self):
        self.choose_count(2)
        self.widget.controls.keep_clusters.click()
        self.feed(self.widget, Table("zoo"))
        self.widget.controls.keep_clusters.click()
        assert labels_of(self.output(self.widget)).max() > 1 and not self.widget.fix_count

    def test_a_selected_half_does_not_become_the_whole(self):
        self.press("split", 0)
        self.select(3)
        self.choose_count(2)
        assert self.output(self.widget, "selected_data") is None
        assert "selection is dropped" in messages(self.widget)

    def test_a_name_that_was_not_yet_applied_waits_too(self):
        self.widget.controls.auto_commit.click()
        self.rename(2, "Z")
        for data in (self.data[self.data.Y != 2], Table("zoo"), self.data):
            output = self.feed(self.widget, data)
        assert_array_equal(names_of(output) == "Z", self.data.Y == 2)

    def test_figures_are_those_of_what_is_shown_or_offered(self):
        data = table_of(blobs(spread=5.5)[0])
        self.through([self.make(CHAIN[1], hand_cuts={"x0": [4.0]}), self.widget], data)
        offered, before = self.widget.view.counts.offered, self.widget.result.assessment.stability
        assert "No cluster crosses" in self.widget.details.text()
        sides = [
            data.X[labels_of(self.output(self.widget)) == i, 0] <= 4 for i in range(len(before))
        ]
        pair = [[side.any() for side in sides].index(is_low) for is_low in (True, False)]
        names = self.output(self.widget).domain["Cluster"].values
        merged = self.press("merge", *pair).domain["Cluster"].values
        assert "Merged across a hand cut: C" in self.widget.details.text()
        assert "shown" not in self.count_button(len(before)).text()
        for name in {*names} - {names[i] for i in pair}:
            assert (
                self.widget.result.assessment.stability[merged.index(name)]
                == before[names.index(name)]
            )
        for other in offered:
            assert labels_of(self.choose_count(other.n_clusters)).max() + 1 == other.n_clusters
            assert_allclose(self.widget.result.assessment.stability.mean(), other.stability)

    def test_profiles_follows_the_cluster_and_not_its_name(self):
        profiles = self.make(OWClusterProfiles)
        self.feed(profiles, self.output(self.widget), "profiles")
        profiles._on_clicked(2, Qt.NoModifier)
        self.press("merge", 0, 1)
        assert set(
            self.feed(self.reopened(profiles), self.rename(1, "Small"), "selected_data").Y
        ) == {2}
        assert self.feed(profiles, self.feed(self.widget, Table("zoo")), "selected_data") is None
        old = self.make(OWClusterProfiles, selection=["C2"])
        assert self.feed(old, self.output(self.widget), "selected_data") is None
        assert "selection is dropped" in messages(old)
