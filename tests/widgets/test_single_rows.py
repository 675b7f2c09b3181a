"""Selecting single rows, giving them to a cluster, and handing the result over."""

from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from AnyQt.QtCore import QPoint, Qt
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QFileDialog, QPushButton
from openpyxl import load_workbook

from orangecontrib.sdc.widgets.owpartitionfusion import OWPartitionFusion
from orangecontrib.sdc.widgets.parts.fusion.map_drawing import PointsItem
from tests.samples import blobs, one_telling_column
from tests.tables import labels_of, table_of
from tests.widgets.driving import (
    SdcTest,
    cell_centre,
    click,
    hold_and_move,
    messages,
    release,
)


class TestSingleRows(SdcTest):
    def setUp(self):
        self.data = table_of(*one_telling_column())
        self.fusion = self.make(OWPartitionFusion, shown=True, picture_kind="doubts")
        self.labels = labels_of(self.feed(self.fusion, self.data))
        self.listed, self.list = self.fusion.result.doubts.rows, self.fusion.view.doubts.table

    def selected(self, widget=None):
        table = self.output(widget or self.fusion, "selected_data")
        return table and [int(row["ID"].value[4:]) for row in table]

    def select_lines(self, first, last):
        hold_and_move(self.list, cell_centre(self.list, first), cell_centre(self.list, last))
        release(self.list, cell_centre(self.list, last))
        return self.selected()

    def give(self, name):
        next(a for a in self.fusion.give_button.menu().actions() if a.text() == name).trigger()
        return labels_of(self.output(self.fusion))

    def drag(self, left, right, modifiers=Qt.NoModifier):
        """Over the whole height, between these shares of the width. Gives the rows there."""
        QTest.qWait(30)  # for the layout
        picture = self.fusion.picture
        size = picture.viewport().size()
        start, end = (
            QPoint(int(left * size.width()), 1),
            QPoint(int(right * size.width()), size.height() - 1),
        )
        xs = next(i for i in picture.canvas.items() if isinstance(i, PointsItem)).spots[:, 0]
        hold_and_move(picture, start, end)
        release(picture, end, modifiers)
        return self.fusion.result.points.rows[(start.x() <= xs) & (xs <= end.x())].tolist()

    def test_rows_of_the_list_are_sent_saved_and_replaced_by_a_cluster(self):
        assert self.list.isVisible() and self.fusion.view.doubts.summary.text().startswith(
            "In doubt, "
        )
        assert "complete rows" in self.fusion.view.doubts.gaps.text()
        assert self.select_lines(0, 2) == sorted(self.listed[:3])
        self.list.sortByColumn(0, Qt.AscendingOrder)
        rows = self.select_lines(0, 1)
        assert rows == sorted(self.listed)[:2]
        again = self.reopened(self.fusion)
        self.feed(again, self.data)
        assert self.selected(again) == rows and len(again.view.doubts.table.selection) == 2
        self.feed(again, self.data[::-1])
        assert self.selected(again) is None and "selection is dropped" in messages(again)
        click(self.fusion.table, cell_centre(self.fusion.table, 1, 1))
        assert self.selected() == np.flatnonzero(self.labels == 1).tolist()
        assert not self.list.selection and not self.fusion.give_button.isVisible()
        assert self.select_lines(0, 0) == rows[:1] and not self.fusion.table.selection

    def test_a_sorted_list_is_sorted_anew_for_another_result(self):
        self.list.sortByColumn(0, Qt.AscendingOrder)
        self.feed(self.fusion, self.data[::-1])
        lines = self.list.model()
        rows = [lines.index(i, 0).data(Qt.UserRole) for i in range(lines.rowCount())]
        assert rows == sorted(self.fusion.result.doubts.rows + 1)

    def test_boxes_on_the_map_add_up_and_a_click_on_nothing_clears_them(self):
        self.fusion.view.tabs.setCurrentIndex(0)
        left = self.drag(0.01, 0.2)
        assert left and self.selected() == left
        right = self.drag(0.85, 0.99, Qt.ControlModifier)
        assert right and self.selected() == sorted(left + right)
        assert self.drag(0.85, 0.99) == self.selected()
        click(self.fusion.picture, QPoint(1, 1))
        assert self.selected() is None

    def test_a_box_also_takes_the_rows_that_the_map_leaves_out(self):
        self.fusion.view.tabs.setCurrentIndex(0)
        with patch("orangecontrib.sdc.orange.fusion.clustering.affordable_rows", lambda *_: 60):
            labels = labels_of(self.feed(self.fusion, table_of(*blobs((150, 100), rate=0))))
        shown = self.drag(0.01, 0.5)
        assert len(shown) < 60
        assert self.selected() == np.flatnonzero(labels == labels[shown[0]]).tolist()
        assert self.fusion.give_button.text() == f"Give {len(self.selected())} rows to"

    def test_given_rows_stay_in_their_cluster_until_that_is_undone(self):
        rows, expected = self.select_lines(0, 5), self.labels.copy()
        expected[rows] = to = 1 - self.labels[rows[0]]
        assert self.give(f"C{to + 1}").tolist() == expected.tolist() != self.labels.tolist()
        assert np.flatnonzero(self.output(self.fusion).get_column("Example")).tolist() == rows
        assert not {*rows} & {*self.fusion.result.doubts.rows}
        assert self.selected() is None and "You gave 6 rows to a cluster" in messages(self.fusion)
        again = self.reopened(self.fusion)
        later = self.feed(again, self.data[::-1])[::-1]
        assert (
            np.equal(labels_of(later), labels_of(later)[41]).tolist()
            == (expected == expected[41]).tolist()
        )
        self.feed(again, self.data[np.arange(300) != rows[0]])
        assert f"give 6 rows to C{to + 1} (in part: 1 row changed or left)" in messages(again)
        self.fusion.undo_action.trigger()
        assert labels_of(self.output(self.fusion)).tolist() == self.labels.tolist()
        self.fusion.redo_action.trigger()
        assert labels_of(self.output(self.fusion)).tolist() == expected.tolist()
        self.fusion.automatic_action.trigger()
        assert "Example" not in self.output(self.fusion).domain

    def test_no_cluster_can_be_emptied(self):
        self.fusion.view.tabs.setCurrentIndex(0)
        self.drag(0.001, 0.999)
        assert len(self.selected()) == 300
        assert self.give("C1").tolist() == self.labels.tolist()
        assert "a cluster would have no row left" in messages(self.fusion)

    def test_the_report_is_the_same_whatever_is_selected(self):
        reports = []
        for act in (
            lambda: None,
            lambda: self.select_lines(0, 3),
            lambda: self.fusion.table.selectRow(0),
        ):
            act()
            self.output(self.fusion)
            self.fusion.create_report_html()
            reports.append(self.fusion.report_html.partition("<p>")[2])
        assert len({*reports}) == 1
        assert all(
            text in reports[0]
            for text in ("Whole table", "Share", "its index", "Measuring x0", "The gaps do not")
        )

    def start_saving(self, path):
        with patch.multiple(QFileDialog, exec=lambda _: True, selectedFiles=lambda _: [str(path)]):
            self.fusion.save_action.trigger()

    def save(self, path):
        self.start_saving(path)
        while self.fusion.saver.task:
            QTest.qWait(5)

    def test_a_late_report_does_not_bring_back_a_cancelled_saving(self):
        saver = self.fusion.saver
        saver.setMinimumDuration(0)
        with patch("orangecontrib.sdc.widgets.parts.fusion.saving._save"):
            self.start_saving("a.xlsx")
        saver.task.set_progress_value(40)  # still on its way at the click
        QTest.mouseClick(saver.findChild(QPushButton), Qt.LeftButton)
        QTest.qWait(20)
        assert not saver.isVisible() and "saved" not in messages(self.fusion)
        assert not self.fusion.findChildren(QFileDialog)

    def test_one_action_saves_the_workbook(self):
        self.fusion.table.renamed.emit(0, "=1+1")
        self.output(self.fusion)
        with TemporaryDirectory() as folder:
            self.save(Path(folder) / "none" / "a.xlsx")
            assert "The workbook is not saved. No such file" in messages(self.fusion)
            self.save(Path(folder) / "a.xlsx")
            book = load_workbook(Path(folder) / "a.xlsx")
        assert messages(self.fusion).count("workbook") == 1 and "saved as a.xlsx" in messages(
            self.fusion
        )
        assert book.sheetnames == [
            "Rows",
            "Clusters",
            "Profiles",
            "Outside columns",
            "Doubts",
            "Scores by count",
            "How it was made",
        ]
        assert [row[-1] for row in book["Rows"].values][1:] == [
            ("=1+1", "C2")[i] for i in self.labels
        ]
        assert (book["Clusters"]["A2"].value, book["Clusters"]["A2"].data_type) == ("=1+1", "s")
        assert ("Changes by hand", "Edit 1: rename C1 to “=1+1”") in book["How it was made"].values

    def test_the_workbook_has_the_weights_the_warnings_and_the_rows_numbers(self):
        data = self.data.copy()
        with data.unlocked():
            data.X[-1], data.W = np.nan, 1.0 + np.arange(300)
        self.fusion.controls.add_probabilities.click()
        self.feed(self.fusion, data)
        assert "The shares go by the table’s row weights" in messages(self.fusion)
        with TemporaryDirectory() as folder:
            self.save(Path(folder) / "a.xlsx")
            sheets = {page.title: [*page.values] for page in load_workbook(Path(folder) / "a.xlsx")}
        number, name = sheets["Doubts"][1][:2]
        row = dict(zip(sheets["Rows"][0], sheets["Rows"][number], strict=True))
        assert (row["Row"], row["ID"], row["Row weight"]) == (number, name, number)
        assert ("Note", "No cluster for 1 row with no value in any feature.") in sheets[
            "How it was made"
        ]
        assert not any("Probability" in str(line[0]) for line in sheets["Profiles"])

    def test_kept_clusters_show_their_shares_then_and_now_and_what_has_shifted(self):
        shares = np.bincount(self.labels) / 300
        self.fusion.controls.keep_clusters.click()
        assert "Share then" not in self.output(self.fusion, "clusters").domain
        self.feed(self.fusion, self.data[::3])
        assert "found: no used feature" in self.fusion.view.remark.text()
        X, classes = one_telling_column(seed=1)
        later = table_of((X + [0, 0, 2, 0])[40:][(classes[40:] == 0) | (np.arange(260) < 40)])
        for widget in (self.fusion, self.reopened(self.fusion)):
            for _ in range(2):
                clusters = self.feed(widget, later.copy(), "clusters")
                assert clusters.get_column("Share then").tolist() == shares.tolist()
                assert max(clusters.get_column("Share")) == 130 / 150
            assert "Then" in widget.table.as_rows()[0]
            assert "Shifted since they were found: x2 (" in widget.view.remark.text()

    def test_coordinates_have_the_clusters_and_no_gap(self):
        points = self.output(self.fusion, "coordinates")
        assert not np.isnan(points.X).any() and points.Y.tolist() == self.labels.tolist()
        assert self.feed(self.fusion, None, "coordinates") is None
