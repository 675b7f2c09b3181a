"""What the owner says a cell means and a column is for, and what we propose."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import truncnorm
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc import SDC
from orangecontrib.sdc.cluster.mixture.em import fit_mixture
from orangecontrib.sdc.cuts.gravity import Gravity
from orangecontrib.sdc.parsing.cells import Cells
from orangecontrib.sdc.parsing.numbers import Amounts
from orangecontrib.sdc.pipeline import prepare
from orangecontrib.sdc.preprocessing.remarks import ColumnChoices
from orangecontrib.sdc.utils.censoring import Tails
from tests.samples import blobs, same_partition

N = 400
CLASSES = np.arange(N) % 2
SITES = np.arange(N) // 2 % 4


def groups(d=8, seed=0):
    shifts = np.outer(2 * CLASSES - 1, (-1) ** np.arange(d))
    return pd.DataFrame(1.1 * shifts + np.random.RandomState(seed).normal(size=(N, d))).add_prefix(
        "v"
    )


def hospitals():
    table = groups() + 3 * np.random.RandomState(1).normal(size=(4, 8))[SITES]
    return table.assign(hospital=np.array(list("abcd"))[SITES])


def finds(table, **parameters):
    return adjusted_rand_score(CLASSES, SDC(**parameters).fit_predict(table)) > 0.85


def asks(table):
    return " ".join(SDC().fit(table).questions_)


def test_given_values_are_gaps_in_all_columns_or_in_one():
    table = (3 + 0.8 * groups(12)).round().clip(1, 5)
    is_zero = (np.random.RandomState(1).rand(N, 12) < 0.6) & (SITES == 0)[:, None]
    assert "Does 0 stand for" in asks(table.mask(is_zero, 0)) and not asks(table)
    expected = SDC().fit_predict(table.mask(is_zero))
    assert_array_equal(SDC(missing_values=0).fit_predict(table.mask(is_zero, 0)), expected)
    model = SDC(missing_values={"v0": [0, 9], "w": "?"}).fit(
        table.assign(w=["?", "a", "b", "a"] * 100)
    )
    assert model._model.gap_codes[:2] == ((0, 9), ()) and model._model.gap_codes[-1] == (0,)


def test_a_blank_may_be_none():
    random = np.random.RandomState(0)
    buys = random.rand(N, 10) < np.where(np.arange(10) % 2 == CLASSES[:, None], 0.8, 0.08)
    table = pd.DataFrame(np.where(buys, np.exp(random.normal(3, 0.7, (N, 10))), np.nan))
    assert "Does a blank mean" in asks(table)
    assert finds(table, blanks="zero")
    assert SDC(blanks="zero").fit(table).predict(table[:1] * np.nan)[0] >= 0


def test_a_gap_value_is_not_then_taken_for_a_blank():
    X = np.array([[np.nan, 0, 9, 4, 5]]).T
    table = prepare(X, choices=ColumnChoices(missing_values={0: [9]}, blanks={0: "zero"}))
    assert_array_equal(table.values[:, 0], [0, 0, np.nan, 4, 5])
    high = prepare(X, choices=ColumnChoices(missing_values={0: [9]}, blanks={0: "high"}))
    assert 5 < high.values[0, 0] < 5.001


def test_a_low_blank_lies_below_the_measured_values_and_not_below_a_code():
    X = np.append(np.linspace(10, 20, 60), [-999] * 5 + [np.nan] * 5)[:, None]
    values = prepare(X, choices=ColumnChoices(blanks={0: "low"})).values[:, 0]
    assert_allclose(values[60:], [np.nan] * 5 + [10] * 5)


def test_gravity_leaves_a_cell_that_stands_for_another_value():
    X = np.random.RandomState(0).normal(size=(300, 2)) + 4 * (np.arange(300) % 2)[:, None]
    X[::5, 0] = np.nan
    table = prepare(X, choices=ColumnChoices(blanks={0: "zero"}))
    assert_array_equal(Gravity.fit_move(table)[1].values[::5], X[::5])
    model = SDC(refine=False, valleys_only=True, blanks="zero", min_cluster_size=250).fit(X)
    assert len(model.stability(X)) == 1


def test_residuals_are_standard_along_a_curve_and_beside_censored_values():
    random = np.random.RandomState(0)
    age, site, noise = random.uniform(-2, 2, 3000), np.arange(3000) % 3, random.normal(size=3000)
    X = np.column_stack([3 * age**2 + noise, noise + 2.0 * site, age, site])
    X[X[:, 1] < 0.5, 1] = np.nan
    said = ColumnChoices(frozenset({0, 1}), adjust_for=frozenset({2, 3}), blanks={1: "low"})
    table = prepare(X, np.arange(4) == 3, choices=said)
    errors = table.encoded.measured.scores - noise[:, None]
    assert np.nanmean(np.abs(errors), axis=0).max() < 0.2


def test_a_light_column_holds_no_narrow_cluster():
    table = prepare(groups(2).to_numpy(), choices=ColumnChoices(weights={0: 4}))
    assert_allclose(np.sort(table.encoded.min_variance), [0, 2.25], atol=0.01)


def test_tails_are_scipys():
    tails = Tails.of(np.array([1.0, 1]), np.array(4.0), np.array(0.0), np.array([-1, 1]))
    for i, exact in enumerate([truncnorm(-np.inf, -0.5, 1, 2), truncnorm(-0.5, np.inf, 1, 2)]):
        assert_allclose([tails.means[i], 4 * tails.variance_shares[i]], exact.stats())


@pytest.mark.parametrize("kind", ["diag", "tied"])
@pytest.mark.parametrize("blank, side", [("low", 1), ("high", -1)])
def test_the_mixture_recovers_what_lies_beyond_the_limit(kind, blank, side):
    X = np.random.RandomState(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 3000)
    censored = np.where((side * X < 0) & [True, False], np.nan, X)
    table = prepare(censored, choices=ColumnChoices(frozenset({0}), blanks={0: blank}))
    found = fit_mixture(table.encoded, np.ones((1, 3000)), kind, 50).mixture
    j, scaler = table.encoder.numeric.tolist().index(0), table.encoder.scaler
    variance = found.covariances[0, j] if kind == "diag" else found.covariances[0, j, j]
    assert found.means[0, j] * scaler.unit[j] + (scaler.mean * scaler.magnitude)[
        j
    ] == pytest.approx(0, abs=0.08)
    assert np.sqrt(variance) * scaler.unit[j] == pytest.approx(1, abs=0.17)  # a pile has 0.6


def test_low_blanks_are_evidence():
    table = groups().where(groups() > 0)
    assert finds(table, blanks="low") and not finds(table)


def test_negative_limits_are_low_values_unless_overruled():
    values = np.exp(3 + 0.4 * groups(10)).round(1)
    limits = values.quantile([0.1, 0.4]).round().to_numpy()[SITES % 2]
    table = values.mask(values < limits, -limits)
    with pytest.warns(UserWarning, match="below that limit"):
        assert finds(table)
    assert "means “below" in SDC().fit(table).reinterpreted_["v0"]
    assert "below" not in SDC(always_use=["v0"]).fit(table).reinterpreted_.get("v0", "")
    ages = np.where(SITES == 0, -9, np.random.RandomState(0).randint(9, 80, N))
    assert prepare(ages[:, None] * 1.0).gap_codes == ((-9,),)


def test_words_and_signs_mark_their_limits():
    reading = Amounts.of(Cells.of(["1.0", "2.0", "4.0", "ND", "<0.3", "Undetermined"]), ".")
    assert_allclose(reading.limits, [(0.225, -1), (0.25, -1), (4.4, 1)])


def test_zeros_of_one_clinic_in_two_columns_are_gaps():
    table = 100 + 8 * groups()
    table.loc[(SITES < 2) & (CLASSES == 0), ["v0", "v1"]] = 0
    assert SDC().fit(table).reinterpreted_ == dict.fromkeys(["v0", "v1"], "0 counts as a gap")


def test_a_coarser_category_counts_once():
    level = np.random.RandomState(0).randint(6, size=N)
    words = np.array(list("abcdef"))
    table = groups().assign(school=words[level], band=words[level % 3], other=words[SITES])
    assert SDC().fit(table).set_aside_ == {"band": "a coarser school"}


@pytest.mark.parametrize("lead, is_aside", [(0.3, True), (5, False)])
def test_a_date_is_bookkeeping_if_it_differs_little(lead, is_aside):
    seconds = 1.7e9 + 3e7 * (np.random.RandomState(0).rand(N) + lead * CLASSES)
    table = (groups(10) > 0).assign(sent=pd.to_datetime(seconds, unit="s"))
    assert ("bookkeeping" in SDC().fit(table).set_aside_.get("sent", "")) == is_aside
    assert not SDC(always_use=["sent"]).fit(table).set_aside_


def test_one_column_in_two_units_is_a_question():
    protein = np.random.RandomState(0).normal(7, 0.8, N)
    assert "10 times apart" in asks(groups().assign(p=protein * 10.0**CLASSES))
    assert "apart" not in asks(groups().assign(p=protein * 4.0**CLASSES))


@pytest.mark.parametrize("as_categories", [False, True])
def test_weights_choose_between_two_groupings(as_categories):
    random = np.random.RandomState(1)
    other = pd.DataFrame(3 * random.normal(size=(4, 10))[SITES] + random.normal(size=(N, 10)))
    table = groups().join((other > 0 if as_categories else other).add_prefix("w"))
    assert not finds(table) and finds(table, feature_weights=dict.fromkeys(range(8), 4))
    without = SDC(feature_weights=dict.fromkeys(range(8, 18), 0)).fit_predict(table)
    assert same_partition(without, SDC().fit_predict(groups()))


def test_adjusting_for_a_site_also_in_new_rows():
    table = hospitals()
    assert "mostly repeat hospital" in asks(table)
    model = pickle.loads(pickle.dumps(SDC(adjust_for=["hospital"]).fit(table)))
    assert adjusted_rand_score(CLASSES, model.labels_) > 0.9 and not model.questions_
    assert_array_equal(model.predict(table[::7]), model.labels_[::7])
    usual = (groups() + table.drop(columns="hospital").mean()).assign(hospital="new")
    with pytest.warns(UserWarning, match="new value in hospital.*400 rows"):
        assert adjusted_rand_score(CLASSES, model.predict(usual)) > 0.9
    with pytest.warns(UserWarning, match="Not adjusted, being categories: sick"):
        SDC(adjust_for="hospital").fit(table.assign(sick=groups()["v0"] + groups()["v2"] ** 3 > 0))


def test_adjusting_for_an_exposure():
    random = np.random.RandomState(0)
    minutes = random.uniform(100, 2500, N)
    table = pd.DataFrame(random.poisson(0.1 * minutes[:, None] * np.exp(0.25 * groups(10))))
    table = table.add_prefix("v").assign(minutes=minutes)
    assert not finds(table) and finds(table, adjust_for=["minutes"])
    assert "overall size, as in minutes" in asks(table)


@pytest.mark.parametrize("method", [{}, {"refine": False}, {"refine": False, "valleys_only": True}])
@pytest.mark.parametrize("size", [30, 0.1])
def test_a_least_size_holds_on_every_path(method, size):
    X, _ = blobs((150, 130, 20))
    model = SDC(min_cluster_size=size, **method).fit(X)
    assert np.bincount(model.labels_) == pytest.approx([150, 150], abs=12)
    assert_array_equal(model.predict(X), model.labels_)


def test_a_least_size_beside_a_count_a_cut_and_known_groups():
    X, classes = blobs((150, 130, 20), rate=0)
    sizes = np.bincount(SDC(n_clusters=3, min_cluster_size=30).fit_predict(X))
    assert len(sizes) == 3 and sizes.min() >= 30
    with pytest.warns(UserWarning, match="least size of 30 is not met by 1 cluster"):
        assert SDC(cuts={0: [15]}, min_cluster_size=30).fit(X).n_clusters_ == 3
    with pytest.warns(UserWarning, match="least size of 30 is not met"):
        SDC(min_cluster_size=30).fit(X, examples=np.where(np.arange(300) % 5, None, classes))


@pytest.mark.parametrize(
    "parameters, cause",
    [
        ({"adjust_for": ["w"]}, "adjust_for names the column 'w'"),
        ({"adjust_for": ["v0", "v1"]}, "No column is left"),
        ({"feature_weights": {"v0": -1}}, "weight of v0 is -1"),
        ({"feature_weights": 2}, "must be a dict"),
        ({"blanks": "nil"}, "cannot mean 'nil'"),
        ({"min_cluster_size": N + 1}, "at most the table's 400 rows"),
    ],
)
def test_bad_descriptions_name_their_cause(parameters, cause):
    with pytest.raises(ValueError, match=cause):
        SDC(**parameters).fit(groups(2))
