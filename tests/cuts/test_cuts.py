import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc import SDC, find_cuts
from orangecontrib.sdc.cuts.valley_cuts import ValleyCuts
from orangecontrib.sdc.pipeline import prepare
from orangecontrib.sdc.preprocessing.remarks import ColumnChoices
from tests.samples import blobs, grid, with_gaps

ONE_MOUNTAIN = {
    "gaussian": lambda r, n: r.normal(size=n),
    "uniform": lambda r, n: r.uniform(size=n),
    "skewed": lambda r, n: r.lognormal(size=n),
    "heavy-tailed": lambda r, n: r.standard_cauchy(size=n),
    "rating": lambda r, n: r.binomial(4, 0.5, size=n) + 1,
    "ages": lambda r, n: r.normal(45, 12, size=n).round(),
    "tenths": lambda r, n: r.normal(size=n).round(1),
    "heaped": lambda r, n: np.where(
        r.uniform(size=n) < 0.9, r.normal(120, 15, n).round(-1), r.normal(120, 15, n).round()
    ),
}


@pytest.mark.parametrize("n", [60, 600, 20_000])
@pytest.mark.parametrize("kind", ONE_MOUNTAIN)
def test_one_mountain_is_seldom_cut(kind, n):
    random = np.random.RandomState(0)
    assert sum(len(find_cuts(ONE_MOUNTAIN[kind](random, n))) > 0 for _ in range(20)) <= 2


def test_ten_overlapping_mountains():
    X, _ = grid(10, 1, 3000, apart=3.6)
    assert find_cuts(X[:, 0]) == pytest.approx(3.6 * np.arange(9) + 1.8, abs=0.3)


def test_gaps_and_wild_values_leave_the_cuts_alone():
    values = blobs(rate=0)[0][:, 0]
    cuts = find_cuts(np.append(values, [np.nan, np.inf, 1e308, -1e12]))
    assert cuts == pytest.approx([5, 15], abs=2.5)


@pytest.mark.parametrize("values", [[], [np.nan], [3], [3, 3, 3], [1, 2]])
def test_too_little_to_cut(values):
    assert len(find_cuts(values)) == 0


def test_redundant_valleys_are_found_but_not_applied():
    X, _ = blobs()
    valleys = ValleyCuts(prepare(X), X)
    assert [len(valleys.scan(j).valleys) for j in range(4)] == [2] * 4
    assert sum(map(len, valleys.cuts.values())) == 2


def test_the_cuts_of_a_feature_switched_off_go_to_others():
    X, _ = blobs()
    off = frozenset(ValleyCuts(prepare(X), X).cuts)
    proposed = ValleyCuts(prepare(X, choices=ColumnChoices(switched_off=off)), X).cuts
    assert not off & set(proposed)
    assert sum(map(len, proposed.values())) == 2


@pytest.mark.parametrize("d", [2, 8])
def test_gravitys_clumps_are_not_mountains(d):
    samples = [np.random.RandomState(seed).uniform(size=(400, d)) for seed in range(10)]
    assert sum(any(SDC(refine=False).fit(X).cuts_.values()) for X in samples) <= 1


def test_the_published_chain_finds_a_grid():
    X, classes = grid(6, 6, 200, apart=5)
    model = SDC(refine=False).fit(with_gaps(X, 0.1))
    assert [len(cuts) for cuts in model.cuts_.values()] == [5, 5]
    assert adjusted_rand_score(classes, model.labels_) > 0.75
