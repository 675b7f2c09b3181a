from unittest.mock import patch

import numpy as np
from numpy.testing import assert_array_equal

from orangecontrib.sdc.utils.ordering import adjusted_rand, distinct_rows


def test_counts_do_not_overflow_where_the_default_integer_has_32_bits():
    X = np.column_stack([np.arange(100_000) // 2, np.arange(100_000) % 2])[::-1].astype(float)
    cumsum = np.cumsum
    with patch("numpy.cumsum", lambda marks, dtype=np.int32: cumsum(marks, dtype=dtype)):
        assert_array_equal(distinct_rows(X).first, np.arange(100_000)[::-1])
    labels = np.arange(600, dtype=np.int16) // 2
    assert adjusted_rand(labels, labels) == 1
