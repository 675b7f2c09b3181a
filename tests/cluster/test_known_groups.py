import pickle
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from sklearn.datasets import load_iris, make_circles
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc import SDC
from orangecontrib.sdc.cluster.assessment import reruns_of
from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.known_groups.following import follow
from orangecontrib.sdc.cluster.known_groups.labels import KnownGroups
from orangecontrib.sdc.cluster.search.selection import select_model
from orangecontrib.sdc.evaluation.blanking import few_of_each
from orangecontrib.sdc.pipeline import fit, prepare
from tests.samples import blobs, grid, same_partition, seeds, untidy, with_blank_cells, with_gaps

NAMES = np.array(list("abcdef"), dtype=object)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def some(classes, size=3, seed=0):
    return np.where(few_of_each(classes, size, seed), NAMES[classes], None)


def named(X, examples, **parameters):
    model = SDC(**parameters).fit(X, examples=examples)
    return model.names_[model.labels_]


@pytest.mark.parametrize("seed", range(3))
def test_three_rows_of_each_iris_give_the_species(seed):
    X, classes = load_iris(return_X_y=True)
    assert (named(X, some(classes, seed=seed)) == NAMES[classes]).mean() > 0.95


def test_the_examples_choose_between_two_ways_to_group():
    random = np.random.RandomState(0)
    one, other = random.randint(2, size=400), random.randint(3, size=400)
    X = with_gaps(random.normal(size=(400, 8)) + 7 * np.column_stack([one] * 6 + [other] * 2))
    assert len(SDC().fit(X).set_aside_) == 2
    for classes in (one, other):
        assert (named(X, some(classes, 5)) == NAMES[classes]).mean() > 0.98
    assert not SDC().fit(X, examples=some(other, 5)).set_aside_


def test_a_group_may_be_a_ring_or_have_parts():
    X, classes = make_circles(400, noise=0.04, factor=0.4, random_state=0)
    assert_array_equal(named(X, some(classes, 1)), NAMES[classes])
    X, tiles = grid(2, 2, each=60, apart=9)
    classes = np.array([0, 1, 1, 0])[tiles]
    assert_array_equal(
        named(X, np.where(few_of_each(tiles, 3, 0), NAMES[classes], None)), NAMES[classes]
    )


@pytest.mark.parametrize(("n_known", "names"), [(1, ["a", "C2", "C3"]), (2, ["a", "b", "C3"])])
def test_rows_with_no_example_become_new_clusters(n_known, names):
    X, classes = blobs()
    model = SDC().fit(X, examples=np.where(classes < n_known, some(classes, 1), None))
    assert model.names_.tolist() == names
    assert_array_equal(model.labels_, classes)


def test_a_count_says_how_many_clusters_are_new():
    X, classes = load_iris(return_X_y=True)
    examples = np.where(classes < 2, some(classes), None)
    found = [SDC(n_clusters=count).fit(X, examples=examples) for count in (1, 2, 3)]
    assert [model.n_clusters_ for model in found] == [2, 2, 3]
    assert adjusted_rand_score(classes, found[2].labels_) > 0.7


def test_a_wrong_example_keeps_its_group_and_misleads_no_other_row():
    X, classes = blobs()
    examples, expected = some(classes), NAMES[classes]
    row = np.flatnonzero((classes == 0) & pd.isna(examples))[0]
    examples[row] = expected[row] = "b"
    model = SDC().fit(X, examples=examples)
    assert_array_equal(model.names_[model.labels_], expected)
    assert model.confidence_[row] < 0.1 and model.names_[model.predict(X)[row]] == "a"


def test_more_examples_do_better():
    X, classes = blobs((150, 150, 150), rate=0, spread=11)
    X, model, unseen = with_blank_cells(X, 0.2), SDC(), np.arange(450) % 3 == 0
    means = []
    for size in (1, 10, 150):
        fits = (np.where(unseen, None, some(classes, size, seed)) for seed in range(3))
        labels = (model.fit(X, examples=examples).labels_ for examples in fits)
        means.append(np.mean([adjusted_rand_score(classes[unseen], own[unseen]) for own in labels]))
    assert means[0] < means[1] < means[2]


def test_a_hand_cut_divides_a_group_and_moves_no_known_row():
    X, classes = blobs(rate=0)
    examples = some(classes)
    examples[np.where(classes == 0, X[:, 0], -9).argmax()] = "a"
    model = SDC(cuts={0: [1.9]}).fit(X, examples=examples)
    assert model.names_.tolist() == ["a", "b", "c", "a (2)"]
    assert same_partition(model.labels_, classes + 3 * (X[:, 0] <= 1.9))


def test_the_order_of_rows_and_columns_does_not_matter():
    X, classes = blobs(spread=8)
    X, classes = np.vstack([X, X[:50]]).round(), np.append(classes, classes[:50])
    examples, order = some(classes, 8), np.random.RandomState(1).permutation(len(X))
    assert_array_equal(named(X[order, ::-1], examples[order]), named(X, examples)[order])


@pytest.mark.parametrize(("seed", "cuts", "count"), [(386, {0: [0.0]}, 9), (35, {1: [3.0]}, 10)])
def test_a_hand_cut_binds_though_a_new_cluster_came_to_nothing(seed, cuts, count):
    (X, categorical), ((j, [cut]),) = untidy(seed), cuts.items()
    for draw in range(4):
        examples = some(np.arange(len(X)) % 4, 2, draw)
        model = SDC(cuts=cuts, n_clusters=count, categorical_features=categorical)
        labels = model.fit(X, examples=examples).labels_
        assert not {*labels[X[:, j] <= cut]} & {*labels[X[:, j] > cut]}


@given(seeds)
def test_known_rows_keep_their_group_in_any_table(seed):
    (X, categorical), random = untidy(seed), np.random.RandomState(seed)
    is_known = random.uniform(size=len(X)) < random.choice([0.05, 0.3, 1])
    examples = np.where(is_known, NAMES[random.randint(random.randint(1, 5), size=len(X))], None)
    try:
        model = SDC(categorical_features=categorical).fit(X, examples=examples)
    except ValueError as error:
        assert "No known row has a value" in str(error)
        return
    assert_array_equal(model.names_[model.labels_[is_known]], examples[is_known])
    assert model.predict_proba(X).shape == (len(X), max(model.n_clusters_, 1))
    assert not is_known.any() or len(model.stability(X)) == len(model.names_)


def test_another_example_repeats_no_search_and_no_row_is_saved():
    (X, classes), model = blobs(spread=6), SDC()
    fresh = SDC().fit(X, examples=some(classes, 4))
    model.fit(X, examples=some(classes, 3))
    with patch("orangecontrib.sdc.pipeline.select_model", wraps=select_model) as search:
        assert_array_equal(model.fit_predict(X, examples=some(classes, 4)), fresh.labels_)
        assert not search.called
        X[0] += 1
        model.fit(X, examples=some(classes, 4))
        assert search.called
    assert X[1:2].tobytes() not in pickle.dumps(model)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.predict(X))


def test_names_are_read_as_people_type_them():
    cells = ["Big ", "big", "Big", None, np.nan, " ", pd.NA, "small", 2.0, 2]
    examples = KnownGroups.of(cells)
    assert examples.names == ("2", "Big", "small") and examples.variants == ("big",)
    assert examples.codes.tolist() == [1, 1, 1, -1, -1, -1, -1, 2, 0, 0]


def test_bad_examples_are_refused_with_the_cure():
    X, classes = blobs()
    for model, examples, words in (
        (SDC(), ["a", "b"], "each of the 300 rows"),
        (SDC(), np.arange(300), "not single rows"),
        (SDC(refine=False), some(classes), "refine=True"),
    ):
        with pytest.raises(ValueError, match=words):
            model.fit(X, examples=examples)
    with pytest.warns(UserWarning, match="names no row's group"):
        assert SDC().fit(X, examples=[None] * 300).names_.tolist() == ["C1", "C2", "C3"]


def test_known_rows_do_not_count_toward_stability():
    random = np.random.RandomState(0)
    X = random.normal(size=(300, 4))
    examples = np.where(random.uniform(size=300) < 0.7, random.choice(["a", "b", "c"], 300), None)
    assert SDC().fit(X, examples=examples).stability(X).max() < 0.6
    X, classes = blobs()
    assert SDC().fit(X, examples=classes).stability(X).min() > 0.95  # by those that were left out


def test_masked_examples_are_unknown():
    X, classes = blobs()
    is_masked = np.arange(len(X)) % 10 > 0
    model = SDC().fit(X, examples=np.ma.array(np.where(is_masked, 7, classes), mask=is_masked))
    assert sorted(model.names_) == ["0", "1", "2"]


def test_a_held_out_row_is_not_told_its_group():
    random = np.random.RandomState(0)
    X, known = random.normal(size=(60, 30)), KnownGroups.of(random.choice(["a", "b"], 60))
    result = fit(prepare(X), Constraints(known_groups=known))
    with patch("orangecontrib.sdc.cluster.known_groups.validation.follow", wraps=follow) as trials:
        runs = reruns_of(result)
    for run, (pool, _) in zip(runs, (call.args for call in trials.call_args_list), strict=True):
        assert not {*run.rows} & {*pool.rows[pool.groups >= 0]}
    came_back = np.concatenate([run.came_back for run in runs])
    assert len(came_back) == 60 and came_back.mean() < 0.7
