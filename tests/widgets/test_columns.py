"""The table of columns, and the questions that fill it in."""

import numpy as np
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from numpy.testing import assert_array_equal
from Orange.data import DiscreteVariable, Table
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.widgets.owdensitydecisiongraph import OWDensityDecisionGraph
from orangecontrib.sdc.widgets.owpartitionfusion import OWPartitionFusion
from tests.preprocessing.test_meanings import CLASSES, SITES, groups, hospitals
from tests.samples import blobs
from tests.tables import labels_of, table_of
from tests.widgets.driving import SdcTest, cell_centre, messages, type_into


def select(widget, *rows):
    widget.columns_action.trigger()
    view = widget.columns_dialog.table
    for i, row in enumerate(rows):
        held = Qt.ControlModifier if i else Qt.NoModifier
        QTest.mouseClick(view.viewport(), Qt.LeftButton, held, cell_centre(view, row))
    return widget.columns_dialog


def pick(combo, text):
    combo.setCurrentText(text)
    combo.activated.emit(combo.currentIndex())


def with_hospital(to_metas):
    data = table_of(hospitals().iloc[:, :8].to_numpy())
    return data.add_column(DiscreteVariable("hospital", tuple("abcd")), SITES * 1.0, to_metas)


class TestColumns(SdcTest):
    def setUp(self):
        self.chain = _, self.graph, self.fusion = self.make_chain()

    def ari(self, widget=None):
        return adjusted_rand_score(CLASSES, labels_of(self.output(widget or self.fusion)))

    def test_one_click_adjusts_for_a_meta_and_undo_takes_it_back(self):
        data = with_hospital(to_metas=True)
        self.through(self.chain, data)
        bar = self.fusion.view.question
        assert "mostly repeat hospital" in bar.label.text() and self.ari() < 0.5
        bar.yes.click()
        assert self.ari() > 0.9 and bar.isHidden()
        assert "effect of hospital is taken out" in messages(self.fusion)
        output = self.output(self.fusion)
        assert_array_equal(output.X, data.X)
        assert_array_equal(self.output(self.fusion, "model")(data), labels_of(output))
        self.fusion.create_report_html()
        assert "Adjusted for" in self.fusion.report_html
        again = self.reopened(self.fusion)
        self.feed(again, self.output(self.graph))
        assert self.ari(again) > 0.9
        self.fusion.undo_action.trigger()
        assert self.ari() < 0.5 and not bar.isHidden()
        bar.no.click()
        assert bar.isHidden() and self.fusion.columns == {}

    def test_fusion_follows_the_graph_and_may_overrule_it(self):
        self.through(self.chain, with_hospital(to_metas=False))
        pick(select(self.graph, 8).use, "Adjusted for")
        self.feed(self.fusion, self.output(self.graph))
        assert self.ari() > 0.9
        dialog = select(self.fusion, 8)
        assert dialog.use.currentText() == "Adjusted for"
        pick(dialog.use, "Automatic")
        assert self.ari() < 0.5
        self.graph.undo_action.trigger()
        assert self.graph.columns == {}

    def test_kept_clusters_know_a_site_by_its_name(self):
        data = with_hospital(to_metas=False)
        self.feed(self.fusion, data)
        self.fusion.view.question.yes.click()
        labels = labels_of(self.output(self.fusion))
        self.fusion.controls.keep_clusters.click()
        later = table_of(data.X[SITES > 0, :8]).add_column(
            DiscreteVariable("hospital", tuple("bcd")), SITES[SITES > 0] - 1.0
        )
        assert_array_equal(labels_of(self.feed(self.fusion, later)), labels[SITES > 0])
        assert "Adjusted for: hospital" in self.fusion.details.text()

    def test_zeros_are_described_as_none(self):
        X = np.where(np.arange(6) % 2 == CLASSES[:, None], 3 + groups(6).abs(), np.nan)
        self.feed(self.fusion, table_of(X))
        pick(select(self.fusion, *range(6)).blank, "zero, or none")
        self.output(self.fusion)
        assert ": none" in str(self.fusion.table.as_rows())

    def test_many_columns_at_once_and_the_cells_stay_the_users(self):
        data = table_of(groups().where(groups() > 0).to_numpy())
        self.through(self.chain, data)
        pick(select(self.fusion, *range(8)).blank, "below a limit")
        assert self.ari() > 0.85
        assert_array_equal(self.output(self.fusion).X, data.X)
        assert "not detected" in str(self.fusion.table.as_rows())

    def test_gap_values_and_weights_are_typed(self):
        X = blobs(rate=0)[0]
        X[::3, 0] = 5
        self.feed(self.graph, table_of(X))
        dialog = select(self.graph, 0)
        type_into(dialog.gaps, "five")
        assert "“five” is no value" in dialog.problem.text() and not self.graph.columns
        type_into(dialog.gaps, "5; 7")
        self.output(self.graph)
        assert np.isnan(self.graph.result.result.table.values[:, 0]).sum() == 100
        dialog.weight.setValue(2)
        assert dialog.table.model().as_rows()[1][:4] == ["x0", "Automatic", "2", "5; 7"]

    def test_a_finding_is_overruled(self):
        self.feed(self.fusion, table_of(np.column_stack([blobs()[0], np.arange(300)])))
        dialog = select(self.fusion, 4)
        assert dialog.table.model().as_rows()[5][-1] == "looks like an ID"
        assert "open Columns" in messages(self.fusion)
        pick(dialog.use, "Used as it is")
        self.output(self.fusion)
        assert "Set aside" not in messages(self.fusion)

    def test_the_lists_of_earlier_releases_load(self):
        old = {"always_use": ["a"], "switched_off": ["b"], "__version__": 2}
        for kind in (OWDensityDecisionGraph, OWPartitionFusion):
            widget = self.create_widget(kind, stored_settings=dict(old))
            assert widget.columns == {"a": {"as_is": True}, "b": {"use": "off"}}

    def test_a_least_size(self):
        self.feed(self.fusion, table_of(blobs((150, 130, 20))[0]))
        self.fusion.controls.min_size.setValue(30)
        assert np.bincount(labels_of(self.output(self.fusion))).tolist() == [150, 150]
        self.fusion.controls.min_size.setValue(301)
        assert self.output(self.fusion) is None and "300 rows" in messages(self.fusion)

    def test_adjusting_for_every_column_can_be_taken_back(self):
        self.feed(self.fusion, Table("iris"))
        pick(select(self.fusion, *range(4)).use, "Adjusted for")
        assert self.output(self.fusion) is None and "No column is left" in messages(self.fusion)
        self.fusion.undo_action.trigger()
        assert self.output(self.fusion) is not None
