import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris, load_wine

from orangecontrib.sdc import SDC
from tests.hard_inputs import CASES
from tests.samples import blobs, grid, same_partition, with_gaps


@pytest.mark.parametrize("name", CASES)
def test_right_result(name):
    case = CASES[name]()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        case.check(SDC().fit_predict(case.X))
    assert [case.says in str(warning.message) for warning in caught] == [True] * bool(case.says)


@pytest.mark.parametrize("kind", ["normal", "uniform"])
def test_nine_in_ten_samples_without_structure_get_one_cluster(kind):
    random = np.random.RandomState(0)
    shapes = [(n, d) for n in (40, 150, 1000) for d in (1, 2, 3, 6, 20)] * 2
    models = [SDC().fit(with_gaps(getattr(random, kind)(size=shape))) for shape in shapes]
    assert np.mean([(m.n_clusters_, m.structure_) == (1, "none") for m in models]) >= 0.9


@pytest.mark.parametrize(
    "X", [load_iris().data, load_wine().data, grid(3, 3, 60, apart=4)[0].round()]
)
def test_order_units_copies_and_idle_columns_do_not_matter(X):
    X = with_gaps(X)
    labels = SDC().fit_predict(X)
    random = np.random.RandomState(0)
    rows, columns = random.permutation(len(X)), random.permutation(X.shape[1])
    assert np.array_equal(SDC().fit_predict(X[rows][:, columns]), labels[rows])
    assert same_partition(SDC().fit_predict(X * random.choice([1000, 0.01], X.shape[1])), labels)
    assert same_partition(SDC().fit_predict(X + 1e9 * (columns == 0)), labels)
    assert same_partition(SDC().fit_predict(np.tile(X, (3, 1))), np.tile(labels, 3))
    with pytest.warns(UserWarning, match="column 0"):
        assert same_partition(SDC().fit_predict(np.insert(X, 0, np.nan, axis=1)), labels)


def test_numbers_held_as_text_are_pointed_out():
    frame = pd.DataFrame(blobs()[0], columns=list("abcd"))
    frame["d"] = [f"{value:.1f}".replace(".", ",") for value in frame["d"]]
    with pytest.warns(UserWarning, match="'d' holds numbers as text"):
        SDC().fit(frame)


def test_no_rows():
    with pytest.raises(ValueError, match="0 sample"):
        SDC().fit(np.empty((0, 3)))
