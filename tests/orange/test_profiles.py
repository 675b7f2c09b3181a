from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from Orange.data import ContinuousVariable, DiscreteVariable, Table, TimeVariable

from orangecontrib.sdc.explain.distributions import WHOLE_TABLE
from orangecontrib.sdc.orange.crosstab import profile_rows
from orangecontrib.sdc.orange.profile_text import cell_texts, feature_lines
from orangecontrib.sdc.orange.profiles import FeatureRanking, ProfileOptions, Profiles
from tests.hard_inputs import CASES
from tests.samples import blobs
from tests.tables import table_of


def profiles_of(X, classes, **options):
    data = table_of(X, classes)
    return Profiles(data, ProfileOptions(data.domain.class_var, **options))


@pytest.mark.parametrize("statistic", ["mean", "median"])
@pytest.mark.parametrize("name", CASES)
def test_hard_inputs_agree_with_pandas(name, statistic):
    case = CASES[name]()
    classes = case.classes.clip(0)
    frame = pd.DataFrame(case.X / 4).replace([np.inf, -np.inf], np.nan)
    expected = frame.groupby(classes).agg(statistic)
    table = profiles_of(case.X, classes, medians=statistic == "median").table
    errors = np.abs(table.X / 4 - expected)
    assert not (errors > 1e-12 * frame.abs().max()).any(axis=None)
    assert errors.isna().equals(expected.isna())


def test_shares_of_gaps():
    X, classes = blobs()
    X[(classes == 1) & (np.arange(300) % 2 == 0), 2] = np.nan
    profiles = profiles_of(X, classes)
    (row,) = (row for row in FeatureRanking(profiles).table() if row["Feature"] == "x2")
    assert_allclose(row["Share of gaps"], np.isnan(X[:, 2]).mean())
    assert cell_texts(profiles, 2, 1)[1] == f"{np.isnan(X[classes == 1, 2]).mean():.0%} gaps"


def test_the_whole_table_has_a_mean_too():
    X, classes = blobs()
    typical, _ = cell_texts(profiles_of(X, classes), 0, WHOLE_TABLE)
    assert abs(float(typical) - np.nanmean(X[:, 0])) < 0.06


def test_a_features_range_is_its_own_though_the_picture_leaves_out_a_far_value():
    values = np.append(np.linspace(0, 100, 999), 19_043)
    ranking = FeatureRanking(profiles_of(values[:, None], np.arange(1000) % 2))
    assert feature_lines(ranking, 0)[1].startswith("0 to 19,043, drawn to 99.")


def shoppers():
    X = np.array([[1, -1], [3, 1], [5, -1], [7, 3], [9, 0], [np.nan, 1.0]])
    data = table_of(X, np.array([0, 0, 1, 1, 1, 1]), ["spend", "change"])
    return data.add_column(DiscreteVariable("card", ("no", "yes")), [0, 1, 1, 1, 1, np.nan])


def test_the_index_is_against_a_row_for_the_whole_table():
    data = shoppers().add_column(ContinuousVariable("Share"), -np.arange(6.0))
    options = ProfileOptions(data.domain.class_var, indexed=True)
    profiles = Profiles(data, options)
    assert [var.name for var in profiles.table.domain.metas] == [
        "kind", "Size", "Share (2)", "spend index", "card=no index", "card=yes index",
    ]  # fmt: skip
    assert profiles.table[2]["kind"] == "Whole table" and profiles.table[2]["spend"] == 5
    assert_allclose(
        profiles.table.metas[:, 1:],
        [[2, 1 / 3, 40, 250, 62.5], [4, 2 / 3, 140, 0, 125], [6, 1, 100, 100, 100]],
    )
    assert [cell_texts(profiles, j, 1)[0] for j in range(3)] == [
        "7 · 140",
        "0.75",
        "yes (100%) · 125",
    ]
    assert Profiles(data, replace(options, standardised=True)).table.metas.shape == (2, 2)


def test_the_crosstab():
    data = shoppers().add_column(TimeVariable("when", have_date=1), np.zeros(6))
    profiles = Profiles(data, ProfileOptions(data.domain.class_var))
    header, *rows = profile_rows(profiles, [2, 0])
    assert header == ["", "Whole table", "k0", "k1", "k0 index", "k1 index"]
    assert [row[0] for row in rows] == ["Size", "Share", "spend", "card=no", "card=yes"]
    assert_allclose(rows[0][1:], [6, 2, 4, np.nan, np.nan])
    assert_allclose(rows[2][1:], [5, 2, 7, 40, 140])
    assert_allclose(rows[4][1:], [0.8, 0.5, 1, 62.5, 125])
    assert profile_rows(profiles)[-1][:2] == ["when", "1970-01-01"]


@pytest.mark.parametrize("options", [{}, {"medians": True}, {"standardised": True}])
def test_a_weight_counts_as_so_many_copies(options):
    data = Table("heart_disease").copy()
    counts = np.random.RandomState(0).randint(4, size=len(data))
    copies = data[np.arange(len(data)).repeat(counts)]
    with data.unlocked():
        data.set_weights(np.where(counts, counts, np.resize([np.nan, -1, 0], len(data))))
    asked = ProfileOptions(data.domain.class_var, indexed=True, **options)
    weighted, repeated = Profiles(data, asked), Profiles(copies, asked)
    assert_allclose(weighted.table.X, repeated.table.X)
    assert_allclose(weighted.table.metas[:, 2:], repeated.table.metas[:, 2:])
    assert weighted.sizes[WHOLE_TABLE] == len(data)


@pytest.mark.parametrize("weights", [[0] * 6, [0, 0, 1, 1, 1, 1], [0, 0, 0, 0, np.inf, 1e308]])
def test_weights_that_leave_little(weights):
    data = shoppers().copy()
    with data.unlocked():
        data.set_weights(np.array(weights, dtype=float))
    for asked in ({"standardised": True}, {"medians": True, "indexed": True}):
        profiles = Profiles(data, ProfileOptions(data.domain.class_var, **asked))
        assert profiles.is_weighted == any(weights)
        assert_allclose(profiles.shares[0], 0 if any(weights) else 1 / 3)


def test_a_narrow_column_gets_the_digits_that_tell_its_values_apart():
    X = np.array([[1.005], [1.01], [1.02], [1.025]]).repeat(5, axis=0)
    data = table_of(X, np.arange(20) // 10)
    profiles = Profiles(data, ProfileOptions(data.domain.class_var))
    assert feature_lines(FeatureRanking(profiles), 0)[1] == "1.005 | 1.01 | 1.02 | 1.025"
    assert cell_texts(profiles, 0, 1)[0] in ("1.022", "1.023")
