"""Partition Fusion's settings: the few that most need, and the rest folded away."""

from collections.abc import Callable
from typing import Any

from AnyQt.QtCore import Qt
from AnyQt.QtWidgets import QToolButton
from Orange.widgets import gui

from ..base import SdcWidget
from ..controls import CheckList, VariableCombo, add_label

MOST_CLUSTERS = 500

REFINED, CUTS_ALONE, PAPERS = range(3)

_METHODS = {
    "Refined": "Fit the clusters to every value that a row has.",
    "By the cuts alone": "Only combine the graph's cuts: in valleys, and between refined clusters.",
    "The paper’s, with valleys only": "Only combine the cuts in density valleys, and your own.",
}
_TICKS = {
    "fix_count": ("Number of clusters:", "Leave this off to have the number found for you."),
    "keep_clusters": (
        "Keep these clusters",
        "Label new data with these clusters and their names, and find no new ones.",
    ),
    "use_gaps": (
        "Gaps count as evidence",
        "For values that are missing for a reason, such as a test that only some patients get.\n"
        "Leave it off if the gaps only tell which source a row came from.",
    ),
    "add_confidence": ("Confidence", "The probability of each row's cluster."),
    "add_probabilities": ("All probabilities", "A column for each cluster, and the runner-up."),
    "add_next": ("Measure next", "For a row that its gaps leave in doubt, the value to measure."),
    "add_map": ("Map x and Map y", "Where each row stands on the map."),
    "add_outliers": ("Outlier", "Marks the rows that fit no cluster."),
    "keep_partitions": ("Keep the cuts' columns", "The intervals from the graph."),
    "as_target": (
        "Make it the target",
        "A plot that you connect afterwards is colored by it. In one that is connected already, "
        "choose it as the Color.\nYour own target becomes a meta.",
    ),
    "telling_first": (
        "Most telling features first",
        "A Scatter Plot that you connect afterwards opens on the two that show the clusters best.",
    ),
}


class FusionSide:
    """Builds the control area. The `searching` controls have no say while clusters are kept."""

    def __init__(
        self, widget: SdcWidget, on_method: Callable[[], None],
        on_count: Callable[[], None], on_keep: Callable[[], None],
    ) -> None:  # fmt: skip
        def tick(
            box: Any, *settings: str, then: Callable[[], None] = widget.commit.deferred
        ) -> None:
            for setting in settings:
                text, tip = _TICKS[setting]
                gui.checkBox(box, widget, setting, text, callback=then, tooltip=tip)

        area = widget.controlArea
        box = gui.vBox(area, "Clusters")
        row, known = gui.hBox(box), gui.vBox(box)
        tick(row, "fix_count", then=on_count)
        gui.spin(row, widget, "n_clusters", 1, MOST_CLUSTERS, callback=on_count)
        add_label(known, "Known groups:")
        self.known = VariableCombo(known, "A column that names the group of a few rows", "(None)")
        tick(box, "keep_clusters", then=on_keep)
        self.columns = gui.hBox(box)
        box = gui.hBox(area, "Add to the output")
        tick(gui.vBox(box), "add_confidence", "add_probabilities", "add_next")
        tick(right := gui.vBox(box), "add_map", "add_outliers")
        gui.rubber(right)
        self.saving = gui.hBox(area)
        self.columns_box = gui.vBox(widget.controlArea, "Features")
        self.details = add_label(self.columns_box)

        self.more = QToolButton(text="More options", checkable=True, autoRaise=True)
        self.more.setToolButtonStyle(Qt.ToolButtonTextBesideIcon)
        widget.controlArea.layout().addWidget(self.more)
        self._folded = gui.vBox(widget.controlArea)
        method = gui.vBox(self._folded, "Method")
        gui.radioButtons(
            method, widget, "as_published", [*_METHODS], callback=widget.on_method_chosen,
            tooltips=[*_METHODS.values()],
        )  # fmt: skip
        tick(method, "use_gaps", then=on_method)
        least = gui.hBox(method)
        gui.spin(
            least, widget, "min_size", 0, 10**7, label="Least size:", callback=on_method,
            tooltip="A smaller cluster joins the nearest.", controlWidth=70,
        ).setSpecialValueText("any")  # fmt: skip
        gui.comboBox(least, widget, "is_min_size_percent", items=["rows", "%"], callback=on_method)
        box = gui.vBox(self._folded, "Output")
        gui.lineEdit(
            box, widget, "column_name", "Column name:", orientation=Qt.Horizontal,
            callback=widget.commit.deferred, controlWidth=90,
        )  # fmt: skip
        tick(box, "as_target", "telling_first", "keep_partitions")
        self.partitions_box = gui.vBox(self._folded, "Partitions to fuse")
        self.partitions = CheckList(
            self.partitions_box,
            "The graph's cuts, then other categorical columns.\nRefined, features are used "
            "whether ticked or not. The other methods use only these.",
        )
        gui.rubber(widget.controlArea)
        self.searching = row, known, method, self.partitions_box, self.columns
        self.more.toggled.connect(self._unfold)
        self.more.setChecked(bool(widget.as_published or widget.min_size))
        self._unfold()

    def show_details(self, text: str) -> None:
        """They give way to the further options, so that all fits on a small screen."""
        self.details.setText(text)
        self.columns_box.setVisible(bool(text) and not self.more.isChecked())

    def _unfold(self) -> None:
        self._folded.setVisible(self.more.isChecked())
        self.more.setArrowType(Qt.DownArrow if self.more.isChecked() else Qt.RightArrow)
        self.show_details(self.details.text())
