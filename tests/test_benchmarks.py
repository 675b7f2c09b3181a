import numpy as np
import pandas as pd

from benchmarks.accuracy import score
from benchmarks.datasets import from_folder
from tests.samples import blobs


def test_a_folder_of_labelled_tables_is_scored_by_the_protocol(tmp_path):
    X, classes = blobs(rate=0)
    frame = pd.DataFrame(X).assign(word=np.array(list("abc"))[classes], label=classes)
    frame.to_csv(tmp_path / "blobs.csv", index=False)
    (data,) = from_folder(tmp_path)
    assert data.categorical == (4,)
    assert np.bincount(np.isnan(data.with_gaps("rows", 0).X).sum(axis=1)).tolist() == [210, 90]
    assert np.isnan(data.with_gaps("cells", 0).X).mean() == 0.3
    for method in ("SDC", "k-means, told k"):
        assert score(data.with_gaps("rows", 0), method, None)["ari"] > 0.95
