import numpy as np
import pytest

from orangecontrib.sdc.core.columns.findings import misread_number
from orangecontrib.sdc.core.columns.inspection import prepare_arrays


@pytest.mark.parametrize(
    ("texts", "culprit"),
    [
        (["1,5", "2,5", "3"], "1,5"),
        (["1", "2", "3", "n/a"], "n/a"),
        (["0.5", "<0.1", "0.7"], "<0.1"),
        (["4", "(2.5)", "3.5-"], "(2.5)"),
        (["1 200", "1 300", "1 450"], "1 200"),
        ([f"{i}.5 mm" for i in range(9)], "0.5 mm"),
        ([*map(str, range(9)), "about 3"], "about 3"),
        (["1", "2", "3"], None),
        (["2", "3", "4", "more"], None),
        (["10 mg", "20 mg", "50 mg"], None),
        (["20-29", "30-39", "40-49"], None),
        ([f"{day}.03.2024" for day in range(10, 25)], None),
        ([f"P{i}" for i in range(20)], None),
    ],
)
def test_misread_numbers(texts, culprit):
    assert misread_number(texts) == culprit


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
    assert prepare_arrays(np.array([values], dtype=float).T).gaps.codes == (codes,)
