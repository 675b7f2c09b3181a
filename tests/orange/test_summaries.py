import numpy as np
from Orange.data import ContinuousVariable

from orangecontrib.sdc.orange.arrays import assembled
from orangecontrib.sdc.orange.fusion.clustering import Clustering
from orangecontrib.sdc.orange.fusion.inputs import FusionInput
from orangecontrib.sdc.orange.fusion.summaries import summarise
from orangecontrib.sdc.orange.graph.output import cut_table
from orangecontrib.sdc.orange.source import Request, read_source


def test_a_range_that_leaves_out_its_lower_end_says_so():
    values = np.concatenate([np.zeros(50), np.linspace(0.01, 0.4, 50), np.linspace(0.6, 1, 50)])
    data = assembled([(ContinuousVariable("x"), values)])
    request = Request({"x": {"as_is": True}}, n_clusters=3)
    given = FusionInput.of(
        cut_table(read_source(data, request), request, {0: [0.0, 0.5]})[0], request
    )
    fused = Clustering.of(given, given.fit())
    assert "x over 0 up to 0.5" in [summary.at_a_glance for summary in summarise(fused)]
