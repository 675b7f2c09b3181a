"""Gravity Enhance → Density Decision Graph → Partition Fusion."""

import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, StringVariable, Table
from Orange.preprocess import Remove
from scipy import sparse

from orangecontrib.sdc import SDC
from tests.hard_inputs import CASES
from tests.samples import blobs, few_values, same_partition, seeds, with_gaps
from tests.tables import blob_table, labels_of, table_of, untidy_table
from tests.widgets.driving import SdcTest, message_list, messages, toggle_row


def gappy_iris():
    iris = Table("iris")
    return Table.from_numpy(iris.domain, with_gaps(iris.X), iris.Y)


def assert_is_own(output, data):
    assert output.domain == Domain(
        data.domain.attributes,
        data.domain.class_vars,
        (*data.domain.metas, output.domain["Cluster"]),
    )
    for part in ("X", "Y", "W", "ids"):
        assert_array_equal(getattr(output, part), getattr(data, part))
    assert_array_equal(output.metas[:, :-1], data.metas)
    assert output.attributes == data.attributes


class TestChain(SdcTest):
    def setUp(self):
        self.chain = self.gravity, self.graph, self.fusion = self.make_chain()

    def test_hard_inputs(self):
        for name, make in CASES.items():
            with self.subTest(name):
                case = make()
                data = table_of(case.X)
                output = self.through(self.chain, data)
                case.check(labels_of(output))
                assert_is_own(output, data)
                said = [
                    text
                    for text in message_list(self.fusion)
                    if not text.startswith(("The rows show no", "No cluster for", "Far from every"))
                ]
                assert [case.says in text for text in said] == [True] * bool(case.says), said
                assert ("one cluster" in messages(self.fusion)) == (case.classes.max() == 0)
                assert ("No cluster for 6 rows" in messages(self.fusion)) == (name == "empty rows")
                is_far = "Far from every cluster" in messages(self.fusion)
                assert is_far == (name in ("far outliers", "1e308"))
                assert len(output.domain["Cluster"].values) == self.fusion.table.model().rowCount()
                for feature in self.graph.result.features[-5:]:
                    self.graph.feature_list.go_to(feature.variable.name)
                    assert not self.graph.plot.grab().isNull()

    def test_the_widgets_agree_with_the_estimator(self):
        for data in (gappy_iris(), Table("heart_disease"), Table("housing"), Table("zoo")):
            categorical = [var.is_discrete for var in data.domain.attributes]
            for refine in (True, False):
                labels = labels_of(self.through(self.make_chain(as_published=not refine), data))
                model = SDC(refine=refine, categorical_features=categorical)
                assert_array_equal(labels, model.fit_predict(data.X))

    def test_hand_cuts_agree_with_the_estimator_and_bind_the_users_own_values(self):
        data = gappy_iris()
        graph = self.make(type(self.graph), hand_cuts={"sepal length": [5.85]})
        labels = labels_of(self.through([self.gravity, graph, self.fusion], data))
        assert_array_equal(labels, SDC(cuts={0: [5.85]}).fit_predict(data.X))
        assert not set(labels[data.X[:, 0] < 5.85]) & set(labels[data.X[:, 0] > 5.85])

    def test_the_users_table_comes_back_through_select_rows_and_select_columns(self):
        data = blob_table()
        with data.unlocked_reference():
            data.W = np.linspace(1, 2, len(data))
        rows = np.random.RandomState(0).permutation(len(data))[:200]

        def narrowed(table):
            features = table.domain.attributes
            metas = (features[1], *table.domain.metas)
            return table[rows].transform(Domain(features[:1:-1], table.domain.class_vars, metas))

        moved = self.feed(self.gravity, data)
        assert not np.array_equal(moved.X, data.X, equal_nan=True)
        expected = narrowed(data)
        for output in (
            self.through([self.graph, self.fusion], narrowed(moved)),
            self.feed(self.fusion, narrowed(self.feed(self.graph, moved))),
        ):
            assert_array_equal(output.get_column("x1"), expected.get_column("x1"))
            no_x1 = Domain(expected.domain.attributes, "kind", ["ID"], source=data.domain)
            assert output.domain.metas[:-1] == expected.domain.metas
            assert_array_equal(output.X, expected.transform(no_x1).X)
            assert_array_equal(output.W, expected.W)
            assert_array_equal(output.ids, expected.ids)
            assert same_partition(labels_of(output), expected.Y)

    def test_hand_cuts_survive_select_rows_removing_unused_values(self):
        graph = self.make(type(self.graph), hand_cuts={"x0": [5.0, 10.0]})
        table = self.through([self.gravity, graph], blob_table())
        table = Remove(meta_flags=Remove.RemoveUnusedValues)(table[table.X[:, 0] > 6])
        output = self.feed(self.fusion, table)
        assert [var.name for var in output.domain.metas] == ["ID", "Cluster"]
        labels = labels_of(output)
        assert not set(labels[output.X[:, 0] < 10]) & set(labels[output.X[:, 0] > 10])

    def test_values_come_back_after_pickling_renumbering_and_renaming(self):
        data = blob_table()
        table = pickle.loads(pickle.dumps(self.through(self.chain[:2], data)))
        table.ids = table.ids[::-1].copy()
        renamed = [var.renamed(f"new {var.name}") for var in table.domain.attributes]
        output = self.feed(self.fusion, table.transform(Domain(renamed, None, table.domain.metas)))
        assert_array_equal(output.X, data.X)
        assert output.domain.attributes[0].name == "new x0"

    def test_a_feature_switched_off_is_not_used(self):
        X, classes = blobs()
        side = (classes == 0) & (np.arange(len(X)) % 2 == 0)
        decoy = side * 40 + np.random.RandomState(0).normal(size=len(X))
        self.through(self.chain[:2], table_of(np.column_stack([decoy, X])))
        names = [feature.variable.name for feature in self.graph.result.features]
        toggle_row(self.graph.feature_list, names.index("x0"))
        output = self.feed(self.fusion, self.output(self.graph))
        assert same_partition(labels_of(output), classes)
        assert "x0" not in self.fusion.details.text()
        assert "x0" in output.domain

    def test_a_hand_cut_binds_even_if_its_feature_is_then_removed(self):
        data = blob_table()
        table = self.feed(self.make(type(self.graph), hand_cuts={"x0": [10.0]}), data)
        table = table.transform(Domain(table.domain.attributes[1:], None, table.domain.metas))
        labels = labels_of(self.feed(self.fusion, table))
        assert not set(labels[data.X[:, 0] < 10]) & set(labels[data.X[:, 0] > 10])

    def test_a_second_run_keeps_the_firsts_columns_apart(self):
        first = self.through(self.make_chain(keep_partitions=True), blob_table())
        second = self.through(self.chain, first)
        assert second.domain.metas[:-1] == first.domain.metas
        assert_array_equal(labels_of(second, "Cluster (1)"), labels_of(first))
        assert all(
            var not in first.domain for var in self.fusion.result.clustering.input.partitions
        )

    def test_the_class_never_matters(self):
        X, classes = blobs(spread=4)
        one = self.through(self.chain, table_of(X, classes))
        other = self.through(self.chain, table_of(X, classes[::-1].copy()))
        assert_array_equal(labels_of(one), labels_of(other))

    def test_shuffled_rows_and_columns(self):
        data = Table("heart_disease")
        rows = np.random.RandomState(0).permutation(len(data))
        shuffled = data[rows].transform(Domain(data.domain.attributes[::-1]))
        expected = labels_of(self.through(self.chain, data))[rows]
        assert same_partition(labels_of(self.through(self.chain, shuffled)), expected)

    def test_categorical_tables(self):
        for name, column in (("titanic", "status"), ("zoo", "feathers")):
            data = Table(name)
            labels = labels_of(self.through(self.chain, data))
            assert labels.min() == 0 < labels.max()
            assert column in self.fusion.details.text().partition("No ")[0]
            reversed_values = [
                DiscreteVariable(v.name, v.values[::-1]) for v in data.domain.attributes
            ]
            recoded = data.transform(Domain(reversed_values))
            assert same_partition(labels_of(self.through(self.chain, recoded)), labels)

    def test_sparse_tables(self):
        dense = table_of(np.maximum(blobs(rate=0)[0], 0))
        expected = labels_of(self.through(self.chain, dense))
        for chain in (self.chain, self.chain[1:]):
            assert_array_equal(labels_of(self.through(chain, dense.to_sparse())), expected)
        huge = Table.from_numpy(None, sparse.csr_matrix((1_000_000, 200)))
        for widget in self.chain:
            assert self.feed(widget, huge) is None
            assert "too large" in messages(widget)

    def test_misread_numbers_are_named(self):
        X, _ = blobs()
        words = DiscreteVariable("dose", ["1", "2", "3", "n/a"])
        features = [*map(ContinuousVariable, "abcd"), words]
        texts = np.array([[f"{i},5"] for i in range(len(X))], dtype=object)
        X = np.column_stack([X, np.arange(len(X)) % 4])
        self.through(
            self.chain,
            Table.from_numpy(Domain(features, None, [StringVariable("mass")]), X, None, texts),
        )
        for widget in self.chain:
            assert "dose (“n/a”), mass (“0,5”)" in messages(widget)
            assert "Mend Columns" in messages(widget)

    def test_any_values_get_their_labels_back_in_apply_domain(self):
        published = self.make_chain(as_published=True)

        @given(seeds, st.booleans())
        def check(seed, has_few_values):
            data = table_of(few_values(seed)) if has_few_values else untidy_table(seed)
            output = self.through(published if seed % 2 else self.chain, data)
            if output is None:
                assert not np.isfinite(data.X).any()
            else:
                assert_is_own(output, data)
                assert_array_equal(labels_of(data.transform(output.domain)), labels_of(output))

        check()
