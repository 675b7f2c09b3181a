import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from scipy.special import ndtr
from sklearn.datasets import load_iris, make_circles, make_moons
from sklearn.metrics import adjusted_rand_score, silhouette_score

from benchmarks.families import painted
from orangecontrib.sdc import SDC
from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.search.candidates import Candidate, ranked
from orangecontrib.sdc.cluster.search.embedding import Embedding
from orangecontrib.sdc.cluster.search.score import (
    Measures,
    are_separated,
    measure,
    shortfall,
    silhouette,
)
from orangecontrib.sdc.cluster.search.spanning_tree import SpanningTree
from orangecontrib.sdc.pipeline import fit, prepare
from orangecontrib.sdc.utils.ordering import adjusted_rand
from tests.samples import blobs, grid, same_partition, seeds, with_gaps
from tests.spreadsheets import SKEWS, related

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@given(seeds)
def test_our_quick_measures_equal_scikit_learns(seed):
    random = np.random.RandomState(seed)
    one, other, X = random.randint(3, size=40), random.randint(5, size=40), random.rand(40, 3)
    assert adjusted_rand(one, other) == pytest.approx(adjusted_rand_score(one, other))
    distances = squareform(pdist(X))
    assert silhouette(distances, one) == pytest.approx(silhouette_score(X, one), abs=1e-4)


@given(seeds)
def test_the_tree_knows_the_longest_link_between_any_two_rows(seed):
    X = np.random.RandomState(seed).rand(14, 2)
    tree = SpanningTree.of(X, Embedding(X).near, 2)
    apart = np.linalg.norm(np.subtract(*X[tree.links]), axis=1)
    lengths = np.maximum(apart, tree.core_distances[tree.links].max(axis=0))
    longest = np.full((14, 14), np.inf)
    longest[tuple(tree.links)] = longest[tuple(tree.links[::-1])] = lengths
    np.fill_diagonal(longest, 0)
    for via in range(14):
        longest = np.minimum(longest, np.maximum(longest[via], longest[:, via, None]))
    places = np.array([0, 3, 4, 9, 12])
    rows = tree.order[places]
    assert_allclose(tree.minimax_distances(places), longest[np.ix_(rows, rows)], rtol=2e-3)


def test_curved_groups_are_whole():
    for X, classes in (
        make_moons(600, noise=0.06, random_state=1),
        make_circles(800, noise=0.04, factor=0.45, random_state=1),
    ):
        assert adjusted_rand_score(classes, SDC().fit_predict(X)) > 0.95


@pytest.mark.parametrize("name", ["spirals", "rings", "letters", "bars"])
def test_a_drawing_is_clear_and_its_model_labels_new_rows(name):
    drawn, again = (next(d for d in painted(seed) if d.name == f"{name} 250") for seed in (1, 2))
    model = SDC().fit(drawn.X)
    assert model.structure_ == "clear"
    assert adjusted_rand_score(drawn.classes, model.labels_) > 0.97
    assert adjusted_rand_score(again.classes, model.predict(again.X)) > 0.95
    order = np.random.RandomState(0).permutation(len(drawn.X))
    assert same_partition(SDC().fit_predict(drawn.X[order, ::-1] * [50, 1]), model.labels_[order])


def test_iris_offers_three_first_after_two():
    for X in (load_iris().data, with_gaps(load_iris().data, 0.2)):
        assert SDC().fit(X).alternatives_[:2] in ([2, 3], [3, 2])


def test_fifteen_rows_in_plain_groups():
    found = []
    for seed in range(10):
        random, classes = np.random.RandomState(seed), np.arange(15) % 3
        X = 3.5 * random.normal(size=(3, 5))[classes] + random.normal(size=(15, 5))
        found.append(adjusted_rand_score(classes, SDC().fit_predict(X)))
    assert np.mean(np.array(found) > 0.9) >= 0.8


def best_first(rivals):
    candidates = [Candidate(np.arange(2), measures, "ward") for measures in rivals]
    return [candidates.index(candidate) for candidate in ranked(candidates)]


def test_a_fit_counts_only_against_its_rivals():
    plain = Measures(0.9, 0.5, 0.1, fit=-3.0)
    assert best_first([plain, plain._replace(fit=-2.9)]) == [1, 0]
    assert best_first([plain._replace(minimax_silhouette=0.7), plain._replace(fit=100)]) == [0, 1]
    assert shortfall(plain._replace(modularity=0.2, fit=-3.001), plain) == "modularity"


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


def test_real_groups_are_stable_and_slices_of_a_ball_are_not():
    X = blobs()[0]
    for refine in (True, False):
        assert SDC(refine=refine).fit(X).stability(X)[:3].min() > 0.8
    ball = np.random.RandomState(0).normal(size=(200, 6))
    stability = SDC(n_clusters=4).fit(ball).stability(ball)
    assert stability.shape == (4,) and 0 < stability.mean() < 0.8
    assert SDC().fit(ball).stability(ball).tolist() == [1]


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


@pytest.mark.parametrize("n_rows", [3, 4, 5])
def test_a_handful_of_rows_shows_no_groups(n_rows):
    assert SDC().fit(np.random.RandomState(0).normal(size=(n_rows, 4))).n_clusters_ == 1


@pytest.mark.parametrize("shape", [(60, 3), (99, 2)])
def test_small_tables_of_even_noise_show_no_groups(shape):
    counts = [SDC().fit(np.random.RandomState(seed).rand(*shape)).n_clusters_ for seed in range(8)]
    assert counts.count(1) >= 7


def test_the_spectral_proposer_finds_rings_where_ward_cannot():
    X, classes = make_circles(400, noise=0.09, factor=0.35, random_state=0)
    search = fit(prepare(X), Constraints()).selection.search
    best = {}
    for initial in search.initial:
        ari = adjusted_rand_score(classes[search.rows], initial.labels)
        best[initial.proposer] = max(ari, best.get(initial.proposer, 0))
    assert best["spectral"] > 0.9 > best["ward"]


@pytest.mark.parametrize(("n_axes", "factor"), [(1, 1), (2, 1), (4, 0.5), (8, 0.25)])
def test_a_gap_counts_for_less_among_more_axes(n_axes, factor):
    labels = np.arange(100) % 2
    line = np.random.RandomState(0).normal(size=(100, 1)) + 30 * labels[:, None]
    on_a_line, padded = (
        measure(Embedding(X), labels) for X in (line, np.pad(line, ((0, 0), (0, n_axes - 1))))
    )
    assert on_a_line.minimax_silhouette > 0.3
    assert padded.minimax_silhouette == pytest.approx(factor * on_a_line.minimax_silhouette)


def test_separated_clusters_need_both_their_neighbours_and_confidence():
    labels, sure = np.arange(100) % 2, np.ones(100)
    embedding = Embedding(np.random.RandomState(0).normal(size=(100, 2)) + 30 * labels[:, None])
    assert are_separated(embedding, labels, sure)
    assert not are_separated(embedding, labels, 0.8 * sure)
    assert not are_separated(embedding, np.arange(100) // 50, sure)
