import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr
from sklearn.datasets import make_circles, make_moons
from sklearn.metrics import adjusted_rand_score, silhouette_score

from orangecontrib.sdc import SDC
from orangecontrib.sdc.core.mixtures.evidence import Evidence
from orangecontrib.sdc.core.search.distances import Distances
from orangecontrib.sdc.core.search.graph import NeighbourGraph
from orangecontrib.sdc.core.search.ranking import adjusted_rand
from orangecontrib.sdc.core.search.stability import best_overlaps, in_a_word
from tests.samples import blobs, grid, same_partition, seeds, with_gaps
from tests.spreadsheets import SKEWS, related

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def evidence_of(X):
    return Evidence(X, np.empty((len(X), 0), int), np.empty(0, int), np.zeros(X.shape[1]))


@given(seeds)
def test_our_quick_measures_equal_scikit_learns(seed):
    random = np.random.RandomState(seed)
    one, other, X = random.randint(3, size=40), random.randint(5, size=40), random.rand(40, 3)
    assert adjusted_rand(one, other) == pytest.approx(adjusted_rand_score(one, other))
    assert Distances(evidence_of(X)).silhouette(one) == pytest.approx(
        silhouette_score(X, one), abs=1e-4
    )


def test_the_neighbour_graph_follows_rings():
    X, classes = make_circles(400, noise=0.03, factor=0.4, random_state=0)
    assert same_partition(NeighbourGraph(Distances(evidence_of(X)), 400).rung(2), classes)


def test_curved_groups_are_whole():
    for X, classes in (
        make_moons(600, noise=0.06, random_state=1),
        make_circles(800, noise=0.04, factor=0.45, random_state=1),
    ):
        assert adjusted_rand_score(classes, SDC().fit_predict(X)) > 0.95


@pytest.mark.parametrize("skew", SKEWS)
def test_one_cloud_of_any_skew_has_no_groups(skew):
    verdicts = []
    for seed in range(5):
        random = np.random.RandomState(seed)
        model = SDC().fit(with_gaps(SKEWS[skew](related(random, 300, 4), random), 0.2, seed))
        verdicts.append((model.n_clusters_, model.structure_))
    assert verdicts.count((1, "none")) >= 4


@pytest.mark.parametrize(("n", "d", "shift"), [(24, 2, 7), (40, 6, 3), (50, 400, 0.8)])
def test_small_and_wide_tables_keep_their_groups(n, d, shift):
    classes = np.arange(n) % 2
    X = np.random.RandomState(0).normal(size=(n, d)) + shift * classes[:, None]
    assert same_partition(SDC().fit_predict(X), classes)


def test_groups_side_by_side_along_a_size_axis():
    random = np.random.RandomState(0)
    classes = random.randint(2, size=300)
    X = random.normal(0, 6, (300, 1)) + np.outer(classes, [2, -2, 2, 0, -2])
    assert adjusted_rand_score(classes, SDC().fit_predict(X + random.normal(0, 0.6, X.shape))) > 0.9


def test_a_forced_count_leaves_the_verdict_and_a_cloud_offers_slices():
    X = related(np.random.RandomState(0), 200, 4)
    model = SDC().fit(X)
    assert model.alternatives_[0] == 1 and len(model.alternatives_) > 2
    forced = SDC(n_clusters=3).fit(X)
    assert (forced.n_clusters_, forced.structure_, forced.alternatives_[0]) == (3, "none", 3)
    assert SDC(n_clusters=1).fit(blobs()[0]).structure_ == "clear"


@pytest.mark.parametrize("cuts", [None, {0: [0.2]}])
def test_each_alternative_is_reproduced(cuts):
    X = blobs(spread=3)[0]
    model = SDC(cuts=cuts).fit(X)
    assert model.alternatives_[0] == model.n_clusters_
    assert 1 < len(set(model.alternatives_)) == len(model.alternatives_) <= 5
    forced = [SDC(cuts=cuts, n_clusters=k).fit(X) for k in model.alternatives_]
    assert [other.n_clusters_ for other in forced] == model.alternatives_
    assert_array_equal(forced[0].labels_, model.labels_)


def test_real_groups_are_firm_and_slices_of_a_ball_are_not():
    X = blobs()[0]
    for refine in (True, False):
        assert SDC(refine=refine).fit(X).stability(X)[:3].min() > 0.75
    ball = np.random.RandomState(0).normal(size=(200, 6))
    stability = SDC(n_clusters=4).fit(ball).stability(ball)
    assert stability.shape == (4,) and 0 < stability.mean() < 0.6
    assert SDC().fit(ball).stability(ball).tolist() == [1]


def test_overlaps_are_jaccards_and_have_words():
    overlaps = best_overlaps(np.array([0, 0, 0, 1, -1]), np.array([0, 0, 1, 1, 1]), 3)
    assert_allclose(overlaps, [2 / 3, 1 / 2, np.nan])
    assert [*map(in_a_word, (0.9, 0.8, 0.7, 0.5))] == ["very firm", "firm", "doubtful", "shaky"]


@pytest.mark.parametrize("has_groups", [True, False])
def test_far_rows_are_marked_and_are_no_sure_members(has_groups):
    X = blobs(rate=0)[0] if has_groups else np.random.RandomState(0).normal(size=(300, 4))
    assert not SDC().fit(X).outliers_.any()
    X[:3] = X[3:6] + 12 * np.array([[1, 0, 0, -1], [0, -1, 1, 0], [-1, 0, 0, 0]])
    model = SDC().fit(X)
    assert np.flatnonzero(model.outliers_).tolist() == [0, 1, 2]
    assert model.labels_.min() == 0
    assert not has_groups or model.confidence_[:3].max() < 0.5


@pytest.mark.parametrize("refine", [True, False])
def test_probabilities_agree_with_labels(refine):
    X = np.vstack([with_gaps(grid(3, 2, 40, apart=5)[0]), [np.nan, np.nan]])
    model = SDC(refine=refine).fit(X)
    probabilities = model.predict_proba(X)
    assert probabilities.shape == (len(X), model.n_clusters_)
    assert_allclose(probabilities.sum(axis=1), 1)
    assert_array_equal(probabilities[:-1].argmax(axis=1), model.labels_[:-1])
    assert_allclose(probabilities[-1], np.bincount(model.labels_[:-1]) / 240, atol=0.05)
    if refine:
        assert_allclose(probabilities[:-1].max(axis=1), model.confidence_[:-1], atol=1e-5)


def test_percentiles_of_one_cloud_are_no_groups():
    random = np.random.RandomState(0)
    X = ndtr(0.9 * random.normal(size=(800, 1)) + 0.44 * random.normal(size=(800, 4)))
    assert SDC().fit(X).structure_ == "none"


def test_a_shallow_valley_is_not_joined_for_free():
    classes = np.repeat([0, 1, 2], [170, 130, 100])
    centres = np.array([[0, 0, 0, 0], [5, 0, 1.5, 0], [5, 3.8, 1.5, 0]])
    for seed in (171, 221, 392):
        X = centres[classes] + np.random.RandomState(seed).normal(size=(400, 4))
        assert SDC().fit(X).n_clusters_ == 3
