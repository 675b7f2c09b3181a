import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.datasets import load_iris, load_wine, make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from orangecontrib.sdc import SDC, fuse
from orangecontrib.sdc.paper.fusion import partition
from tests.samples import blobs, grid, same_partition, seeds, untidy, with_blank_cells, with_gaps

both_modes = pytest.mark.parametrize("refine", [True, False])


@parametrize_with_checks([SDC()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.all_searches
def test_import_needs_neither_qt_nor_orange_and_a_new_process_agrees(tmp_path):
    X = with_gaps(load_wine().data)
    np.save(tmp_path / "X.npy", X)
    script = (
        "import sys, numpy; from orangecontrib.sdc import SDC;"
        "print(*SDC().fit_predict(numpy.load(sys.argv[1])));"
        "assert not {'Orange', 'AnyQt', 'PyQt5', 'PyQt6'} & set(sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "X.npy"])
    assert_array_equal(np.array(printed.split(), dtype=int), SDC().fit_predict(X))


def test_labels_fall_by_size():
    X, classes = blobs()
    model = SDC().fit(X)
    assert_array_equal(model.labels_, classes)
    assert (model.n_clusters_, model.structure_) == (3, "clear")


def test_as_published_is_the_fusion_of_the_cuts():
    X, _ = blobs(rate=0.5)
    model = SDC(refine=False, gravity=False).fit(X)
    partitions = [partition(X[:, j], cuts) for j, cuts in model.cuts_.items() if cuts]
    assert_array_equal(model.labels_, fuse(np.transpose([*partitions, [0] * len(X)])))


def test_groups_that_no_single_feature_separates():
    random = np.random.RandomState(0)
    classes = random.randint(2, size=500)
    X = random.normal(size=(500, 12)) + 1.8 * classes[:, None]
    model = SDC(valleys_only=True).fit(with_gaps(X))
    assert not any(model.cuts_.values())
    assert adjusted_rand_score(classes, model.labels_) > 0.95


@pytest.mark.parametrize("n_rows", [600, 30_000])
@pytest.mark.parametrize("n_columns", [2, 3])
@pytest.mark.parametrize("cuts", [None, {0: [], 1: []}])
def test_a_group_that_always_lacks_one_column(n_rows, n_columns, cuts):
    classes = np.arange(n_rows) % 3
    X = np.array([[0, 0, 0], [8, 8, 8], [16, 0, 8]])[classes]
    X = X + np.random.RandomState(0).normal(size=X.shape)
    X[classes == 2, 1] = np.nan
    assert adjusted_rand_score(classes, SDC(cuts=cuts).fit_predict(X[:, :n_columns])) > 0.99


def test_many_close_groups_in_a_large_table_of_mostly_incomplete_rows():
    X, _ = grid(10, 10, each=600, apart=4.5)
    assert SDC().fit(with_gaps(X, 0.7)).n_clusters_ == 100


def test_curved_groups():
    X, classes = make_moons(600, noise=0.06, random_state=0)
    assert adjusted_rand_score(classes, SDC().fit_predict(X)) > 0.98


def test_overlapping_groups_are_called_weak_and_confidence_is_calibrated():
    random = np.random.RandomState(0)
    classes = (random.uniform(size=4000) < 0.4).astype(int)
    X = with_blank_cells(random.normal(size=(4000, 4)) + 1.4 * classes[:, None], 0.3)
    X[:, 0] += 0.3 * classes
    model = SDC().fit(X)
    assert (model.n_clusters_, model.structure_) == (2, "weak")
    for low, high in ((0.5, 0.7), (0.7, 0.9), (0.9, 1.01)):
        rows = (model.confidence_ >= low) & (model.confidence_ < high)
        right = (model.labels_ == classes)[rows].mean()
        # It is calibrated for real tables, and so is cautious on ideal ones.
        assert 0 <= right - model.confidence_[rows].mean() < 0.2


def test_confidence_is_low_where_the_observed_value_cannot_decide():
    random = np.random.RandomState(0)
    X = random.normal(size=(400, 2)) + [[0, 0], [10, 0]] * 200
    X[:20, 0] = np.nan
    confidence = SDC().fit(X).confidence_
    assert confidence[:20].max() < 0.7 < 0.99 < confidence[20:].min()


@pytest.mark.parametrize("k", [1, 2, 3, 5, 12])
def test_a_chosen_number_of_clusters(k):
    assert SDC(n_clusters=k).fit(blobs()[0]).n_clusters_ == k
    assert SDC(n_clusters=k).fit(np.random.RandomState(0).normal(size=(200, 3))).n_clusters_ == k


@both_modes
@given(seeds, st.sampled_from([None, 1, 4]))
def test_hand_cuts_bind(refine, seed, k):
    random = np.random.RandomState(seed)
    X = with_blank_cells(load_iris().data, 0.25, seed)
    columns = random.choice(4, random.randint(1, 4), replace=False)
    cuts = {j: np.nanquantile(X[:, j], random.uniform(size=2)).tolist() for j in columns}
    model = SDC(refine=refine, cuts=cuts, n_clusters=k if refine else None).fit(X)
    for j in columns:
        sides = partition(X[:, j], sorted(cuts[j]))
        assert (pd.crosstab(model.labels_[sides >= 0], sides[sides >= 0]) > 0).sum(
            axis=1
        ).max() == 1
    assert_array_equal(model.predict(X), model.labels_)


def test_rows_that_lack_the_cut_feature_make_no_cluster_of_their_own():
    X, classes = blobs(rate=0)
    labels = SDC(cuts={0: [5, 15]}).fit_predict(with_blank_cells(X, 0.5))
    assert_array_equal(labels, classes)


def test_a_hand_cut_near_a_border_moves_it_and_one_through_a_group_splits_it():
    X, _ = blobs()
    assert SDC(cuts={0: [8.3]}).fit(X).n_clusters_ == 3
    assert SDC(cuts={0: [10]}).fit(X).n_clusters_ == 4


@both_modes
def test_predict_repeats_the_labels_alone_in_a_batch_and_after_pickling(refine):
    X = with_gaps(load_iris().data)
    model = pickle.loads(pickle.dumps(SDC(refine=refine).fit(X)))
    assert_array_equal(model.predict(X), model.labels_)
    new = np.vstack([X[::10] + 0.03, [[1e6, -1e6, np.nan, 0]]])
    assert [model.predict([row])[0] for row in new] == model.predict(new).tolist()
    assert model.predict(new).min() >= 0


def test_a_frame_with_text_dates_and_nullable_numbers():
    X, classes = blobs()
    frame = pd.DataFrame(X, columns=list("abcd")).astype({"b": "Float64"})
    frame["a"] = ((X[:, 0] + 19_000) * 86_400).astype("M8[s]")
    frame["kind"] = pd.Series(np.array(list("xyz"))[classes]).where(np.arange(len(X)) % 5 > 0)
    model = SDC(cuts={"c": [5]}).fit(frame)
    assert_array_equal(model.labels_, classes)
    assert list(model.cuts_) == list("abcd")
    only_kind = frame[:3].assign(a=pd.NaT, b=np.nan, c=np.nan, d=np.nan, kind=list("zyx"))
    assert model.predict(only_kind).tolist() == [2, 1, 0]


def test_categories_alone_whatever_their_codes():
    random = np.random.RandomState(0)
    classes = random.randint(3, size=400)
    noise = random.randint(3, size=(400, 8))
    X = with_gaps(np.where(random.uniform(size=(400, 8)) < 0.8, classes[:, None], noise))
    labels = SDC(categorical_features=range(8)).fit_predict(X)
    assert adjusted_rand_score(classes, labels) > 0.95
    recoded = (X[:, ::-1] * 2 + np.arange(8)) % 3
    assert same_partition(labels, SDC(categorical_features=[True] * 8).fit_predict(recoded))


def test_sparse_zeros_are_values():
    X = np.maximum(blobs(rate=0)[0], 0)
    assert_array_equal(SDC().fit_predict(sparse.csr_matrix(X)), SDC().fit_predict(X))
    with pytest.raises(ValueError, match="too large"):
        SDC().fit(sparse.csr_matrix((100_000, 100_000)))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"cuts": {"z": [1]}}, "'z'"),
        ({"cuts": {0: [np.nan]}}, "finite"),
        ({"cuts": [1]}, "dict"),
        ({"cuts": {0: [1]}, "categorical_features": [0]}, "categorical"),
        ({"n_clusters": 0}, "n_clusters"),
        ({"categorical_features": [9]}, "9"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        SDC(**parameters).fit(blobs()[0])


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@given(seeds, st.booleans(), st.sampled_from([None, None, 2, 5]), st.booleans())
def test_any_table_gets_one_label_per_row(seed, refine, k, with_cut):
    X, categorical = untidy(seed)
    before = X.copy()
    cuts = {0: [0.5]} if with_cut and 0 not in categorical else None
    model = SDC(True, refine, cuts, k and min(k, len(X)), categorical).fit(X)
    assert_array_equal(X, before)
    assert set(model.labels_) - {-1} == set(range(model.n_clusters_))
    assert (model.labels_[~np.isfinite(X).any(axis=1)] == -1).all()
    assert_array_equal(model.predict(X), model.labels_)


def test_as_published_new_rows_are_moved_before_they_are_cut():
    random = np.random.RandomState(0)
    X = random.normal(size=(1200, 2)) + 3.6 * (np.arange(1200) % 2)[:, None]
    model = SDC(refine=False, valleys_only=True).fit(X)
    j, (cut,) = next((j, cuts) for j, cuts in model.cuts_.items() if cuts)
    assert not same_partition(model.labels_, X[:, j] > cut)  # gravity took some across
    assert np.array_equal(model.predict(X), model.labels_)


def test_a_subclass_may_take_fewer_parameters():
    class WithoutFirst(SDC):
        def __init__(self):
            super().__init__(feature_weights={0: 0})

    noise = np.random.RandomState(0).normal(size=(90, 3))
    X = noise + 20 * np.column_stack([np.arange(90) % 2, *[np.arange(90) >= 60] * 2])
    assert WithoutFirst().fit_predict(X).tolist() == [0] * 60 + [1] * 30
