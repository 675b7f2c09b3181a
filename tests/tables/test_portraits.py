from ast import literal_eval

from hypothesis import assume, given

from orangecontrib.sdc.core.support.limits import UnusableData
from orangecontrib.sdc.tables.fusion import Fused
from orangecontrib.sdc.tables.fusion_input import FusionInput
from tests.samples import seeds
from tests.widgets.driving import untidy_table


@given(seeds)
def test_every_cluster_is_known_by_its_own_portrait(seed):
    try:
        fused = Fused.of(FusionInput.of(untidy_table(seed)), n_clusters=[None, 2, 5][seed % 3])
    except UnusableData:
        assume(False)
    clusters = list(range(fused.clustering.n_clusters))
    portraits = [literal_eval(repr(fused.portrait(cluster))) for cluster in clusters]
    assert list(map(fused.gallery.find, portraits)) == clusters
