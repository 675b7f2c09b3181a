"""The Cluster Profiles widget."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from AnyQt.QtWidgets import QComboBox, QGraphicsScene
from Orange.data import Table, Variable
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.widget import Msg, Output

from ..orange.model import cluster_ids, labeller_of, looks_like_clusters
from ..orange.profiles import MOST_CLUSTERS, Asked, FeatureRanking, Profiles
from ..utils.progress import Progress
from ..utils.wording import counted, in_a_row, listed
from .parts.base import SdcWidget, say
from .parts.controls import VariableCombo, add_label, clicked
from .parts.profiles.cells import ProfileCells
from .parts.profiles.grid import ProfileGrid

KEY = (
    "Colored bars: the cluster’s values. Grey line: {}. Below them: its {} or commonest value.\n"
    "Importance: how well a feature tells them apart, from 0 to 1."
)


@dataclass(frozen=True)
class Profiled:
    profiles: Profiles
    pair: list[int]
    ranking: FeatureRanking
    table: Table
    features: Table
    selected: Table | None


def profile(
    data: Table,
    last: Profiled | None,
    asked: Asked,
    pair: list[int],
    selection: list[int],
    progress: Progress,
) -> Profiled:
    """Redo only what changed."""
    if last and last.profiles.asked == asked:
        profiles, table = last.profiles, last.table
    else:
        profiles, last = Profiles.of(data, asked, progress), None
        table = profiles.table()
    if last and last.pair == pair:
        ranking, features = last.ranking, last.features
    else:
        ranking = profiles.ranking(pair)
        features = profiles.features_table(ranking)
    rows = np.flatnonzero(np.isin(profiles.labels, selection))
    return Profiled(profiles, pair, ranking, table, features, data[rows] if len(rows) else None)


def likeliest(columns: list[Variable]) -> int:
    """The last of ours, else the last that is called a cluster, else the first."""
    signs = [(bool(labeller_of(var)), looks_like_clusters(var)) for var in columns]
    return max(range(len(columns)), key=lambda i: (signs[i], i * any(signs[i])), default=0)


class OWClusterProfiles(SdcWidget):
    name = "Cluster Profiles"
    description = "See what each cluster is like, feature by feature."
    icon = "icons/ClusterProfiles.svg"
    priority = 35
    keywords = "cluster profiles, describe, segments, importance, compare, viewer, means, sdc"
    graph_name = "picture"

    class Outputs:
        profiles = Output("Profiles", Table, default=True, dynamic=False)
        features = Output("Features", Table, dynamic=False)
        selected_data = Output("Selected Data", Table, dynamic=False)

    needs_features = False

    settings_version = 1
    column_name: str = Setting("", schema_only=True)
    compared: list[str] = Setting([], schema_only=True)
    selection: list[str] = Setting([], schema_only=True)
    codes_as_gaps: bool = Setting(True, schema_only=True)
    use_median: bool = Setting(False)
    show_others: bool = Setting(False)
    standardised: bool = Setting(False, schema_only=True)

    class Warning(SdcWidget.Warning):
        no_column = Msg(
            "This needs a categorical column. Put it after Partition Fusion or k-Means."
        )

    class Information(SdcWidget.Information):
        unknown = Msg("Left out, as their cluster is unknown: {}.")
        gaps_differ = Msg("Some clusters have many more gaps than others in {}.")
        gap_codes = Msg("Counted as missing, as they were in the clustering: {}.")

    def __init__(self) -> None:
        super().__init__()
        self.result: Profiled | None = None
        self._names: tuple[str, ...] = ()
        self._keys: tuple[str, ...] = ()
        box = gui.vBox(self.controlArea, "Clusters")
        self.column_combo = VariableCombo(box, "The column that names each row's cluster")
        self.column_combo.chosen.connect(self._on_column_chosen)
        box = gui.vBox(self.controlArea, "Compare")
        self.pair_combos = [QComboBox(accessibleName=name) for name in ("Cluster", "Other cluster")]
        for combo in self.pair_combos:
            combo.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
            combo.activated.connect(self._on_pair_chosen)
            box.layout().addWidget(combo)
        box = gui.vBox(self.controlArea, "Show")
        gui.radioButtons(
            box, self, "use_median", ("Means", "Medians"), callback=self.commit.deferred
        )
        for setting, text, tip in (
            ("show_others", "Target and metas", "They come last, marked as not used."),
            ("codes_as_gaps", "Codes as gaps", "Leave out the codes for “no answer”."),
        ):
            gui.checkBox(box, self, setting, text, callback=self.commit.deferred, tooltip=tip)
        gui.checkBox(
            gui.vBox(self.controlArea, "Output"), self, "standardised", "Standardised",
            callback=self.commit.deferred,
            tooltip="For Heat Map: the used features, in deviations from the whole table.",
        )  # fmt: skip
        gui.rubber(self.controlArea)
        self.add_apply_buttons()
        self.headline, self.caption = add_label(self.mainArea, bold=True), add_label(self.mainArea)
        self.grid = ProfileGrid()
        self.grid.cluster_clicked.connect(self._on_clicked)
        self.mainArea.layout().addWidget(self.grid, 1)
        self.resize(1020, 640)
        self._offer_pair()
        self._show()

    @property
    def picture(self) -> QGraphicsScene:
        return self.grid.picture()

    def open_data(self) -> None:
        domain = self.data.domain if self.data is not None else None
        ordered = domain.class_vars + domain.metas + domain.attributes if domain is not None else ()
        columns = [var for var in ordered if var.is_discrete]
        self.Warning.no_column(shown=self.data is not None and not columns)
        self.column_combo.offer(columns, self.column_name, likeliest(columns))
        self._offer_pair()
        if self._names:
            self._verify_selection()
        self._show()

    def _column(self) -> Variable | None:
        name = self.column_combo.name
        return self.data.domain[name] if self.data is not None and name else None

    def _places(self, keys: list[str]) -> list[int]:
        """Earlier releases knew all clusters by name."""
        places = {
            key: place for known in (self._names, self._keys) for place, key in enumerate(known)
        }
        return [places[key] for key in keys if key in places]

    def _verify_selection(self) -> None:
        """An id stays with its rows. A name holds only for the same table, and a mere number of
        Partition Fusion's not even there."""
        is_ours, wanted = self._keys != self._names, self.selection
        names = [
            k for k in wanted if not (self.is_another or (is_ours and re.fullmatch(r"C\d+", k)))
        ]
        sure = [key for key in wanted if key in names or (is_ours and key in self._keys)]
        self.selection = [self._keys[place] for place in self._places(sure)]
        self.compared = [self._keys[place] for place in self._pair()] or self.compared
        self.Warning.lost_selection(shown=is_ours and len(self.selection) < len(wanted))

    def _pair(self) -> list[int]:
        pair = self._places(self.compared)
        return pair if len(set(pair)) == 2 else []

    def _offer_pair(self) -> None:
        column = self._column()
        self._names = column.values[:MOST_CLUSTERS] if column else ()
        self._keys = cluster_ids(column) if column else ()
        (first, second), pair = self.pair_combos, self._pair()
        for combo, entries in ((first, ["All clusters", *self._names]), (second, self._names)):
            combo.clear()
            combo.addItems(f"with {entry}" if combo is second else entry for entry in entries)
        first.setEnabled(len(self._names) > 1)
        first.setCurrentIndex(pair[0] + 1 if pair else 0)
        second.setCurrentIndex(pair[1] if pair else -1)
        second.setVisible(bool(pair))

    def _on_column_chosen(self, name: str) -> None:
        self.column_name, self.compared, self.selection = name, [], []
        self.cancel()  # its result would be for the old column
        self.result = None
        self._offer_pair()
        self._show()
        self.commit.deferred()

    def _on_pair_chosen(self) -> None:
        first, second = self.pair_combos[0].currentIndex() - 1, self.pair_combos[1].currentIndex()
        second = second if second not in (-1, first) else int(first == 0)
        self.compared = [self._keys[first], self._keys[second]] if first >= 0 else []
        self._offer_pair()
        self.commit.deferred()

    def _on_clicked(self, cluster: int, modifiers: Any) -> None:
        self.grid.select(clicked(self.grid.selection, cluster, modifiers))
        self.Warning.lost_selection.clear()
        self.selection = [self._keys[i] for i in self.grid.selection]
        self.commit.deferred()

    def start_work(self) -> None:
        if (column := self._column()) is None:
            self.clear_results()
            return
        asked = Asked(
            column, self.show_others, bool(self.use_median), self.codes_as_gaps, self.standardised
        )
        self.run(profile, self.data, self.result, asked, self._pair(), self._places(self.selection))

    def show_result(self, result: Profiled) -> None:
        last, self.result = self.result, result
        if last is None or last.table is not result.table:
            self.Outputs.profiles.send(result.table)
        if last is None or last.features is not result.features:
            self._show()
            self.Outputs.features.send(result.features)
        self.Outputs.selected_data.send(result.selected)

    def _show(self) -> None:
        result = self.result
        self.controls.codes_as_gaps.setVisible(bool(result and result.profiles.gap_codes))
        self.Information.clear()
        self.Warning.infinite.clear()
        if result is None:
            self.headline.setText("Connect a table that has clusters." if self.data is None else "")
            self.caption.setText("")
            self.grid.show_cells(None)
            return
        profiles, ranking = result.profiles, result.ranking
        names = np.array([var.name for var in profiles.variables], dtype=object)
        noun = profiles.noun
        who = in_a_row([self._names[i] for i in result.pair])
        who = who or f"The {counted(len(self._names), noun)}" + " of one cloud" * (noun == "slice")
        telling = in_a_row(ranking.telling)
        self.headline.setText(
            f"{who} differ most in {telling}." if telling else f"No feature tells {noun}s apart."
        )
        other = "the other one" if result.pair else "the whole table"
        key = KEY.format(other, "median" if profiles.asked.medians else "mean")
        self.caption.setText(key.replace("cluster", noun))
        self.grid.show_cells(ProfileCells(profiles, ranking, bool(result.pair)))
        self.grid.select(self._places(self.selection))
        n_unknown = len(profiles.labels) - int(profiles.sizes.sum())
        self.Information.unknown(counted(n_unknown, "row"), shown=n_unknown > 0)
        say(self.Information.gaps_differ, listed(names[ranking.gaps_differ].tolist()))
        codes = [
            f"{code:g} in {name}" for name, found in profiles.gap_codes.items() for code in found
        ]
        say(self.Information.gap_codes, listed(codes * profiles.asked.codes_as_gaps))
        if profiles.infinite:
            self.Warning.infinite(
                f"Infinite values count as missing in {listed(profiles.infinite)}."
            )

    def send_report(self) -> None:
        if self.result is None or (cells := self.grid.cells) is None:
            return
        counts = len(cells.ranking.order), len(cells.ranking.clusters)
        nouns = "column", self.result.profiles.noun
        shown = [
            f"{min(count, most):,} of {counted(count, noun)}"
            for count, most, noun in zip(counts, cells.pictured, nouns, strict=True)
        ]
        self.report_facts(
            "",
            [
                ("Result", self.headline.text()),
                ("Column", self.result.profiles.asked.column.name),
                ("Shown", in_a_row(shown)),
                ("Key", self.caption.text()),
            ],
        )
        self.report_plot()
        self.report_messages()
