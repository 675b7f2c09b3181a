"""One table and one object of constraints give one result, and no stage is run twice."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from orangecontrib.sdc import pipeline
from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.splits import split_by_search
from orangecontrib.sdc.pipeline import fit, prepare
from orangecontrib.sdc.preprocessing.remarks import ColumnChoices
from tests.samples import blobs, same_partition

X, CLASSES = blobs()


def test_edits_come_last_and_the_model_follows_them():
    found = fit(table := prepare(X), Constraints())
    edits = split_by_search(found, 0), np.array([0, 1, 1, 2])
    result = fit(table, Constraints(edits=edits), previous=[found])
    assert result.n_clusters == 3 and len({*result.labels[CLASSES > 0]}) == 1
    assert_array_equal(result.model.predict(X).labels, result.labels)
    assert_array_equal(fit(table, Constraints(), previous=[result]).labels, found.labels)


def test_the_constraints_decide_on_the_columns():
    choices = ColumnChoices(switched_off=frozenset({0, 1}))
    assert fit(prepare(X), Constraints(columns=choices)).columns.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({}, []),
        ({"n_clusters": 4}, ["refine"]),
        ({"hand_cuts": {0: [10.0]}}, ["refine"]),
        ({"refine": False}, []),
        ({"ignored_valleys": frozenset(range(4))}, ["select_model", "border_cuts", "refine"]),
        (
            {"columns": ColumnChoices(frozenset({0}))},
            ["ValleyCuts", "select_model", "border_cuts", "refine"],
        ),
    ],
)
def test_only_the_stages_after_a_change_are_run_again(change, stages):
    first, ran = fit(table := prepare(X), Constraints()), []

    def watched(name, stage):
        return lambda *args: ran.append(name) or stage(*args)

    names = "ValleyCuts", "select_model", "border_cuts", "refine"
    with patch.multiple(pipeline, **{name: watched(name, vars(pipeline)[name]) for name in names}):
        again = fit(table, replace(Constraints(), **change), previous=[first])
    assert ran == stages
    assert_array_equal(again.labels, fit(prepare(X), again.constraints).labels)


def test_other_values_are_prepared_anew():
    table, other = prepare(X), X + np.eye(*X.shape)
    assert prepare(X.copy(), previous=[table]) is table is not prepare(other, previous=[table])


def test_the_papers_method_has_no_search():
    with patch.object(pipeline, "select_model", side_effect=AssertionError):
        result = fit(prepare(blobs(rate=0)[0]), Constraints(refine=False, valleys_only=True))
    assert same_partition(result.labels, CLASSES)
