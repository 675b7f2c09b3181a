"""One table and one object of constraints give one result, and no stage is run twice."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_wine

from orangecontrib.sdc import pipeline
from orangecontrib.sdc.cluster.assessment import assess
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
        ({"other_partitions": CLASSES[:, None]}, ["select_model", "border_cuts", "refine"]),
        ({"gravity": False}, ["ValleyCuts", "border_cuts"]),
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


def test_the_same_values_as_categories_are_prepared_anew():
    table = prepare(codes := CLASSES[:, None] + 0.0)
    assert prepare(codes, True, previous=[table]).is_categorical.all()


def test_the_valleys_cuts_are_not_taken_for_those_between_the_clusters():
    valleys = fit(table := prepare(load_wine().data), Constraints(valleys_only=True))
    between = fit(table, Constraints(), previous=[valleys]).proposed_cuts
    assert between == fit(table, Constraints()).proposed_cuts != valleys.proposed_cuts


@pytest.mark.parametrize("method", [{}, {"refine": False, "valleys_only": True}])
def test_a_merge_holds_on_every_path(method):
    table = prepare(blobs(rate=0)[0])
    assert fit(table, Constraints(edits=(np.array([0, 0, 1]),), **method)).n_clusters == 2


def test_the_probabilities_follow_the_edits():
    found = fit(prepare(blobs(spread=6)[0]), Constraints(n_clusters=3))
    assert (np.diff(found.sizes) <= 0).all()
    assert found.confidence.min() < 0.9 < pipeline.edit(found, np.zeros(3, int)).confidence.min()
    split, rows = pipeline.edit(found, split_by_search(found, 0)), found.table.given
    before, after = (result.model.predict_proba(rows) for result in (found, split))
    assert_allclose(after[:, 0] + after[:, 3], before[:, 0], atol=1e-5)


def test_reruns_serve_only_the_search_that_they_repeat():
    first = assess(fit(table := prepare(X), Constraints()))
    merged = fit(table, Constraints(edits=(np.array([0, 1, 1]),)), previous=[first.result])
    assert assess(merged, first).runs is first.runs
    assert assess(fit(prepare(X[:200]), Constraints()), first).runs is not first.runs
