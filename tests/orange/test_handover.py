"""A widget's work travels with its output, and the result does not depend on that."""

import pickle
from unittest.mock import patch

import numpy as np
from numpy.testing import assert_array_equal
from Orange.data import Table
from Orange.preprocess import Normalize

from orangecontrib.sdc import pipeline
from orangecontrib.sdc.orange.derived import Derived
from orangecontrib.sdc.orange.fusion.inputs import FusionInput
from orangecontrib.sdc.orange.graph.output import cut_table
from orangecontrib.sdc.orange.gravity.moves import Moves
from orangecontrib.sdc.orange.gravity.output import enhance_table
from orangecontrib.sdc.orange.source import Request, read_source


def through_the_graph(data, hand_cuts):
    moved = enhance_table(data, Request(), with_displacement=True).output
    return cut_table(read_source(moved, Request()), Request(), hand_cuts)[0]


def test_the_chain_runs_each_stage_once_and_puts_no_value_back():
    with (
        patch.object(pipeline, "inspect_columns", wraps=pipeline.inspect_columns) as inspected,
        patch.object(pipeline, "refine", wraps=pipeline.refine) as refined,
        patch("orangecontrib.sdc.orange.source.restore", side_effect=AssertionError),
    ):
        FusionInput.of(through_the_graph(Table("iris"), {0: [6.0]}), Request()).fit()
    assert inspected.call_count == refined.call_count == 1


def test_a_saved_table_holds_none_of_it_and_gives_the_same():
    cut = through_the_graph(iris := Table("iris"), {0: [6.0]})
    saved = pickle.dumps(cut)
    assert b"Handover" not in saved
    handed, alone = (FusionInput.of(data, Request()) for data in (cut, pickle.loads(saved)))
    assert handed.source.own.domain == alone.source.own.domain
    assert_array_equal(alone.source.own.X, iris.X)
    assert_array_equal(handed.fit().labels, alone.fit().labels)


def test_gravity_after_gravity_hands_over_no_moved_values_as_own():
    once = enhance_table(iris := Table("iris"), Request()).output
    assert_array_equal(FusionInput.of(through_the_graph(once, {}), Request()).source.own.X, iris.X)


def test_a_hand_cut_reaches_the_papers_method_through_normalize():
    cut = Normalize()(through_the_graph(iris := Table("iris"), {0: [6.05]}))
    labels = FusionInput.of(cut, Request(refine=False, is_papers=True)).fit().labels
    assert not {*labels[iris.X[:, 0] > 6.05]} & {*labels[iris.X[:, 0] < 6.05]}


def test_a_moved_value_tells_its_row_only_if_no_row_had_it_in_that_column():
    before, after = np.array([[1.0, 5], [2, 6]]), np.array([[2.0, 1], [2, 6]])
    assert Moves.of(np.arange(2), before, after, np.array([0])).is_telltale.tolist() == [
        [False, True]
    ]


def test_a_table_that_was_changed_in_place_is_read_anew():
    cut = through_the_graph(Table("iris"), {})
    with cut.force_unlocked():
        cut.X[:50, 2] = np.nan
    assert np.isnan(FusionInput.of(cut, Request()).source.own.X).sum() == 50


def test_the_warning_of_gravitys_trace_is_handed_on():
    normalized = Normalize()(enhance_table(Table("iris"), Request()).output)
    source = read_source(normalized, Request())
    cut = cut_table(source, Request(), {})[0]
    assert read_source(cut, Request()).warning == source.warning != ""


def test_the_request_reaches_the_constraints_and_the_stamp():
    cut = through_the_graph(Table("iris"), {0: [6.0]})
    plain = FusionInput.of(cut, Request())
    with_gaps = FusionInput.of(cut, Request(use_gaps=True))
    assert with_gaps.constraints.columns.use_gaps and with_gaps.stamp != plain.stamp
    unticked = FusionInput.of(cut, Request(ticks={"sepal length part": False}))
    assert (plain.constraints.ignored_valleys, unticked.constraints.ignored_valleys) == (set(), {0})


def test_two_parts_of_one_computation_differ():
    assert Derived(len, 0) == Derived(len, 0) != Derived(len, 1)
