"""What Partition Fusion shows of its result."""

from functools import partial
from typing import Any

from AnyQt.QtCore import Qt, Signal
from AnyQt.QtWidgets import QComboBox, QSplitter, QVBoxLayout, QWidget
from Orange.widgets import gui

from ....tables.fusion.account import columns_sentence, fusion_sentence, headline
from ....tables.fusion.firmness import Firmness
from ....tables.fusion.guided import guidance_sentence
from ..controls import add_label, clicked, colours
from .cluster_table import ClusterTable
from .count_bar import CountBar
from .flow_drawing import draw_flow
from .picture import FusionPicture
from .tree_drawing import draw_tree
from .work import Explained

PICTURES = {"tree": "Questions", "flow": "Cuts"}


class FusionView(QWidget):
    selected = Signal(list)
    picture_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.headline, self.details = add_label(self, bold=True), add_label(self)
        self.counts, self.picture, self.table = CountBar(), FusionPicture(), ClusterTable()
        self.layout().addWidget(self.counts)
        self.firmer = add_label(self)
        row = gui.hBox(self)
        self.picture_combo = QComboBox(
            toolTip="How to explain the clusters", accessibleName="Picture"
        )
        for kind, title in PICTURES.items():
            self.picture_combo.addItem(title, kind)
        row.layout().addWidget(self.picture_combo)
        self.caption = add_label(row)
        row.layout().setStretch(1, 1)
        self._splitter = QSplitter(Qt.Vertical, childrenCollapsible=False)
        self._splitter.addWidget(self.picture)
        self._splitter.addWidget(self.table)
        self.layout().addWidget(self._splitter, 1)
        self.picture_combo.activated.connect(self._on_picture_chosen)
        self.picture.cluster_clicked.connect(self._on_picture_clicked)
        self.table.selected.connect(self._on_rows_selected)
        self._shown: Explained | None = None
        self._selection: list[int] = []

    def clear(self, why: str) -> None:
        self._shown = None
        self.headline.setText(why)
        self.details.setText("")
        self.caption.setText("")
        self.counts.offer([])
        self.firmer.hide()
        self.picture_combo.hide()
        self.picture.show_drawing(None, [], [])
        self.table.show_clusters([], [], False)

    def show_result(self, shown: Explained, picture: str, selection: list[int]) -> None:
        """With no `picture` named, the one that explains the clusters is drawn."""
        self._shown, self._selection, fused = shown, selection, shown.fused
        self.details.setText(f"{columns_sentence(fused, 6)} {shown.news}".strip())
        self.table.show_clusters(shown.summaries, colours(fused.clusters), shown.has_stability)
        self.table.select(selection)
        table_share = min(0.14 + 0.07 * len(shown.summaries), 0.48)
        self._splitter.setSizes([int(10_000 * share) for share in (1 - table_share, table_share)])
        self.show_firmness(None)
        picture = picture if picture and shown.tree.branches else shown.best_picture
        self.picture_combo.setVisible(bool(shown.tree.branches))
        self.picture_combo.setCurrentIndex(self.picture_combo.findData(picture))
        self._draw()

    def show_firmness(self, firmness: Firmness | None) -> None:
        if self._shown:
            self.headline.setText(headline(self._shown.fused, firmness))
            self.counts.offer((firmness or self._shown).alternatives)
            guided = guidance_sentence(self._shown.fused, firmness)
            self.firmer.setText(guided or (firmness.firmer if firmness else ""))
            self.firmer.setVisible(bool(self.firmer.text()))
            if firmness:
                self.table.show_stability(firmness.clusters)

    def _draw(self) -> None:
        if (shown := self._shown) is None:
            return
        if self.picture_combo.currentData() == "tree":
            draw = partial(draw_tree, shown.tree, shown.fused)
            share = int(100 * shown.tree.faithfulness) / 100  # 100% must mean every row
            self.caption.setText(f"These questions lead {share:.0%} of the rows to their cluster.")
        else:
            draw = partial(draw_flow, shown.flow)
            self.caption.setText(f"From the cuts to the clusters: {fusion_sentence(shown.fused)}")
        self.picture.show_drawing(draw, colours(shown.fused.clusters), self._selection)

    def _on_picture_chosen(self) -> None:
        self._draw()
        self.picture_chosen.emit(self.picture_combo.currentData())

    def _on_picture_clicked(self, cluster: int, modifiers: Any) -> None:
        self.select(clicked(self._selection, cluster, modifiers))
        self.selected.emit(self._selection)

    def _on_rows_selected(self, selection: list[int]) -> None:
        self._selection = selection
        self.picture.select(selection)
        if len(selection) == 1:
            self.picture.scroll_to(selection[0])
        self.selected.emit(selection)

    def select(self, selection: list[int]) -> None:
        self._selection = selection
        self.table.select(selection)
        self.picture.select(selection)
