"""The rows whose cluster is in doubt, and why."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..utils.parallel import blocks
from ..utils.progress import Progress, cancellable, silent
from .measuring import best_to_measure
from .model import SURE, ClusterModel
from .result import Result

CAUSES = ("far from all", "uncertain clusters", "gaps", "between clusters")

_WORTH_MEASURING = 0.02  # the expected gain
_BLOCK_ROWS = 20_000


class Doubts(NamedTuple):
    """Each is (m,). `causes` are places in `CAUSES`; the last two are as in an `Outlook`, but name
    no column that would not help.

    Rows go by their column to measure, first the one that settles most, and then by confidence.
    """

    rows: np.ndarray
    runners_up: np.ndarray
    rival_probabilities: np.ndarray
    causes: np.ndarray
    columns: np.ndarray
    settles: np.ndarray


def doubts_in(result: Result, is_given: np.ndarray, progress: Progress = silent) -> Doubts | None:
    """None unless there are refined clusters to choose from. A row that `is_given` has no doubt."""
    model, confidence = result.refined, result.confidence
    if model is None or confidence is None or result.n_clusters < 2:
        return None
    rows = np.flatnonzero((confidence < SURE) & ~is_given)
    X = result.table.given[rows]
    runners_up, probabilities = runners_up_of(model, X, result.labels[rows])
    columns, gains, settles = best_to_measure(model, X, progress)
    # What is left of the doubt without the searches' disagreement, and without tempering too.
    agreed, untempered = (
        replace(model, rival_odds=odds).predict(X).confidence >= SURE
        for odds in (model.rival_odds if model.rival_odds is None else 0 * model.rival_odds, None)
    )
    is_outlier = result.is_outlier[rows]
    causes = np.select([is_outlier, agreed, untempered | (gains > _WORTH_MEASURING)], range(3), 3)
    columns = np.where(causes == CAUSES.index("gaps"), columns, -1)
    settles = np.where(columns < 0, 0, settles)
    order = np.lexsort(
        (confidence[rows], -columns, -np.bincount(columns + 1, settles)[columns + 1])
    )
    return Doubts(
        *(part[order] for part in (rows, runners_up, probabilities, causes, columns, settles))
    )


def runners_up_of(
    model: ClusterModel, X: np.ndarray, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For rows (n, d) as they came: the likeliest cluster but their own, and its probability."""
    found, chances = np.empty(len(X), dtype=np.intp), np.empty(len(X))
    for rows in cancellable(blocks(len(X), _BLOCK_ROWS)):
        others = model.predict_proba(X[rows])
        np.put_along_axis(others, labels[rows, None], -1, axis=1)
        found[rows], chances[rows] = others.argmax(axis=1), others.max(axis=1)
    return np.where((labels < 0) | (chances <= 0), -1, found), chances
