import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from orangecontrib.sdc.utils.numbers import correlations, mean_ranks
from tests.samples import blobs


def test_equal_values_share_a_rank_and_gaps_have_none():
    X = np.array([[5, 1, np.nan, 5, np.inf], [np.nan] * 5]).T
    assert_allclose(mean_ranks(X).T, [[0.5, 0.125, np.nan, 0.5, 0.875], [np.nan] * 5])


def test_correlations_take_the_rows_that_have_both_values():
    X, _ = blobs()
    assert_allclose(correlations(X, X[:, 0]), pd.DataFrame(X).corr()[0])
