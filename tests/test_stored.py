"""What users saved with each format still opens. Never regenerate the files in `stored`."""

import pickle
import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from orangecontrib.sdc.tables.gravity import originals
from orangecontrib.sdc.tutorials import WORKFLOWS
from orangecontrib.sdc.tutorials.headless import running
from tests.widgets.driving import labels_of

each_format = pytest.mark.parametrize(
    "folder", sorted((Path(__file__).parent / "stored").iterdir()), ids=lambda path: path.name
)


@each_format
@pytest.mark.parametrize("mode", ["refined", "published"])
def test_pickled_tables_models_and_estimators(folder, mode):
    stored = pickle.loads((folder / "objects.pkl").read_bytes())
    data, table = stored["data"], stored[mode]["table"]
    assert_array_equal(originals(stored["partitioned"]).X, data.X)
    assert_array_equal(labels_of(data.transform(table.domain)), labels_of(table))
    assert_array_equal(stored[mode]["model"](data), labels_of(table))
    assert_array_equal(stored[mode]["estimator"].predict(data.X), labels_of(table))


@each_format
def test_saved_workflow(folder, tmp_path):
    shutil.copy(folder / "workflow.ows", tmp_path)
    shutil.copy(WORKFLOWS[0].with_name("penguins.csv"), tmp_path)
    with running(tmp_path / "workflow.ows") as workflow:
        assert workflow.widgets["Density Decision Graph"].plot.cuts.values == [205.5]
        assert "body mass" not in workflow.widgets["Partition Fusion"].details.text()
        metas = [var.name for var in workflow.output("Partition Fusion").domain.metas]
        assert metas[-3:] == ["Displacement", "Confidence", "SDC"]
        assert workflow.output("Cluster Agreement", "Scores")[0]["ARI"] > 0.6
