"""Columns are named if they have shifted, in the user's own words and units."""

from dataclasses import replace

import numpy as np
import pytest

from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.explain.shifts import shifted_columns
from orangecontrib.sdc.pipeline import fit, prepare
from orangecontrib.sdc.preprocessing.remarks import ColumnChoices

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NAMES = ["age", "income", "region", "smoker", "site"]
LEVELS = [(), (), ("South", "North", "West"), (), ()]


def people(n=2000, seed=0):
    """Two groups, of which the older lives more in the North and smokes more."""
    random, old = np.random.RandomState(seed), np.arange(n) % 2
    region = np.where(random.rand(n) < 0.1 + 0.6 * old, 1, 2 * random.randint(2, size=n))
    income, smoker = 1000 * random.lognormal(2 * old), random.rand(n) < 0.1 + 0.6 * old
    return np.column_stack([random.normal(30 + 40 * old, 4), income, region, smoker])


def model_of(X, categorical=2, **choices):
    table = prepare(X, np.arange(X.shape[1]) == categorical)
    return fit(table, Constraints(columns=ColumnChoices(**choices))).model


def shifts(model, X):
    return shifted_columns(model, X, NAMES, LEVELS)


@pytest.fixture(scope="module")
def model():
    return model_of(people())


def test_shifts_are_named_with_the_largest_first(model):
    X = people(seed=1)
    X[:, 0] += 9
    X[:1000, 2] = X[:1500, 3] = 1
    assert shifts(model, X) == [
        "smoker (1: 41% → 85%)",
        "region (North 39% → 69%)",
        "age (mean about 50 → 59)",
    ]


def test_a_log_scale_gives_the_direction(model):
    for factor, way in ((3, "up"), (1 / 3, "down")):
        (phrase,) = shifts(model, people() * [1, factor, 1, 1])
        assert phrase.startswith(f"income ({way} 0.") and phrase.endswith("on its log scale)")


def test_what_is_slight_or_may_be_chance_is_no_shift(model):
    slight = people(30_000, seed=1) + np.array([4, 0, 0, 0])
    slight[:3000, 2] = 1
    for X in (slight, people()[:8:2], people()[:0], np.full((50, 4), np.nan)):
        assert shifts(model, X) == []


def test_a_model_with_no_mixture_has_its_numbers_compared(model):
    X = people() + np.array([9, np.nan, 0, 0])
    assert shifts(replace(model, root=None), X) == ["age (mean about 50 → 59)"]
    assert shifts(model_of(np.ones((30, 4))), X) == []


@pytest.mark.parametrize(
    "options", [{}, {"weights": {2: 0.3}}, {"blanks": {1: "low"}}, {"missing_values": {2: [-9]}}]
)
def test_gaps_in_one_cluster_are_no_shift(options):
    X = people()
    X[1:1600:2, 1:3] = np.nan, -9 if "missing_values" in options else np.nan
    assert shifts(model_of(X, **options), X) == []


def test_a_shift_that_is_adjusted_for_is_none():
    X = np.column_stack([people(), np.arange(2000) >= 1000])
    X[:, 0] += 30 * X[:, 4]
    model = model_of(X, adjust_for=frozenset([4]))
    assert shifts(model, X[1000:]) == []
    assert shifts(model, X + np.array([9, 0, 0, 0, 0])) == ["age (mean about 65 → 74)"]


def test_flags_and_gaps_go_by_their_own_columns():
    X = people()
    X = np.column_stack([X[:, :2], X[:, [2]] == range(3)])
    X[1:1600:2, 1] = np.nan
    model = model_of(X, categorical=None, use_gaps=True)
    X[:, 1:] = np.nan, 0, 0, 1
    assert shifted_columns(model, X, ["age", "income", *LEVELS[2]], [("no", "yes")] * 5) == [
        "West (yes 31% → 100%)",
        "income (blank 40% → 100%)",
    ]
