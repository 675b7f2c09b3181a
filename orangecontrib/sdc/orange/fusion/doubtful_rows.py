"""The list of the rows whose cluster is in doubt, and its sum in a sentence or two."""

from dataclasses import dataclass

import numpy as np

from ...cluster.doubts import CAUSES, doubts_of, runners_up
from ...cluster.model import SURE
from ...preprocessing.table import affordable_rows
from ...utils.ordering import seeded_sample
from ...utils.progress import Progress, silent
from ...utils.wording import counted
from .clustering import Clustering
from .members import row_names

DOUBT_HEADERS = {
    "Row": "Its number in the table, and its name if a meta gives it one.",
    "Cluster": "",
    "Probability": "That of its cluster: the row's confidence.",
    "Runner-up": "The next likeliest cluster.",
    "Its probability": "That of the runner-up.",
    "In doubt for": "Gaps: more values could settle it. Between clusters: its values fit both. "
    "Uncertain clusters: the searches drew them differently. Far from all: it is an outlier.",
    "Measure next": "The missing value that is likeliest to put its cluster right.",
    "Would settle it": f"The chance that this value brings its confidence to {SURE:.0%}.",
}

_LISTED_ROWS = 5_000


@dataclass(frozen=True, eq=False)
class DoubtfulRows:
    """Some `rows` (m,) of the table, with a line of `cells` under the `DOUBT_HEADERS` for each,
    of which the first is its name, if it has one. They go by their value to measure, first the one
    that settles most, and then by that chance."""

    rows: np.ndarray
    cells: list[tuple]
    summary: str


def doubtful_rows(clustering: Clustering, progress: Progress = silent) -> DoubtfulRows | None:
    """None unless there are refined clusters to choose from. A known row is in no doubt."""
    result, names = clustering.result, [*clustering.names, ""]
    if result.refined is None or result.confidence is None or result.n_clusters < 2:
        return None
    doubtful = np.flatnonzero((result.confidence < SURE) & ~clustering.is_known)
    rows = doubtful[
        seeded_sample(len(doubtful), affordable_rows(_LISTED_ROWS, len(result.columns)))
    ]
    X, labels, confidence = result.table.given[rows], result.labels[rows], result.confidence[rows]
    causes, columns, settles = doubts_of(result.refined, X, progress)
    probabilities = result.refined.predict_proba(X)
    rivals, features = runners_up(probabilities, labels), [*result.table.names, ""]
    order = np.lexsort(
        (confidence, -settles, -columns, -np.bincount(columns + 1, settles)[columns + 1])
    )
    titles = row_names(clustering, rows)
    cells = [
        (
            titles[i],
            names[labels[i]],
            confidence[i],
            names[rivals[i]],
            probabilities[i, rivals[i]] if rivals[i] >= 0 else np.nan,
            CAUSES[causes[i]],
            features[columns[i]],
            settles[i] if columns[i] >= 0 else np.nan,
        )
        for i in order
    ]
    summary = _summary(clustering, len(doubtful), causes, columns[order], settles[order])
    return DoubtfulRows(rows[order], cells, summary)


def _summary(
    clustering: Clustering, count: int, causes: np.ndarray, columns: np.ndarray, settles: np.ndarray
) -> str:
    """From those of the listed rows, which stand for `count` in all."""
    if not count:
        return f"No row is in doubt: each has a confidence of {SURE:.0%} or more."
    scale = count / len(columns)

    def gain(marks: np.ndarray) -> str:
        rows, settled = (round(scale * part.sum()) for part in (marks, settles[marks]))
        outcome = f"about {settled:,}" if settled else "none by itself"
        return f"for {'about ' * (scale > 1)}{counted(rows, 'row')} would settle {outcome}"

    whole = counted(int(clustering.result.sizes.sum()), "row")
    parts = [f"In doubt, with a confidence under {SURE:.0%}: {count:,} of {whole}."]
    if (causes == CAUSES.index("uncertain clusters")).mean() > 0.5:
        parts.append("Mostly, the searches drew their clusters differently.")
    parts.append(f"A sample of {len(columns):,} is listed." * (scale > 1))
    if scale * settles.sum() < 0.5:
        parts.append(
            "No single missing value is likely to settle one." * bool(clustering.is_gap.any())
        )
    else:
        best = columns[0]
        parts.append(f"Measuring {clustering.result.table.names[best]} {gain(columns == best)}.")
        if len({*columns} - {-1}) > 1:
            parts.append(f"In all, one value each {gain(columns >= 0)}.")
    return " ".join(filter(None, parts))
