"""The estimator on masked arrays, dates and frames."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from orangecontrib.sdc import SDC, enhance, find_cuts, fuse
from tests.samples import blobs

X, CLASSES = blobs()
DAYS = pd.Series(((X[:, 0] * 10).round() + 19_723).astype("M8[D]").astype("M8[ns]"))


def test_masked_cells_are_gaps():
    masked = np.ma.array(np.nan_to_num(X, nan=500), mask=np.isnan(X))
    model = SDC().fit(masked)
    assert_array_equal(model.confidence_, SDC().fit(X).confidence_)
    assert model.predict(np.ma.masked_all((1, 4), dtype=int)).tolist() == [-1]
    assert_array_equal(enhance(masked), enhance(X))
    assert_array_equal(find_cuts(masked[:, 0]), find_cuts(X[:, 0]))
    assert fuse(np.ma.array([[0], [5]], mask=[[0], [1]])).tolist() == [0, -1]


@pytest.mark.parametrize(
    "column", [DAYS, DAYS.dt.date, DAYS.dt.to_period("D")], ids=["ns", "date", "period"]
)
@pytest.mark.parametrize(
    "cut",
    [
        "2024-04-10",
        datetime.date(2024, 4, 10),
        pd.Timestamp("2024-04-10"),
        np.datetime64("2024-04-10"),
        pd.Period("2024-04-10"),
    ],
    ids=lambda cut: type(cut).__name__,
)
def test_a_date_cuts_a_column_of_dates(column, cut):
    model = SDC(cuts={"day": [cut]}).fit(pd.DataFrame({"day": column, "b": X[:, 1]}))
    assert model.cuts_["day"] == [19_823 * 86_400]
    assert not set(model.labels_[DAYS <= "2024-04-10"]) & set(model.labels_[DAYS > "2024-04-10"])


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_columns_go_by_name(make):
    words = [None if i % 7 == 0 else "xyz"[kind] for i, kind in enumerate(CLASSES)]
    columns = dict(zip("abcd", X.T, strict=True)) | {"word": words}
    model = SDC(cuts={"c": [5]}).fit(make(columns))
    assert list(model.cuts_) == list("abcd")
    assert_array_equal(model.predict(make(dict(reversed(columns.items())))), CLASSES)
    with pytest.raises(ValueError, match="names"):
        model.predict(make({name.upper(): values for name, values in columns.items()}))


@pytest.mark.parametrize("gap", [None, np.nan])
def test_a_column_that_was_all_gaps_is_ignored_whatever_it_holds_later(gap):
    frame = pd.DataFrame(X, columns=list("abcd"))
    with pytest.warns(UserWarning, match="Not used.*note"):
        model = SDC().fit(frame.assign(note=gap))
    assert_array_equal(model.predict(frame.assign(note="text")), CLASSES)


def test_rival_spellings_are_named():
    frame = pd.DataFrame({"a": X[:, 0], "sex": ["Male", "male", "Female"] * 100})
    with pytest.warns(UserWarning, match="“Male” / “male” in column sex"):
        SDC().fit(frame)
