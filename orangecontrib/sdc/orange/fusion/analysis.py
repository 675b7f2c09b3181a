"""All that is said of a clustering, in the widget, its report, the workbook and the command."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from Orange.data import Variable

from ...cluster.assessment import Assessment, assess
from ...cluster.model import ClusterModel
from ...cluster.result import Result
from ...explain.shifts import shifted_columns
from ...utils.progress import Progress, silent, stages
from ...utils.wording import listed
from .clustering import Clustering
from .doubtful_rows import DoubtfulRows, doubtful_rows
from .gap_effects import gaps_as_evidence, gaps_sentences
from .summaries import ClusterSummary, assessed

NO_SHIFT = "no used feature, to a notable degree"


@dataclass(frozen=True, eq=False)
class Analysis:
    """A clustering, its `summaries`, and how far to trust it.

    Attributes
    ----------
    gaps : str
        Whether they distort the clusters.
    trial, trial_outcome
        As `gaps_as_evidence` gives them.
    shifts : list of str
        The columns in which this table differs from that of the kept clusters.
    """

    clustering: Clustering
    summaries: list[ClusterSummary]
    assessment: Assessment | None = None
    doubts: DoubtfulRows | None = None
    gaps: str = ""
    trial: Result | None = None
    trial_outcome: str = ""
    shifts: tuple[str, ...] = ()

    @property
    def on_gaps(self) -> str:
        return f"{self.gaps} {self.trial_outcome}".strip()

    def shifted(self, most_names: int) -> str:
        """Nothing unless refined clusters are kept."""
        is_compared = self.clustering.result.refined and not self.clustering.found
        return listed(self.shifts, most_names) or NO_SHIFT * bool(is_compared)


def analyse(
    clustering: Clustering,
    summaries: list[ClusterSummary],
    last: Analysis | None = None,
    progress: Progress = silent,
) -> Analysis:
    """What still holds of the `last` one for this table is used again."""
    result, (assessing, doubting, trying) = clustering.result, stages(progress, 2, 1, 2)
    assessment = assess(result, last.assessment if last else None, assessing)
    doubts = doubtful_rows(clustering, doubting)
    if last and last.clustering.input is clustering.input:
        trial = last.trial, last.trial_outcome
    else:
        trial = gaps_as_evidence(clustering, [last.trial] if last and last.trial else [], trying)
    shifts = (
        [] if clustering.found else shifts_in(result.model, clustering.features, result.table.given)
    )
    summaries, gaps = assessed(summaries, assessment), gaps_sentences(clustering)
    return Analysis(clustering, summaries, assessment, doubts, gaps, *trial, tuple(shifts))


def shifts_in(model: object, features: Sequence[Variable], X: np.ndarray) -> list[str]:
    """For later rows (n, d). Only a refined model knows what its own rows were like."""
    names, levels = [v.name for v in features], [getattr(v, "values", ()) for v in features]
    return shifted_columns(model, X, names, levels) if isinstance(model, ClusterModel) else []
