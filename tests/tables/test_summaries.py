import numpy as np
from Orange.data import ContinuousVariable

from orangecontrib.sdc.core.steps import Options
from orangecontrib.sdc.tables.arrays import assembled
from orangecontrib.sdc.tables.fusion.fused import Fused
from orangecontrib.sdc.tables.fusion.summaries import summarise
from orangecontrib.sdc.tables.preparing import Wishes


def test_a_range_that_leaves_out_its_lower_end_says_so():
    values = np.concatenate([np.zeros(50), np.linspace(0.01, 0.4, 50), np.linspace(0.6, 1, 50)])
    data = assembled([(ContinuousVariable("x"), values)])
    fused = Fused.in_one_run(data, Wishes(("x",)), Options(hand_cuts={0: [0.0, 0.5]}, n_clusters=3))
    assert "x over 0 up to 0.5" in [summary.at_a_glance for summary in summarise(fused)]
