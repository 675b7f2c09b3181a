from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from AnyQt.QtCore import QRectF, Qt
from AnyQt.QtGui import QColor, QFont, QImage, QPainter
from AnyQt.QtTest import QTest
from numpy.testing import assert_allclose, assert_array_equal
from Orange.clustering import KMeans
from Orange.data import DiscreteVariable, Table
from Orange.widgets.visualize.owheatmap import OWHeatMap

from orangecontrib.sdc.orange.profile_text import feature_lines
from orangecontrib.sdc.widgets.owclusterprofiles import OWClusterProfiles
from orangecontrib.sdc.widgets.parts.profiles.cells import paint_cell
from tests.hard_inputs import CASES
from tests.samples import blobs
from tests.tables import blob_table, labels_of, table_of
from tests.widgets import driving
from tests.widgets.driving import CHAIN, SdcTest, messages


def features_of(table):
    return table.get_column("Feature").tolist()


class TestClusterProfiles(SdcTest):
    def setUp(self):
        self.widget = self.make(OWClusterProfiles, shown=True)

    def profile(self, data):
        return self.feed(self.widget, data, "profiles")

    def clustered(self, data):
        return self.feed(self.make(CHAIN[2]), data)

    def test_profiles_agree_with_pandas_and_go_on_to_other_widgets(self):
        data = self.clustered(Table("heart_disease"))
        numeric = np.array([var.is_continuous for var in data.domain.attributes])
        groups = pd.DataFrame(data.X).groupby(labels_of(data))
        profiles = self.profile(data)
        assert [var.name for var in profiles.domain.attributes] == [
            var.name for var in data.domain.attributes
        ]
        assert_array_equal(labels_of(profiles), range(len(groups)))
        assert_array_equal(profiles.get_column("Size"), groups.size())
        assert_allclose(profiles.X[:, numeric], groups.mean().loc[:, numeric], 1e-12)
        assert_array_equal(
            profiles.X[:, ~numeric], groups.agg(lambda c: c.mode()[0]).loc[:, ~numeric]
        )
        self.widget.controls.use_median.buttons[1].click()
        profiles = self.output(self.widget, "profiles")
        assert_array_equal(profiles.X[:, numeric], groups.median().loc[:, numeric])
        heat_map = self.create_widget(OWHeatMap)
        for table in (profiles, self.output(self.widget, "features")):
            self.send_signal(heat_map.Inputs.data, table, widget=heat_map)
            assert not list(heat_map.Error.active)
            with TemporaryDirectory() as folder:
                table.save(path := str(Path(folder) / "saved.tab"))
                assert_allclose(Table(path).X, table.X, atol=1e-3)

    def test_any_categorical_column_with_unused_and_unknown_values(self):
        iris = Table("iris")
        labels = np.where(np.arange(150) < 4, np.nan, KMeans(2, random_state=0)(iris) * 2)
        profiles = self.profile(
            iris.add_column(DiscreteVariable("Cluster", list("abc")), labels, to_metas=True)
        )
        assert profiles.get_column("Size").tolist() == [(labels == i).sum() for i in range(3)]
        assert np.isnan(profiles.X[1]).all() and "unknown: 4 rows" in messages(self.widget)
        QTest.keyClick(self.widget.column_combo, Qt.Key_Up)
        assert self.output(self.widget, "profiles").get_column("Size").tolist() == [50, 50, 50]

    def test_telling_features_come_first_and_unused_ones_last(self):
        X, classes = blobs()
        faint = np.random.RandomState(0).normal(size=300) + classes
        self.widget.controls.show_others.click()
        self.profile(self.clustered(table_of(np.column_stack([np.arange(300), faint, X]), classes)))
        features = self.output(self.widget, "features")
        assert features_of(features)[-3:] == ["x1", "kind", "x0"]
        assert labels_of(features, "Used").tolist() == [1] * 5 + [0, 0]
        assert features[0]["Importance"] > 0.95
        ranking = self.widget.result
        assert feature_lines(ranking, ranking.order[5])[2].endswith(", p < 0.001")
        assert [var.name for var in features.domain.attributes[2:]] == [
            "Effect size",
            "Corrected p",
        ]
        assert np.isnan(features.get_column("Corrected p")[:5]).all()
        assert "get no p" in self.widget.caption.text()
        self.widget.create_report_html()
        assert "Outside columns" in self.widget.report_html
        assert "p &lt; 0.001" in self.widget.report_html
        assert "kind" not in self.widget.headline.text()

    def test_gaps_that_differ_are_named(self):
        X, classes = blobs()
        X[(classes == 1) & (np.arange(300) % 2 == 0), 2] = np.nan
        self.profile(table_of(X, classes))
        assert "more gaps than others in x2." in messages(self.widget)

    def test_the_clusterings_codes_are_gaps_unless_overruled(self):
        X, classes = blobs(rate=0)
        X[:30, 0] = -999
        assert self.profile(self.clustered(table_of(X))).X[:, 0].min() > -1
        assert "-999 in x0" in messages(self.widget)
        self.widget.controls.codes_as_gaps.click()
        assert_allclose(self.output(self.widget, "profiles").X[0, 0], X[classes == 0, 0].mean())

    def test_two_clusters_are_compared(self):
        classes = np.arange(300) % 3
        X = np.random.RandomState(0).normal(size=(300, 2)) + 9 * np.column_stack(
            [classes == 0, classes == 1]
        )
        sent = self.profile(table_of(X, classes))
        for combo in (*self.widget.pair_combos, self.widget.pair_combos[0]):
            QTest.keyClick(combo, Qt.Key_Down)
        features = self.output(self.widget, "features")
        assert self.widget.headline.text() == "k1 and k2 differ most in x1."
        assert features_of(features) == ["x1", "x0"] and features[1]["Importance"] < 0.05
        assert self.widget.grid.model().columnCount() == 3
        assert self.output(self.widget, "profiles") is sent
        assert self.reopened(self.widget).compared == ["k1", "k2"]

    def test_clicking_sends_rows(self):
        data, grid = blob_table(), self.widget.grid
        sent = self.profile(data)
        features = self.output(self.widget, "features")
        QTest.mouseClick(grid.viewport(), Qt.LeftButton, pos=driving.cell_centre(grid, 0, 2))
        assert_array_equal(self.output(self.widget, "selected_data").ids, data.ids[data.Y == 1])
        point = driving.cell_centre(grid, 2, 3)
        QTest.mouseClick(grid.viewport(), Qt.LeftButton, Qt.ControlModifier, point)
        assert len(self.output(self.widget, "selected_data")) == 180
        assert self.output(self.widget, "profiles") is sent
        assert self.output(self.widget, "features") is features
        assert len(self.feed(self.reopened(self.widget), data, "selected_data")) == 180
        assert self.feed(self.widget, blob_table(seed=1), "selected_data") is None

    def test_space_selects_and_with_ctrl_adds(self):
        grid = self.widget.grid
        self.profile(blob_table())
        for column, modifier, n_rows in ((2, Qt.NoModifier, 100), (3, Qt.ControlModifier, 180)):
            grid.setCurrentIndex(grid.model().index(0, column))
            QTest.keyClick(grid, Qt.Key_Space, modifier)
            assert len(self.output(self.widget, "selected_data")) == n_rows
        QTest.keyClick(grid, Qt.Key_A)  # or Qt would remember the Ctrl

    def test_the_whole_table_comes_first_and_selects_nothing(self):
        data, grid = blob_table(), self.widget.grid
        self.profile(data)
        assert grid.model().headerData(0, Qt.Horizontal) == "Whole table\n300 rows"
        driving.click(grid, driving.cell_centre(grid, 0, 0))
        assert self.output(self.widget, "selected_data") is None

    def test_only_a_new_one_on_the_canvas_starts_with_the_index(self):
        new = self.create_widget(OWClusterProfiles, env={})
        saved = self.create_widget(OWClusterProfiles, {"__version__": 1}, env={})
        assert new.show_others and not saved.show_others
        assert len(self.feed(saved, blob_table(), "profiles")) == 3
        assert len(self.feed(new, blob_table(), "profiles")) == 4
        assert new.grid.model().headerData(1, Qt.Horizontal) == "k0\n120 rows\n40%"
        assert "whole table is 100" in new.caption.text() and self.reopened(new).indexed
        new.controls.indexed.click()
        assert len(self.output(new, "profiles")) == 3

    def test_says_that_weights_are_in_use(self):
        data = blob_table().copy()
        with data.unlocked():
            data.set_weights(1 + data.Y)
        self.profile(data)
        assert "use the row weights" in messages(self.widget)
        assert self.widget.grid.model().headerData(1, Qt.Horizontal).endswith("21% by weight")
        self.profile(blob_table())
        assert "weights" not in messages(self.widget)

    def test_standardised_for_a_heat_map(self):
        X, classes = blobs()
        data = table_of(np.column_stack([X * [1, 1e3, 1, 1e-3], np.arange(300)]))
        data = data.add_column(DiscreteVariable("big", ("no", "yes")), (classes == 0) * 1.0)
        self.widget.controls.standardised.click()
        table = self.profile(self.clustered(data))
        assert [var.name for var in table.domain.attributes] == ["x0", "x1", "x2", "x3", "big=yes"]
        frame = pd.DataFrame(X).assign(big=(classes == 0) * 1.0)
        expected = ((frame - frame.mean()) / frame.std(ddof=0)).groupby(classes).mean()
        assert_allclose(table.X, expected, atol=1e-6)

    def test_slices_are_not_called_clusters(self):
        cloud = table_of(np.random.RandomState(0).normal(size=(300, 3)))
        fusion = self.make(driving.CHAIN[2], fix_count=True, n_clusters=2)
        self.profile(self.feed(fusion, cloud))
        assert self.widget.headline.text().startswith("The 2 slices of one cloud differ")
        assert "cluster" not in self.widget.caption.text()

    def test_hard_inputs_are_drawn(self):
        self.widget.indexed = self.widget.show_others = True
        for name, make in CASES.items():
            with self.subTest(name):
                case = make()
                assert self.profile(table_of(case.X, case.classes.clip(0))) is not None
                assert not self.widget.grab().isNull()

    def test_a_narrow_cell_drops_a_figure_and_does_not_cut_it(self):
        self.widget.controls.indexed.click()
        self.profile(self.clustered(Table("zoo")))
        image, texts = QImage(200, 60, QImage.Format_RGB32), set()
        with QPainter(image) as painter:
            painter.drawText = lambda _box, _align, text: texts.add(text)
            for size, width, cluster in product(range(8, 13), range(50, 140), range(3)):
                painter.setFont(QFont("DejaVu Sans", size))
                box = QRectF(0, 0, width, 60)
                paint_cell(painter, box, self.widget.grid.ranking, 0, cluster, QColor("black"))
        assert any("%) · " in text for text in texts)
        assert not [text for text in texts if "…" in text]

    def test_says_what_it_needs(self):
        assert self.profile(table_of(blobs()[0])) is None
        assert "needs a categorical column" in messages(self.widget)
        assert self.profile(table_of(np.zeros((1200, 1)), np.arange(1200))) is None
        assert "at most 1,000 groups" in messages(self.widget)
