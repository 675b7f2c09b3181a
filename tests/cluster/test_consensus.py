"""The answer holds still."""

from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

from benchmarks.families import far_groups, uneven
from orangecontrib.sdc import SDC
from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.search.candidates import Search
from orangecontrib.sdc.cluster.search.consensus import Consensus
from orangecontrib.sdc.cluster.search.embedding import Embedding
from orangecontrib.sdc.cluster.search.score import measure
from orangecontrib.sdc.cluster.search.selection import SEARCHES
from orangecontrib.sdc.pipeline import fit, prepare
from orangecontrib.sdc.preprocessing.row_keys import row_keys
from tests.samples import blobs, same_partition, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FINE = np.arange(120) % 4
COARSE, ACROSS = FINE // 2, np.arange(120) // 60


def selection_of(X):
    return fit(prepare(X), Constraints()).selection


@pytest.mark.parametrize(("share", "expected"), [(0.3, COARSE), (0.7, FINE)])
def test_a_division_is_kept_if_most_of_the_votes_make_it(share, expected):
    consensus = Consensus.of([(FINE, share), (COARSE, 1 - share)])
    assert_allclose(consensus.support, [1, 1, share, share], atol=1e-3)
    assert same_partition(consensus.labels(consensus.n_clusters), expected)
    assert consensus.is_settled(12) and not consensus.is_settled(3)


def test_each_row_goes_with_most_of_its_votes():
    votes = [(np.where(np.arange(120) % 5 == i, ACROSS, COARSE), 1) for i in range(5)]
    assert not any(same_partition(labels, COARSE) for labels, _ in votes)
    assert same_partition(Consensus.of(votes).labels(2), COARSE)


def test_an_unlucky_first_search_is_outvoted():
    (X, classes), run, searches = blobs(), Search.run, []

    def unlucky(search):
        searches.append(run(search))
        if len(searches) == 1:
            search.candidates = [search.polished(np.minimum(classes[search.rows], 1))]
        return search

    with patch.object(Search, "run", unlucky):
        result = fit(prepare(X), Constraints())
    assert result.selection.votes[2] == 1 and adjusted_rand_score(classes, result.labels) > 0.95


def test_searches_stop_once_they_agree_and_show_progress():
    reports = []
    plain = fit(prepare(blobs()[0]), Constraints(), reports.append).selection
    assert len(plain.ballots) == SEARCHES[0] and plain.votes == {3: SEARCHES[0]}
    assert reports == sorted(reports) and len({r for r in reports if 0.5 < r < 0.9}) >= 4
    assert len(selection_of(np.random.RandomState(0).normal(size=(300, 12))).ballots) == SEARCHES[1]


def test_a_short_table_leaves_a_fifth_out_and_a_long_one_votes_with_other_rows():
    first, *others = selection_of(blobs(rate=0)[0]).ballots
    assert len(first.rows) == 300 and {len(ballot.rows) for ballot in others} == {240}
    classes = np.arange(12_000) % 2
    long = np.random.RandomState(0).normal(size=(12_000, 4)) + 6 * classes[:, None]
    rows = np.concatenate([ballot.rows for ballot in selection_of(long).ballots])
    assert len(set(rows)) > 0.8 * len(rows)


@pytest.mark.parametrize("shape", [(300, 4), (60, 200)])
def test_rows_keep_their_keys_without_an_extreme_row_and_in_other_units(shape):
    X = with_gaps(np.random.RandomState(0).normal(size=shape).round(2))
    keys, kept = prepare(X).keys, np.arange(len(X)) != np.nanargmax(X[:, 0])
    assert len(set(keys)) == len(X)
    assert_array_equal(prepare(1000 * X[::-1, ::-1] + 5).keys[::-1], keys)
    if shape[1] > 4:
        assert (prepare(X[kept]).keys == keys[kept]).mean() > 0.7
    usual = np.arange(len(X)) != np.nanmax(np.abs(X), axis=1).argmin()
    assert (prepare(X[usual]).keys == keys[usual]).mean() > 0.7


def test_deleting_a_row_leaves_each_search_its_other_rows():
    X = blobs(spread=3, rate=0)[0]
    for whole, less in zip(selection_of(X).ballots, selection_of(X[:-1]).ballots, strict=False):
        assert len({*whole.rows} ^ {*less.rows}) <= 4


def test_equal_answers_are_each_a_row_of_the_sample():
    X = np.random.RandomState(0).randint(2, size=(200, 3)).astype(float)
    assert sorted(prepare(X).independent) == list(range(200))


def test_a_ballot_keeps_what_other_counts_and_stability_need():
    selection = selection_of(blobs(rate=0)[0])
    first, second, *_ = selection.ballots
    assert same_partition(second.best[3][second.nearest], first.best[3])
    assert {len(run.rows) for run in selection.reruns} == {240}
    with patch.object(Search, "best_with", None):
        assert len(selection.best_with(2).probabilities) == 2
    assert first._replace(best={2: COARSE, 3: np.append(2, COARSE[1:])}).worth_a_look(5) == [2]


def test_jitter_and_the_keys_of_categories_stay_without_the_first_row():
    points, keys = np.zeros((9, 2)), np.arange(9, dtype=np.uint64) * 99
    whole, less = (Embedding.jittered(points[i:], np.eye(2), keys[i:]).points for i in (0, 1))
    assert_allclose(whole[1:], less)
    codes, X = np.arange(9)[:, None], np.empty((9, 0))
    assert_array_equal(row_keys(X, codes)[1:], row_keys(X[1:], codes[1:]))


def test_a_tiny_far_group_agrees_with_its_mutual_neighbours():
    is_far = np.arange(300) < 4
    points = np.random.RandomState(0).normal(size=(300, 2)) + 50 * is_far[:, None]
    assert measure(Embedding(points), is_far * 1).neighbour_agreement > 0.99


def test_curves_beside_blobs_of_another_density_stay_whole():
    tables = [data for data in uneven(1) if data.name.endswith("1+1 600")]
    found = [SDC().fit(data.X).n_clusters_ for data in tables]
    assert found.count(2) >= len(tables) - 1


def test_a_far_group_of_one_row_in_fifty_is_a_cluster():
    for data in far_groups(1):
        if data.name.startswith("3+1") and data.name.endswith("500, 40"):
            model, is_far = SDC().fit(data.X), data.classes == 3
            assert same_partition(model.labels_ == model.n_clusters_ - 1, is_far), data.name
            assert not model.outliers_[is_far].any()
