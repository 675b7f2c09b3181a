"""The example workflows, through Orange's real registry."""

import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from Orange.widgets.visualize.owscatterplot import OWScatterPlot
from orangecanvas.application.examples import workflows
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.tutorials import WORKFLOWS
from orangecontrib.sdc.tutorials.headless import running, widget_registry
from orangecontrib.sdc.widgets.owpartitionfusion import OWPartitionFusion
from tests.tables import labels_of
from tests.widgets.driving import choose, messages, toggle_row, type_into


def ari(table, reference, name="Cluster"):
    return adjusted_rand_score(table.get_column(reference), labels_of(table, name))


def assert_no_errors(workflow):
    assert [str(m) for widget in workflow.widgets.values() for m in widget.Error.active] == []


def assert_opens_without_prompt(path):
    formats = {part.get("format") for part in ElementTree.parse(path).iter("properties")}
    assert formats == {"literal"}


def test_orange_lists_the_examples():
    widget_registry()
    assert len(WORKFLOWS) == 6
    assert {path.name for path in WORKFLOWS} <= {example.resource for example in workflows()}


@pytest.mark.parametrize("path", WORKFLOWS, ids=lambda path: path.stem)
def test_annotated_and_free_of_pickles(path):
    assert_opens_without_prompt(path)
    assert len(list(ElementTree.parse(path).iter("text"))) >= 4


def test_first_clusters():
    with running(WORKFLOWS[0]) as workflow:
        assert_no_errors(workflow)
        output = workflow.output("Partition Fusion")
        assert (len(output), (labels_of(output) < 0).sum()) == (344, 2)
        assert np.isnan(output.X).any(axis=1).sum() == 14
        assert ari(output, "species") > 0.95
        assert workflow.widgets["Scatter Plot"].attr_color.name == "Cluster"
        assert workflow.widgets["Box Plot"].group_var.name == "Cluster"
        assert len(workflow.output("Cluster Profiles", "Profiles")) == 3 + 1  # the whole table


def test_reading_the_graph():
    with running(WORKFLOWS[1]) as workflow:
        assert_no_errors(workflow)
        assert len(workflow.widgets["Density Decision Graph"].plot.lines) == 1
        assert workflow.output("Cluster Agreement", "Scores")[0]["ARI"] > 0.85
        profile = workflow.widgets["Density Decision Graph"].plot.feature
        cut = workflow.widgets["Density Decision Graph"].plot.cuts.values[0]
        assert np.interp(cut, *profile.curve) < 0.7 * np.interp(cut, *profile.curve_before)
        before = workflow.output("Agreement By Cuts", "Scores")[0]
        graph = workflow.widgets["Graph Without Gravity"]
        assert graph.plot.cuts.between
        graph.controls.valleys_only.click()
        workflow.wait()
        after = workflow.output("Agreement By Cuts", "Scores")[0]
        assert (before["Clusters"], after["Clusters"]) == (3, 2)
        assert before["ARI"] > after["ARI"] + 0.1
        graph = workflow.widgets["Density Decision Graph"]
        toggle_row(graph.feature_list, graph.feature_list.currentIndex().row())
        workflow.wait()
        assert graph.columns == {"width": {"use": "off"}}
        assert labels_of(workflow.output("Partition Fusion")).max() == 1


def test_against_imputation():
    with running(WORKFLOWS[2]) as workflow:
        assert workflow.widgets["Remove Values"].percent == 30
        assert "Measuring " in workflow.widgets["Partition Fusion"].view.doubts.summary.text()
        for percent in (30, 40):
            workflow.widgets["Remove Values"].controls.percent.setValue(percent)
            workflow.wait()
            assert_no_errors(workflow)
            ours, theirs = workflow.output("Cluster Agreement", "Scores")
            assert (ours["Clustering"], theirs["Clustering"]) == ("SDC", "k-Means")
            assert ours["ARI"] > theirs["ARI"] > 0.3
            assert ours["Rows (incomplete)"] > 150
        assert len(workflow.widgets["Confusion Matrix"].data) == 344
        assert workflow.widgets["Silhouette Plot"].cluster_var.name == "SDC"
        assert not np.isnan(workflow.widgets["Silhouette Plot"].data.X).any()


def test_new_rows():
    with running(WORKFLOWS[3]) as workflow:
        assert_no_errors(workflow)
        applied = workflow.output("Apply Domain", "Transformed Data")
        predicted = workflow.output("Predictions", "Selected Predictions")
        assert ari(applied, "species") > 0.75
        assert labels_of(predicted, "SDC").tolist() == labels_of(applied).tolist()
        assert "SDC (C1)" in predicted.domain


def test_untidy_customers():
    with running(WORKFLOWS[4]) as workflow:
        assert_no_errors(workflow)
        fusion = workflow.widgets["Partition Fusion"]
        assert set(fusion.result.clustering.remarks) >= {
            "customer",
            "total",
            "groceries",
            "rates app",
        }
        assert not fusion.Warning.idle_edits.is_shown()
        profiles = {
            row["Segment"].value: row for row in workflow.output("Cluster Profiles", "Profiles")
        }
        assert list(profiles) == ["Families", "Students", "Regulars", "Gadget buyers"]
        assert profiles["Students"]["age"] < 30 < 1500 < profiles["Gadget buyers"]["electronics"]
        assert "more gaps than others in age." in messages(workflow.widgets["Cluster Profiles"])


def test_a_new_widget_on_the_canvas_opens_a_scatter_plot_on_its_clusters():
    with running(WORKFLOWS[4]) as workflow:
        scheme, registry = workflow.scheme, widget_registry()
        nodes = {node.title: node for node in scheme.nodes}
        before = nodes["Density Decision Graph"]
        for kind in (OWPartitionFusion, OWScatterPlot):
            node = scheme.new_node(registry.widget(f"{kind.__module__}.{kind.__name__}"))
            scheme.new_link(before, before.output_channel("Data"), node, node.input_channel("Data"))
            before, plot = node, scheme.widget_for_node(node)
        workflow.wait()
        assert plot.attr_color.name == "Cluster"
        assert {plot.attr_x.name, plot.attr_y.name} < {"visits", "age", "groceries", "electronics"}
        saved = workflow.output("Partition Fusion")
        assert saved.domain.attributes[0].name == "customer"
        for variable in saved.domain.attributes:
            np.testing.assert_array_equal(
                plot.data.get_column(variable), saved.get_column(variable)
            )


def test_reports_count_gaps_one_way_and_plot_no_id():
    with running(WORKFLOWS[4]) as workflow:
        fusion = workflow.widgets["Partition Fusion"]
        fusion.create_report_html()
        n_rows = workflow.output("Partition Fusion", "Clusters").get_column("Incomplete rows").sum()
        assert f"gaps in {n_rows:.0f} rows" in fusion.report_html
        assert fusion.report_html.partition("<p>")[2].startswith("4 clear clusters")
        assert "customer" not in [c.name for c in workflow.widgets["Gravity Enhance"].combos]


def test_known_groups():
    with running(WORKFLOWS[5]) as workflow:
        assert_no_errors(workflow)
        names = workflow.output("Partition Fusion").domain["Cluster"].values
        assert sorted(names) == ["Adelie", "Chinstrap", "Gentoo"]
        assert workflow.output("Cluster Agreement", "Scores")[0]["ARI"] > 0.7
        choose(workflow.widgets["Partition Fusion"].known_combo, "")
        workflow.wait()
        assert workflow.output("Partition Fusion").domain["Cluster"].values == ("C1", "C2", "C3")


def test_hand_cuts_survive_saving_reopening_and_reloading(tmp_path):
    with running(WORKFLOWS[0]) as workflow:
        type_into(workflow.widgets["Density Decision Graph"].cuts_edit, "190; 205")
        workflow.wait()
        labels = labels_of(workflow.output("Partition Fusion"))
        for node in workflow.scheme.nodes:
            if node.title.endswith("Plot"):  # Orange's plots pickle their settings
                workflow.scheme.remove_node(node)
        with open(tmp_path / "edited.ows", "wb") as stream:
            workflow.scheme.save_to(stream, pickle_fallback=True)
    assert_opens_without_prompt(tmp_path / "edited.ows")
    shutil.copy(WORKFLOWS[0].with_name("penguins.csv"), tmp_path)
    with running(tmp_path / "edited.ows") as workflow:
        workflow.widgets["Penguins"].load_button.click()
        workflow.wait()
        assert workflow.widgets["Density Decision Graph"].plot.cuts.values == [190, 205]
        assert labels_of(workflow.output("Partition Fusion")).tolist() == labels.tolist()
        assert labels.max() > 2


def test_with_no_display_the_example_prints_its_clusters():
    command = [sys.executable, "-m", "orangecontrib.sdc.tutorials"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONUTF8": "1"}).decode()
    assert "3 clear clusters: they lie apart" in printed
    assert "C3: " in printed
