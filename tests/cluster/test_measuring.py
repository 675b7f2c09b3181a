"""The value to measure keeps its promise when it is revealed, and the confidence is calibrated."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from orangecontrib.sdc.cluster.doubts import CAUSES, doubts_of
from orangecontrib.sdc.cluster.measuring import best_to_measure
from orangecontrib.sdc.cluster.mixture.em import fit_mixture
from orangecontrib.sdc.cluster.model import SURE, ClusterModel, Split
from orangecontrib.sdc.cluster.refit import _rival_odds
from orangecontrib.sdc.pipeline import prepare
from orangecontrib.sdc.preprocessing.remarks import ColumnChoices
from orangecontrib.sdc.utils.ordering import one_hot_labels

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

N = 2000


def model_of(X, classes, covariance="diag", is_categorical=False, choices=None):
    """Fitted from the true classes, which spares the search."""
    choices = choices or ColumnChoices(frozenset(range(X.shape[1])))
    table = prepare(X, is_categorical, choices=choices)
    mixture = fit_mixture(table.encoded, one_hot_labels(classes), covariance, 1).mixture
    k = len(mixture)
    return ClusterModel(
        table.gap_codes, table.informative, table.encoder, Split(0, mixture),
        rival_odds=np.zeros((k, k)),
    )  # fmt: skip


def without(X, *columns):
    return np.where(np.isin(range(X.shape[1]), columns), np.nan, X)


def promised_and_found(model, X, hidden):
    """For the rows in doubt: their places, the columns named, and the mean gain and share of
    settled rows, first as promised and then with those values revealed."""
    before = model.predict(hidden)
    rows = np.flatnonzero(before.confidence < SURE)
    outlook, revealed = best_to_measure(model, hidden[rows]), hidden.copy()
    revealed[rows, outlook.columns] = X[rows, outlook.columns]
    own = replace(model, rival_odds=None).predict_proba(revealed[rows])
    gains = own.max(axis=1) - own[range(len(rows)), before.labels[rows]]
    settled = model.predict(revealed[rows]).confidence >= SURE
    promised = outlook.gains.mean(), outlook.settles.mean()
    return rows, outlook.columns, promised, (gains.mean(), settled.mean())


@pytest.fixture(scope="module")
def pairs():
    """Column 2 parts two pairs of groups. Column 0 parts the first pair, and 1 the second."""
    classes = np.arange(N) % 4
    centres = np.array([[-2, 0, 0, 0], [2, 0, 0, 0], [0, -2, 30, 30], [0, 2, 30, 30]])
    X = centres[classes] + np.random.RandomState(0).normal(size=(N, 4))
    return model_of(X, classes), X, classes


@pytest.mark.parametrize("rival_odds", [0, 0.03, 0.2])
def test_each_row_gets_its_own_column_and_the_promise_is_kept(pairs, rival_odds):
    model, X, classes = pairs
    model = replace(model, rival_odds=np.full((4, 4), rival_odds))
    rows, columns, promised, found = promised_and_found(model, X, without(X, 0, 1))
    assert len(rows) > 0.9 * N and np.mean(columns == classes[rows] // 2) > 0.99
    assert_allclose(promised, found, atol=0.05)


@pytest.mark.parametrize("covariance", ["tied", "full"])
def test_a_column_that_tells_only_beside_another_is_named(covariance):
    classes, noise = np.arange(N) % 2, np.random.RandomState(0).normal(size=(N, 3))
    X = np.column_stack([noise[:, 0] + classes, noise[:, 0] + 0.3 * noise[:, 1], noise[:, 2]])
    X[:, 2] += classes
    model = model_of(X, classes, covariance)
    _, columns, promised, found = promised_and_found(model, X, without(X, 1, 2))
    assert np.mean(columns == 1) > 0.99
    assert promised[1] == pytest.approx(found[1], abs=0.06)


def test_a_column_may_tell_by_its_spread_alone():
    classes, X = np.arange(N) % 2, np.random.RandomState(0).normal(size=(N, 3))
    X[:, 0] *= 1 + 3 * classes
    _, _, promised, found = promised_and_found(model_of(X, classes), X, without(X, 0))
    assert_allclose(promised, found, atol=0.06)


def test_a_doubt_that_comes_of_tempering_alone_is_for_gaps(pairs):
    model, X = pairs[0], np.array([[-1.6, np.nan, np.nan, 0]])
    assert model.predict(X).confidence < SURE and best_to_measure(model, X).gains < 0.02
    assert CAUSES[doubts_of(model, X).causes[0]] == "gaps"


def test_a_category_is_tried_with_each_of_its_values():
    classes, random = np.arange(N) % 2, np.random.RandomState(0)
    telling = np.where(random.rand(N) < 0.3, 2, classes)  # its third value tells nothing
    X = np.column_stack([random.randint(2, size=N), telling, random.normal(size=(N, 2))])
    model = model_of(X, classes, is_categorical=np.arange(4) < 2)
    _, columns, promised, found = promised_and_found(model, X, without(X, 0, 1))
    assert (columns == 1).all() and found[1] == pytest.approx(0.7, abs=0.05)
    assert_allclose(promised, found, atol=0.05)


def test_merged_clusters_need_no_telling_apart(pairs):
    model, X, classes = pairs
    outlook = best_to_measure(replace(model, steps=(np.array([0, 0, 1, 2]),)), without(X, 0, 1))
    assert outlook.gains[classes < 2].max() < 0.01 < 0.3 < np.median(outlook.gains[classes > 1])


def test_a_split_by_a_column_is_settled_by_that_column(pairs):
    model, X, classes = pairs
    model = replace(model, steps=(Split(0, by_column=(3, -np.inf, 0, True, 0.6)),))
    outlook = best_to_measure(model, without(X[(classes == 0) & (X[:, 0] < -2)], 3))
    assert (outlook.columns == 3).all() and outlook.settles.min() > 0.9


def test_the_halves_of_a_split_are_told_apart(pairs):
    _, X, classes = pairs
    model, own = model_of(X, classes // 2), classes < 2
    halves = fit_mixture(model.encoder.encode(X[own]), one_hot_labels(classes[own]), "diag", 1)
    model = replace(model, steps=(Split(0, halves.mixture),))
    outlook = best_to_measure(model, without(X[own], 0, 1))
    assert (outlook.columns == 0).all() and np.median(outlook.gains) > 0.3


def test_a_cluster_across_a_hand_cut_is_no_outcome():
    classes, X = np.arange(N) % 3, np.random.RandomState(0).normal(size=(N, 2))
    X[:, 1] += np.array([-3, 3, 0])[classes]
    model = model_of(X, classes)
    root = replace(model.root, boxes=np.array([[0], [0], [1]]), owners=np.arange(3))
    model = replace(model, root=root, hand_cuts={0: [0.0]})
    outlook = best_to_measure(model, np.array([[-1, np.nan], [1, np.nan]]))
    assert outlook.settles.min() > 0.97 and outlook.gains[1] < 0.01 < 0.4 < outlook.gains[0]


def test_a_value_that_decides_gains_all_of_the_tempered_doubt():
    classes, X = np.arange(N) % 2, np.random.RandomState(0).normal(size=(N, 2))
    X += np.outer(classes, [2, 12])
    model, hidden = model_of(X, classes), without(X[:50], 1)
    doubt = 1 - model.predict(hidden).confidence
    assert_allclose(best_to_measure(model, hidden).gains, doubt, atol=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_where_no_value_would_move_a_row_the_more_telling_one_is_named(seed):
    classes, random = np.arange(N) % 2, np.random.RandomState(seed)
    number, idle = random.normal(classes * 2.0), random.randint(2, size=N)
    X = np.column_stack([number, idle, random.rand(N) < 0.4 + 0.2 * classes])
    model = model_of(X, classes, is_categorical=np.arange(3) > 0)
    outlook = best_to_measure(model, np.array([[-1, np.nan, np.nan], [3, np.nan, np.nan]]))
    assert outlook.gains.max() < 0.01 and outlook.columns.tolist() == [2, 2]


def test_a_blank_tick_box_is_an_answer_and_not_to_be_measured():
    classes, random = np.arange(N) % 2, np.random.RandomState(0)
    ticks = np.where(random.rand(N) < 0.2 + 0.6 * classes, 1, np.nan)
    X = np.column_stack([random.normal(classes * 2.0), ticks])
    model = model_of(X, classes, choices=ColumnChoices())
    assert model.presence_columns.tolist() == [1]
    rows = np.array([[1, np.nan], [np.nan, np.nan]])
    assert best_to_measure(model, rows).columns.tolist() == [-1, 0]


def test_the_gain_is_right_beside_censored_values():
    classes, X = np.arange(N) % 2, np.random.RandomState(0).normal(size=(N, 3))
    X[:, 1] += 3 * classes
    X[X[:, 0] < 0, 0] = np.nan
    model = model_of(X, classes, "tied", choices=ColumnChoices(blanks={0: "low"}))
    low = X[np.isnan(X[:, 0])]
    _, columns, promised, found = promised_and_found(model, low, without(low, 1, 2))
    assert (columns == 1).all() and promised[0] == pytest.approx(found[0], abs=0.05)


def test_a_gap_code_is_a_gap_and_nothing_is_named_without_a_gap_or_a_rival(pairs):
    model, X = replace(pairs[0], gap_codes=((-999.0,),) * 4), pairs[1][:3].copy()
    X[1, 0], X[2, 1] = -999, np.nan
    assert best_to_measure(model, X).columns.tolist() == [-1, 0, 1]
    as_one = replace(model, steps=(np.zeros(4, dtype=int),))
    assert best_to_measure(as_one, X).columns.tolist() == [-1, -1, -1]
    assert not len(best_to_measure(model, X[:0]).columns)


def test_calibration_keeps_the_likeliest_cluster_and_what_is_ruled_out(pairs):
    random = np.random.RandomState(0)
    probabilities = random.dirichlet(np.ones(4), 200).T * [[1], [1], [1], [0]]
    model = replace(pairs[0], rival_odds=random.uniform(0, 0.95, (4, 4)))
    found = model.calibrated(probabilities, random.rand(200))
    assert_array_equal(found.argmax(axis=0), probabilities.argmax(axis=0))
    assert_allclose(found.sum(axis=0), 1)
    assert not found[3].any()
    assert replace(model, rival_odds=None).calibrated(probabilities, np.ones(200)) is probabilities


def test_the_share_of_gaps_tempers_a_row():
    classes, random = np.arange(N) % 2, np.random.RandomState(0)
    X = np.column_stack([random.normal(classes * 2.0, size=(3, N)).T, random.randint(2, size=N)])
    model = model_of(X, classes, is_categorical=np.arange(4) == 3)
    for gaps, temperature in ((), 1), ((0,), 1.75), ((3,), 1.75), ((0, 3), 2.5):
        plain, tempered = (
            np.diff(np.log(one.predict_proba(without(X[:20], *gaps))))
            for one in (replace(model, rival_odds=None), model)
        )
        assert_allclose(tempered * temperature, plain, atol=1e-3)


def test_no_row_is_surer_than_the_searches_were_of_its_cluster(pairs):
    rival_odds = np.zeros((4, 4))
    rival_odds[0, 1] = 0.25
    sure = np.eye(4)[:, :2] + 1e-9
    found = replace(pairs[0], rival_odds=rival_odds).calibrated(sure, np.zeros(2))
    assert_allclose(found.T, [[0.8, 0.2, 0, 0], [0, 1, 0, 0]], atol=1e-6)
    with_gaps = replace(pairs[0], rival_odds=rival_odds).calibrated(sure, np.full(2, 1 / 3))
    assert with_gaps[0, 0] == pytest.approx(2 / 3, abs=1e-3)


def test_rival_odds_count_the_rows_that_the_searches_move():
    labels = np.repeat([0, 1], [10, 30])
    moved, as_one = np.repeat([1, 0], [5, 35]), np.zeros(40, dtype=int)
    ballot = SimpleNamespace(
        votes=[(1 - labels, 3.0), (moved, 1.0)], best={2: as_one}, nearest=np.arange(40)
    )
    selection = SimpleNamespace(ballots=[ballot], search=SimpleNamespace(rows=np.arange(40)))
    selection.counts = (2,)
    odds = _rival_odds(selection, labels, 2)
    assert_allclose([odds[0, 1], odds[1, 0]], [(5 / 35) ** 2, 0], 1e-6)
    selection.counts = (3,)  # so they vote with their best of two clusters
    assert 0.9 < _rival_odds(selection, labels, 2)[0, 1] < 1


def test_a_one_hot_set_is_open_while_a_gap_may_hide_its_hot_flag():
    random, classes = np.random.RandomState(0), np.arange(N) % 3
    X = np.column_stack([random.normal(size=N), np.eye(3)[classes]])
    table = prepare(X, False)
    mixture = fit_mixture(table.encoded, one_hot_labels(classes), "diag", 1).mixture
    model = ClusterModel(table.gap_codes, table.informative, table.encoder, Split(0, mixture))
    rows = np.array([[0, 0, np.nan, np.nan], [0, np.nan, 1, 0], [0, np.nan, np.nan, 0]])
    assert best_to_measure(model, rows).columns.tolist() == [2, -1, 1]
