"""The Cluster Profiles widget."""

import re
from itertools import compress
from typing import Any, ClassVar

import numpy as np
from AnyQt.QtWidgets import QComboBox, QGraphicsScene
from Orange.data import Table, Variable
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.widget import Msg, Output

from ..orange.model import cluster_ids, labeller_of, looks_like_clusters
from ..orange.profile_text import effect_text, headline, legend
from ..orange.profiles import MOST_CLUSTERS, FeatureRanking, ProfileOptions, Profiles
from ..preprocessing.gaps import codes_among
from ..utils.progress import Progress
from ..utils.wording import counted, listed
from .parts.base import SdcWidget, say
from .parts.controls import VariableCombo, add_label, clicked
from .parts.profiles.grid import GridPicture, ProfileGrid, pictured


def profile(
    data: Table,
    last: FeatureRanking | None,
    options: ProfileOptions,
    pair: list[int],
    selection: list[int],
    progress: Progress,
) -> tuple[FeatureRanking, Table | None]:
    """The ranking and the selected rows. What has not changed since the `last` is reused."""
    if last is None or last.profiles.options != options:
        ranking = FeatureRanking(Profiles(data, options, progress), pair)
    else:
        ranking = last if last.pair == pair else FeatureRanking(last.profiles, pair)
    rows = np.flatnonzero(np.isin(ranking.profiles.labels, selection))
    return ranking, data[rows] if len(rows) else None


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
    for_new: ClassVar = {"show_others": True, "indexed": True}

    settings_version = 1
    column_name: str = Setting("", schema_only=True)
    compared: list[str] = Setting([], schema_only=True)
    selection: list[str] = Setting([], schema_only=True)
    codes_as_gaps: bool = Setting(True, schema_only=True)
    use_median: bool = Setting(False)
    show_others: bool = Setting(False)
    standardised: bool = Setting(False, schema_only=True)
    indexed: bool = Setting(False, schema_only=True)

    class Warning(SdcWidget.Warning):
        no_column = Msg(
            "This needs a categorical column. Put it after Partition Fusion or k-Means."
        )

    class Information(SdcWidget.Information):
        unknown = Msg("Left out, as their cluster is unknown: {}.")
        gaps_differ = Msg("Some clusters have many more gaps than others in {}.")
        gap_codes = Msg("Counted as missing, as they were in the clustering: {}.")
        weighted = Msg("Shares and profiles use the row weights. Importance and p do not.")
        examples = Msg("Left out of the tests, as given examples: {}.")

    def __init__(self) -> None:
        super().__init__()
        self.result: FeatureRanking | None = None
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
            ("indexed", "Index", "The whole table is 100. Also adds it, and shares, to Profiles."),
            ("show_others", "Target and metas", "They come last. Outside columns are tested."),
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
        self.open_data()

    @property
    def picture(self) -> QGraphicsScene:
        scene = QGraphicsScene()
        if self.result:
            scene.addItem(GridPicture(self.grid, self.result))
        return scene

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
        self._names: tuple[str, ...] = column.values[:MOST_CLUSTERS] if column else ()
        self._keys: tuple[str, ...] = cluster_ids(column) if column else ()
        (first, second), pair = self.pair_combos, self._pair()
        first.clear()
        first.addItems(["All clusters", *self._names])
        second.clear()
        second.addItems(f"with {name}" for name in self._names)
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
        options = ProfileOptions(
            column, self.show_others, bool(self.use_median), self.codes_as_gaps, self.standardised,
            self.indexed,
        )  # fmt: skip
        selection = self._places(self.selection)
        self.run(profile, self.data, self.result, options, self._pair(), selection)

    def show_result(self, result: tuple[FeatureRanking, Table | None]) -> None:
        ranking, selected = result
        last, self.result = self.result, ranking
        if last is None or last.profiles is not ranking.profiles:
            self.Outputs.profiles.send(ranking.profiles.table)
        if last is not ranking:
            self._show()
            self.Outputs.features.send(ranking.table())
        self.Outputs.selected_data.send(selected)

    def _show(self) -> None:
        ranking = self.result
        self.controls.codes_as_gaps.setVisible(bool(ranking and any(ranking.profiles.gap_codes)))
        self.Information.clear()
        self.Warning.infinite.clear()
        self.grid.show_ranking(ranking)
        if ranking is None:
            self.headline.setText("Connect a table that has clusters." if self.data is None else "")
            self.caption.setText("")
            return
        self.headline.setText(headline(ranking))
        self.caption.setText(legend(ranking))
        self.grid.select(self._places(self.selection))
        profiles = ranking.profiles
        n_unknown = int((profiles.labels < 0).sum())
        self.Information.unknown(counted(n_unknown, "row"), shown=n_unknown > 0)
        self.Information.weighted(shown=profiles.is_weighted)
        self.Information.examples(
            counted(profiles.n_examples, "row"), shown=profiles.n_examples > 0
        )
        names = [var.name for var in profiles.variables]
        say(self.Information.gaps_differ, listed([*compress(names, ranking.gaps_differ)]))
        if profiles.options.codes_as_gaps:
            by_name = zip(names, profiles.gap_codes, strict=True)
            codes = [f"{code:g} in {name}" for name, own in by_name for code in codes_among(own)]
            say(self.Information.gap_codes, listed(codes))
        if profiles.infinite:
            self.Warning.infinite(
                f"Infinite values count as missing in {listed(profiles.infinite)}."
            )

    def send_report(self) -> None:
        if (ranking := self.result) is None:
            return
        n_features, n_clusters = pictured(ranking)
        shown = (
            f"{n_features} of {counted(len(ranking.order), 'column')} and "
            f"{n_clusters} of {counted(len(ranking.clusters), ranking.profiles.noun)}"
        )
        self.report_facts(
            "",
            [
                ("Result", self.headline.text()),
                ("Column", ranking.profiles.options.column.name),
                ("Shown", shown),
                ("Key", self.caption.text()),
            ],
        )
        self.report_plot()
        variables = ranking.profiles.variables
        if tests := [
            (variables[j].name, t) for j in ranking.order if (t := effect_text(ranking, j))
        ]:
            self.report_facts("Outside columns", tests)
        self.report_messages()
