import pickle

import numpy as np
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import Table

from orangecontrib.sdc import enhance, tutorials
from orangecontrib.sdc.widgets.owgravityenhance import OWGravityEnhance
from tests.samples import blobs
from tests.tables import blob_table, table_of
from tests.widgets.driving import SdcTest, messages


class TestGravityEnhance(SdcTest):
    def setUp(self):
        self.widget, self.data = self.make(OWGravityEnhance), blob_table()

    def test_unscaled_it_is_the_published_step_and_counts_the_rows(self):
        self.feed(self.widget, self.data)
        self.widget.controls.scale.click()
        output = self.output(self.widget)
        assert_allclose(output.X, enhance(self.data.X))
        n_moved = (np.abs(output.X - self.data.X) > 0).any(axis=1).sum()
        assert f"{n_moved} rows moved" in self.widget.summary.text()
        assert f"{210 - n_moved} complete rows stayed" in self.widget.summary.text()
        assert "90 rows left alone" in self.widget.summary.text()

    def test_scaled_the_units_do_not_matter(self):
        units = [1000, 1, 0.001, 1]
        moved = self.feed(self.widget, self.data).X
        assert_allclose(self.feed(self.widget, table_of(self.data.X * units)).X / units, moved)

    def test_displacement_column(self):
        self.feed(self.widget, self.data)
        self.widget.controls.add_displacement.click()
        output = self.output(self.widget)
        moved = (np.abs(output.X - self.data.X) > 0).any(axis=1)
        assert_array_equal(output.get_column("Displacement") > 0, moved)
        steps = np.nan_to_num(output.X - self.data.X)
        in_deviations = np.linalg.norm(steps / np.nanstd(self.data.X, axis=0), axis=1)
        assert_allclose(output.get_column("Displacement"), in_deviations)
        assert_allclose(
            self.data.transform(output.domain).get_column("Displacement"), in_deviations
        )
        self.widget.controls.scale.click()
        output = self.output(self.widget)
        steps = np.nan_to_num(output.X - self.data.X)
        assert_allclose(output.get_column("Displacement"), np.linalg.norm(steps, axis=1))

    def test_no_complete_rows(self):
        data = blob_table(rate=1)
        assert_array_equal(self.feed(self.widget, data).X, data.X)
        assert "complete rows, and there are none" in messages(self.widget)

    def test_it_shows_the_valleys_and_the_cuts_that_are_its_own(self):
        self.feed(self.widget, Table(f"{tutorials.__path__[0]}/overlapping.csv"))
        _header, *rows = self.widget.depths.model().as_rows()
        before, after = next(row[1:] for row in rows if row[0] == "width")
        assert before == "faint" and int(after[:-1]) > 25
        assert "Cut only because of it: width at" in self.widget.summary.text()
        self.feed(self.widget, self.data)
        assert "No cut is due to it." in self.widget.summary.text()
        self.feed(self.widget, None)
        assert not self.widget.depths.model().rowCount()

    def test_apply_domain(self):
        output = self.feed(self.widget, self.data)
        domain = pickle.loads(pickle.dumps(output.domain))
        assert domain == output.domain
        assert_array_equal(self.data.transform(domain).X, output.X)
        new = table_of(np.array([[3.0, 3, 3, 3], [3, 3, 3, np.nan]]))
        moved = new.transform(domain).X
        assert np.linalg.norm(moved[0]) < 6
        assert_array_equal(moved, [new[:1].transform(domain).X[0], new.X[1]])

    def test_the_chosen_features_are_drawn_and_saved(self):
        self.feed(self.widget, self.data)
        QTest.keyClick(self.widget.combos[1], Qt.Key_Down)
        again = self.reopened(self.widget)
        self.feed(again, self.data)
        assert again.plot.getAxis("left").labelText == "x2"

    def test_long_names_are_cut_to_their_axes(self):
        widget = self.make(OWGravityEnhance, shown=True)
        self.feed(
            widget, table_of(blobs()[0], names=[f"{'a long name ' * 20}{j}" for j in range(4)])
        )
        widget.grab()
        for plot in (*widget.plot.curves, widget.plot.scatter):
            axis = plot.getAxis("bottom")
            assert 100 < axis.label.boundingRect().width() <= axis.size().width()
