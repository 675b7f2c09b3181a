import numpy as np
from numpy.testing import assert_allclose

from orangecontrib.sdc.cluster.mixture.marginals import full_moments, marginals, tied_moments
from orangecontrib.sdc.preprocessing.encoded import EncodedData
from tests.samples import with_blank_cells


def example():
    random = np.random.RandomState(0)
    X, root = with_blank_cells(random.normal(size=(60, 5)), 0.35), random.normal(size=(5, 9))
    data = EncodedData(X, np.empty((60, 0), int), np.empty(0, int), np.zeros(5))
    return data, random.normal(size=(3, 5)), root @ root.T, random


def test_a_gap_is_integrated_out():
    data, means, covariance, _ = example()
    for covariances in (covariance[None], np.array([covariance] * 3)):
        found = marginals(data, means, covariances)
        for i, row in enumerate(data.scores):
            seen = ~np.isnan(row)
            part, offsets = covariance[np.ix_(seen, seen)], (row - means)[:, seen]
            squared = (offsets.T * np.linalg.solve(part, offsets.T)).sum(axis=0)
            assert_allclose(found.squared[:, i], squared, 1e-4)
            assert_allclose(found.log_det[0, i], np.linalg.slogdet(part)[1], 1e-4)


def test_the_short_cut_for_a_shared_covariance_gives_the_same_moments():
    data, means, covariance, random = example()
    responsibilities = random.dirichlet(np.ones(3), 60).T
    t_weights = responsibilities * random.uniform(0.5, 1.2, responsibilities.shape)
    apart = marginals(data, means, np.array([covariance] * 3))
    steps, scatter = full_moments(data, apart, responsibilities, t_weights)
    together = tied_moments(
        data, marginals(data, means, covariance[None]), responsibilities, t_weights
    )
    assert_allclose(together[0], means + steps, atol=1e-7)
    assert_allclose(together[1], scatter.sum(axis=0), atol=1e-6)
