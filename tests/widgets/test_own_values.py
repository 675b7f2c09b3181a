"""Partition Fusion sends the user's own values, or warns, with Orange's widgets in between."""

import gc
import pickle
from itertools import compress
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import DiscreteVariable, Domain, Table
from Orange.data.table import DomainTransformationError
from Orange.preprocess import Impute, Normalize
from Orange.widgets.data import oweditdomain as edit
from Orange.widgets.data.owconcatenate import OWConcatenate
from Orange.widgets.data.owcontinuize import OWContinuize
from Orange.widgets.data.owdatasampler import OWDataSampler
from Orange.widgets.data.owfeatureconstructor import ContinuousDescriptor, OWFeatureConstructor
from Orange.widgets.data.owimpute import Method, OWImpute
from Orange.widgets.data.owpreprocess import OWPreprocess
from Orange.widgets.data.owtransform import OWTransform

from orangecontrib.sdc.orange.gravity.output import enhance_table
from orangecontrib.sdc.orange.gravity.restoration import restore
from orangecontrib.sdc.orange.source import Request
from tests.tables import blob_table, labels_of
from tests.widgets.driving import CHAIN, SdcTest, messages
from tests.widgets.test_chain import gappy_iris

CURE = "first, before Gravity Enhance"


class TestOwnValues(SdcTest):
    def setUp(self):
        self.gravity, self.graph, self.fusion = self.make_chain()
        self.data = Table("iris")
        self.moved = self.feed(self.gravity, self.data)
        assert np.abs(self.moved.X - self.data.X).max() > 0.1

    def oranges(self, widget_class, data, **settings):
        widget = self.create_widget(widget_class, stored_settings=settings)
        self.send_signal(widget.Inputs.data, data, widget=widget)
        return widget

    def sent(self, widget):
        output = next(signal for signal in widget.get_signals("outputs") if signal.type is Table)
        return self.get_output(output.name, widget=widget, wait=5000)

    def fused(self, table):
        return self.through([self.graph, self.fusion], table)

    def assert_own(self, table, X):
        assert_array_equal(self.fused(table).X[:, : X.shape[1]], X)
        assert CURE not in messages(self.fusion)

    def assert_warned(self, *names):
        assert f"from your own: {', '.join(names)}" in messages(self.fusion)
        assert CURE in messages(self.fusion)

    def concatenated(self, tables, primary=None, **settings):
        widget = self.create_widget(OWConcatenate, stored_settings=settings)
        self.send_signal(widget.Inputs.primary_data, primary, widget=widget)
        for i, table in enumerate(tables):
            self.send_signal(widget.Inputs.additional_data, table, i, widget=widget)
        return self.sent(widget)

    def new_rows(self):
        return Table.from_numpy(self.data.domain, self.data.X + 0.05, self.data.Y)

    def test_apply_domain(self):
        new = self.new_rows()
        widget = self.oranges(OWTransform, new)
        self.send_signal(widget.Inputs.template_data, self.moved, widget=widget)
        applied = self.sent(widget)
        assert not np.array_equal(applied.X, new.X)
        self.assert_own(applied, new.X)
        self.assert_own(pickle.loads(pickle.dumps(applied)), new.X)

    def test_concatenate(self):
        new = self.new_rows()
        both = np.vstack([self.data.X, new.X])
        for other in (new, self.feed(self.make(CHAIN[0]), new)):
            self.assert_own(self.concatenated([other], self.moved), both)
            for ignore in (True, False):
                tables = [self.moved, other]
                self.assert_own(self.concatenated(tables, ignore_compute_value=ignore), both)
        self.assert_own(
            self.concatenated([new, self.moved], ignore_compute_value=True),
            both[np.r_[150:300, :150]],
        )

    def test_duplicate_ids_and_then_sampling_with_replacement(self):
        twice = Table.concatenate([self.data, self.new_rows()])
        twice.ids = np.tile(self.data.ids, 2)
        settings = {"sampling_type": OWDataSampler.Bootstrap}
        sampler = self.oranges(OWDataSampler, self.feed(self.gravity, twice), **settings)
        self.assert_own(self.sent(sampler), twice.X[sampler.indices[1]])

    def test_impute(self):
        data = gappy_iris()
        moved, known = self.feed(self.gravity, data), ~np.isnan(data.X)
        for method in (Method.Average, Method.Model, Method.Random):
            imputer = self.oranges(OWImpute, moved, _default_method_index=int(method))
            assert_array_equal(self.fused(self.sent(imputer)).X[known], data.X[known])
            self.assert_warned(*(var.name for var in data.domain.attributes))

    def test_normalize(self):
        settings = {"preprocessors": [("orange.preprocess.scale", {})]}
        normalized = self.sent(self.oranges(OWPreprocess, self.moved, storedsettings=settings))
        output = self.fused(normalized)
        for ours, own in zip(output.X.T, self.data.X.T, strict=True):
            assert np.corrcoef(ours, own)[0, 1] == pytest.approx(1, abs=1e-12)
        self.assert_warned(*(var.name for var in self.data.domain.attributes))
        assert_array_equal(labels_of(self.data.transform(output.domain)), labels_of(output))

    def test_formula(self):
        widget = self.oranges(OWFeatureConstructor, self.moved)
        widget.addFeature(ContinuousDescriptor("area", "petal_length * petal_width", None, False))
        widget.apply()
        output = self.fused(self.sent(widget))
        assert_allclose(output.X, np.c_[self.data.X, self.data.X[:, 2] * self.data.X[:, 3]])
        self.assert_warned("area")

    def edited(self, transform):
        widget = self.oranges(edit.OWEditDomain, self.moved)
        model = widget.domain_view.model()
        model.setData(model.index(0), [transform], edit.TransformRole)
        widget.commit()
        return self.sent(widget)

    def test_edit_domain(self):
        self.assert_own(self.edited(edit.Unlink()), self.data.X)
        for change in (edit.AsCategorical(), edit.AsString()):
            self.fused(self.edited(change))
            self.assert_warned("sepal length")

    def test_saving_and_reloading(self):
        names = [var.name for var in self.data.domain.attributes]
        with TemporaryDirectory() as folder:
            for suffix in ("xlsx", "csv", "tab"):
                self.moved.save(f"{folder}/moved.{suffix}")
                self.fused(Table(f"{folder}/moved.{suffix}"))
                self.assert_warned(*names)
            self.moved = self.feed(self.gravity, None)
            gc.collect()
            self.fused(Table(f"{folder}/moved.tab")[::2])
            self.assert_warned(*names)

    def test_a_table_that_gravity_never_touched_is_left_alone(self):
        for table in (self.data, self.new_rows(), Normalize()(self.data)):
            self.assert_own(table, table.X)

    def test_the_graphs_selection(self):
        graph = self.make(CHAIN[1], feature_name="petal length", selection=[1])
        selected = self.feed(graph, self.moved, "selected_data")
        assert_array_equal(selected.X, self.data.X[50:])
        assert selected.domain.attributes == self.data.domain.attributes
        assert len(self.feed(graph, self.feed(self.gravity, Table("iris")), "selected_data")) == 100
        self.feed(graph, None)
        graph = self.make(CHAIN[1], feature_name="petal length", selection=[1])
        self.feed(graph, Normalize()(self.moved))
        assert CURE in messages(graph)

    def test_a_feature_stays_off_after_continuize(self):
        data = blob_table()
        data = data.add_column(DiscreteVariable("tint", list("rgb")), data.Y)
        table = self.feed(self.make(CHAIN[1], switched_off=["tint"]), data)
        output = self.feed(self.fusion, self.sent(self.oranges(OWContinuize, table)))
        assert "tint=g" in output.domain
        table = self.fusion.result.clustering.result.table
        assert list(compress(table.names, table.in_use)) == ["x0", "x1", "x2", "x3"]

    def test_a_model_on_columns_of_the_same_name(self):
        data = gappy_iris()
        output = self.through([self.gravity, self.graph, self.fusion], data)
        model, imputed = self.output(self.fusion, "model"), Impute()(data)
        expected = model(imputed.X)
        assert_array_equal(model(imputed), expected)
        assert_array_equal(labels_of(imputed.transform(output.domain)), expected)
        with pytest.raises(DomainTransformationError, match=r"sepal length.*before that widget"):
            model(Normalize()(data))

    def test_a_refined_model_holds_no_training_rows(self):
        data = blob_table()
        graph = self.make(CHAIN[1], hand_cuts={"x0": [10.0]})
        cut = self.through([self.gravity, graph], data)
        without_x0 = cut.transform(Domain(cut.domain.attributes[1:], None, cut.domain.metas))
        for table in (cut, Impute()(cut), without_x0):
            output = self.feed(self.fusion, table)
            model = self.output(self.fusion, "model")
            stored = pickle.dumps(model)
            values = np.concatenate([part[~np.isnan(data.X)] for part in (data.X, cut.X)])
            assert not any(value.tobytes() in stored for value in values)
            for rows in (data, table):
                assert_array_equal(model(rows), labels_of(output))


def test_a_derived_value_that_was_changed_since_is_not_computed_again():
    data = Table("iris")
    moved = Normalize()(enhance_table(data, Request()).output)
    row = np.flatnonzero(restore(moved)[0].X[:, 0] != moved.X[:, 0])[0]
    with moved.unlocked(moved.X):
        moved.X[row, 0] = 42
    assert restore(moved)[0].X[row, 0] == 42
