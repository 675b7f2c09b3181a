"""Draws the tree of questions as an outline: a line for each answer."""

import numpy as np
from AnyQt.QtCore import QRectF
from AnyQt.QtGui import QBrush, QPen

from ....explain.tree import Branch
from ....orange.fusion.clustering import Clustering
from ....orange.fusion.summaries import branch_in_words
from ....utils.ordering import top_k
from ....utils.wording import counted, listed
from ..plotting import ink
from .picture import MARGIN, FusionPicture

_INDENT = 16
_LEAST_SHOWN = 0.005  # of a branch's rows


def draw_tree(tree: list[Branch], clustering: Clustering, picture: FusionPicture) -> float:
    metrics, width = picture.fontMetrics(), picture.viewport().width() - 2 * MARGIN
    line = metrics.height() + 3
    depth = max(branch.depth for branch in tree)
    indent = min(_INDENT, width / 4 / (depth + 1))
    name_width = min(max(map(metrics.horizontalAdvance, clustering.names)) + 12, width / 5)
    widths = [
        0,
        metrics.horizontalAdvance(counted(len(clustering.result.table), "row")) + 10,
        width / 7,
        name_width + 22,
    ]
    widths[0] = width - sum(widths)
    lefts = MARGIN + np.cumsum([0, *widths[:-1]])
    pen = QPen(ink(picture, 110))
    first_answers: dict[int, float] = {}
    for place, branch in enumerate(tree):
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
        words = branch_in_words(clustering, branch)
        tip = f"{words}: {_make_up(branch, clustering.names)}"
        picture.add_text([words], text.adjusted(x + 5 - MARGIN, 0, 0, 0), ink(picture), tip)
        rows = counted(int(branch.counts.sum()), "row")
        picture.add_text([rows], count, ink(picture, 170), tip, at_right=True)
        _add_bar(picture, branch, bar.adjusted(2, 4, -2, -4), tip)
        if branch.cluster is not None:
            picture.add_text(["→"], name.adjusted(0, 0, 20, 0), ink(picture, 170))
            cluster, chip = branch.cluster, name.adjusted(22, 1, 0, -1)
            picture.link(picture.add_box(chip, picture.colour(cluster)), cluster, is_main=True)
            picture.add_text([clustering.names[cluster]], chip, picture.ink_on(cluster), tip)
            picture.link(picture.add_box(QRectF(MARGIN, top, width, line), QBrush()), cluster)
    return 2 * MARGIN + len(tree) * line


def _make_up(branch: Branch, names: list[str]) -> str:
    largest_first = top_k(branch.counts, np.count_nonzero(branch.counts))
    return listed([f"{branch.counts[i]:,} in {names[i]}" for i in largest_first])


def _add_bar(picture: FusionPicture, branch: Branch, box: QRectF, tip: str) -> None:
    """Each cluster's share of the branch's rows."""
    shares, left = branch.counts / max(branch.counts.sum(), 1), box.left()
    for cluster in np.flatnonzero(shares >= _LEAST_SHOWN).tolist():
        part = QRectF(left, box.top(), shares[cluster] * box.width(), box.height())
        picture.add_box(part, picture.colour(cluster), tip)
        left = part.right()
