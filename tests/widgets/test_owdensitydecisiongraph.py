from unittest.mock import Mock, patch

import numpy as np
import pytest
from AnyQt.QtCore import QEvent, Qt
from AnyQt.QtTest import QTest
from numpy.testing import assert_array_equal
from Orange.data import Domain, Table, TimeVariable

from orangecontrib.sdc.orange.fusion.revisions import Cluster
from orangecontrib.sdc.widgets.owdensitydecisiongraph import OWDensityDecisionGraph
from orangecontrib.sdc.widgets.owgravityenhance import OWGravityEnhance
from orangecontrib.sdc.widgets.parts.controls import colours
from tests.samples import blobs
from tests.tables import labels_of, table_of
from tests.widgets import driving
from tests.widgets.driving import SdcTest, messages, point_at, type_into


class TestDensityDecisionGraph(SdcTest):
    def setUp(self):
        X, classes = blobs()
        noise = np.random.RandomState(1).normal(size=len(X))
        self.data = table_of(np.column_stack([noise, X[:, 0]]), classes, ["noise", "size"])
        self.widget = self.make(OWDensityDecisionGraph, shown=True)
        self.plot = self.widget.plot
        self.feed(self.widget, self.data)
        self.automatic = self.cuts()

    def cuts(self, widget=None):
        QTest.qWait(10)
        return [line.cut for line in (widget or self.widget).plot.lines]

    def counts_shown(self):
        return [int(label.toPlainText().split()[0]) for label in self.plot.labels]

    def counts_sent(self, name="size part"):
        groups = labels_of(self.output(self.widget), name)
        return np.bincount(groups[groups >= 0], minlength=len(self.plot.labels)).tolist()

    def test_a_partition_column_for_the_feature_with_cuts(self):
        output = self.output(self.widget)
        assert [var.name for var in output.domain.metas] == ["ID", "size part"]
        assert self.automatic == pytest.approx([5, 15], abs=2.5)
        low, high = (f"{cut:g}" for cut in self.automatic)
        assert output.domain["size part"].values == (f"≤ {low}", f"{low} – {high}", f"> {high}")
        expected = np.where(np.isnan(self.data.X[:, 1]), -1, self.data.Y)
        assert_array_equal(labels_of(output, "size part"), expected)
        assert self.counts_shown() == self.counts_sent()

    def test_a_code_is_in_no_part_also_for_new_rows(self):
        X = self.data.X.copy()
        X[:9, 1] = -999
        data = table_of(X, names=["noise", "size"])
        output = self.feed(self.widget, data)
        for table in (output, data.transform(output.domain)):
            assert (labels_of(table, "size part")[:9] == -1).all()

    def test_the_list_is_ranked_and_searchable(self):
        model = self.widget.feature_list.model()
        assert [feature.name for feature in self.widget.feature_list.features] == ["size", "noise"]
        QTest.keyClicks(self.widget.search, "NOI")
        assert model.rowCount() == 1
        driving.click(self.widget.feature_list, driving.cell_centre(self.widget.feature_list, 0))
        assert self.plot.feature.name == "noise"

    def test_counts_follow_a_drag_and_the_output_waits_for_its_end(self):
        before, sent = self.counts_shown(), self.output(self.widget)
        end = point_at(self.plot, 10)
        with patch("orangecontrib.sdc.pipeline.ValleyCuts", side_effect=AssertionError):
            driving.hold_and_move(self.plot, point_at(self.plot, self.automatic[0]), end)
            during = self.counts_shown()
            assert during[0] > before[0] + 20
            assert self.output(self.widget) is sent
            driving.release(self.plot, end)
            assert self.counts_sent() == during
        assert self.widget.hand_cuts == {"size": pytest.approx([10, self.automatic[1]], abs=0.15)}
        assert self.plot.lines[0].pen.style() == Qt.SolidLine

    def test_double_click_adds_and_removes_with_undo_and_redo(self):
        assert self.plot.lines[0].pen.style() == Qt.DashLine
        driving.double_click(self.plot, point_at(self.plot, 20))
        three = self.cuts()
        assert three == pytest.approx([*self.automatic, 20], abs=0.1)
        driving.double_click(self.plot, point_at(self.plot, three[0]))
        assert self.cuts() == three[1:]
        self.widget.undo_action.trigger()
        assert self.cuts() == three
        self.widget.undo_action.trigger()
        assert self.widget.hand_cuts == {}
        self.widget.redo_action.trigger()
        assert len(self.counts_sent()) == 4
        assert self.output(self.widget, "selected_data") is None
        self.widget.undo_action.trigger()
        type_into(self.widget.cuts_edit, "3")
        assert not self.widget.redo_action.isEnabled()

    def test_delete_removes_the_clicked_cut(self):
        driving.click(self.plot, point_at(self.plot, self.automatic[0]))
        QTest.keyClick(self.plot, Qt.Key_Delete)
        assert self.cuts() == self.automatic[1:]

    def test_typing_and_going_back_to_automatic(self):
        type_into(self.widget.cuts_edit, "12,25; 3")
        assert self.cuts() == [3, 12.25]
        type_into(self.widget.cuts_edit, "3; soon")
        assert "“soon” is not a value" in messages(self.widget)
        assert self.cuts() == [3, 12.25]
        self.widget.feature_list.go_to("noise")
        type_into(self.widget.cuts_edit, "0")
        self.widget.automatic_action.trigger()
        assert list(self.widget.hand_cuts) == ["size"]
        self.widget.all_automatic_action.trigger()
        assert self.widget.hand_cuts == {}

    def test_a_click_accepts_a_suggestion(self):
        self.feed(self.widget, table_of(*blobs()))
        self.widget.feature_list.go_to(self.widget.result.features[-1].variable.name)
        assert self.cuts() == []
        first, second = (line.cut for line in self.plot.suggested)
        driving.click(self.plot, point_at(self.plot, first))
        assert self.cuts() == [first]
        self.widget.accept_action.trigger()
        assert self.cuts() == [first, second]

    def test_clicking_mountains_selects_their_rows(self):
        sent, known = self.output(self.widget), ~np.isnan(self.data.X[:, 1])
        for x, modifiers, kinds in ((10, Qt.NoModifier, [1]), (20, Qt.ControlModifier, [1, 2])):
            driving.click(self.plot, point_at(self.plot, x), modifiers)
            self.process_events(lambda kinds=kinds: self.widget.selection == kinds)
            selected = self.output(self.widget, "selected_data")
            assert_array_equal(selected.ids, self.data.ids[known & np.isin(self.data.Y, kinds)])
        assert self.output(self.widget) is sent
        again = self.reopened(self.widget)
        assert_array_equal(self.feed(again, self.data, "selected_data").ids, selected.ids)

    def test_hand_cuts_are_kept_and_never_applied_to_another_column(self):
        type_into(self.widget.cuts_edit, "10")
        widget = self.reopened(self.widget)
        namesake = table_of(self.data.X * 1000, names=["noise", "size"])
        for other in (None, Table("iris"), namesake):
            self.feed(widget, other)
            assert not widget.plot.cuts.by_hand
        assert "set aside" in messages(widget)
        type_into(widget.cuts_edit, "9000")
        widget = self.reopened(widget)
        self.feed(widget, self.data[::2])
        assert self.cuts(widget) == [10]
        self.feed(widget, namesake)
        assert self.cuts(widget) == [9000]

    def test_dates_read_as_dates(self):
        day = TimeVariable("day", have_date=1)
        X = (np.round(self.data.X[:, 1:] * 10) + 19_723) * 86_400
        self.feed(self.widget, Table.from_numpy(Domain([day]), X))
        assert self.plot.getAxis("bottom").shows_dates
        assert self.widget.cuts_edit.text().startswith("2024-0")
        type_into(self.widget.cuts_edit, "2024-04-10")
        assert self.output(self.widget).domain["day part"].values[0] == "≤ 2024-04-10"
        assert self.counts_shown() == self.counts_sent("day part")
        assert self.counts_shown()[0] == (X <= 19_823 * 86_400).sum()

    def test_display_options(self):
        assert not self.widget.controls.show_before.isEnabled()
        self.through([self.make(OWGravityEnhance), self.widget], self.data)
        assert self.counts_shown() == self.counts_sent()
        n_items = len(self.plot.getPlotItem().items)
        self.widget.controls.show_before.click()
        assert len(self.plot.getPlotItem().items) == n_items + 1
        QTest.keyClick(self.widget.colour_combo, Qt.Key_Down)
        assert self.plot.colouring.title == "kind"
        self.widget.set_visual_settings(("Annotations", "Title", "Title"), "Sizes")
        again = self.reopened(self.widget)
        self.process_events(lambda: again.plot.getPlotItem().titleLabel.text == "Sizes")

    def test_without_auto_apply_edits_wait(self):
        before = self.counts_sent()
        self.widget.controls.auto_commit.click()
        driving.double_click(self.plot, point_at(self.plot, 10))
        assert self.counts_sent() == [*before, 0]
        self.widget.commit.now()
        assert self.counts_sent() == self.counts_shown() != before

    def test_the_preview_is_fusions_result_computed_once(self):
        fusion = self.make(driving.CHAIN[2])
        for cuts in (None, [5.0, 15.0, 20.0]):
            if cuts:
                self.widget.set_cuts(cuts)
            self.output(self.widget)
            with patch("orangecontrib.sdc.pipeline.refine", side_effect=AssertionError):
                output = self.feed(fusion, self.output(self.widget))
            colouring = self.plot.colouring
            assert_array_equal(colouring.codes, labels_of(output))
            assert len(self.plot.shapes) == 3 + bool(cuts)
        assert "before any choice in Partition Fusion" in self.plot.legend.toPlainText()

    def test_the_preview_shares_no_name_or_colour_with_any_cluster(self):
        self.output(self.widget)
        clusters = [Cluster("", number) for number in range(300)]
        assert not {c.name() for c in self.plot.colouring.colours} & {
            c.name() for c in colours(clusters)
        }
        assert self.plot.colouring.names == ["a", "b", "c"]

    def test_it_opens_on_a_feature_that_matters_and_draws_bars(self):
        zoo = Table("zoo")
        self.feed(self.widget, zoo)
        self.output(self.widget)
        result, listed = self.widget.result.result, self.widget.feature_list.features
        importance = dict(zip(result.table.names, result.sample.importance.round(3), strict=True))
        assert self.plot.feature is listed[0]
        assert importance[self.plot.feature.name] == max(importance.values()) > 0.9
        heights = sum(bars.opts["height"] for bars in self.plot.shapes)
        assert heights.tolist() == np.bincount(labels_of(zoo, self.plot.feature.name)).tolist()

    def test_ratings_get_bars_that_can_be_cut(self):
        self.feed(self.widget, Table("heart_disease"))
        self.widget.feature_list.go_to("major vessels colored")
        assert sum(bars.opts["height"] for bars in self.plot.shapes).tolist() == [176, 65, 38, 20]
        driving.double_click(self.plot, point_at(self.plot, 0.5))
        self.output(self.widget)
        assert self.counts_shown() == [176, 123]
        assert self.plot.feature.name == "major vessels colored"

    def test_heaps_at_round_numbers_are_not_suggested(self):
        self.through([self.make(OWGravityEnhance), self.widget], Table("heart_disease"))
        self.widget.feature_list.go_to("rest SBP")
        assert self.plot.suggested == self.plot.lines == []

    def test_deleting_the_cuts_does_not_deny_the_valleys(self):
        type_into(self.widget.cuts_edit, " ")
        self.output(self.widget)
        assert self.cuts() == [] and "clear valley" not in messages(self.widget)

    def test_the_plot_is_empty_after_an_exception(self):
        assert self.plot.getPlotItem().items and self.plot.legend.toPlainText()
        self.widget.run(Mock(side_effect=KeyError))
        self.process_events(lambda: self.widget.task is None)
        assert not self.plot.getPlotItem().items and not self.plot.legend.toPlainText()
        assert self.widget.feature_list.features == [] and self.widget.cuts_edit.text() == ""

    def test_a_right_click_removes_a_cut_or_cancels_its_drag(self):
        start, end = point_at(self.plot, self.automatic[0]), point_at(self.plot, 10)
        driving.hold_and_move(self.plot, start, end)
        driving.right_click(self.plot, end, held=Qt.LeftButton)
        driving.release(self.plot, end)
        assert self.cuts() == self.automatic and self.widget.hand_cuts == {}
        driving.mouse(self.plot, QEvent.MouseMove, start)
        driving.right_click(self.plot, start)
        assert self.cuts() == self.automatic[1:]

    def test_a_double_click_on_an_axis_adds_no_cut(self):
        axis = self.plot.getAxis("bottom").geometry()
        driving.double_click(self.plot, self.plot.mapFromScene(axis.center()))
        assert self.cuts() == self.automatic

    def test_the_mouse_hints_are_outside_the_saved_image(self):
        assert "Double-click" in self.widget.hint.text()
        texts = [
            item.toPlainText() for item in self.plot.scene().items() if hasattr(item, "toPlainText")
        ]
        assert texts and not any("click" in text for text in texts)
