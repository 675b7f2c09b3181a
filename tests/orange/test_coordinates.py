"""The Coordinates output serves Orange's widgets as it is."""

from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import ContinuousVariable
from Orange.distance import Euclidean
from scipy.spatial.distance import pdist
from sklearn.metrics import silhouette_score

from orangecontrib.sdc.orange.arrays import edited
from orangecontrib.sdc.orange.fusion.coordinates import coordinates_table
from orangecontrib.sdc.orange.fusion.outputs import table_and_model
from tests.orange.chain import Fusion
from tests.samples import blobs
from tests.tables import blob_table, labels_of, table_of


def coordinates(fusion):
    _, model = table_and_model(fusion.clustering)
    return coordinates_table(fusion.clustering, model.domain.class_var)


@pytest.mark.parametrize("how", ["refined", "cuts", "kept", "kept cuts"])
def test_rows_with_gaps_lie_in_their_clusters_and_lead_back_to_the_data(how):
    X, classes = blobs(seed=1)
    X[7] = np.nan
    data = edited(
        table_of(X, classes), add_metas=[(ContinuousVariable("Coordinate 1"), classes * 1.0)]
    )
    with data.unlocked_reference():
        data.W = np.arange(len(X)) + 1.0
    fusion = Fusion(blob_table() if "kept" in how else data, refine="cuts" not in how)
    fusion.keeps = True
    fusion.feed(data)
    table, labels = coordinates(fusion), fusion.clustering.result.labels
    assert_array_equal(labels_of(table), labels)
    assert_array_equal(table.ids, data.ids)
    assert_array_equal(table.W, data.W)
    assert_array_equal(table.get_column("kind"), classes)
    assert [var.name for var in table.domain.metas] == ["ID", "Coordinate 1", "kind"]
    assert table.domain.class_var.name == "Cluster" and labels[7] == -1 and not table.X[7].any()
    assert silhouette_score(table.X, classes) > 0.8


@pytest.mark.parametrize("width", [1, 3, 4])
def test_distances_are_those_of_the_scores_even_if_normalised(width):
    fusion = Fusion(table_of(blobs(rate=0)[0][:, :width]))
    table, expected = coordinates(fusion), pdist(fusion.clustering.result.encoded.scores)
    assert_allclose(pdist(table.X), expected, atol=1e-9)
    normalised = Euclidean(table, normalize=True)[np.triu_indices(len(table), 1)]
    assert_allclose(normalised / normalised.max(), expected / expected.max(), atol=1e-6)
    assert table.X.shape[1] > 1


def test_a_long_table_gives_the_same_sample_each_time():
    X, classes = blobs(sizes=(300, 300, 300))
    data = table_of(X[np.argsort(classes)], np.sort(classes))
    fusion = Fusion(data)
    with patch("orangecontrib.sdc.orange.fusion.coordinates.FITTED_ROWS", 500):
        table, again = coordinates(fusion), coordinates(fusion)
    assert_array_equal(table.X, again.X)
    rows = np.searchsorted(data.ids, table.ids)
    assert len(rows) == 500 and (np.diff(rows) > 0).all() and rows[-1] > 800
    assert_array_equal(labels_of(table), fusion.clustering.result.labels[rows])
    assert silhouette_score(table.X, labels_of(table)) > 0.8


def test_equal_rows_have_no_coordinates():
    assert coordinates(Fusion(table_of(np.ones((30, 2))))) is None
