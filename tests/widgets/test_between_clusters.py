"""The cuts between clusters, from the graph to the rules."""

import re
from unittest.mock import patch

import numpy as np
from numpy.testing import assert_array_equal
from Orange.data import Table
from Orange.preprocess import Normalize
from sklearn.datasets import load_wine

from orangecontrib.sdc import SDC
from orangecontrib.sdc.cluster.search.selection import select_model
from orangecontrib.sdc.orange.fusion.inputs import FusionInput
from orangecontrib.sdc.orange.source import Request
from tests.samples import same_partition, with_gaps
from tests.tables import blob_table, labels_of, table_of
from tests.widgets import driving
from tests.widgets.driving import CHAIN, SdcTest


def matches(data, description):
    """As a spreadsheet would."""
    found = np.ones(len(data), dtype=bool)
    for part in re.findall(r"\([^)]*\)|\w+ [>≤] [^ ,]+(?:, or missing)?", description):
        bounds = re.findall(r"(\w+) ([>≤]) ([^ ,)]+)", part)
        column = data.get_column(bounds[0][0])
        holds = [column > float(v) if sign == ">" else column <= float(v) for _, sign, v in bounds]
        found &= np.all(holds, axis=0) | (np.isnan(column) & ("missing" in part))
    return found


class TestBetweenClusters(SdcTest):
    def setUp(self):
        self.data = table_of(with_gaps(load_wine().data, 0.6))
        self.chain = self.make_chain()
        _, self.graph, self.fusion = self.chain

    def test_the_chain_searches_once_and_refines_alike_with_or_without_them(self):
        with patch("orangecontrib.sdc.pipeline.select_model", wraps=select_model) as search:
            labels = labels_of(self.through(self.chain, self.data[1:]))  # new to every widget
            self.fusion.controls.as_published.buttons[1].click()
            self.output(self.fusion)
        assert search.call_count == 1
        self.fusion.controls.as_published.buttons[0].click()
        self.graph.controls.valleys_only.click()
        assert_array_equal(labels_of(self.feed(self.fusion, self.output(self.graph))), labels)
        assert not self.fusion.result.clustering.input.partitions

    def test_as_published_each_cluster_is_an_exact_rule(self):
        self.fusion.controls.as_published.buttons[1].click()
        labels = labels_of(self.through(self.chain, self.data))
        assert same_partition(labels, SDC(refine=False).fit_predict(self.data.X))
        descriptions = self.output(self.fusion, "clusters").get_column("Description")
        assert "or missing" in " ".join(descriptions)
        for label, description in enumerate(descriptions):
            assert_array_equal(matches(self.data, description), labels == label)
        assert re.search(r"finds 3 clusters, and agrees on [89]\d%", self.fusion.details.text())

    def test_the_papers_method_is_one_choice_and_each_method_has_its_name(self):
        data, buttons = Table("iris"), self.fusion.controls.as_published.buttons
        self.through(self.chain, data)
        for button, kind, headline, report in (
            (1, {}, "by the cuts alone", "between the refined clusters"),
            (2, {"valleys_only": True}, "by the paper’s method", "valleys only"),
        ):
            buttons[button].click()
            labels = labels_of(self.output(self.fusion))
            assert same_partition(labels, SDC(refine=False, **kind).fit_predict(data.X))
            self.fusion.create_report_html()
            assert headline in self.fusion.headline.text() and report in self.fusion.report_html
        cut = self.output(self.graph)
        assert_array_equal(labels_of(self.feed(self.reopened(self.fusion), cut)), labels)
        assert_array_equal(self.output(self.fusion, "model")(data), labels)
        self.graph.feature_list.go_to("sepal width")
        self.graph.set_cuts([3.05])
        labels = labels_of(self.feed(self.fusion, self.output(self.graph)))
        expected = SDC(refine=False, valleys_only=True, cuts={1: [3.05]}).fit_predict(data.X)
        assert same_partition(labels, expected)

    def test_two_saved_ticks_work_as_they_did(self):
        data, settings = Table("iris"), {"as_published": True, "valleys_only": True}
        alone = self.make(type(self.fusion), **settings)
        self.feed(alone, data)
        assert alone.controls.as_published.buttons[2].isChecked()
        assert "by the paper’s method" in alone.headline.text()
        chain = self.make_chain(**settings)
        self.through(chain, data)
        assert chain[2].controls.as_published.buttons[1].isChecked()
        assert "by the cuts alone" in chain[2].headline.text()
        alone.controls.as_published.buttons[1].click()
        self.output(alone)
        assert "by the cuts alone" in alone.headline.text()

    def test_a_rule_names_the_code_that_counts_as_missing(self):
        X = np.nan_to_num(with_gaps(load_wine().data, 0.6), nan=-999)
        self.fusion.controls.as_published.buttons[1].click()
        self.through(self.chain, table_of(X))
        descriptions = " ".join(self.output(self.fusion, "clusters").get_column("Description"))
        assert "or missing or -999" in descriptions and "≠ -999" in descriptions

    def test_the_valleys_reach_the_search_through_normalize(self):
        cut = self.through(self.chain[:2], blob_table())
        plain, scaled = (
            FusionInput.of(d, Request()).fit().selection.partitions for d in (cut, Normalize()(cut))
        )
        assert plain.max() > 0
        assert_array_equal(scaled, plain)

    def test_they_look_different_and_bind_once_dragged(self):
        self.graph.show()
        self.through(self.chain, self.data)
        plot, name = self.graph.plot, self.graph.feature_name
        line = plot.lines[0]
        assert line.label.toPlainText() == "between clusters"
        start, end = (driving.point_at(plot, line.value() * share) for share in (1, 1.1))
        driving.hold_and_move(plot, start, end)
        driving.release(plot, end)
        output = self.feed(self.fusion, self.output(self.graph))
        assert plot.lines[0].label.toPlainText() == "yours"
        values, labels, cut = output.get_column(name), labels_of(output), plot.cuts.values[0]
        assert not set(labels[values > cut]) & set(labels[values <= cut])

    def test_one_border_has_one_threshold(self):
        self.through(self.chain, Table("iris"))
        shown = self.fusion.result
        cuts = [cut for var in shown.clustering.input.partitions for cut in var.compute_value.cuts]
        asked = {branch.question.threshold for branch in shown.tree}
        described = {float(summary.description.split()[-1]) for summary in shown.summaries}
        assert asked == described == set(cuts)

    def test_moved_values_are_named_so(self):
        X = np.random.RandomState(0).uniform(size=(150, 6))
        self.through(self.chain[:2], table_of(X))
        assert "moved by gravity" in self.graph.plot.getAxis("bottom").labelText

    def test_earlier_workflows_keep_to_the_valleys_and_new_widgets_do_not(self):
        for widget_class, own in ((CHAIN[1], {"hand_cuts": {}}), (CHAIN[2], {"as_target": False})):
            assert self.make(widget_class, __version__=1, **own).valleys_only
            assert not self.make(widget_class, __version__=1, auto_commit=True).valleys_only
