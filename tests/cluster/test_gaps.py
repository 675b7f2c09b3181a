"""The model of a row with gaps, and what the search makes of heavy gaps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc import SDC
from orangecontrib.sdc.cluster.search.candidates import Candidate, finalists
from orangecontrib.sdc.cluster.search.ppca import expected_rows, fit_ppca, nearest_rows, pca
from orangecontrib.sdc.cluster.search.sampling import Sample
from orangecontrib.sdc.cluster.search.score import Measures
from orangecontrib.sdc.evaluation.blanking import source_cells
from orangecontrib.sdc.pipeline import prepare
from tests.samples import with_blank_cells


def factors(n=400, d=12, seed=0):
    random = np.random.RandomState(seed)
    X = random.normal(size=(n, 2)) @ random.normal(size=(2, d)) + 0.4 * random.normal(size=(n, d))
    return (X - X.mean(axis=0)) / X.std(axis=0)


def coordinates(X):
    return np.nan_to_num(X), 1.0 - np.isnan(X)


def test_em_finds_the_whole_tables_variances_where_zeros_would_halve_them():
    X = factors()
    gappy = coordinates(with_blank_cells(X, 0.5))
    assert_allclose(fit_ppca(*gappy, 2).variances, pca(X, 2).variances, rtol=0.15)
    assert fit_ppca(*gappy, 2).noise == pytest.approx(pca(X, 2).noise, abs=0.1)


def test_a_rows_doubt_is_about_its_error():
    X = factors()
    model, (gappy, observed) = pca(X, 2), coordinates(with_blank_cells(X, 0.8))
    covariances = model.covariances(observed)
    errors = model.latent_means(gappy, covariances) - X @ model.components.T
    assert (errors**2).sum() == pytest.approx(np.einsum("nqq->", covariances), rel=0.3)


def test_nearest_rows_follow_a_curve_and_observed_values_stay():
    x = np.random.RandomState(0).uniform(-1.7, 1.7, 1500)
    X, lacks = np.column_stack([x, x**2 - 1]), np.arange(1500) % 5 == 0
    expected = expected_rows(*coordinates(np.where(lacks[:, None] & [False, True], np.nan, X)), 2)
    assert_array_equal(expected[~lacks], X[~lacks])
    assert np.abs(expected - X)[lacks, 1].mean() < 0.1


def test_a_value_that_a_row_lacks_does_not_make_it_near():
    X = np.vstack([[[0, 0, 0], [0, np.nan, np.nan], [0.2, 0.2, 0.2]], factors(50, 3) * 2])
    data = prepare(X).encoded
    assert nearest_rows(data.take([0]), data.take([1, 2]), 1).tolist() == [[1]]


def test_two_sources_are_not_two_clusters():
    random, classes = np.random.RandomState(1), np.arange(600) % 6
    X = 3 * random.normal(size=(6, 24))[classes] + random.normal(size=(600, 24))
    X[source_cells(X, np.ones(24, bool), 1 / 3, 0)] = np.nan
    assert adjusted_rand_score(classes, SDC().fit_predict(X)) > 0.95


def test_thin_rows_are_searched_only_where_no_fuller_row_stands_for_them():
    random, group = np.random.RandomState(0), np.arange(900) % 3
    X = random.normal(size=(900, 2)) + 9 * group[:, None]
    X[(group == 2) | (np.arange(900) < 180), 1] = np.nan
    table = prepare(X)
    rows = table.independent
    searched = Sample.of(table, rows, table.encoded.take(rows), np.empty((900, 0), int)).rows
    assert sorted(searched) == np.flatnonzero((group == 2) | (np.arange(900) >= 180)).tolist()


def test_a_label_that_few_rows_have_does_not_steer():
    random, classes = np.random.RandomState(0), np.arange(600) % 2
    label = np.where(random.rand(600) < 0.07, random.randint(4, size=600), np.nan)
    X = np.column_stack([random.normal(size=(600, 2)) + 6 * classes[:, None], label])
    assert adjusted_rand_score(classes, SDC(categorical_features=[2]).fit_predict(X)) > 0.98


def test_a_core_inside_a_shell_is_a_group():
    random, is_shell = np.random.RandomState(0), np.arange(400) % 2 == 1
    X = random.normal(size=(400, 3))
    X *= np.where(is_shell, random.normal(3, 0.6, 400) / np.linalg.norm(X, axis=1), 0.4)[:, None]
    assert adjusted_rand_score(is_shell, SDC().fit_predict(X)) > 0.6


def test_sparse_ratings_keep_their_camps():
    random, camps = np.random.RandomState(0), np.arange(500) % 2
    X = 3 + random.choice([-1, 1], (2, 80))[camps] + 0.8 * random.normal(size=(500, 80))
    X = with_blank_cells(X.round().clip(1, 5), 0.9)
    assert adjusted_rand_score(camps, SDC().fit_predict(X)) > 0.8


@pytest.mark.parametrize("d", [5, 20])
def test_a_cloud_with_half_its_cells_is_one_cluster(d):
    assert SDC().fit(with_blank_cells(factors(d=d), 0.5)).structure_ == "none"


def test_a_thin_table_gets_tentative_clusters_and_a_long_one_none():
    found = {
        n: [SDC().fit(with_blank_cells(factors(n, 6, seed), 0.5)) for seed in range(6)]
        for n in (60, 400)
    }
    tentative = [model for model in found[60] if model.structure_ == "tentative"]
    assert tentative and all(model.n_clusters_ > 1 for model in tentative)
    assert "tentative" not in {model.structure_ for model in found[400]}


def test_the_papers_cells_are_always_fitted():
    partitions = [
        Candidate(np.arange(60) % k, Measures(1 / k, 0, 0, 0), "fusion" if k == 9 else "ward")
        for k in range(2, 10)
    ]
    assert [candidate.count for candidate in finalists(partitions)] == [2, 3, 4, 5, 9]
