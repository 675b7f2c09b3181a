import numpy as np
from Orange.data import ContinuousVariable

from orangecontrib.sdc.orange.arrays import assembled
from orangecontrib.sdc.orange.fusion.clustering import Clustering
from orangecontrib.sdc.orange.fusion.inputs import FusionInput
from orangecontrib.sdc.orange.fusion.summaries import summarise
from orangecontrib.sdc.orange.graph.output import cut_table
from orangecontrib.sdc.orange.source import Request, read_source
from tests.tables import table_of


def test_a_range_that_leaves_out_its_lower_end_says_so():
    values = np.concatenate([np.zeros(50), np.linspace(0.01, 0.4, 50), np.linspace(0.6, 1, 50)])
    data = assembled([(ContinuousVariable("x"), values)])
    request = Request({"x": {"as_is": True}}, n_clusters=3)
    given = FusionInput.of(
        cut_table(read_source(data, request), request, {0: [0.0, 0.5]})[0], request
    )
    fused = Clustering.of(given, given.fit())
    assert "x over 0 up to 0.5" in [summary.at_a_glance for summary in summarise(fused)]


def test_a_surveys_segments_are_high_and_low_on_its_items():
    sides = np.repeat([1, -1], [120, 80])[:, None]
    noise = np.random.RandomState(0).normal(0, 0.7, (200, 5))
    ratings = (3 + sides * [1.2, 1.2, -1.2, -1.2, 0] + noise).round().clip(1, 5)

    def largest(X):
        given = FusionInput.of(table_of(X, names="ABCDE"), Request(n_clusters=2))
        return summarise(Clustering.of(given, given.fit()))[0]

    survey = largest(ratings)
    assert survey.at_a_glance == "high on A, B; low on C, D"
    assert survey.description and " on " not in survey.description
    assert " on " not in largest(ratings * [1, 2, 3, 4, 5]).at_a_glance
