"""Partition Fusion's Counts view, and its words for slices."""

import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QGraphicsEllipseItem, QGraphicsLineItem, QGraphicsSimpleTextItem
from Orange.data import Table

from orangecontrib.sdc.tutorials import WORKFLOWS
from orangecontrib.sdc.widgets.parts.fusion.cluster_table import HEADERS
from tests.tables import labels_of
from tests.widgets import driving
from tests.widgets.driving import SdcTest
from tests.widgets.shaping import Shaping


class TestCounts(Shaping, SdcTest):
    def open_counts(self):
        self.widget.resize(1300, 680)  # room for the tree in any font
        QTest.qWait(20)
        tabs = self.widget.view.tabs
        QTest.mouseClick(tabs, Qt.LeftButton, pos=tabs.tabRect(tabs.count() - 2).center())
        assert self.widget.view.kind == "counts"

    def drawn(self, kind):
        """Hold none over a redraw: PyQt would return it for a new item at the same address."""
        return [item for item in self.widget.picture.canvas.items() if isinstance(item, kind)]

    def click_count(self, count):
        QTest.qWait(50)  # for the table below to take its height
        texts = [item for item in self.drawn(QGraphicsSimpleTextItem) if item.text() == str(count)]
        spot = min(texts, key=lambda item: item.x()).sceneBoundingRect().center()
        driving.click(self.widget.picture, self.widget.picture.mapFromScene(spot))
        return labels_of(self.output(self.widget)).max() + 1

    pytestmark = pytest.mark.all_counts

    def test_a_click_switches_the_count_and_undo_takes_it_back(self):
        self.open_counts()
        assert self.widget.view.remark.text().startswith("2 of 2 searches chose 3 clusters.")
        colours = [disc.brush().color().rgb() for disc in self.drawn(QGraphicsEllipseItem)]
        assert len(colours) == sum(range(11)) and len(set(colours)) == 3
        assert len(self.drawn(QGraphicsLineItem)) >= sum(range(2, 11))
        assert self.click_count(7) == 7 and self.widget.fix_count
        assert self.widget.view.kind == "counts"
        assert self.click_count(3) == 3 and not self.widget.fix_count
        self.widget.undo_action.trigger()
        assert labels_of(self.output(self.widget)).max() + 1 == 7
        self.widget.controls.keep_clusters.click()
        self.output(self.widget)
        assert self.click_count(2) == 7 and self.widget.n_clusters == 7

    def test_the_output_and_the_report_have_the_same_scores(self):
        scores = self.output(self.widget, "scores")
        assert scores.get_column("Clusters").tolist() == list(range(1, 11))
        assert [float(scores[2][name]) for name in ("Votes", "Distinct", "Smallest")] == [2, 3, 80]
        self.widget.create_report_html()
        for text in ("Scores by count", f"{float(scores[2]['BIC']):,.0f}", "2 of 2 searches"):
            assert text in self.widget.report_html
        self.widget.controls.as_published.buttons[1].click()
        assert self.output(self.widget, "scores") is None
        tabs = self.widget.view.tabs
        assert "Counts" not in map(tabs.tabText, range(tabs.count()))

    def test_slices_are_named_wherever_they_are_rated(self):
        assert self.widget.table.isColumnHidden([*HEADERS].index("Runs into"))
        assert "\nslices, " in self.count_button(4).text()
        assert self.count_button(3).text().endswith("\nvery stable")
        self.choose_count(4)
        rows = self.output(self.widget, "clusters")
        pair = {row["Cluster"].value: row["Runs into"].value for row in rows}
        (one, other), (second, first) = (item for item in pair.items() if item[1])
        assert (one, other) == (first, second) and not self.widget.table.isColumnHidden(
            [*HEADERS].index("Runs into")
        )
        assert (
            f"no empty space shows between {one} and {other}, as with slices"
            in self.widget.headline.text()
        )

    def test_the_overlapping_examples_groups_are_more_stable_than_its_slices(self):
        data = Table(str(WORKFLOWS[0].with_name("overlapping.csv")))
        self.feed(self.widget, data[:, [v for v in data.domain.attributes if v.is_continuous]])
        stability = self.output(self.widget, "scores").get_column("Stability")
        assert stability[2] > max(0.85, stability[3])
