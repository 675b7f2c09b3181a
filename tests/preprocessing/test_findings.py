import numpy as np
import pytest

from orangecontrib.sdc.pipeline import prepare


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 5, 7, -999, np.nan, np.inf], (-999,)),
        ([2700, 4000, 6300, -999], (-999,)),
        ([18, 40, 75, 999.9, -99], (-99, 999.9)),
        ([18, 40, 75, 99], ()),
        ([1, 2, 3, 500], ()),
    ],
)
def test_missing_value_codes(values, codes):
    assert prepare(np.array([values], dtype=float).T).gap_codes == (codes,)
