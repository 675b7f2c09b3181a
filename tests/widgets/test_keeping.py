"""Kept clusters on next month's rows."""

import numpy as np
from numpy.testing import assert_array_equal
from Orange.data import Table

from tests.tables import blob_table, labels_of, table_of
from tests.widgets.driving import SdcTest, messages
from tests.widgets.shaping import Shaping, names_of


class TestKeeping(Shaping, SdcTest):
    def descriptions(self, widget=None):
        widget = widget or self.widget
        exact = self.output(widget, "clusters").get_column("Description").tolist()
        return exact, [row[-1] for row in widget.table.as_rows()[1:]]

    def test_a_kept_cluster_may_be_empty(self):
        iris = Table("iris")
        for method in range(3):
            with self.subTest(method):
                chain = self.make_chain(as_published=method)
                labels = labels_of(self.through(chain, iris))
                chain[2].controls.keep_clusters.click()
                assert_array_equal(labels_of(self.through(chain, iris[:50])), labels[:50])
                assert 0 in self.output(chain[2], "clusters").get_column("Rows")
                chain[2].create_report_html()

    def test_descriptions_stay_and_are_counted_anew(self):
        before = self.descriptions()
        self.widget.controls.keep_clusters.click()
        later = table_of(blob_table(seed=1).X[::2] * 0.8)
        labels = labels_of(self.feed(self.widget, later))
        assert self.descriptions() == before
        reopened = self.reopened(self.widget)
        self.feed(reopened, later[::2])
        assert self.descriptions(reopened) == before
        for label, row in enumerate(self.output(self.widget, "clusters")):
            holds = np.ones(len(later), dtype=bool)
            for name, sign, bound in map(str.split, str(row["Description"]).split(" and ")):
                compare = np.greater if sign == ">" else np.less_equal
                holds &= compare(later.get_column(name), float(bound))
            assert row["Rows matching description"] == holds.sum()
            assert row["Of them in cluster"] == (labels[holds] == label).sum()
        self.press("merge", 0, 1)
        merged, last = self.descriptions()[0]
        assert merged not in before[0] and last == before[0][2]
        self.widget.undo_action.trigger()
        assert self.descriptions() == before

    def test_undo_takes_back_a_name_and_not_the_model(self):
        self.rename(0, "Big")
        later = table_of(self.data.X * 1.3)
        later.ids = self.data.ids
        labels = labels_of(self.feed(self.widget, later))
        model = self.output(self.widget, "model").labeller.model
        self.widget.controls.keep_clusters.click()
        assert "Big" in names_of(self.output(self.widget))
        self.widget.undo_action.trigger()
        output = self.output(self.widget)
        assert "Big" not in names_of(output) and "kept" not in messages(self.widget)
        assert_array_equal(labels_of(output), labels)
        kept = self.output(self.widget, "model").labeller.model
        assert_array_equal(kept.encoder.scaler.mean, model.encoder.scaler.mean)
