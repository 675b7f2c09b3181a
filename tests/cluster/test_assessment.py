"""Stability, gaps between clusters, and the scores by count."""

import pickle
from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.families import painted
from orangecontrib.sdc import SDC, pipeline
from orangecontrib.sdc.cluster.assessment import assess
from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.known_groups.labels import KnownGroups
from orangecontrib.sdc.cluster.search.embedding import Embedding
from orangecontrib.sdc.cluster.search.proposers import ward_labels
from orangecontrib.sdc.cluster.separation import unparted
from orangecontrib.sdc.cluster.stability import (
    Rerun,
    best_overlaps,
    cluster_stability,
    is_much_more_stable,
    stability_word,
)
from orangecontrib.sdc.explain.choice import choice_sentence, is_in_doubt
from orangecontrib.sdc.pipeline import fit, prepare
from tests.samples import blobs

X = blobs()[0]


@pytest.fixture(scope="module")
def found():
    return assess(fit(prepare(X), Constraints()))


def with_count(found, count):
    result = found.result
    return assess(fit(result.table, Constraints(n_clusters=count), previous=[result]), found)


def test_overlaps_are_jaccards_and_have_words():
    overlaps = best_overlaps(np.array([0, 0, 0, 1, -1]), np.array([0, 0, 1, 1, 1]), 3)
    assert_allclose(overlaps, [2 / 3, 1 / 2, np.nan])
    words = [*map(stability_word, (0.9, 0.8, 0.7, 0.5))]
    assert words == ["very stable", "stable", "unstable", "very unstable"]
    assert is_much_more_stable(0.9, 0.6) and not is_much_more_stable(0.9, 0.8)
    assert not is_much_more_stable(0.7, 0.3) and not is_much_more_stable(np.nan, 0.3)


def test_a_cluster_may_match_at_any_count_and_only_an_edited_one_several_together():
    fine = np.arange(8) // 2
    runs, halves = [Rerun(np.arange(8), [fine, np.minimum(fine, 2)])], fine // 2
    assert_allclose(cluster_stability(runs, halves, halves), [0.5, 1])
    assert_allclose(cluster_stability(runs, halves, fine), [1, 1])
    assert cluster_stability([Rerun(np.arange(8), [halves], [fine])], fine, halves).min() == 1


def test_an_unchanged_cluster_has_one_stability_at_every_count():
    noise = np.random.RandomState(0).normal(size=(300, 4))
    noise[:100] += 30
    noise[200:, 0] += 3
    first = assess(fit(prepare(noise), Constraints(n_clusters=2)))
    runs, apart = first.runs, np.arange(300) >= 100
    thirds = np.arange(300) // 100
    alone, among_more = (cluster_stability(runs, own, own)[0] for own in (apart * 1, thirds))
    assert alone == among_more > 0.95
    assert with_count(first, 3).runs is runs


def test_a_verdict_needs_stability_first_and_then_gaps(found):
    assert found.verdict == "clear" and not found.unparted.any()
    touching = replace(found, unparted=~np.eye(3, dtype=bool))
    assert touching.verdict == "overlapping"
    assert replace(touching, stability=np.array([0.9, 0.9, 0.4])).verdict == "uncertain"


def test_stable_clusters_are_uncertain_if_the_searches_chose_others_and_no_count_is_set(found):
    assert found.selection.agreement > 0.95
    thirds = [(np.arange(len(found.selection.search.rows)) % 3, 1.0)]
    ballots = [b._replace(votes=b.votes + thirds) for b in found.selection.ballots]
    result = replace(found.result, selection=replace(found.selection, ballots=ballots))
    assert replace(found, result=result).verdict == "uncertain"
    with_three = replace(result, constraints=Constraints(n_clusters=3))
    assert replace(found, result=with_three).verdict == "clear"


def test_the_halves_of_one_blob_have_no_gap_and_the_blobs_have(found):
    four = with_count(found, 4)
    (pair,) = np.argwhere(np.triu(four.unparted))
    assert len(set(found.result.labels[np.isin(four.result.labels, pair)])) == 1
    assert four.verdict != "clear" and four.scores[4].distinct == 3


@pytest.mark.parametrize(("n", "d"), [(60, 20), (200, 20), (600, 2)])
def test_a_border_that_was_fitted_to_a_cloud_is_no_gap_but_a_valley_is(n, d):
    for seed in range(5):
        points = np.random.RandomState(seed).normal(size=(n, d))
        cloud = Embedding(points)
        assert unparted(cloud, ward_labels(cloud, 2), 2)[0, 1]
    classes = np.arange(n) % 2
    groups = Embedding(points + np.eye(d)[0] * classes[:, None] * (4 if d == 2 else 7))
    assert not unparted(groups, classes, 2).any()


def test_pieces_keep_the_gap_of_their_wholes_and_spirals_have_one():
    cloud = Embedding(np.random.RandomState(0).normal(size=(200, 2)))
    quarters = (cloud.points > 0) @ [1, 2]
    assert unparted(cloud, quarters, 4)[0, 1] and unparted(cloud, quarters, 4, quarters // 2)[0, 1]
    assert not unparted(cloud, quarters, 4, quarters % 2)[0, 1]
    spirals = next(data for data in painted(1) if data.name == "spirals 100")
    assert not unparted(Embedding(spirals.X), spirals.classes, 2).any()


def test_the_scores_of_each_count(found):
    frame = found.frame
    assert frame.index.tolist() == list(range(1, 11))
    assert frame["votes"].idxmax() == frame["bic"].idxmin() == 3
    assert frame["votes"].sum() == len(found.selection.ballots)
    assert frame.loc[1, ["votes", "stability", "separation", "entropy"]].isna().all()
    assert frame["distinct"].tolist()[:5] == [1, 2, 3, 3, 3]
    for figure in ("stability", "separation", "entropy"):
        assert 1 >= frame[figure][3] > 0.95 > frame[figure][6] > 0
    for count in (2, 5):
        other, scores = with_count(found, count), found.scores[count]
        assert_array_equal(scores.labels, other.result.labels)
        assert (scores.smallest, scores.stability) == (
            other.result.sizes.min(),
            other.stability.mean(),
        )
    assert list(with_count(found, 14).scores)[-2:] == [10, 14]


def test_a_long_table_is_scored_on_a_sample():
    classes = np.arange(60_000) % 3 // 2
    long = np.random.RandomState(0).normal(size=(60_000, 4)) + 6 * classes[:, None]
    one, other = (assess(fit(prepare(X), Constraints(gravity=False))) for X in (long, long[::-1]))
    assert (one.scores[2].labels < 0).any() and one.frame.equals(other.frame)
    assert one.scores[2].smallest == one.result.sizes.min()
    assert one.scores[3].smallest == pytest.approx(20_000, rel=0.25)


def test_a_cluster_that_no_run_saw_is_not_rated(found):
    labels = np.array([0, 0, 1, 1, 2])
    stability = cluster_stability([Rerun(np.arange(4), [labels[:4]])], labels, labels)
    assert_array_equal(stability, [1, 1, np.nan])
    assert replace(found, stability=stability).verdict == "clear"


@pytest.mark.parametrize("n_rows", [8, 300])
def test_no_groups_means_no_gap_at_any_count(n_rows):
    cloud = np.random.RandomState(8).normal(size=(n_rows, 2))
    slices = assess(fit(prepare(cloud), Constraints(n_clusters=2)))
    assert set(slices.frame["distinct"]) == {1} and "always choose 2" in choice_sentence(slices)


def test_known_groups_have_runs_of_their_own(found):
    names = np.full(len(X), None, object)
    names[[0, -1]] = "a", "b"
    known = Constraints(known_groups=KnownGroups.of(names))
    guided = assess(fit(found.result.table, known, previous=[found.result]), found)
    assert guided.runs is not found.runs and not guided.scores


def test_a_hand_cut_rules_counts_out(found):
    cut = fit(found.result.table, Constraints(hand_cuts={0: [0.2]}), previous=[found.result])
    again = assess(cut, found)
    assert min(again.scores) == 2 and choice_sentence(again).startswith("Before your cuts: 5 of 5")


def test_the_sentence_says_why_the_count_won(found):
    def with_votes(votes):
        selection = replace(found.selection)
        vars(selection)["votes"] = Counter(votes)
        return replace(found, result=replace(found.result, selection=selection))

    assert choice_sentence(found) == "5 of 5 searches chose 3 clusters." and not is_in_doubt(found)
    close, split = with_votes({3: 7, 2: 5}), with_votes({3: 4, 2: 4, 6: 4})
    assert choice_sentence(close).startswith(
        "7 of 12 searches chose 3 clusters. Fewer chose 2, which "
    )
    assert choice_sentence(split).startswith(
        "The 12 searches disagree, with 4 for 3 clusters, 4 for"
    )
    assert is_in_doubt(split) and not is_in_doubt(close)


def test_the_estimator_has_its_stability_from_the_fit_and_gives_the_scores(found):
    model = pickle.loads(pickle.dumps(SDC().fit(X)))
    with patch.object(pipeline, "select_model", None):
        assert_array_equal(model.stability(X), found.stability)
    frame = model.scores_by_count(X)
    assert frame.equals(found.frame) and frame.attrs["choice"] == choice_sentence(found)
    with pytest.warns(UserWarning, match="other clusters"):
        model.scores_by_count(X[:200])
    with pytest.raises(ValueError, match="no count to choose"):
        SDC(refine=False).fit(X).scores_by_count(X)
