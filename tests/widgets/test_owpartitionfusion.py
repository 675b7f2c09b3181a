import pickle
import re
from unittest.mock import patch

import numpy as np
from AnyQt.QtCore import QPoint, Qt
from AnyQt.QtTest import QTest
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import DiscreteVariable, Domain, Table, TimeVariable
from Orange.data import filter as filters
from Orange.widgets.data.owtransform import OWTransform
from Orange.widgets.evaluate.owpredictions import OWPredictions

from orangecontrib.sdc import fuse
from orangecontrib.sdc.widgets.owpartitionfusion import OWPartitionFusion
from tests.samples import blobs, grid, same_partition, with_gaps
from tests.tables import blob_table, labels_of, table_of
from tests.widgets import driving
from tests.widgets.driving import SdcTest, messages
from tests.widgets.test_chain import gappy_iris


def select_rows(data, description):
    """What Select Rows sends when the description is typed into it."""
    conditions = []
    for condition in description.split(" and "):
        name, sign, text = re.fullmatch(r"(.+?) (>|≤|is one of|is) (.+)", condition).groups()
        variable = data.domain[name]
        if variable.is_discrete:
            values = text.split(", ") if sign == "is one of" else [text]
            conditions.append(filters.FilterDiscrete(variable, values))
        else:
            kind = filters.FilterContinuous
            value = variable.parse(text) if variable.is_time else float(text)
            conditions.append(
                kind(variable, kind.Greater if sign == ">" else kind.LessEqual, value)
            )
    return filters.Values(conditions)(data)


class TestPartitionFusion(SdcTest):
    def setUp(self):
        self.widget, self.data = self.make(OWPartitionFusion, shown=True), blob_table()

    def choose_published(self):
        self.widget.controls.as_published.buttons[1].click()

    def test_alone_it_proposes_cuts_and_says_so(self):
        output = self.feed(self.widget, self.data)
        assert_array_equal(labels_of(output), self.data.Y)
        assert output.domain["Cluster"].values == ("C1", "C2", "C3")
        assert "proposed here" in messages(self.widget)
        self.through([self.make(driving.CHAIN[1]), self.widget], self.data)
        assert messages(self.widget) == ""

    def test_as_published_fuses_the_ticked_columns(self):
        halves = np.arange(len(self.data)) % 2
        data = self.data.add_column(DiscreteVariable("half", list("ab")), halves, to_metas=True)
        self.feed(self.widget, data)
        self.choose_published()
        self.widget.controls.keep_partitions.click()
        last = self.widget.partition_list.count() - 1
        assert self.widget.partition_list.item(last).text() == "half"
        driving.toggle_row(self.widget.partition_list, last)
        output = self.output(self.widget)
        names = [var.name for var in output.domain.metas if var.name.endswith("part")] + ["half"]
        assert same_partition(
            labels_of(output), fuse(np.transpose([labels_of(output, n) for n in names]))
        )
        for row in range(last):
            driving.toggle_row(self.widget.partition_list, row)
        assert same_partition(labels_of(self.feed(self.reopened(self.widget), data)), halves)

    def test_as_published_without_partitions_says_what_to_do(self):
        self.choose_published()
        assert labels_of(self.feed(self.widget, Table("zoo"))).max() == 0
        assert "Choose Refined" in messages(self.widget)

    def test_number_of_clusters(self):
        self.feed(self.widget, self.data)
        self.widget.controls.fix_count.click()
        driving.type_into(self.widget.controls.n_clusters, "2")
        assert labels_of(self.output(self.widget)).max() == 1
        graph = self.make(driving.CHAIN[1], hand_cuts={"x0": [5.0, 15.0]})
        self.through([graph, self.widget], self.data)
        assert "There are 3 clusters, not 2: your cuts need more" in messages(self.widget)

    def test_output_options(self):
        self.feed(self.widget, self.data)
        fused = self.widget.result.clustering
        self.widget.controls.add_confidence.click()
        self.widget.controls.as_target.click()
        driving.type_into(self.widget.controls.column_name, "Type")
        output = self.output(self.widget)
        assert output.domain.class_var.name == "Type"
        assert [var.name for var in output.domain.metas] == ["ID", "kind", "Confidence"]
        assert_array_equal(output.get_column("kind"), self.data.Y)
        assert output.get_column("Confidence").min() > 0.9
        assert self.widget.result.clustering is fused
        driving.type_into(self.widget.controls.column_name, " ")
        assert self.output(self.widget).domain.class_var.name == "Cluster"

    def test_as_published_a_set_number_is_idle_and_an_empty_row_could_be_anywhere(self):
        widget = self.make(OWPartitionFusion, as_published=True, fix_count=True, n_clusters=9)
        self.feed(widget, self.data)
        assert "not 9" not in messages(widget)
        model = self.output(widget, "model")
        empty = np.full((1, len(model.domain.attributes)), np.nan)
        assert_allclose(model(empty, model.Probs), 1 / len(model.domain.class_var.values))

    def test_one_verdict_joins_separation_and_stability(self):
        noise = np.random.RandomState(0).normal(size=(600, 4))
        self.feed(self.widget, table_of(noise + 1.1 * (np.arange(600) % 2)[:, None]))
        assert self.widget.headline.text().startswith(
            "2 overlapping clusters: they are very stable"
        )
        buttons = [button for button in self.widget.view.counts.buttons if button.isVisible()]
        assert ["automatic" in b.toolTip() for b in buttons] == [b.isChecked() for b in buttons]

        self.feed(self.widget, table_of(noise))
        assert self.widget.headline.text().startswith("No groups")
        assert all("slices" in b.toolTip() for b in buttons[1:] if b.isVisible())

    def test_a_much_more_stable_count_is_pointed_out(self):
        def stability(_reruns, labels, _found):
            return np.full(labels.max() + 1, 0.5 if labels.max() == 2 else 0.9)

        with patch("orangecontrib.sdc.cluster.assessment.cluster_stability", stability):
            self.feed(self.widget, self.data)
        assert self.widget.headline.text().startswith("3 uncertain clusters: they change when")
        assert re.match(
            r"2 of 2 searches chose 3 clusters. With 2, they would be more stable "
            r"\(0.90 against 0.50\), but \w+",
            self.widget.view.remark.text(),
        )

    def test_descriptions_return_the_rows_that_they_claim(self):
        days = (np.round(blobs(spread=2)[0][:, :1] * 9) + 19_000) * 86_400
        dated = Table.from_numpy(Domain([TimeVariable("day", have_date=1)]), days)
        tiles = table_of(with_gaps(grid(4, 3, 40)[0]))
        for data in (gappy_iris(), Table("heart_disease"), Table("zoo"), dated, tiles):
            output = self.feed(self.widget, data)
            clusters, labels = self.output(self.widget, "clusters"), labels_of(output)
            assert len(clusters) > 1
            for label, row in enumerate(clusters):
                matched = labels_of(select_rows(output, row["Description"].value))
                assert len(matched) == row["Rows matching description"]
                assert (matched == label).sum() == row["Of them in cluster"]
                assert (labels == label).sum() == row["Rows"]
                assert np.isnan(data.X[labels == label]).any(axis=1).sum() == row["Incomplete rows"]
                assert row["Fit"] > 0.5

    def test_selecting_in_the_table_and_in_the_picture(self):
        sent = self.feed(self.widget, self.data)
        table, picture = self.widget.table, self.widget.picture
        driving.click(table, driving.cell_centre(table, 1, 1))
        assert set(labels_of(self.output(self.widget, "selected_data"))) == {1}
        centre = picture.mapFromScene(picture.cluster_items[2].rect().center())
        driving.click(picture, centre, Qt.ControlModifier)
        assert len(self.output(self.widget, "selected_data")) == 180
        assert self.output(self.widget) is sent
        assert len(self.feed(self.reopened(self.widget), self.data, "selected_data")) == 180
        self.feed(self.widget, None)
        assert len(self.feed(self.widget, blob_table(), "selected_data")) == 180
        assert set(self.feed(self.widget, blob_table(seed=1), "selected_data").Y) == {1, 2}
        assert self.feed(self.widget, Table("iris"), "selected_data") is None

    def test_the_models_probabilities_are_its_confidence(self):
        self.widget.controls.add_confidence.click()
        data = gappy_iris()
        output = self.feed(self.widget, data)
        model = self.output(self.widget, "model")
        probabilities = model(data, model.Probs)
        assert_array_equal(probabilities.argmax(axis=1), labels_of(output))
        for table in (output, data.transform(output.domain)):
            assert_allclose(probabilities.max(axis=1), table.get_column("Confidence"), 1e-5)

    def test_only_equal_clusterings_make_equal_variables(self):
        def cluster_variable(data, **settings):
            return self.feed(self.make(OWPartitionFusion, **settings), data).domain["Cluster"]

        first = cluster_variable(self.data)
        assert first == cluster_variable(blob_table())
        assert first != cluster_variable(blob_table(seed=1))
        assert first != cluster_variable(self.data, fix_count=True, n_clusters=2)

    def test_new_rows_in_both_modes(self):
        data = gappy_iris()
        for refine in (True, False):
            chain = self.make_chain(as_published=not refine)
            output = self.through(chain, data)
            domain, model = pickle.loads(
                pickle.dumps((output.domain, self.output(chain[2], "model")))
            )
            assert domain == output.domain
            for same_rows in (data, self.output(chain[1])):
                assert_array_equal(labels_of(same_rows.transform(domain)), labels_of(output))
                assert_array_equal(model(same_rows), labels_of(output))

            features = data.domain.attributes[:0:-1]
            X = np.vstack(
                [data.X[::15, :0:-1] + 0.02, [[99, -99, np.nan]], np.full((1, 3), np.nan)]
            )
            new = Table.from_numpy(Domain(features), X)
            labels = labels_of(new.transform(domain))
            assert labels[:-1].min() >= 0 > labels[-1]
            assert [
                labels_of(new[i : i + 1].transform(domain))[0] for i in range(len(new))
            ] == list(labels)

            predictions = self.create_widget(OWPredictions)
            self.send_signal(predictions.Inputs.data, new, widget=predictions)
            self.send_signal(predictions.Inputs.predictors, model, 1, widget=predictions)
            predicted = self.get_output(
                predictions.Outputs.selected_predictions, widget=predictions
            )
            assert_array_equal(labels_of(predicted, "SDC"), labels.clip(0))

            apply_domain = self.create_widget(OWTransform)
            self.send_signal(apply_domain.Inputs.template_data, output, widget=apply_domain)
            self.send_signal(apply_domain.Inputs.data, new, widget=apply_domain)
            applied = self.get_output(apply_domain.Outputs.transformed_data, widget=apply_domain)
            assert_array_equal(labels_of(applied), labels)

    def test_stability_follows_the_labels_and_the_table_sorts(self):
        sent, table = self.feed(self.widget, self.data), self.widget.table
        assert self.output(self.widget, "clusters").get_column("Stability").min() > 0.95
        assert self.output(self.widget) is sent
        assert self.widget.headline.text().startswith(
            "3 clear clusters: they lie apart, and are very stable. They differ most in x"
        )
        assert table.model().index(0, 5).data() == "1.00 very stable"
        header = table.horizontalHeader()
        driving.click(header, QPoint(header.sectionPosition(1) + 15, 8))
        assert [table.model().index(row, 1).data() for row in range(3)] == ["80", "100", "120"]
        driving.click(table, driving.cell_centre(table, 0, 1))
        assert set(labels_of(self.output(self.widget, "selected_data"))) == {2}

    def test_questions_explain_clusters_that_no_cut_does(self):
        view = self.widget.view
        self.feed(self.widget, Table("zoo"))
        assert [view.tabs.tabText(i) for i in range(view.tabs.count())] == [
            "Map",
            "Questions",
            "Counts",
            "Doubts",
        ]
        QTest.mouseClick(view.tabs, Qt.LeftButton, pos=view.tabs.tabRect(1).center())
        assert re.fullmatch(r"These questions lead (9\d|100)% of the rows .*", view.caption.text())
        texts = [item.text() for item in view.picture.items() if hasattr(item, "text")]
        assert any(re.fullmatch(r"\w+ is [01]", text) for text in texts)
        driving.click(
            view.picture, view.picture.mapFromScene(view.picture.cluster_items[1].rect().center())
        )
        assert set(labels_of(self.output(self.widget, "selected_data"))) == {1}
        assert self.reopened(self.widget).picture_kind == "tree"

    def test_a_hundred_clusters_all_have_their_names_in_the_picture(self):
        self.feed(self.widget, table_of(grid(10, 10, each=60)[0]))
        for _ in range(2):
            QTest.keyClick(self.widget.view.tabs, Qt.Key_Right)
            texts = [item.text() for item in self.widget.picture.items() if hasattr(item, "text")]
            assert len({text.split()[0] for text in texts if re.match(r"C\d", text)}) == 100

    def test_the_outlier_column(self):
        X = self.data.X.copy()
        X[:3] += 40 * np.array([[1, -1, 1, 1], [-1, 1, 1, 1], [1, 1, -1, 1]])
        self.widget.controls.add_outliers.click()
        output = self.feed(self.widget, data := table_of(X))
        for table in (output, data.transform(output.domain)):
            assert np.flatnonzero(table.get_column("Outlier")).tolist() == [0, 1, 2]
        assert "put in the nearest: 3 rows" in messages(self.widget)
