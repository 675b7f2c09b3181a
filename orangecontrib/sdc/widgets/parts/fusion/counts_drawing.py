"""Draws the scores by count, and beside them how the clusters split and join, as clustree does."""

import numpy as np
from AnyQt.QtCore import QRectF, Qt
from AnyQt.QtGui import QBrush, QPalette, QPen

from ....cluster.assessment import Assessment
from ....orange.fusion.clustering import Clustering
from ....orange.fusion.counts import SCORES, current_count, score_rows
from ....utils.ordering import crossed
from ....utils.wording import counted
from ..controls import tooltip
from ..plotting import faded, ink
from .picture import MARGIN, FusionPicture

_LEAST_FLOW = 0.1  # of a cluster's rows
_LEAST_TREE = 60  # pixels


def draw_counts(assessment: Assessment, clustering: Clustering, picture: FusionPicture) -> float:
    metrics, width = picture.fontMetrics(), picture.viewport().width() - 2 * MARGIN
    rows, counts = score_rows(assessment), [0, *assessment.scores]
    line = np.clip((picture.viewport().height() - 2) // len(rows), metrics.height(), 32)
    widths = np.array([[metrics.horizontalAdvance(text) + 10 for text in row] for row in rows])
    widths = widths.max(axis=0) * min(width / widths.max(axis=0).sum(), 1)
    lefts = MARGIN + widths.cumsum() - widths
    highlight = faded(picture.palette().color(QPalette.Highlight), 60)
    current = current_count(clustering)
    for place, (count, row) in enumerate(zip(counts, rows, strict=True)):
        is_current, top = count == current, place * line
        box = picture.add_box(
            QRectF(MARGIN, top, width, line), highlight if is_current else QBrush()
        )
        picture.link_count(box, count)
        for text, tip, left, own in zip(row, SCORES.values(), lefts, widths, strict=True):
            colour = ink(picture, 255 if count else 170)
            picture.add_text([text], QRectF(left, top, own, line), colour, tip, at_right=True)
    tree = QRectF(2 * MARGIN + widths.sum(), line, width - MARGIN - widths.sum(), line)
    if tree.width() >= _LEAST_TREE:
        _add_tree(picture, assessment, clustering, tree)
    return line * len(rows)


def _add_tree(
    picture: FusionPicture, assessment: Assessment, clustering: Clustering, box: QRectF
) -> None:
    """A line of discs for each count, from this `box` down. A disc's area is its cluster's rows,
    and its colour that of the shown cluster with most of them."""
    shown, above = clustering.result, np.array([box.center().x()])
    labels = np.zeros_like(shown.labels)
    for place, (count, scores) in enumerate(assessment.scores.items()):
        y, flows = (
            box.center().y() + place * box.height(),
            crossed(scores.labels, labels, (count, len(above))),
        )
        shares, sources = flows.sum(axis=1) / flows.sum(), flows / flows.sum(axis=1, keepdims=True)
        xs = box.left() + (np.argsort(np.argsort(sources @ above)) + 0.5) * box.width() / count
        for i, j in np.argwhere(sources >= _LEAST_FLOW) if place else ():
            pen = QPen(
                ink(picture, int(40 + 130 * sources[i, j])), 1 + 4 * flows[i, j] / flows.sum()
            )
            picture.canvas.addLine(above[j], y - box.height(), xs[i], y, pen)
        likes = crossed(scores.labels, shown.labels, (count, shown.n_clusters)).argmax(axis=1)
        for x, share, like in zip(xs, shares, likes, strict=True):
            radius = 1.5 + (box.height() / 2 - 2) * share**0.5
            spot = QRectF(x - radius, y - radius, 2 * radius, 2 * radius)
            disc = picture.canvas.addEllipse(spot, QPen(Qt.NoPen), picture.colour(like))
            rows = counted(round(share * shown.sizes.sum()), "row")
            disc.setToolTip(tooltip(f"{rows}, most of them now in {clustering.names[like]}"))
            disc.setZValue(1)
        above, labels = xs, scores.labels
