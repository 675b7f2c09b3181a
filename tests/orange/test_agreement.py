import numpy as np
import pytest
from Orange.data import DiscreteVariable
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

from orangecontrib.sdc.orange.teaching.agreement import Evaluation, Labels
from tests.tables import blob_table


def scorable_table():
    """Seven rows lack their Cluster, and three others their group."""
    data, random = blob_table(), np.random.RandomState(0)
    clusters = np.where(random.uniform(size=300) < 0.7, data.Y, random.randint(5, size=300))
    clusters[:7] = np.nan
    data = data.add_column(DiscreteVariable("Cluster", list("abcde")), clusters, True)
    data = data.add_column(DiscreteVariable("copy", list("xyz")), data.Y, True)
    with data.unlocked_reference():
        data.Y = np.where(np.arange(300) >= 297, np.nan, data.Y)
    return data


def evaluation_of(data):
    return Evaluation(data, data.domain.class_var, [data.domain["Cluster"]])


def test_scores_agree_with_scikit_learn():
    data = scorable_table()
    (scores,), labels = evaluation_of(data).scores_table(), data.get_column("Cluster")
    known = ~np.isnan(labels + data.Y)
    gaps = np.isnan(data.X).any(axis=1)
    for part, rows in (
        ("", known),
        (" (complete)", known & ~gaps),
        (" (incomplete)", known & gaps),
    ):
        groups, clusters = data.Y[rows].astype(int), labels[rows].astype(int)
        purity = sum(np.bincount(groups[clusters == c]).max() for c in set(clusters)) / rows.sum()
        assert [
            float(scores[name + part]) for name in ("ARI", "NMI", "Purity", "Clusters")
        ] == pytest.approx(
            [
                adjusted_rand_score(groups, clusters),
                normalized_mutual_info_score(groups, clusters),
                purity,
                5,
            ]
        )
    assert scores["Rows left out"] == 10


def test_an_unknown_cluster_predicts_unknown():
    results = evaluation_of(scorable_table()).results
    assert results.domain.class_var.values == ("k0", "k1", "k2", "(unknown)")
    assert np.flatnonzero(results.predicted[0] == 3).tolist() == [*range(7)]
    assert np.flatnonzero(results.actual == 3).tolist() == [297, 298, 299]


def test_empty_text_is_an_unknown_group():
    data = scorable_table()
    with data.unlocked(data.metas):
        data.metas[:, 0] = ["b", "", None, np.nan, "a", "a"] * 50
    labels = Labels(data, data.domain["ID"])
    assert labels.names == ("a", "b", "(unknown)")
    assert labels.codes[:6].tolist() == [1, -1, -1, -1, 0, 0]
