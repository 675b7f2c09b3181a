"""What the user is told of adjusting for a column."""

from collections.abc import Sequence

import numpy as np

from ..cluster.model import ClusterModel
from ..cluster.result import Result
from ..preprocessing.gaps import mask_gaps
from ..utils.wording import counted, listed

CAVEAT = "Adjusting also removes any real difference that goes with it."


def adjusting_sentences(result: Result) -> str:
    table, encoder = result.table, result.encoder
    if not (result.refined and encoder.adjustment and len(encoder.numeric)):
        why = "that takes refined clusters, numeric features, and a column that varies"
        return f"Nothing is adjusted, as {why}." * bool(table.choices.adjust_for)
    covariates, categories = (
        listed([table.names[j] for j in columns])
        for columns in (encoder.adjustment.columns, encoder.columns[len(encoder.numeric) :])
    )
    sentences = (
        f"The effect of {covariates} is taken out. {CAVEAT}",
        categories and f"Not adjusted, being categories: {categories}.",
        averaged_sentence(result.refined, table.given, table.names),
    )
    return " ".join(filter(None, sentences))


def averaged_sentence(model: object, X: np.ndarray, names: Sequence[object]) -> str:
    """Of rows (n, d) as they came."""
    if not (isinstance(model, ClusterModel) and (adjustment := model.encoder.adjustment)):
        return ""
    count = int(adjustment.is_averaged(mask_gaps(X, model.gap_codes)).sum())
    covariates = listed([str(names[j]) for j in adjustment.columns])
    text = f"With a gap or a new value in {covariates}, and adjusted as the average row is:"
    return f"{text} {counted(count, 'row')}." * bool(count)
