"""The scores of each count, and the counts that are worth a look, in words."""

from itertools import compress
from typing import NamedTuple

import numpy as np
from Orange.data import ContinuousVariable, Domain, Table

from ...cluster.assessment import Assessment
from ...utils.ordering import crossed, same_partition
from ...utils.wording import counted, in_a_row
from .clustering import Clustering

# The count, and then the figures of `CountScores`.
SCORES = {
    "Clusters": "Their number. Click a line to switch to it, which drops merges and splits.",
    "Votes": "How many of the searches, each on other rows, chose it before any cuts.",
    "Stability": "From 0 to 1: how much of a cluster is found again in other rows, on average.",
    "Separation": "How often near rows share a cluster, from chance (0) to always (1).",
    "Distinct": "How many are left if those that run into each other are joined.",
    "BIC": "Lower is better: how badly so many ellipsoids fit. It does not suit curved clusters.",
    "Entropy": "From 0 to 1: how sure those ellipsoids are of the rows. Higher is better.",
    "Smallest": "The rows in the smallest cluster.",
}
_DECIMALS = 0, 0, 2, 2, 0, 0, 2, 0
_A_PART = 0.2  # of a cluster's rows; fewer that go elsewhere do not split it
_NAMED = 3


class Alternative(NamedTuple):
    """Its `difference` from the current clusters and its `stability` need an `Assessment`."""

    n_clusters: int
    label: str
    is_current: bool
    is_automatic: bool
    difference: str = ""
    stability: float = np.nan
    has_slices: bool = False

    @property
    def remark(self) -> str:
        slices = "some are slices of one cloud" * self.has_slices
        return "; ".join(filter(None, ["automatic" * self.is_automatic, self.difference, slices]))


def current_count(clustering: Clustering) -> int | None:
    """None after a merge or a split."""
    labels, found = clustering.revisions[-1].labels, clustering.result.refined_labels
    return len(clustering.clusters) if found is not None and same_partition(labels, found) else None


def alternatives(clustering: Clustering, assessment: Assessment | None) -> list[Alternative]:
    """By count."""
    result, names, current, found = (
        clustering.result,
        clustering.names,
        current_count(clustering),
        [],
    )
    for count in sorted(result.alternatives) if len(result.alternatives) > 1 else ():
        noun = "cluster" if result.structure != "none" else "slice" if count > 1 else "cloud"
        facts = count, counted(count, noun), count == current, count == result.alternatives[0]
        if not assessment:
            found.append(Alternative(*facts))
        elif scores := assessment.scores.get(count):
            both = crossed(result.labels, scores.labels, (len(names), count))
            difference = "shown" if count == current else _difference(both, names)
            found.append(Alternative(*facts, difference, scores.stability, scores.distinct < count))
    return found


def _difference(both: np.ndarray, names: list[str]) -> str:
    """From the rows that each current cluster shares with each other one."""
    is_part = (both >= _A_PART * both.sum(axis=1, keepdims=True)) & (both > 0)
    # A cluster is split too if a small part of it is most of a new one.
    split = [*compress(names, (is_part | (both > both.sum(axis=0) / 2)).sum(axis=1) > 1)]
    homes = np.where(both.any(axis=1), both.argmax(axis=1), -1 - np.arange(len(both)))
    joined = [
        own for home in dict.fromkeys(homes) if len(own := [*compress(names, homes == home)]) > 1
    ]
    n_joined, changes = sum(map(len, joined)), []
    if joined:
        few = ", ".join(" + ".join(group) for group in joined)
        changes.append(
            f"joins {few if n_joined <= _NAMED + 1 else f'{n_joined} of them into {len(joined)}'}"
        )
    if split:
        changes.append(
            f"splits {in_a_row(split) if len(split) <= _NAMED else f'{len(split)} of them'}"
        )
    return "; ".join(changes) or "moves some rows"


def scores_table(assessment: Assessment) -> Table:
    domain = Domain([*map(ContinuousVariable, SCORES, _DECIMALS)])
    table = Table.from_numpy(domain, assessment.frame.reset_index().to_numpy(float))
    table.name = "Scores by Count"
    return table


def score_rows(assessment: Assessment) -> list[list[str]]:
    """As text, under a header."""
    rows = [
        ["" if np.isnan(x) else f"{x:z,.{n}f}" for x, n in zip(row, _DECIMALS, strict=True)]
        for row in assessment.frame.itertuples()
    ]
    return [list(SCORES), *rows]
