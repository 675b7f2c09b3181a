"""What Partition Fusion shows of its clusters: the map, and the words beside it."""

import pickle

import numpy as np
from AnyQt.QtCore import QEvent, QPointF
from AnyQt.QtTest import QTest
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import DiscreteVariable, Domain, Table
from scipy.stats import spearmanr
from sklearn.datasets import make_circles
from sklearn.neighbors import NearestCentroid

from orangecontrib.sdc.widgets.parts.fusion.map_drawing import PointsItem
from tests.samples import blobs, grid, with_blank_cells, with_gaps
from tests.tables import labels_of, table_of
from tests.widgets import driving
from tests.widgets.driving import CHAIN, SdcTest, choose
from tests.widgets.shaping import Shaping, names_of


def border_share(points, labels):
    """Of the rows, those within a third of a deviation of the border between two slices. In a
    normal cloud they are a quarter, and in a gap none."""
    one, other = (points[labels == label].mean(axis=0) for label in (0, 1))
    along = (points - (one + other) / 2) @ np.linalg.solve(np.cov(points.T), one - other)
    return (np.abs(along) < along.std() / 3).mean()


class TestMap(Shaping, SdcTest):
    def points(self):
        return self.widget.result.points

    def spot(self, point):
        QTest.qWait(50)  # for the table below to take its height
        picture = self.widget.picture
        (item,) = (item for item in picture.items() if isinstance(item, PointsItem))
        return item, picture.mapFromScene(QPointF(*item.spots[point]))

    def texts(self):
        return [item.text() for item in self.widget.picture.items() if hasattr(item, "text")]

    def test_it_comes_first_with_the_clusters_apart_and_named(self):
        points = self.points()
        found = NearestCentroid().fit(points.places, points.labels).predict(points.places)
        assert self.widget.view.kind == "map" and (found == points.labels).mean() > 0.99
        assert {"C1", "C2", "C3"} <= set(self.texts())
        first = points.axes[0][0].split()[1].strip(",")
        tie = spearmanr(self.data.get_column(first), points.places[:, 0], nan_policy="omit")[0]
        assert points.axes[0][0].startswith("higher") and tie > 0.8

    def test_hovering_names_a_row_and_clicking_selects_its_cluster(self):
        output = self.feed(self.widget, zoo := Table("zoo"))
        point = int(self.points().places[:, 1].argmax())
        item, spot = self.spot(point)
        driving.mouse(self.widget.picture, QEvent.MouseMove, spot)
        assert (
            f"{zoo[point]['name']} (row {point + 1}): {output[point]['Cluster']}" in item.toolTip()
        )
        driving.click(self.widget.picture, spot)
        selected = self.output(self.widget, "selected_data")
        assert set(labels_of(selected)) == {labels_of(output)[point]}

    def test_two_columns_are_shown_as_they_are_and_no_gap_is_filled(self):
        X = with_gaps(make_circles(400, noise=0.04, factor=0.4, random_state=0)[0], 0.05)
        self.widget.controls.add_map.click()
        output = self.feed(self.widget, table_of(X, names=["<b>east", "north"]))
        assert_array_equal(np.transpose([output.get_column(f"Map {a}") for a in "xy"]), X)
        assert_array_equal(np.isnan(self.points().places), np.isnan(X))
        assert {"<b>east", "north"} <= set(self.texts())
        assert "Outside the frame" in self.widget.view.caption.text()

    def test_rows_with_many_gaps_or_little_confidence_look_it(self):
        X = with_blank_cells(blobs(rate=0, spread=6)[0], 0.3)
        output, points = self.feed(self.widget, table_of(X)), self.points()
        assert_array_equal(points.is_gappy, np.isnan(X).sum(axis=1) >= 2)
        assert_array_equal(points.is_unsure, output.get_column("Confidence") < 0.9)
        assert "Small: in doubt. Hollow: many gaps." in self.widget.view.caption.text()

    def test_slices_of_one_cloud_show_no_gap(self):
        fusion = self.make(CHAIN[2], fix_count=True, n_clusters=2, add_map=True)
        for shape in ((60, 1000), (300, 300), (300, 10)):
            shares = []
            for seed in range(3):
                cloud = np.random.RandomState(seed).normal(size=shape)
                output = self.feed(fusion, table_of(cloud))
                points = np.transpose([output.get_column(f"Map {axis}") for axis in "xy"])
                shares.append(border_share(points, labels_of(output)))
            assert np.mean(shares) > 0.17, shape

    def test_the_coordinates_work_on_new_rows_and_outlast_edits(self):
        self.widget.controls.add_map.click()
        output = self.feed(self.widget, heart := Table("heart_disease"))
        applied = heart[7:12].transform(pickle.loads(pickle.dumps(output.domain)))
        merged = self.press("merge", 0, 1)
        for name in ("Map x", "Map y"):
            assert_allclose(applied.get_column(name), output.get_column(name)[7:12], atol=1e-6)
            assert_array_equal(merged.get_column(name), output.get_column(name))

    def test_kept_clusters_keep_their_map(self):
        self.widget.controls.add_map.click()
        first = self.output(self.widget).get_column("Map x")
        self.widget.controls.keep_clusters.click()
        for widget in (self.widget, self.reopened(self.widget)):
            assert_allclose(self.feed(widget, self.data[:2]).get_column("Map x"), first[:2])

    def test_a_long_table_is_sampled_with_its_smallest_cluster(self):
        self.feed(self.widget, table_of(blobs((9000, 6000, 600))[0]))
        assert len(self.points().places) < 3100 and len(self.points().homes) == 3
        assert self.widget.view.caption.text().startswith("A sample of 3,0")


class TestWords(Shaping, SdcTest):
    def column(self, title):
        header, *rows, _whole = self.widget.table.as_rows()
        return [row[header.index(title)] for row in rows] if title in header else None

    def test_descriptions_are_short_and_the_output_exact(self):
        ages = np.concatenate([np.arange(20, 30), np.arange(40, 55), np.arange(70, 80)]).repeat(12)
        self.feed(self.widget, table_of(ages[:, None] * 1.0, names=["Age (years)"]))
        exact = self.output(self.widget, "clusters")[0]["Description"].value
        low, high = (int(float(word)) for word in exact.split() if word[0].isdigit())
        assert exact.startswith("Age (years) > ") and 29 <= low < 40 and 54 <= high < 70
        assert self.column("Description")[0] == f"Age {low + 1}–{high}"

    def test_typical_members_and_empty_columns(self):
        assert self.column("Typical members") is None and self.column("With gaps")
        output = self.feed(self.widget, Table("zoo"))
        assert self.column("With gaps") is None
        for name, typical in zip(
            self.column("Cluster"), self.column("Typical members"), strict=True
        ):
            animals = set(output.get_column("name")[names_of(output) == name])
            assert len(typical.split(", ")) == 3 and set(typical.split(", ")) <= animals
        assert not {"platypus", "penguin", "seasnake"} & set(
            ", ".join(self.column("Typical members")).split(", ")
        )

    def test_the_headline_tells_all_clusters_apart_in_any_order_of_columns(self):
        random, classes = np.random.RandomState(0), np.repeat([0, 1, 2], [200, 40, 40])
        X = random.normal(size=(280, 6)) + 9 * np.column_stack([classes > 0] * 5 + [classes == 2])
        data, headlines = table_of(X), []
        for features in (data.domain.attributes, data.domain.attributes[::-1]):
            self.feed(self.widget, data.transform(Domain(features)))
            headlines.append(self.widget.headline.text())
        assert headlines[0] == headlines[1] and headlines[0].endswith(" and x5.")

    def test_a_split_by_a_feature_that_was_not_used(self):
        X, classes = grid(2, 1, each=100)
        sides = np.random.RandomState(0).randint(2, size=200)
        self.data = table_of(X, classes)
        self.data = self.data.add_column(DiscreteVariable("side", ("l", "r")), sides * 1.0)
        before = labels_of(self.feed(self.widget, self.data))
        for name in ("side", "x1"):
            self.select(0)
            choose(self.widget.split_combo, name)
            self.widget.split_action.trigger()
            output = self.output(self.widget)
            values, labels = self.data.get_column(name), labels_of(output)
            halves = sorted((values[labels == label] for label in {*labels[before == 0]}), key=min)
            assert len(halves) == 2 and halves[0].max() < halves[1].min()
            assert name in self.column("Description")[-1]
            self.assert_model_follows(output)
            reopened = self.reopened(self.widget)
            assert_array_equal(labels_of(self.feed(reopened, self.data)), labels)
            assert labels_of(self.feed(reopened, self.data[5:])).max() == 2
            self.widget.undo_action.trigger()
            self.output(self.widget)

    def test_a_plot_opens_on_features_without_long_tails_or_many_gaps(self):
        X = blobs(rate=0, spread=2)[0]
        X[:, 0], X[::2, 1] = np.exp(X[:, 0]), np.nan
        output = self.feed(self.make(CHAIN[2], telling_first=True), table_of(X))
        assert {var.name for var in output.domain.attributes[:2]} == {"x2", "x3"}

    def test_a_split_by_ticks(self):
        ticks = np.where(np.random.RandomState(0).uniform(size=300) < 0.4, 1, np.nan)
        self.feed(self.widget, table_of(np.column_stack([self.data.X, ticks])))
        self.select(0)
        choose(self.widget.split_combo, "x4")
        self.widget.split_action.trigger()
        assert_array_equal(
            labels_of(self.output(self.widget)) == 3, (self.data.Y == 0) & (ticks == 1)
        )
