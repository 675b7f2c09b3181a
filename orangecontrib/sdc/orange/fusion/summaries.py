"""A row for each cluster: its size, and a description that Select Rows can repeat."""

from dataclasses import dataclass, replace
from itertools import compress, islice

import numpy as np
from Orange.data import (
    ContinuousVariable,
    Domain,
    StringVariable,
    Table,
)

from ...cluster.assessment import Assessment
from ...cluster.stability import stability_word
from ...explain.rules import Rule
from ...explain.tree import Branch, fit_tree
from ...utils.ordering import sizes_of
from ...utils.progress import Progress, silent
from ...utils.wording import counted, listed, percent
from ..text import format_value, presence_words
from .clustering import Clustering
from .descriptions import NO_DESCRIPTION, describe, recount
from .members import typical_members

MOST_DESCRIBED = 300

_COUNTS = ("Rows", "Incomplete rows", "Rows matching description", "Of them in cluster")


@dataclass(frozen=True)
class ClusterSummary:
    """The `description` is exact, and `at_a_glance` shorter, with a word on how well it fits.
    A kept cluster's `share_then` is of the table on which it was found."""

    name: str
    size: int
    incomplete: int
    rule: Rule | None
    conditions: tuple[tuple, ...]
    description: str
    at_a_glance: str
    typical: tuple[str, ...]
    share: float
    share_then: float
    stability: float = np.nan
    runs_into: str = ""

    @property
    def fit(self) -> float:
        """The description's F1 score."""
        total = self.size + self.rule.matched if self.rule else 0
        return 2 * self.rule.hits / total if self.rule and total else np.nan

    @property
    def fit_in_words(self) -> str:
        if not self.rule:
            return ""
        return (
            f"{self.rule.matched:,} rows match the description; {self.rule.hits:,} of them are "
            f"among the {self.size:,} in {self.name}. A row with a gap in a named column "
            "matches only where it says “missing”."
        )


def summarise(clustering: Clustering, progress: Progress = silent) -> list[ClusterSummary]:
    """A kept cluster that has a description is not described anew."""
    result = clustering.result
    typical = typical_members(clustering)
    incomplete = sizes_of(result.labels[clustering.is_gap.any(axis=1)], result.n_clusters)
    kept = [None if clustering.found else cluster.description for cluster in clustering.clusters]
    found = islice(describe(clustering), 0 if all(kept[:MOST_DESCRIBED]) else MOST_DESCRIBED)
    summaries = []
    for label, name in enumerate(clustering.names):
        progress(label / result.n_clusters)
        rule, description = next(found, (None, NO_DESCRIPTION))
        if old := kept[label]:
            rule, description = recount(clustering, old, label), old
        facts = name, int(result.sizes[label]), int(incomplete[label]), rule
        shares = (
            clustering.shares[label],
            np.nan if clustering.found else clustering.fitted_shares[label],
        )
        summaries.append(ClusterSummary(*facts, *description, tuple(typical[label]), *shares))
    return summaries


def stability_text(stability: float) -> str:
    return "" if np.isnan(stability) else f"{stability:.2f} {stability_word(stability)}"


def assessed(
    summaries: list[ClusterSummary], assessment: Assessment | None
) -> list[ClusterSummary]:
    """With each cluster's stability, and its neighbours that no valley parts from it."""
    if assessment is None or len(summaries) < 2:
        return summaries
    names = [summary.name for summary in summaries]
    return [
        replace(summary, stability=float(stability), runs_into=listed([*compress(names, marks)]))
        for summary, stability, marks in zip(
            summaries, assessment.stability, assessment.unparted, strict=True
        )
    ]


def summary_lines(table: Table) -> list[str]:
    """A `summary_table` as text."""
    lines = []
    for row in table:
        stable, neighbours = stability_text(float(row["Stability"])), row["Runs into"].value
        short = row["In short"].value
        facts = (
            counted(int(row["Rows"]), "row"),
            short if short.startswith(("high on ", "low on ")) else row["Description"].value,
            stable and f"stability {stable}",
            neighbours and f"runs into {neighbours}",
            f"share {percent(float(row['Share']))}",
        )
        lines.append(f"{row['Cluster']}: {'; '.join(filter(None, facts))}")
    return lines


def summary_table(summaries: list[ClusterSummary]) -> Table:
    counts = [ContinuousVariable(name, number_of_decimals=0) for name in _COUNTS]
    is_kept = not np.isnan([summary.share_then for summary in summaries]).all()
    domain = Domain(
        [
            *counts,
            *(ContinuousVariable(name, number_of_decimals=3) for name in ("Fit", "Stability")),
        ],
        metas=[
            *map(StringVariable, ("Cluster", "Description", "Runs into", "In short")),
            *(ContinuousVariable(name, 3) for name in ("Share", "Share then")[: 1 + is_kept]),
        ],
    )
    numbers = [
        [s.size, s.incomplete, *((s.rule.matched, s.rule.hits) if s.rule else [np.nan] * 2), s.fit]
        for s in summaries
    ]
    metas = [
        [s.name, s.description, s.runs_into, s.at_a_glance, s.share, s.share_then]
        for s in summaries
    ]
    texts = np.array(metas, dtype=object)[:, : len(domain.metas)]
    table = Table.from_numpy(
        domain, np.column_stack([numbers, [s.stability for s in summaries]]), metas=texts
    )
    table.name = "Clusters"
    return table


def question_tree(clustering: Clustering) -> list[Branch]:
    values, labels = clustering.result.table.values, clustering.result.labels
    return fit_tree(
        values, labels, clustering.result.sample, clustering.columns, clustering.thresholds
    )


def branch_in_words(clustering: Clustering, branch: Branch) -> str:
    question, variable = branch.question, clustering.features[branch.question.column]
    if question.threshold is not None:
        text = f"{'>' if branch.answer else '≤'} {format_value(variable, question.threshold)}"
    elif question.value is None:
        words = presence_words(clustering.result.table.is_tick[question.column])
        return f"{variable.name} is {words[branch.answer]}"
    elif branch.answer or len(variable.values) == 2:
        text = f"is {variable.values[question.value if branch.answer else 1 - question.value]}"
    else:
        text = f"is not {variable.values[question.value]}"
    gaps = f", or missing ({branch.n_gaps:,})" if branch.n_gaps else ""
    return f"{variable.name} {text}{gaps}"
