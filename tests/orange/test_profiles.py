import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from orangecontrib.sdc.explain.distributions import WHOLE_TABLE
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
