"""The decision graph's features and edits, without its window."""

from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from Orange.data import ContinuousVariable, DiscreteVariable, Table

from orangecontrib.sdc.orange.arrays import assembled
from orangecontrib.sdc.orange.graph.edits import CutEdits
from orangecontrib.sdc.orange.graph.feature import ranked_features
from orangecontrib.sdc.orange.graph.output import cut_table
from orangecontrib.sdc.orange.gravity.output import enhance_table
from orangecontrib.sdc.orange.source import Request, read_source
from tests.samples import blobs

NO_EDITS = CutEdits({}, {}, {}, [])


def features_of(data):
    """By name, and the result."""
    source = read_source(data, Request())
    _, result = cut_table(source, Request(), {})
    return {feature.name: feature for feature in ranked_features(source.features, result)}, result


def test_groups_inside_one_hump_have_mountains_of_their_own():
    X, classes = blobs(rate=0)
    X[:, 0] = np.random.RandomState(0).normal(size=300) + 1.2 * classes
    feature = features_of(Table.from_numpy(None, X))[0]["Feature 1"]
    x, heights = feature.mountains(classes, 3)
    assert (heights @ x / heights.sum(axis=1)).tolist() == pytest.approx([0, 1.2, 2.4], abs=0.3)
    assert heights.sum(axis=0) == pytest.approx(np.interp(x, *feature.curve), abs=0.1)


def test_moved_values_stay_possible():
    data = Table.from_numpy(None, np.random.RandomState(0).uniform(size=(150, 6)))
    for feature in features_of(enhance_table(data, Request()).output)[0].values():
        drawn = np.append(feature.moved, feature.curve[0])
        assert feature.is_moved and drawn.min() >= 0 and drawn.max() <= 1


def test_only_the_commonest_categories_have_bars():
    values = np.repeat(np.arange(25.0), [2] * 5 + [8] * 20)
    data = assembled([(DiscreteVariable("kind", [f"k{i}" for i in range(25)]), values)])
    names, bars = features_of(data)[0]["kind"].bars()
    assert names == {place: f"k{place + 5}" for place in range(20)}
    assert_array_equal(bars, np.maximum(values - 5, -1))


def test_cuts_wait_on_the_shelf_for_their_own_values_and_no_edit_is_in_place():
    values = np.arange(100.0)
    edits = NO_EDITS.with_cuts("x", [60, 30], values)
    before = deepcopy(edits)
    shelved = edits.for_table({"x": values * 1000})
    assert shelved.hand_cuts == {} and shelved.shelved_among(["x", "y"]) == ["x"]
    assert edits == before
    assert shelved.for_table({"x": values[::2]}) == before
    assert CutEdits({}, {}, {}, []) == NO_EDITS


def test_edits_show_on_a_result_that_is_older_than_they_are():
    features, result = features_of(assembled([(ContinuousVariable("x"), blobs(rate=0)[0][:, 0])]))
    feature = features["x"]
    assert NO_EDITS.cuts_on(feature, result).values == result.proposed_cuts[0]
    edits = NO_EDITS.with_cuts("x", [7], feature.own)
    assert edits.cuts_on(feature, result)[:3] == ([7], True, True)
    off = edits.described({"x": {"use": "off"}})
    assert off.cuts_on(feature, result)[:3] == ([], False, False)
    assert off.differences(edits) == edits.differences(NO_EDITS) == ["x"]
