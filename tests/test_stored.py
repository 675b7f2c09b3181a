"""What users saved with each format still opens. Never regenerate the files in `stored`."""

import io
import json
import pickle
import shutil
import subprocess
import sys
from ast import literal_eval
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import Domain, Table
from sklearn.base import clone

from orangecontrib.sdc import density, enhance, find_cuts, fuse
from orangecontrib.sdc.orange.gravity.step import originals
from orangecontrib.sdc.stored import FORMAT, load
from orangecontrib.sdc.tutorials import WORKFLOWS
from orangecontrib.sdc.tutorials.headless import running
from orangecontrib.sdc.widgets.owmendcolumns import OWMendColumns
from tests.samples import blobs
from tests.tables import labels_of
from tests.widgets.driving import CHAIN, SdcTest, messages

pytestmark = pytest.mark.all_searches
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


@each_format
def test_corner_cases_label_and_move_new_rows_as_they_did(folder):
    stored = pickle.loads((folder / "corner-cases.pkl").read_bytes())
    for _ in range(2):  # and once more, saved in today's format
        for estimator, rows, labels in stored["estimators"]:
            assert_array_equal(estimator.predict(rows), labels)
            assert clone(estimator).get_params() == estimator.get_params()
        for domain, rows, moved in stored["moved"]:
            assert_allclose(rows.transform(domain).X, moved, rtol=1e-12)
        assert stored["unfitted"].fit(blobs()[0]).n_clusters_ == 2
        assert stored["function"] is enhance
        stored = pickle.loads(pickle.dumps(stored))


@each_format
@pytest.mark.parametrize("toward", [-np.inf, np.inf])
def test_no_stored_model_depends_on_the_last_bit(folder, toward):
    """Whole numbers are codes and ratings, which no processor rounds."""

    def nudged(X):
        return np.where(np.round(X) == X, X, np.nextafter(X, toward))

    stored = pickle.loads((folder / "corner-cases.pkl").read_bytes())
    for domain, rows, moved in stored["moved"]:
        rows = Table.from_numpy(rows.domain, nudged(rows.X), rows.Y, rows.metas)
        assert_allclose(rows.transform(domain).X, moved, rtol=1e-9)
    for estimator, rows, labels in stored["estimators"]:
        if isinstance(rows, np.ndarray) and rows.dtype == float:
            assert_array_equal(estimator.predict(nudged(rows)), labels)
        assert len(estimator.names_) == estimator.n_clusters_


@each_format
def test_saving_again_names_no_class_but_the_stable_ones(folder):
    names = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    saved = pickle.dumps(pickle.loads((folder / "objects.pkl").read_bytes()))
    stored = Watcher(io.BytesIO(saved)).load()
    assert {name for name in names if not name.startswith(("numpy", "Orange."))} == {
        "orangecontrib.sdc.stored.load",
        "orangecontrib.sdc.estimator.SDC",
        "orangecontrib.sdc.orange.model.SDCModel",
    }
    for mode in ("refined", "published"):
        table = stored[mode]["table"]
        assert_array_equal(labels_of(stored["data"].transform(table.domain)), labels_of(table))


@each_format
def test_a_new_process_needs_no_import_to_open_them(folder):
    script = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))"
    subprocess.run([sys.executable, "-c", script, folder / "objects.pkl"], check=True)


def test_a_newer_format_says_what_to_do():
    with pytest.raises(ValueError, match="Update the add-on"):
        load("gaps", FORMAT + 1, {})


@pytest.mark.parametrize("version", ["2", "3", "4"])
def test_edited_clusters_their_names_and_their_map(version, tmp_path):
    folder = Path(__file__).parent / "stored" / version
    for data, table, model in pickle.loads((folder / "corner-cases.pkl").read_bytes())["edited"]:
        applied = data.transform(table.domain)
        assert "Named" in applied.domain["Cluster"].values
        assert_allclose(applied.metas.astype(float), table.metas.astype(float), 1e-4, 1e-6)
        assert_array_equal(model(data), labels_of(table))
    shutil.copy(folder / "workflow.ows", tmp_path)
    shutil.copy(WORKFLOWS[0].with_name("penguins.csv"), tmp_path)
    with running(tmp_path / "workflow.ows") as workflow:
        assert workflow.widgets["Cluster Profiles"].headline.text().startswith("Largest and C2")


EDITED = sorted((Path(__file__).parent / "stored").glob("*/edited/*.ows"))


@pytest.mark.parametrize("path", EDITED, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_edits_and_selections_open_on_their_rows_or_are_reported(path, tmp_path):
    saved = json.loads(path.with_name("results.json").read_text())[path.stem]
    labels = np.array([-1 if mark == "-" else int(mark) for mark in saved["labels"]])
    shutil.copy(path, tmp_path)
    shutil.copy(WORKFLOWS[0].with_name("penguins.csv"), tmp_path)
    with running(tmp_path / path.name) as workflow:
        output, fusion = workflow.output("Partition Fusion"), workflow.widgets["Partition Fusion"]
        if (path.parts[-3], path.stem) == ("2", "count"):  # no model, and a slice of one species
            assert "Not applied: rename C5 to “Fifth”" in messages(fusion)
            assert fusion.memory.unopened["edits"][0]["name"] == "Fifth"
            assert labels_of(output).max() == labels.max()
        elif path.parts[-3] != "1":  # its search was another
            assert output.domain["Cluster"].values == tuple(saved["names"])
            assert (labels_of(output) == labels).mean() >= (0.98 if path.parts[-3] == "2" else 1)
        selected = workflow.output("Partition Fusion", "Selected Data")
        if path.parts[-3] == "1" or (path.parts[-3] == "2" and path.stem == "count"):
            assert selected is None and "selection is dropped" in messages(fusion)
        else:
            assert sorted({str(row["Cluster"]) for row in selected}) == saved["selected"]
            assert len(selected) == saved.get("n_selected", len(selected))


def test_format_1s_gravity_keeps_its_order_of_columns():
    """Its field has the columns in an order of its own."""
    stored = pickle.loads((Path(__file__).parent / "stored/1/objects.pkl").read_bytes())
    moved = stored["partitioned"]
    assert_allclose(stored["data"].transform(Domain(moved.domain.attributes)).X, moved.X, 1e-9)


def test_format_4s_calibrated_probabilities_and_values_to_measure():
    stored = pickle.loads((Path(__file__).parent / "stored/4/corner-cases.pkl").read_bytes())
    for estimator, rows, probabilities, columns in stored["doubts"]:
        assert_allclose(estimator.predict_proba(rows), probabilities, atol=1e-5)
        assert [j is None for j in estimator.next_to_measure(rows)] == [j is None for j in columns]


def more_cases():
    return pickle.loads((Path(__file__).parent / "stored/3/more-cases.pkl").read_bytes())


def test_format_3s_models_with_edits_known_groups_and_mended_columns():
    stored = more_cases()
    for _ in range(2):
        for case in stored["workflows"]:
            applied = case["later"].transform(case["table"].domain)
            for name, values in case["applied"].items():
                assert_allclose(applied.get_column(name).astype(float), values, 1e-4, 1e-5)
            assert_array_equal(case["model"](case["later"]), case["predicted"])
        for estimator, probabilities in stored["estimators"]:
            found = estimator.predict_proba(pd.DataFrame(stored["rows"]))
            assert_allclose(found, probabilities, atol=1e-5)
        assert stored["functions"] == [density, find_cuts, fuse]
        stored = pickle.loads(pickle.dumps(stored))


class TestFormat3Settings(SdcTest):
    def opened(self, case):
        classes = {cls.__name__: cls for cls in (OWMendColumns, *CHAIN)}
        return [self.make(classes[name], **literal_eval(text)) for name, text in case["settings"]]

    def names(self, chain, data):
        return [str(row["Cluster"]) for row in self.through(chain, data)]

    def test_they_open_as_saved_and_again_once_saved_anew(self):
        for case in more_cases()["workflows"]:
            chain = self.opened(case)
            for _ in range(2):
                assert self.names(chain, case["data"]) == case["names"], case["name"]
                selected = self.output(chain[-1], "selected_data")
                assert {str(row["Cluster"]) for row in selected} == {case["selected"]}
                chain = [*map(self.reopened, chain)]

    def test_kept_clusters_and_waiting_names_go_on_to_later_rows(self):
        for case in more_cases()["workflows"]:
            if "later_names" in case:
                found = self.names(self.opened(case), case["later"])
                assert found == case["later_names"], case["name"]
