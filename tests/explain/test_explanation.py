import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats.contingency import association, crosstab

from orangecontrib.sdc.cluster.importance import StratifiedSample
from orangecontrib.sdc.explain.distributions import Distribution, gaps_differ
from orangecontrib.sdc.explain.rules import RuleFinder
from orangecontrib.sdc.explain.tree import fit_tree, tree_accuracy
from orangecontrib.sdc.utils.thresholds import Thresholds
from tests.samples import blobs, grid


def sample_of(X, labels, categorical=()):
    return StratifiedSample.of(X, np.isin(range(X.shape[1]), categorical), labels, labels.max() + 1)


def tree_of(X, labels, categorical=()):
    columns = np.arange(X.shape[1])
    return fit_tree(
        X, labels, sample_of(X, labels, categorical), columns, Thresholds.of({}, 0 * columns)
    )


def test_importance_runs_from_chance_to_no_overlap():
    random, labels = np.random.RandomState(0), np.arange(3000) % 3
    noise = random.normal(size=3000)
    agreeing = np.where(random.uniform(size=3000) < 0.6, labels, random.randint(3, size=3000))
    X = np.column_stack(
        [noise + 50 * labels, noise + labels, noise, agreeing, random.randint(200, size=3000)]
    )
    X[::5, 0] = np.nan
    apart, overlapping, unrelated, category, many_values = sample_of(X, labels, [3, 4]).importance
    assert apart == pytest.approx(1, abs=1e-3)
    assert 0.3 < overlapping < 0.6
    assert max(unrelated, many_values) < 0.015
    assert category == pytest.approx(association(crosstab(labels, agreeing).count) ** 2, abs=0.005)


def test_a_sample_stands_for_clusters_of_any_size():
    labels = np.repeat([0, 1, -1], [200_000, 40, 10])
    sample = sample_of((labels * 1.0)[:, None], labels)
    assert len(sample.X) < 31_000 and (sample.labels == 1).sum() == 40
    assert_allclose(Distribution.of(sample, 0).rows, [[200_000, 0], [0, 40]])


def test_rounded_values_make_no_comb():
    X = np.random.RandomState(0).randint(20, 44, size=(20_000, 1)).astype(float)
    shares = Distribution.of(sample_of(X, np.zeros(len(X), int)), 0).shares(0)
    assert shares.max() < 1.2 * shares.min()


def test_gaps_differ_only_beyond_chance():
    gaps = np.array([[40, 12, 2, 0], [5, 9, 0, 0]])
    assert gaps_differ(gaps, np.array([100, 100])).tolist() == [True, False, False, False]
    assert not gaps_differ(np.array([[2], [0]]), np.array([5, 5]))[0]


def test_a_trees_counts_are_those_of_its_questions():
    X, labels = blobs(spread=4)
    tree, reached = tree_of(X, labels), {-1: np.ones(len(X), dtype=bool)}
    led = np.full(len(X), -1)
    for branch in tree:
        question, column = branch.question, X[:, branch.question.column]
        yes = (column > question.threshold) | (np.isnan(column) & question.gaps_say_yes)
        rows = reached[branch.depth] = reached[branch.depth - 1] & (yes == branch.answer)
        assert branch.counts.tolist() == np.bincount(labels[rows], minlength=3).tolist()
        assert branch.n_gaps == np.isnan(column[rows]).sum()
        if branch.cluster is not None:
            led[rows] = branch.cluster
    assert led.min() == 0 and len(tree) <= 10
    assert 0.9 < tree_accuracy(tree) == pytest.approx((led == labels).mean())


def test_a_tree_asks_of_categories_and_of_gaps():
    labels = np.arange(300) % 3
    X = np.column_stack(
        [
            np.where(labels == 0, np.nan, np.arange(300) % 7),
            np.where(labels == 2, 1, np.arange(300) % 2 * 2),
        ]
    )
    tree = tree_of(X, labels, [1])
    asked = {(b.question.column, b.question.threshold, b.question.value) for b in tree}
    assert (asked, tree_accuracy(tree)) == ({(0, None, None), (1, None, 1)}, 1)


def test_the_boxes_of_a_grid_are_described_whole():
    X, labels = grid(10, 10, each=200, apart=5)
    finder = RuleFinder(X, np.zeros(2, bool), Thresholds.of({}, [0, 0]), labels, labels >= 0)
    fits = [2 * rule.hits / (200 + rule.matched) for rule in map(finder.rule_for, range(100))]
    assert np.mean(fits) > 0.95 and min(fits) > 0.9


def test_a_large_cluster_is_described_though_half_the_cells_are_gaps():
    random = np.random.RandomState(0)
    labels = (np.arange(300) >= 200).astype(int)
    X = (10 * labels + random.normal(size=300))[:, None]
    X[::2] = np.nan
    finder = RuleFinder(X, np.array([False]), Thresholds.of({}, [0]), labels, labels >= 0)
    rule = finder.rule_for(0)
    assert (len(rule.conditions), rule.matched, rule.hits) == (1, 100, 100)


def test_a_leaf_must_put_enough_rows_right():
    X = np.arange(1000.0)[:, None]
    for n_strays, n_leaves in ((5, 2), (40, 4)):
        labels = (X[:, 0] >= 500).astype(int)
        labels[200 : 200 + n_strays] = 1
        assert sum(b.cluster is not None for b in tree_of(X, labels)) == n_leaves


def test_a_tree_asks_at_a_cut_that_parts_the_same_rows():
    labels = np.arange(100) // 50
    X = np.column_stack([np.arange(100.0), -np.arange(100.0)])
    for j, cut in ((0, 49.25), (1, -49.25)):
        thresholds = Thresholds.of({j: [cut]}, [0, 0])
        no, yes = fit_tree(X, labels, sample_of(X, labels), np.arange(2), thresholds)
        assert (yes.question.column, yes.question.threshold) == (j, cut)
        assert (no.cluster, yes.cluster) == (j, 1 - j)
