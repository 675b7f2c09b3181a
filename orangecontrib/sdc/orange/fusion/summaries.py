"""A row for each cluster: its size, and a description that Select Rows can repeat."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    Domain,
    StringVariable,
    Table,
    Variable,
)

from ...cluster.stability import stability_word
from ...explain.cell_rules import cell_rules
from ...explain.rules import Condition, Rule, RuleFinder
from ...explain.tree import Branch, fit_tree
from ...utils.ordering import sizes_of
from ...utils.progress import Progress, silent
from ...utils.wording import counted
from ..graph.partitions import Interval, interval_of
from ..gravity.restoration import without_gravity
from ..text import format_value, presence_words, short_names
from .clustering import Clustering
from .members import typical_members

MOST_DESCRIBED = 300

_FITS_WELL, _FITS_AT_ALL = 0.8, 0.6
_LISTED = 3
_GLANCED_ROWS = 10_000
_NO_RULE = "no simple rule fits: see the Map"
_COUNTS = ("Rows", "Incomplete rows", "Rows matching description", "Of them in cluster")


# A cluster's conditions, each as what it reads ("value", "gap" or "partition") and the fields of
# a `Condition`; then those in words, exactly and at a glance. Plain, as a workflow stores them.
Description = tuple[tuple[tuple, ...], str, str]


@dataclass(frozen=True)
class ClusterSummary:
    """The `description` is exact, and `at_a_glance` shorter, with a word on how well it fits."""

    name: str
    size: int
    incomplete: int
    rule: Rule | None
    conditions: tuple[tuple, ...]
    description: str
    at_a_glance: str
    typical: tuple[str, ...]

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
    labels, count, sizes = (
        clustering.result.labels,
        clustering.result.n_clusters,
        clustering.result.sizes.tolist(),
    )
    incomplete, typical = (
        sizes_of(labels[clustering.is_gap.any(axis=1)], count).tolist(),
        typical_members(clustering),
    )
    rules = _cell_rules(clustering) if has_exact_rules(clustering) else _found_rules(clustering)
    kept = [] if clustering.found else [cluster.description for cluster in clustering.clusters]
    summaries, is_kept = [], bool(kept) and all(kept[:MOST_DESCRIBED])
    for label, name in enumerate(clustering.names):
        progress(label / count)
        rule, description = None, ((), "", "")  # type: Rule | None, Description
        if label < MOST_DESCRIBED and not is_kept:
            rule, description = _described(*next(rules), sizes[label], count == 1)
        if kept and (old := kept[label]):
            rule, description = _counted(clustering, old[0], label) if old[1] else None, old
        facts = sizes[label], incomplete[label], rule
        summaries.append(ClusterSummary(name, *facts, *description, (*typical[label],)))
    return summaries


def _described(
    rule: Rule, conditions: list[tuple], words: list[str], gist: str, size: int, is_alone: bool
) -> tuple[Rule | None, Description]:
    """The word on the fit is for the rows that have the rule's columns."""
    text = " and ".join(words) or "all rows" * is_alone
    fit = 2 * rule.hits / max(size - rule.n_unknown + rule.matched, 1) if text else 0
    glance = "roughly " * (fit < _FITS_WELL) + (gist or text) if fit >= _FITS_AT_ALL else _NO_RULE
    return rule if text else None, (tuple(conditions), text, glance)


def _counted(clustering: Clustering, conditions: tuple[tuple, ...], label: int) -> Rule:
    given, matched = (
        clustering.result.table.given,
        np.ones(len(clustering.result.table), dtype=bool),
    )
    for source, j, *bounds in conditions:
        column = (clustering.result.partitions if source == "partition" else given)[:, [j]]
        matched &= Condition(0, *bounds).holds(np.isnan(column) if source == "gap" else column)
    return Rule((), int(matched.sum()), int((clustering.result.labels[matched] == label).sum()))


def has_exact_rules(clustering: Clustering) -> bool:
    """As published, unless a cut reads the values that gravity moved."""
    return bool(clustering.result.refined is None and clustering.input.partitions) and all(
        how.reads_own_values or without_gravity(how.variable) is how.variable
        for how in filter(None, map(interval_of, clustering.input.partitions))
    )


def _cell_rules(clustering: Clustering) -> Iterator[tuple[Rule, list[tuple], list[str], str]]:
    for rule in cell_rules(
        clustering.result.partitions, clustering.result.labels, clustering.result.n_clusters
    ):
        words = [
            _groups_in_words(clustering.input.partitions[c.column], c.values)
            for c in rule.conditions
        ]
        in_brackets = (len(words) > 1 and -1 in c.values for c in rule.conditions)
        words = [f"({w})" if is_in else w for w, is_in in zip(words, in_brackets, strict=True)]
        yield rule, [("partition", *astuple(c)) for c in rule.conditions], words, ""


def _groups_in_words(variable: Variable, groups: tuple[int, ...]) -> str:
    known = tuple(group for group in groups if group >= 0)
    condition, gap_codes = Condition(0, values=known), []
    if isinstance(how := variable.compute_value, Interval):
        ends, variable = (None, *how.cuts, None), how.variable
        gap_codes = [f"{code:g}" for code in how.gap_codes]
        condition = Condition(0, ends[known[0]], ends[known[-1] + 1]) if known else condition
    missing = " or ".join(["missing", *gap_codes])
    if not known:
        return f"{variable.name} is {missing}"
    if known != groups:
        return f"{_in_words(variable, condition)}, or {missing}"
    return " and ".join(
        [_in_words(variable, condition), *(f"{variable.name} ≠ {code}" for code in gap_codes)]
    )


def _found_rules(clustering: Clustering) -> Iterator[tuple[Rule, list[tuple], list[str], str]]:
    table, labels, confidence = (
        clustering.result.table,
        clustering.result.labels,
        clustering.result.confidence,
    )
    columns = clustering.columns[~table.is_tick[clustering.columns]]
    gappy = clustering.columns[table.by_presence[clustering.columns]]
    is_sure = (
        labels >= 0 if confidence is None else confidence >= min(0.5, np.nanmedian(confidence))
    )
    variables = [clustering.features[j] for j in columns]
    X = table.given if len(columns) == len(clustering.features) else table.given[:, columns]
    if len(gappy):  # each as one more column, of two categories
        variables += [
            DiscreteVariable(table.names[j], presence_words(table.is_tick[j])) for j in gappy
        ]
        X = np.hstack([X, np.isnan(table.given[:, gappy])])
    is_categorical = np.array([var.is_discrete for var in variables], dtype=bool)
    finder = RuleFinder(X, is_categorical, clustering.thresholds.take(columns), labels, is_sure)
    names = short_names(variables)
    sources = [("value", j) for j in columns.tolist()] + [("gap", j) for j in gappy.tolist()]
    for rule in map(finder.rule_for, range(clustering.result.n_clusters)):
        words = [_in_words(variables[c.column], c) for c in rule.conditions]
        gists = (
            _gist(
                variables[j],
                names[j],
                X[:_GLANCED_ROWS, j],
                [c for c in rule.conditions if c.column == j],
            )
            for j in dict.fromkeys(c.column for c in rule.conditions)
        )
        yield (
            rule,
            [(*sources[c.column], *astuple(c)[1:]) for c in rule.conditions],
            words,
            ", ".join(gists),
        )


def _gist(variable: Variable, name: str, column: np.ndarray, conditions: list[Condition]) -> str:
    if variable.is_discrete:
        codes = sorted(set.intersection(*(set(c.values) for c in conditions)))
        others = [code for code in range(len(variable.values)) if code not in codes]
        is_shorter = 0 < len(others) < len(codes) - 1
        values = [variable.values[code] for code in (others if is_shorter else codes)]
        values[_LISTED:] = [f"{len(values) - _LISTED} more"] * (len(values) > _LISTED)
        return f"{name} is {'not ' * is_shorter}{' or '.join(values)}"
    known = column[np.isfinite(column)]
    is_whole = bool(not variable.is_time and len(known) and (known == known.round()).all())
    bound = np.floor if is_whole else float
    low = max((bound(c.low) for c in conditions if c.low is not None), default=None)
    high = min((bound(c.high) for c in conditions if c.high is not None), default=None)
    if low is None or high is None:
        return name + _in_words(variable, Condition(0, low, high)).removeprefix(variable.name)
    if not is_whole and low in known:  # a dash would take those rows in
        return f"{name} over {format_value(variable, low)} up to {format_value(variable, high)}"
    low += is_whole
    ends = dict.fromkeys(format_value(variable, end) for end in (low, high))
    return f"{name} {(' to ' if low < 0 or variable.is_time else '–').join(ends)}"


def stability_text(stability: float) -> str:
    return "" if np.isnan(stability) else f"{stability:.2f} {stability_word(stability)}"


def summary_lines(table: Table) -> list[str]:
    """A `summary_table` as text."""
    lines = []
    for row in table:
        firm = stability_text(float(row["Stability"]))
        facts = (
            counted(int(row["Rows"]), "row"),
            row["Description"].value,
            firm and f"stability {firm}",
        )
        lines.append(f"{row['Cluster']}: {'; '.join(filter(None, facts))}")
    return lines


def summary_table(summaries: list[ClusterSummary], stability: np.ndarray | None = None) -> Table:
    counts = [ContinuousVariable(name, number_of_decimals=0) for name in _COUNTS]
    domain = Domain(
        [
            *counts,
            *(ContinuousVariable(name, number_of_decimals=3) for name in ("Fit", "Stability")),
        ],
        metas=[StringVariable("Cluster"), StringVariable("Description")],
    )
    numbers = [
        [s.size, s.incomplete, *((s.rule.matched, s.rule.hits) if s.rule else [np.nan] * 2), s.fit]
        for s in summaries
    ]
    texts = np.array([[s.name, s.description] for s in summaries], dtype=object)
    firm = np.full(len(summaries), np.nan) if stability is None else stability
    table = Table.from_numpy(domain, np.column_stack([numbers, firm]), metas=texts)
    table.name = "Clusters"
    return table


def _in_words(variable: Variable, condition: Condition) -> str:
    if condition.values:
        values = [variable.values[code] for code in condition.values]
        return f"{variable.name} is {'one of ' * (len(values) > 1)}{', '.join(values)}"
    bounds = ((">", condition.low), ("≤", condition.high))
    return " and ".join(
        f"{variable.name} {sign} {format_value(variable, bound)}"
        for sign, bound in bounds
        if bound is not None
    )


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
    return f"{variable.name} {text}" + f", or missing ({branch.n_gaps:,})" * (branch.n_gaps > 0)
