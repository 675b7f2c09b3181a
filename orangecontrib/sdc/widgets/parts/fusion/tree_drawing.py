"""Draws the tree of questions as an outline: a line for each answer."""

import numpy as np
from AnyQt.QtCore import QRectF, Qt
from AnyQt.QtGui import QPen

from ....core.explanation.tree import Branch, Tree
from ....core.support.wording import counted, listed
from ....tables.fusion.fused import Fused
from ....tables.fusion.summaries import branch_in_words
from ..controls import tooltip
from ..plotting import ink
from .picture import MARGIN, FusionPicture

_INDENT = 16
_LEAST_SHOWN = 0.005  # of a branch's rows


def draw_tree(tree: Tree, fused: Fused, picture: FusionPicture) -> float:
    metrics, width = picture.fontMetrics(), picture.viewport().width() - 2 * MARGIN
    line = metrics.height() + 3
    depth = max(branch.depth for branch in tree.branches)
    indent = min(_INDENT, width / 4 / (depth + 1))
    name_width = min(max(map(metrics.horizontalAdvance, fused.cluster_names)) + 12, width / 5)
    widths = [
        0,
        metrics.horizontalAdvance(counted(len(fused.prepared), "row")) + 10,
        width / 7,
        name_width + 22,
    ]
    widths[0] = width - sum(widths)
    lefts = MARGIN + np.cumsum([0, *widths[:-1]])
    pen = QPen(ink(picture, 110))
    first_answers: dict[int, float] = {}
    for place, branch in enumerate(tree.branches):
        top = MARGIN + place * line
        text, count, bar, name = (
            QRectF(x, top, w, line) for x, w in zip(lefts, widths, strict=True)
        )
        x, middle = MARGIN + branch.depth * indent + 3, top + line / 2
        picture.canvas.addLine(x, middle, x + 6, middle, pen)
        picture.canvas.addLine(
            x, first_answers[branch.depth] if branch.answer else top, x, middle, pen
        )
        first_answers[branch.depth] = middle
        words = branch_in_words(fused, branch)
        tip = f"{words}: {_make_up(branch, fused.cluster_names)}"
        picture.add_text([words], text.adjusted(x + 5 - MARGIN, 0, 0, 0), ink(picture), tip)
        rows = counted(int(branch.counts.sum()), "row")
        picture.add_text([rows], count, ink(picture, 170), tip, at_right=True)
        _add_bar(picture, branch, bar.adjusted(2, 4, -2, -4), tip)
        if branch.cluster is not None:
            picture.add_text(["→"], name.adjusted(0, 0, 20, 0), ink(picture, 170))
            chip, colour = name.adjusted(22, 1, 0, -1), picture.colour(branch.cluster)
            picture.link(picture.canvas.addRect(chip, QPen(Qt.NoPen), colour), branch.cluster, True)
            picture.add_text(
                [fused.cluster_names[branch.cluster]], chip, picture.ink_on(colour), tip
            )
            row = QRectF(MARGIN, top, width, line)
            picture.link(picture.canvas.addRect(row, QPen(Qt.NoPen)), branch.cluster)
    return 2 * MARGIN + len(tree.branches) * line


def _make_up(branch: Branch, names: list[str]) -> str:
    largest_first = np.argsort(-branch.counts, kind="stable")[: np.count_nonzero(branch.counts)]
    return listed([f"{branch.counts[i]:,} in {names[i]}" for i in largest_first])


def _add_bar(picture: FusionPicture, branch: Branch, box: QRectF, tip: str) -> None:
    """Each cluster's share of the branch's rows."""
    shares, left = branch.counts / max(branch.counts.sum(), 1), box.left()
    for cluster in np.flatnonzero(shares >= _LEAST_SHOWN).tolist():
        part = QRectF(left, box.top(), shares[cluster] * box.width(), box.height())
        item = picture.canvas.addRect(part, QPen(Qt.NoPen), picture.colour(cluster))
        item.setToolTip(tooltip(tip))
        left = part.right()
