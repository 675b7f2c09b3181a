"""What Partition Fusion shows of its result: the verdict, a picture, and the clusters."""

from functools import partial
from typing import Any

from AnyQt.QtCore import QSignalBlocker, Qt, Signal
from AnyQt.QtGui import QColor
from AnyQt.QtWidgets import QSplitter, QTabBar, QVBoxLayout, QWidget
from Orange.widgets import gui

from ....cluster.assessment import Assessment
from ....explain.choice import choice_sentence, is_in_doubt
from ....explain.tree import tree_accuracy
from ....orange.fusion.account import headline
from ....orange.fusion.clustering import Clustering
from ....orange.fusion.counts import alternatives
from ....orange.fusion.known_groups import guidance_sentence
from ..controls import add_label, clicked, colours
from ..plotting import faded
from ..question import QuestionBar
from .cluster_table import ClusterTable
from .count_bar import CountBar
from .counts_drawing import draw_counts
from .flow import draw_flow
from .map_drawing import draw_map
from .picture import FusionPicture
from .tree_drawing import draw_tree
from .work import FusionOutput

PICTURES = {"map": "Map", "tree": "Questions", "flow": "Cuts", "counts": "Counts"}

_DIMMED = 85  # the alpha of the clusters that are not selected


class FusionView(QWidget):
    """The table holds the selection."""

    selected = Signal(list)
    picture_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.headline, self.remark = add_label(self, bold=True), add_label(self)
        self.question = QuestionBar(self)
        self.counts, self.picture, self.table = CountBar(), FusionPicture(), ClusterTable()
        self.layout().addWidget(self.counts)
        row = gui.hBox(self)
        self.tabs = QTabBar(accessibleName="Picture", drawBase=False, usesScrollButtons=False)
        row.layout().addWidget(self.tabs, 0, Qt.AlignBottom)
        self.caption = add_label(row)
        row.layout().setStretch(1, 1)
        self._splitter = QSplitter(Qt.Vertical, childrenCollapsible=False)
        self._splitter.addWidget(self.picture)
        self._splitter.addWidget(self.table)
        self._splitter.setStretchFactor(0, 1)
        self.layout().addWidget(self._splitter, 1)
        self.tabs.currentChanged.connect(self._on_picture_chosen)
        self.picture.cluster_clicked.connect(self._on_picture_clicked)
        self.picture.count_clicked.connect(
            lambda count: self.counts.isEnabled() and self.counts.chosen.emit(count)
        )
        self.table.selected.connect(self._on_rows_selected)
        self.table.needs_height.connect(self._share_height)
        self._shown: FusionOutput | None = None

    def clear(self, why: str) -> None:
        self._shown = None
        self.headline.setText(why)
        self.caption.setText("")
        self.counts.offer([])
        self.remark.hide()
        self.tabs.hide()
        self.picture.show_drawing(None, [])
        self.table.show_clusters([], [])

    def show_result(self, shown: FusionOutput, picture: str, selection: list[int]) -> None:
        """With no `picture` named, it is the map, or as published the cuts."""
        self._shown, clustering = shown, shown.clustering
        self.table.show_clusters(shown.summaries, colours(clustering.clusters))
        self.table.select(selection)
        self.headline.setText(headline(clustering, shown.assessment))
        self.counts.offer(alternatives(clustering, shown.assessment))
        has = {
            "map": shown.points,
            "tree": shown.tree,
            "flow": clustering.input.partitions,
            "counts": shown.assessment and shown.assessment.scores,
        }
        wanted = picture, "map" if clustering.result.refined else "flow", *PICTURES
        self._kinds = [*filter(has.get, PICTURES)] or ["flow"]
        with QSignalBlocker(self.tabs):
            while self.tabs.count():
                self.tabs.removeTab(0)
            for kind in self._kinds:
                self.tabs.addTab(PICTURES[kind])
            self.tabs.setCurrentIndex(
                next(self._kinds.index(k) for k in wanted if k in self._kinds)
            )
        self.tabs.setVisible(len(self._kinds) > 1)
        self._draw()

    def _show_remark(self, clustering: Clustering, assessment: Assessment | None) -> None:
        is_asked = assessment and (self.kind == "counts" or is_in_doubt(assessment))
        why = choice_sentence(assessment) if assessment and is_asked else ""
        remarks = guidance_sentence(clustering, assessment), why, clustering.news
        self.remark.setText(" ".join(filter(None, remarks)))
        self.remark.setVisible(bool(self.remark.text()))

    @property
    def kind(self) -> str:
        return self._kinds[self.tabs.currentIndex()]

    def _share_height(self, needed: int) -> None:
        whole = sum(self._splitter.sizes())
        below = min(needed, int(0.42 * whole))
        self._splitter.setSizes([whole - below, below])

    def _draw(self) -> None:
        if (shown := self._shown) is None:
            return
        if self.kind == "map" and shown.points:
            draw, caption = partial(draw_map, shown.points), shown.points.key
        elif self.kind == "tree":
            draw = partial(draw_tree, shown.tree, shown.clustering)
            share = int(100 * tree_accuracy(shown.tree)) / 100  # 100% must mean every row
            caption = f"These questions lead {share:.0%} of the rows to their cluster."
        elif self.kind == "counts" and shown.assessment:
            draw = partial(draw_counts, shown.assessment, shown.clustering)
            caption = "Each count’s scores, and how its clusters split."
        else:
            draw = partial(draw_flow, shown.flow)
            caption = "The cuts part the rows, and the bands lead to their clusters."
        self.caption.setText(caption)
        self._show_remark(shown.clustering, shown.assessment)
        self.picture.show_drawing(draw, self._colours())

    def _colours(self) -> list[QColor]:
        own = colours(self._shown.clustering.clusters if self._shown else ())
        bright = self.table.selection or range(len(own))
        return [colour if i in bright else faded(colour, _DIMMED) for i, colour in enumerate(own)]

    def _on_picture_chosen(self) -> None:
        self._draw()
        self.picture_chosen.emit(self.kind)

    def _on_picture_clicked(self, cluster: int, modifiers: Any) -> None:
        self.select(clicked(self.table.selection, cluster, modifiers))
        self.selected.emit(self.table.selection)

    def _on_rows_selected(self) -> None:
        self.picture.recolour(self._colours())
        if len(selection := self.table.selection) == 1:
            self.picture.scroll_to(selection[0])
        self.selected.emit(selection)

    def select(self, selection: list[int]) -> None:
        self.table.select(selection)
        self.picture.recolour(self._colours())
