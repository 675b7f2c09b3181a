"""The doubtful rows, and what the gaps do to the clusters."""

import pickle
import re
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from orangecontrib.sdc.cluster.doubts import CAUSES, Doubts, doubts_of, runners_up
from orangecontrib.sdc.orange.fusion.analysis import analyse
from orangecontrib.sdc.orange.fusion.doubtful_rows import doubtful_rows
from orangecontrib.sdc.orange.fusion.gap_effects import gaps_as_evidence, gaps_sentences
from orangecontrib.sdc.orange.fusion.outputs import table_and_model
from tests.orange.chain import Fusion
from tests.samples import blobs, one_telling_column, with_blank_cells
from tests.tables import labels_of, table_of


@pytest.fixture(scope="module")
def clustering():
    return Fusion(table_of(*one_telling_column())).clustering


def test_the_list_names_the_value_that_would_settle_a_row_and_keeps_its_promise(clustering):
    doubts, result = doubtful_rows(clustering), clustering.result
    assert sorted(doubts.rows) == np.flatnonzero(result.confidence < 0.9).tolist()
    assert len(doubts.rows) > 30
    for row, (title, own, sure, rival, chance, cause, value, _) in zip(
        doubts.rows, doubts.cells, strict=True
    ):
        assert (title, cause, value) == (f"row {row}", "gaps", "x0")
        assert (own, rival) == (("C1", "C2"), ("C2", "C1"))[result.labels[row]]
        assert sure + chance == pytest.approx(1) and sure >= chance
    assert np.all(np.diff([line[-1] for line in doubts.cells]) <= 0)
    rows, promised = re.search(
        r"x0 for (\d+) rows would settle about (\d+)\.$", doubts.summary
    ).groups()
    revealed = result.table.given[doubts.rows]
    revealed[:, 0] = 12 * (doubts.rows % 2) + np.random.RandomState(1).normal(size=len(revealed))
    assert int(rows) == len(doubts.rows)
    assert abs(int(promised) - (result.model.predict(revealed).confidence >= 0.9).sum()) <= 3


def test_a_sample_stands_for_a_long_list(clustering, monkeypatch):
    count = len(doubtful_rows(clustering).rows)
    monkeypatch.setattr(
        "orangecontrib.sdc.orange.fusion.doubtful_rows.affordable_rows", lambda *_: 10
    )
    doubts = doubtful_rows(clustering)
    assert len(doubts.cells) == 10
    assert (
        f"{count} of 300 rows. A sample of 10 is listed. Measuring x0 for about {count} rows"
        in doubts.summary
    )


def test_the_value_that_settles_most_comes_first(clustering):
    n = len(doubtful_rows(clustering).rows)
    columns = np.where(np.arange(n) < 5, 1, np.where(np.arange(n) < 10, -1, 0))
    found = Doubts(np.full(n, 2), columns, np.choose(columns + 1, [0, 0.5, 1]))
    with patch("orangecontrib.sdc.orange.fusion.doubtful_rows.doubts_of", return_value=found):
        doubts = doubtful_rows(clustering)
    assert [line[6] for line in doubts.cells] == ["x0"] * (n - 10) + ["x1"] * 5 + [""] * 5
    assert f"In all, one value each for {n - 5} rows would settle about" in doubts.summary


def test_each_cause_of_doubt(clustering):
    X = np.array([[np.nan, 0.5, 0.5, 0.5], [0, 900, -900, np.nan]])
    model = clustering.result.model
    found = doubts_of(model, X)
    assert [CAUSES[cause] for cause in found.causes] == ["gaps", "far from all"]
    assert found.columns.tolist() == [0, -1] and found.settles[1] == 0
    model, across = replace(model, outliers=None), np.full((200, 4), 0.5)
    across[:, 0] = np.linspace(0, 12, 200)
    between = doubts_of(model, across[[model.predict(across).confidence.argmin()]])
    assert (CAUSES[between.causes[0]], between.columns[0]) == ("between clusters", -1)
    disputed = replace(model, rival_odds=np.full((2, 2), 0.5))
    assert CAUSES[doubts_of(disputed, np.zeros((1, 4))).causes[0]] == "uncertain clusters"


def test_a_runner_up_is_another_cluster_that_is_possible():
    probabilities = np.array([[0.5, 0.2, 0.3], [0.5, 0.2, 0.3], [1, 0, 0], [0.5, 0.2, 0.3]])
    assert runners_up(probabilities, np.array([0, 2, 0, -1])).tolist() == [2, 0, -1, -1]


def test_the_columns_agree_with_the_list_and_are_computed_alike_for_new_rows(clustering):
    table = table_and_model(
        clustering, with_confidence=True, with_probabilities=True, with_next=True
    )[0]
    names = [
        "Probability of C1",
        "Probability of C2",
        "Runner-up",
        "Measure next",
        "Confidence",
        "Cluster",
    ]
    assert [var.name for var in table.domain.metas[1:]] == names
    values = table.metas[:, 1:].astype(float)
    assert_allclose(values[:, :2].max(axis=1), values[:, 4], 1e-5)
    assert_array_equal(values[:40, 2], 1 - labels_of(table)[:40])
    named = np.flatnonzero(~np.isnan(values[:, 3]))
    assert named.tolist() == sorted(doubtful_rows(clustering).rows)
    assert {str(table[row]["Measure next"]) for row in named} == {"x0"}
    later = table_of(*one_telling_column()).transform(pickle.loads(pickle.dumps(table.domain)))
    assert_allclose(later.metas[:, 1:].astype(float), values, 1e-5)


def test_new_columns_take_no_name_of_the_tables_and_an_empty_row_gets_no_probability():
    X = np.vstack([blobs()[0], np.full(4, np.nan)])
    data = table_of(X, names=["Runner-up", "b", "c", "d"])
    table = table_and_model(
        Fusion(data).clustering, name="Measure next", with_probabilities=True, with_next=True
    )[0]
    assert [v.name for v in table.domain.metas[-3:]] == [
        "Runner-up (1)",
        "Measure next",
        "Measure next (1)",
    ]
    assert np.isnan(table.metas[-1, 1:].astype(float)).all()


def test_gaps_that_fall_by_chance(clustering):
    assert gaps_sentences(clustering).startswith("The gaps do not seem to distort the result.")
    assert (
        "Clustering only the 260 complete rows puts 100% as here. No row is placed"
        in gaps_sentences(clustering)
    )
    assert gaps_as_evidence(clustering, []) == (None, "")
    assert gaps_sentences(Fusion(table_of(*blobs(rate=0))).clustering) == ""


def test_gaps_that_go_with_a_cluster():
    X, classes = blobs(rate=0)
    X[classes == 2, 0] = np.nan
    X[np.flatnonzero(classes == 2)[:8], 1:3] = np.nan
    X[np.flatnonzero(classes == 2)[8:10], 1] = np.nan  # on just half
    text = gaps_sentences(Fusion(table_of(np.vstack([X, np.full(4, np.nan)]))).clustering)
    assert text.startswith("The gaps may distort the result. They go with the clusters in x0, x")
    assert ": 100% of C3 and 0% of C1 lack x0." in text
    assert "the 220 complete rows puts 100% as here; 1 cluster would have no row." in text
    assert text.endswith("8 rows are placed on under half of the features.")


def test_the_trial_of_gaps_as_evidence_tells_what_the_option_does():
    X = blobs(sizes=(150, 150), rate=0)[0]
    X = np.hstack([X, X + np.random.RandomState(1).normal(size=X.shape)])
    X[::2, 3:] = np.nan
    fusion, ticked = Fusion(table_of(X)), Fusion(table_of(X), use_gaps=True)
    analysis = analyse(fusion.clustering, fusion.summaries)
    assert_array_equal(analysis.trial.labels, ticked.clustering.found.labels)
    assert (
        analysis.trial_outcome
        == "Counting the gaps as evidence would give 4 clusters in place of 2, "
        "and regroup 44% of the rows."
    )
    assert gaps_as_evidence(ticked.clustering, []) == (None, "")
    assert analyse(ticked.clustering, ticked.summaries, analysis).trial is None


def test_a_long_table_is_tried_on_a_sample_with_the_least_size_as_a_share():
    X = blobs(sizes=(150, 150), rate=0)[0]
    X = np.hstack([X, X + np.random.RandomState(1).normal(size=X.shape)])
    X[::2, 3:] = np.nan
    clustering = Fusion(table_of(X), min_size=30).clustering
    with patch("orangecontrib.sdc.orange.fusion.gap_effects.affordable_rows", return_value=200):
        trial, outcome = gaps_as_evidence(clustering, [])
    assert len(trial.labels) == 200 and trial.constraints.min_size == pytest.approx(0.1)
    assert re.fullmatch(r".* give 4 clusters in place of 2, and regroup 4\d% of the rows.", outcome)


def test_the_searches_disagreement_reaches_the_confidence():
    cloud = np.random.RandomState(0).normal(size=(150, 2))
    result = Fusion(table_of(cloud), count=3).clustering.result
    agreed = replace(result.model, rival_odds=np.zeros((3, 3))).predict(cloud)
    assert (agreed.confidence - result.confidence).max() > 0.02
    assert (agreed.confidence - result.confidence).min() > -1e-6


def test_the_column_that_a_split_goes_by_would_settle_the_rows_that_lack_it():
    fusion = Fusion(table_of(*blobs()))
    fusion.edit("split", 0, by="x0")
    lines = doubtful_rows(fusion.clustering).cells
    assert len(lines) > 5 and {line[5:7] for line in lines} == {("gaps", "x0")}


def test_no_runner_up_is_likelier_after_a_merge():
    fusion = Fusion(table_of(with_blank_cells(blobs(rate=0, spread=4)[0], 0.4)), count=4)
    fusion.edit("merge", 1, 2)
    lines = doubtful_rows(fusion.clustering).cells
    assert lines and all(own >= rival for _, _, own, _, rival, *_ in lines)


def test_the_sum_says_where_the_searches_are_the_cause(clustering):
    model = replace(clustering.result.model, rival_odds=np.full((2, 2), 0.5))
    result = replace(clustering.result, model=model, prediction=None)
    assert doubtful_rows(replace(clustering, result=result)).summary.endswith(
        "300 of 300 rows. Mostly, the searches drew their clusters differently. "
        "No single missing value is likely to settle one."
    )


def test_a_feature_that_is_called_class_is_asked_about():
    X, classes = blobs(spread=2)
    data = table_of(np.column_stack([X, classes]), names=[*"abcd", "Class"])
    asked = Fusion(data).clustering.questions[0]
    assert asked.text.startswith("Does Class hold known answers?") and asked.columns == ["Class"]
    assert not Fusion(data, columns={"Class": asked.change}).clustering.questions


def test_many_rows_with_few_values_may_distort_even_by_chance():
    X = blobs(rate=0)[0]
    X[::3, 1:] = np.nan
    assert gaps_sentences(Fusion(table_of(X)).clustering).startswith(
        "The gaps may distort the result. They do not notably go with the clusters. Clustering "
        "only the 200 complete rows puts 100%"
    )


def test_nearly_all_rows_being_complete_needs_no_search():
    assert "the clusters. 95% of the rows are complete. No row" in gaps_sentences(
        Fusion(table_of(*blobs(rate=0.05))).clustering
    )
