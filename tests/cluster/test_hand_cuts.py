import numpy as np
from numpy.testing import assert_array_equal

from orangecontrib.sdc import SDC
from tests.samples import blobs, grid, same_partition


def test_a_cut_leaves_the_clusters_that_it_does_not_cross():
    X, _ = blobs(rate=0, spread=1.5)
    before, after = SDC().fit_predict(X), SDC(cuts={2: [20]}).fit_predict(X)
    is_crossed = before == before[X[:, 2].argmax()]
    assert same_partition(before[~is_crossed], after[~is_crossed])
    assert same_partition(X[is_crossed, 2] > 20, after[is_crossed])


def test_a_nudge_moves_only_the_rows_near_the_line():
    X, _ = grid(3, 2, each=150, apart=5)
    model = SDC().fit(X)
    low, high = model.cuts_[0]
    after = SDC(cuts={0: [low + 0.4, high]}).fit_predict(X)
    is_far = np.minimum(np.abs(X[:, 0] - low - 0.2), np.abs(X[:, 0] - high)) > 0.8
    assert same_partition(model.labels_[is_far], after[is_far])
    assert not set(after[X[:, 0] <= low + 0.4]) & set(after[X[:, 0] > low + 0.4])


def test_removing_a_cut_joins_the_clusters_that_only_it_parted():
    X, classes = grid(2, 2, each=100)
    model = SDC(cuts={0: []}).fit(X)
    assert same_partition(model.labels_, classes // 2)
    assert_array_equal(model.predict(X), model.labels_)
