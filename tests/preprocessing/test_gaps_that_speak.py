import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc import SDC
from orangecontrib.sdc.pipeline import prepare
from tests.exports import CLASSES, EXPORTS, N, gaps_by_group, scores, ticks
from tests.samples import few_values, seeds, with_blank_cells, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def codes(table):
    return prepare(table.to_numpy(float)).gap_codes


@pytest.mark.parametrize("as_numbers", [False, True])
def test_a_blank_beside_one_value_is_an_answer(as_numbers):
    table = ticks().replace("", None)
    table = table.notna().where(table.notna()).astype(float) if as_numbers else table
    table.loc[N] = None
    with pytest.warns(UserWarning, match="A blank counts as “not ticked”.*Bus"):
        model = SDC().fit(table)
    assert adjusted_rand_score(CLASSES, model.labels_[:N]) > 0.9 and model.labels_[N] == -1
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(table), model.labels_)
    assert SDC(always_use=list(table)).fit(table).n_clusters_ == 1


def test_a_constant_with_random_gaps_changes_nothing():
    for table in (scores(), scores().iloc[::3]):
        constant = np.where(np.random.RandomState(0).uniform(size=len(table)) < 0.4, np.nan, 7)
        assert_array_equal(SDC().fit_predict(table.assign(x=constant)), SDC().fit_predict(table))


def test_gaps_that_mark_a_group_are_pointed_out_and_used_on_request():
    table = gaps_by_group()
    with pytest.warns(UserWarning, match="the same rows lack d, e, f.*use_gaps"):
        assert SDC().fit(table).n_clusters_ == 2
    model = SDC(use_gaps=True).fit(table)
    assert adjusted_rand_score(CLASSES, model.labels_) > 0.95
    assert_array_equal(model.predict(table), model.labels_)


def test_one_column_that_a_group_lacks_is_evidence_too():
    table = scores().assign(
        x=np.where(CLASSES == 0, np.nan, np.random.RandomState(0).normal(size=N))
    )
    row = pd.DataFrame([[np.nan, np.nan, 0.5, np.nan, np.nan, np.nan]] * 2, columns=table.columns)
    row.loc[1, "x"] = 0
    model = SDC(use_gaps=True).fit(table)
    assert model.predict(row).tolist() == model.labels_[:2].tolist()


def test_merged_sources_and_random_gaps_make_no_clusters():
    X = np.random.RandomState(0).normal(size=(600, 6))
    merged = X.copy()
    merged[:300, :2] = merged[300:, 2:4] = np.nan
    assert SDC().fit(merged).n_clusters_ == 1
    constants = np.where(np.arange(600)[:, None] < 300, [2, 7], np.nan)
    assert SDC().fit(np.hstack([X, constants])).n_clusters_ == 1
    assert SDC().fit(np.hstack([merged, constants])).n_clusters_ == 1
    for gappy in (with_gaps(X, 0.9), with_blank_cells(X, 0.4)):
        assert not prepare(gappy).has_gap_pattern.any()
        assert SDC(use_gaps=True).fit(gappy).n_clusters_ == 1


def test_zeros_far_from_a_measurement_are_a_code():
    assert codes(EXPORTS["zeros"]()) == ((0,), (0,), (), (), ())


def test_zeros_in_counts_and_spending_are_values():
    random = np.random.RandomState(0)
    buys = random.uniform(size=N) < 0.7
    table = pd.DataFrame(
        {
            "count": random.poisson(2, N),
            "spent": np.exp(random.normal(4, 0.6, N)) * (random.uniform(size=N) < 0.7),
            "fee": random.normal(100, 8, N) * buys,
            "rent": random.normal(700, 60, N) * buys,
        }
    )
    assert not any(prepare(table.to_numpy(), names=[*table]).gap_codes)
    assert not any(codes(table[["fee"]])) and not any(codes(table[["fee", "rent"]]))
    assert not any(prepare(table[["count", "rent"]].to_numpy(), names=["n", "salary"]).gap_codes)


def test_a_999_is_a_value_if_it_goes_with_other_columns():
    table = EXPORTS["999"]()
    assert not any(codes(table))
    assert codes(table.assign(price=np.random.RandomState(0).permutation(table.price)))[0] == (999,)
    assert codes(table.replace(999, -999))[0] == (-999,)


@given(seeds)
def test_any_table_of_few_values_gets_its_labels_back(seed):
    X = few_values(seed)
    model = SDC(refine=seed % 4 > 0, use_gaps=seed % 3 == 0).fit(X)
    assert_array_equal(model.predict(X), model.labels_)
    assert (model.labels_[np.isnan(X).all(axis=1)] == -1).all()
    assert np.allclose(model.predict_proba(X).sum(axis=1), 1) or not model.n_clusters_
