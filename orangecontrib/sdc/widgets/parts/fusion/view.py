"""What Partition Fusion shows of its result: the verdict, a picture, and the clusters."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from AnyQt.QtCore import QSignalBlocker, Qt, Signal
from AnyQt.QtGui import QColor
from AnyQt.QtWidgets import QSplitter, QStackedWidget, QTabBar, QVBoxLayout, QWidget
from Orange.widgets import gui

from ....explain.choice import choice_sentence, is_in_doubt
from ....explain.tree import tree_accuracy
from ....orange.fusion.account import headline
from ....orange.fusion.counts import alternatives
from ....orange.fusion.known_groups import guidance_sentence
from ..controls import add_label, clicked, colours
from ..plotting import faded
from ..question import QuestionBar
from .cluster_table import ClusterTable
from .count_bar import CountBar
from .counts_drawing import draw_counts
from .doubts_pane import DoubtsPane
from .flow import draw_flow
from .map_drawing import draw_map
from .picture import FusionPicture
from .selection import RowSelection
from .tree_drawing import draw_tree
from .work import FusionOutput

PICTURES = {
    "map": "Map",
    "tree": "Questions",
    "flow": "Cuts",
    "counts": "Counts",
    "doubts": "Doubts",
}

_DOUBTS_CAPTION = "Select rows to send them on, or to give them to a cluster."
_DIMMED = 85  # the alpha of the clusters that are not selected


class FusionView(QWidget):
    """It emits what the user selects, and shows what `select` is given."""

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
        self._panes, self.doubts = QStackedWidget(), DoubtsPane()
        self._panes.addWidget(self.picture)
        self._panes.addWidget(self.doubts)
        self._splitter.addWidget(self._panes)
        self._splitter.addWidget(self.table)
        self._splitter.setStretchFactor(0, 1)
        self.layout().addWidget(self._splitter, 1)
        self.tabs.currentChanged.connect(self._on_picture_chosen)
        self.picture.cluster_clicked.connect(self._on_picture_clicked)
        self.picture.count_clicked.connect(
            lambda count: self.counts.isEnabled() and self.counts.chosen.emit(count)
        )
        self.table.selected.connect(self._on_clusters_selected)
        self.table.needs_height.connect(self._share_height)
        self._shown: FusionOutput | None = None

    def clear(self, why: str) -> None:
        self._shown = None
        self.headline.setText(why)
        self.caption.setText("")
        self.counts.offer([])
        self.remark.hide()
        self.tabs.hide()
        self._panes.setCurrentWidget(self.picture)
        self.picture.show_drawing(None, [])
        self.table.show_clusters([], [])

    def show_result(self, shown: FusionOutput, picture: str) -> None:
        """With no `picture` named, it is the map, or as published the cuts."""
        self._shown, clustering = shown, shown.clustering
        self.table.show_clusters(shown.summaries, colours(clustering.clusters))
        if shown.doubts:
            self.doubts.show_doubts(shown.doubts, shown.on_gaps)
        self.headline.setText(headline(clustering, shown.assessment))
        self.counts.offer(alternatives(clustering, shown.assessment))
        has = {
            "map": shown.points,
            "tree": shown.tree,
            "flow": clustering.input.partitions,
            "counts": shown.assessment and shown.assessment.scores,
            "doubts": shown.doubts,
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

    def _show_remark(self, shown: FusionOutput) -> None:
        clustering, assessment = shown.clustering, shown.assessment
        is_asked = assessment and (self.kind == "counts" or is_in_doubt(assessment))
        why = choice_sentence(assessment) if assessment and is_asked else ""
        shifts = (
            f"Shifted since they were found: {shifted}." if (shifted := shown.shifted(5)) else ""
        )
        remarks = guidance_sentence(clustering, assessment), why, clustering.news, shifts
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
        self._panes.setCurrentWidget(self.doubts if self.kind == "doubts" else self.picture)
        draw, caption = self._drawing(shown, self._pictured)
        caption += " Drag to select." * (self.kind == "map")
        self.caption.setText(_DOUBTS_CAPTION if self.kind == "doubts" else caption)
        self._show_remark(shown)
        self.picture.show_drawing(draw, self._colours())

    @property
    def _pictured(self) -> str:
        """Behind the list of doubts is the first picture, for Save Image and the report."""
        return self._kinds[0] if self.kind == "doubts" else self.kind

    @staticmethod
    def _drawing(shown: FusionOutput, kind: str) -> tuple[Callable[..., float], str]:
        """And its caption."""
        if kind == "map" and shown.points:
            return partial(draw_map, shown.points), shown.points.key
        if kind == "tree":
            share = int(100 * tree_accuracy(shown.tree)) / 100  # 100% must mean every row
            caption = f"These questions lead {share:.0%} of the rows to their cluster."
            return partial(draw_tree, shown.tree, shown.clustering), caption
        if kind == "counts" and shown.assessment:
            caption = "Each count’s scores, and how its clusters split."
            return partial(draw_counts, shown.assessment, shown.clustering), caption
        caption = "The cuts part the rows, and the bands lead to their clusters."
        return partial(draw_flow, shown.flow), caption

    @contextmanager
    def plain_picture(self) -> Iterator[tuple[str, str]]:
        """Its name and its caption, while it shows no selection."""
        assert self._shown
        rows, self.picture.selected_rows = self.picture.selected_rows, RowSelection().rows
        self.picture.recolour(colours(self._shown.clustering.clusters))
        yield PICTURES[self._pictured], self._drawing(self._shown, self._pictured)[1]
        self.select(self.table.selection, rows)

    def _colours(self) -> list[QColor]:
        own = colours(self._shown.clustering.clusters if self._shown else ())
        bright = self.table.selection or range(len(own))
        return [colour if i in bright else faded(colour, _DIMMED) for i, colour in enumerate(own)]

    def _on_picture_chosen(self) -> None:
        self._draw()
        self.picture_chosen.emit(self.kind)

    def _on_picture_clicked(self, cluster: int, modifiers: Any) -> None:
        self.table.select(selection := clicked(self.table.selection, cluster, modifiers))
        if selection:
            self.table.scrollTo(self.table.index_of(selection[-1]))
        self.selected.emit(selection)

    def _on_clusters_selected(self) -> None:
        self.selected.emit(selection := self.table.selection)
        if len(selection) == 1:
            self.picture.scroll_to(selection[0])

    def select(self, clusters: list[int], rows: np.ndarray) -> None:
        if clusters != self.table.selection:
            self.table.select(clusters)
        if self._shown and self._shown.doubts:
            self.doubts.select(rows)
        self.picture.selected_rows = rows
        self.picture.recolour(self._colours())
