import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc import SDC
from orangecontrib.sdc.pipeline import prepare
from orangecontrib.sdc.preprocessing.findings import remark_texts
from tests import spreadsheets
from tests.samples import grid, same_partition, seeds
from tests.spreadsheets import DERIVED, KEYS, body, cloud, groups, ratings, related

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def mostly(holds):
    """On at least four of five seeds."""
    assert sum(bool(holds(np.random.RandomState(seed))) for seed in range(5)) >= 4


def finds(table, classes, **parameters):
    return adjusted_rand_score(classes, SDC(**parameters).fit_predict(table)) >= 0.9


def remarks(frame):
    table = prepare(frame.to_numpy(float), names=list(frame))
    return {table.names[j]: text for j, text in remark_texts(table, table.set_aside).items()}


@pytest.mark.parametrize("kind", KEYS)
def test_keys_are_known_by_their_values(kind):
    def holds(random):
        table = cloud(random).sort_values("a")
        table["x"] = KEYS[kind](random, len(table))
        return remarks(table) == {"x": "looks like an ID"}

    mostly(holds)


def test_a_sorted_table_with_a_counter_is_one_cluster():
    table = cloud(np.random.RandomState(0)).sort_values("a").assign(x=range(400))
    with pytest.warns(UserWarning, match=r"x \(looks like an ID\).*always_use"):
        model = SDC().fit(table)
    assert (model.n_clusters_, model.set_aside_) == (1, {"x": "looks like an ID"})
    assert SDC(always_use=["x"]).fit(table).set_aside_ == {}
    cut = SDC(cuts={"x": [99.5]}).fit(table)
    assert cut.set_aside_ == {}
    assert same_partition(cut.labels_, table.x > 99.5)


@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("other units", "says the same as a"),
        ("sum", "the sum of a, b, c"),
        ("mean", "the mean of a, b"),
        ("product", "the product of a, c"),
        ("ratio", "a ratio of b, c"),
        ("flag", "cut from a"),
    ],
)
def test_a_fact_said_twice_is_named(kind, reason):
    mostly(lambda random: remarks(cloud(random).assign(x=DERIVED[kind])) == {"x": reason})


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_rate_is_named_wherever_it_stands_though_some_counts_are_zero():
    random = np.random.RandomState(0)
    people, cases = random.randint(1000, 9000, 200), random.randint(50, 300, 200)
    cases[::20] = 0
    table = pd.DataFrame(
        {"rate": (1000 * cases / people).round(2), "cases": cases, "people": people}
    )
    assert remarks(table) == {"rate": "a ratio of cases, people"}


def test_body_mass_index_makes_no_groups():
    def holds(random):
        table = body(random).assign(bmi=lambda t: (t.weight / (t.height / 100) ** 2).round(1))
        model = SDC().fit(table)
        return model.n_clusters_ == 1 and list(model.set_aside_) == ["bmi"]

    mostly(holds)


@settings(max_examples=12)
@given(seeds, st.sampled_from(sorted(DERIVED)), st.booleans())
def test_adding_a_derived_column_leaves_the_clusters(seed, kind, has_groups):
    random = np.random.RandomState(seed)
    table = groups(random, 240)[0] if has_groups else cloud(random, 240)
    assert_array_equal(SDC().fit_predict(table.assign(x=DERIVED[kind])), SDC().fit_predict(table))


def test_a_one_hot_set_counts_as_its_category():
    def holds(random):
        table, classes = groups(random)
        flags = pd.get_dummies(random.choice(list("NESW"), len(table))).astype(int)
        model = SDC().fit(table.join(flags))
        is_named = model.reinterpreted_.get("N", "").startswith("one category with")
        return is_named and adjusted_rand_score(classes, model.labels_) >= 0.9

    mostly(holds)


@pytest.mark.parametrize("kind", ["codes", "weights", "balances"])
def test_a_lone_grouping_is_named_and_multiplies_nothing(kind):
    def holds(random):
        table, classes = groups(random)
        n = len(table)
        table["x"] = {
            "codes": random.choice([10_000, 40_000, 90_000], n) + random.randint(900, size=n),
            "weights": random.choice([0.5, 3.0], n) + random.normal(0, 0.1, n),
            "balances": (random.uniform(size=n) < 0.15) * random.normal(1500, 200, n).round(),
        }[kind]
        model = SDC().fit(table)
        is_named = model.set_aside_ == {"x": "another way to group the rows"}
        return is_named and adjusted_rand_score(classes, model.labels_) >= 0.9

    mostly(holds)


@pytest.mark.parametrize("kind", ["place", "weight", "region"])
def test_a_few_columns_that_group_otherwise_do_not_outvote_a_questionnaire(kind):
    def holds(random):
        table, classes = ratings(random)
        other = random.choice(3, len(table), p=[0.6, 0.25, 0.15])
        x, y = random.normal(0, 0.2, (2, len(table)))
        added = {
            "place": {"x": 9 * other + x, "y": 9 * (other == 1) + y},
            "weight": {"x": np.array(list("abc"))[other], "y": other + 2 * y},
            "region": {"x": other + 1},
        }[kind]
        model = SDC().fit(table.assign(**added))
        is_named = model.set_aside_ == dict.fromkeys(added, "another way to group the rows")
        return is_named and adjusted_rand_score(classes, model.labels_) >= 0.9

    mostly(holds)


@pytest.mark.parametrize("code", [9, 77, 98, -1])
def test_codes_off_a_rating_scale_are_gaps(code):
    def holds(random):
        table, classes = ratings(random)
        model = SDC().fit(table.mask(random.uniform(size=table.shape) < 0.05, code))
        is_named = model.reinterpreted_.get("q0") == f"{code} counts as a gap"
        return is_named and adjusted_rand_score(classes, model.labels_) >= 0.9

    mostly(holds)


def test_long_tails_go_on_a_log_scale_whatever_their_unit():
    def holds(random):
        table, classes = groups(random)
        spent = np.exp((table - 20) * 0.55).round(3)
        model, other_unit = SDC().fit(spent), SDC().fit_predict(spent * 1000 + 7)
        is_named = "log scale" in model.reinterpreted_.get("a", "")
        return is_named and finds(spent, classes) and same_partition(model.labels_, other_unit)

    mostly(holds)


@pytest.mark.parametrize("kind", ["limit", "zeros", "shares", "words"])
def test_piles_and_continua_are_no_clear_groups(kind):
    def holds(random):
        Z = related(random, 400, 5)
        words = np.array(["never", "rarely", "sometimes", "often", "always"])
        table = {
            "limit": Z.clip(-0.5).round(3),
            "zeros": np.exp(3 + random.normal(size=Z.shape) / 2)
            * (random.uniform(size=Z.shape) < 0.3),
            "shares": (100 * random.dirichlet([3, 2, 2, 4, 2], 400)).round(1),
            "words": pd.DataFrame(words[(Z + 2).round().clip(0, 4).astype(int)]),
        }[kind]
        model = SDC().fit(table)
        return model.n_clusters_ <= 3 and model.structure_ != "clear"

    mostly(holds)


def test_rows_of_zeros_are_a_group():
    random = np.random.RandomState(0)
    classes = random.uniform(size=400) < 0.3
    assert finds(cloud(random) * ~classes[:, None], classes)


def test_innocent_look_alikes_keep_counting():
    random = np.random.RandomState(0)
    table, classes = groups(random)
    nine_points = (related(random, 450, 4) * 2 + 5.5).round().clip(1, 9)
    assert remarks(pd.DataFrame(nine_points, columns=list("wxyz"))) == {}
    incomes = random.permutation(np.unique(random.normal(40_000, 6000, 600).round()))[:450]
    assert remarks(table.assign(income=incomes)) == {}
    assert remarks(table.assign(flag=classes == 1)) == {}
    X, cells = grid(3, 4, 40)
    assert remarks(pd.DataFrame(X, columns=["x", "y"])) == {}
    assert finds(X, cells)

    size, halves = random.normal(0, 10, 450), random.randint(2, size=450)
    pair = np.column_stack([size, size + 3 * halves]) + random.normal(0, 0.25, (450, 2))
    assert SDC().fit(pair).set_aside_ == {}
    assert finds(pair, halves)


def test_what_is_set_aside_does_not_steer_gravity():
    table = spreadsheets.groups(np.random.RandomState(1))[0]
    with_key = SDC(refine=False).fit(table.assign(x=np.arange(450)))
    assert with_key.cuts_ == SDC(refine=False).fit(table).cuts_ | {"x": []}


def test_of_columns_that_give_each_other_the_later_one_is_derived():
    def holds(random):
        height, bmi = random.normal(172, 9, 400), random.normal(24, 3, 400)
        table = pd.DataFrame(
            {
                "height": height.round(1),
                "weight": (bmi * (height / 100) ** 2).round(),
                "bmi": bmi.round(2),
            }
        )
        return remarks(table) == {"bmi": "a ratio of height, weight"}

    mostly(holds)


def test_days_ranks_and_percentages_are_called_what_they_are():
    random = np.random.RandomState(0)
    table = cloud(random, 372).assign(day=np.arange(372) % 31 + 1)
    table["rank"] = table.a.rank(method="first", ascending=False)
    table["share"] = (100 - np.exp(random.normal(1, 1.1, 372))).round(2)
    assert remarks(table) == {
        "day": "only counts from 1 to 31",
        "rank": "the rank by a",
        "share": "crowded near its top: on a log scale",
    }


def test_tick_boxes_that_happen_to_exclude_each_other_are_not_one_category():
    random = np.random.RandomState(0)
    table = pd.get_dummies(random.randint(4, size=400), prefix="Q5").astype(int).iloc[:, :3]
    assert remarks(table)["Q5_0"] == "one category with Q5_1, Q5_2"
    assert remarks(table.assign(Q5_3=random.randint(2, size=400))) == {}
    whole = pd.get_dummies(random.randint(4, size=400), prefix="is").astype(int)
    assert "is_0" in remarks(whole.assign(is_member=random.randint(2, size=400)))


def test_a_flag_is_not_cut_from_a_column_whose_commonest_value_it_divides():
    grade = np.repeat(np.arange(8.0), [160, *[20] * 7])
    table = pd.DataFrame({"grade": grade, "ill": 1.0 * (np.arange(300) >= 90)})
    assert remarks(table.sample(frac=1, random_state=0)) == {}
