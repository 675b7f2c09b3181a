"""Why a row's cluster is in doubt, and what would settle it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..utils.progress import Progress, silent
from .measuring import best_to_measure
from .model import SURE, ClusterModel

CAUSES = ("far from all", "uncertain clusters", "gaps", "between clusters")

_WORTH_MEASURING = 0.02  # the expected gain


class Doubts(NamedTuple):
    """Each is (m,). `causes` are places in `CAUSES`. The others are as in an `Outlook`, but name
    a column only where the cause is gaps."""

    causes: np.ndarray
    columns: np.ndarray
    settles: np.ndarray


def doubts_of(model: ClusterModel, X: np.ndarray, progress: Progress = silent) -> Doubts:
    """For rows (m, d) as they came, of whose clusters the model is not `SURE`."""
    columns, gains, settles = best_to_measure(model, X, progress)
    # What is left of the doubt without the searches' disagreement, and without tempering too.
    agreed, untempered = (
        replace(model, rival_odds=odds).predict(X)
        for odds in (model.rival_odds if model.rival_odds is None else 0 * model.rival_odds, None)
    )
    would_help = (untempered.confidence >= SURE) | (gains > _WORTH_MEASURING) | (settles > 0.5)
    is_for_gaps = (columns >= 0) & would_help
    causes = np.select([agreed.is_outlier, agreed.confidence >= SURE, is_for_gaps], range(3), 3)
    columns = np.where(causes == CAUSES.index("gaps"), columns, -1)
    return Doubts(causes, columns, np.where(columns < 0, 0, settles))


def runners_up(probabilities: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """From (n, k), each row's likeliest cluster but its own; -1 if no other is possible."""
    others = probabilities * (labels[:, None] != np.arange(probabilities.shape[1]))
    return np.where((labels >= 0) & others.any(axis=1), others.argmax(axis=1), -1)
