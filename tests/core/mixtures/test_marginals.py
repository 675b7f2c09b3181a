import numpy as np
from numpy.testing import assert_allclose

from orangecontrib.sdc.core.mixtures.evidence import Evidence
from orangecontrib.sdc.core.mixtures.marginals import free_moments, marginals, shared_moments
from tests.samples import with_blank_cells


def example():
    random = np.random.RandomState(0)
    X, root = with_blank_cells(random.normal(size=(60, 5)), 0.35), random.normal(size=(5, 9))
    evidence = Evidence(X, np.empty((60, 0), int), np.empty(0, int), np.zeros(5))
    return evidence, random.normal(size=(3, 5)), root @ root.T, random


def test_a_gap_is_integrated_out():
    evidence, means, covariance, _ = example()
    for spreads in (covariance[None], np.array([covariance] * 3)):
        found = marginals(evidence, means, spreads)
        for i, row in enumerate(evidence.scores):
            seen = ~np.isnan(row)
            part, offsets = covariance[np.ix_(seen, seen)], (row - means)[:, seen]
            squared = (offsets.T * np.linalg.solve(part, offsets.T)).sum(axis=0)
            assert_allclose(found.squared[:, i], squared, 1e-4)
            assert_allclose(found.log_det[0, i], np.linalg.slogdet(part)[1], 1e-4)


def test_the_short_cut_for_a_shared_covariance_gives_the_same_moments():
    evidence, means, covariance, random = example()
    shares = random.dirichlet(np.ones(3), 60).T
    trusted = shares * random.uniform(0.5, 1.2, shares.shape)
    apart = marginals(evidence, means, np.array([covariance] * 3))
    steps, scatter = free_moments(evidence, apart, shares, trusted)
    together = shared_moments(
        evidence, marginals(evidence, means, covariance[None]), shares, trusted
    )
    assert_allclose(together[0], means + steps, atol=1e-7)
    assert_allclose(together[1], scatter.sum(axis=0), atol=1e-6)
