"""The cuts between clusters."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import load_breast_cancer, load_wine
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc import SDC, fuse
from orangecontrib.sdc.paper.fusion import partition
from orangecontrib.sdc.utils.thresholds import Thresholds
from tests.samples import blobs, grid, same_partition, with_gaps


def cuts_of(model):
    return {j: cuts for j, cuts in model.cuts_.items() if cuts}


@pytest.mark.parametrize("load", [load_wine, load_breast_cancer])
def test_a_few_round_cuts_repeat_clusters_that_no_valley_shows(load):
    X = with_gaps(load().data)
    refined, published = SDC().fit(X), SDC(refine=False).fit(X)
    assert SDC(refine=False, valleys_only=True).fit(X).n_clusters_ == 1
    assert adjusted_rand_score(refined.labels_, published.labels_) > 0.7
    values = [cut for cuts in published.cuts_.values() for cut in cuts]
    assert len(values) <= 5 and values == [float(f"{value:.4g}") for value in values]
    groups = np.transpose([partition(X[:, j], cuts) for j, cuts in cuts_of(published).items()])
    known = (groups >= 0).any(axis=1)
    assert same_partition(published.labels_[known], fuse(groups)[known])
    assert_array_equal(published.predict(X), published.labels_)
    assert_array_equal(SDC(valleys_only=True).fit_predict(X), refined.labels_)


def test_valleys_that_account_for_the_clusters_stand():
    X = grid(4, 3, 40)[0]
    assert SDC().fit(X).cuts_ == SDC(valleys_only=True).fit(X).cuts_


def test_a_second_cut_places_the_rows_that_lack_the_first():
    X, classes = blobs(rate=0.8)
    assert adjusted_rand_score(classes, SDC(refine=False, valleys_only=True).fit_predict(X)) < 0.9
    assert same_partition(classes, SDC(refine=False).fit_predict(X))


def test_one_cloud_gets_no_cut():
    assert not cuts_of(SDC().fit(np.random.RandomState(0).normal(size=(400, 5))))


def test_the_order_of_rows_and_columns_moves_no_cut():
    X = with_gaps(load_wine().data)
    shuffled = SDC().fit(X[::-1, ::-1]).cuts_
    assert SDC().fit(X).cuts_ == {X.shape[1] - 1 - j: cuts for j, cuts in shuffled.items()}


def test_a_threshold_is_round_unless_the_border_has_one():
    below, above = np.arange(0.01, 41.8, 0.1), np.arange(41.81, 99, 0.1)
    assert Thresholds.of({}, [0]).between(0, below, above) == 42
    assert Thresholds.of({0: [20, 43.5]}, [0]).between(0, below, above) == 43.5
    assert Thresholds.of({0: [60]}, [0]).between(0, below, above) == 42
