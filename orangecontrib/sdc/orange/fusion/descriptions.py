"""Each cluster's rule in words: exactly, so that Select Rows can repeat it, and at a glance."""

from collections.abc import Iterator
from dataclasses import astuple, replace

import numpy as np
from Orange.data import DiscreteVariable, Variable

from ...explain.cell_rules import cell_rules
from ...explain.contrasts import is_rating_survey, standardised_differences
from ...explain.rules import Condition, Rule, RuleFinder
from ...preprocessing.gaps import codes_among, recodings_among
from ...utils.ordering import top_k
from ..graph.partitions import Interval, interval_of
from ..gravity.restoration import without_gravity
from ..text import format_value, presence_words, short_names
from .clustering import Clustering

# A cluster's conditions, each as what it reads ("value", "gap" or "partition") and the fields of
# a `Condition`; then those in words, exactly and at a glance. Plain, as a workflow stores them.
Description = tuple[tuple[tuple, ...], str, str]
NO_DESCRIPTION: Description = ((), "", "")

_FITS_WELL, _FITS_AT_ALL = 0.8, 0.6
_MEANINGS = {
    -1: ("not detected", "detected"),
    0: ("none", "some"),
    1: ("above the limit", "measured"),
}
_LISTED = 3
_MARKED = 0.3  # standard deviations from the whole table
_GLANCED_ROWS = 10_000
_NO_RULE = "no simple rule fits: see the Map"


def describe(clustering: Clustering) -> Iterator[tuple[Rule | None, Description]]:
    """Cluster by cluster. The word on the fit is for the rows that have the rule's columns.

    A survey's segments differ a little in many answers, which a rule on two of them hides. So at a
    glance they get their highs and lows, as does any cluster that no rule fits.
    """
    result, sizes = clustering.result, clustering.result.sizes
    numeric = np.intersect1d(clustering.columns, result.table.numeric)
    is_survey = is_rating_survey(result.sample.X[:, numeric], len(clustering.columns))
    differences = standardised_differences(result.table, result.sample, numeric)
    names = short_names([clustering.features[j] for j in numeric])
    rules = _cell_rules(clustering) if _has_exact_rules(clustering) else _found_rules(clustering)
    for size, own, (rule, (conditions, text, glance)) in zip(
        sizes, differences, rules, strict=True
    ):
        if not text and len(sizes) == 1:
            text = glance = "all rows"
        f1 = 2 * rule.hits / max(size - rule.n_unknown + rule.matched, 1) if text else 0
        if f1 < _FITS_WELL:
            glance = f"roughly {glance}" if f1 >= _FITS_AT_ALL else _NO_RULE
        if is_survey or f1 < _FITS_AT_ALL:
            glance = _highs_and_lows(own, names) or glance
        yield rule if text else None, (conditions, text, glance)


def recount(clustering: Clustering, description: Description, label: int) -> Rule | None:
    """How a stored description fits a cluster of this table."""
    result = clustering.result
    conditions, text, _ = description
    matched = np.ones(len(result.table), dtype=bool)
    for source, j, *bounds in conditions:
        column = (result.partitions if source == "partition" else result.table.described)[:, [j]]
        matched &= Condition(0, *bounds).holds(np.isnan(column) if source == "gap" else column)
    hits = result.labels[matched] == label
    return Rule((), len(hits), int(hits.sum())) if text else None


def _highs_and_lows(differences: np.ndarray, names: list[str]) -> str:
    """The few most marked of each, in the table's order, which keeps a scale's items together."""
    parts = []
    for word, signed in (("high", differences), ("low", -differences)):
        strongest = sorted(top_k(signed.round(6), _LISTED))
        if marked := [names[j] for j in strongest if signed[j] >= _MARKED]:
            parts.append(f"{word} on {', '.join(marked)}")
    return "; ".join(parts)


def _has_exact_rules(clustering: Clustering) -> bool:
    """Clusters by cuts alone have, unless a cut reads the values that gravity moved."""
    return bool(clustering.result.refined is None and clustering.input.partitions) and all(
        how.reads_own_values or without_gravity(how.variable) is how.variable
        for how in filter(None, map(interval_of, clustering.input.partitions))
    )


def _cell_rules(clustering: Clustering) -> Iterator[tuple[Rule, Description]]:
    result, partitions = clustering.result, clustering.input.partitions
    for rule in cell_rules(result.partitions, result.labels, result.n_clusters):
        parts = []
        for condition in rule.conditions:
            words = _groups_in_words(partitions[condition.column], condition.values)
            needs_brackets = len(rule.conditions) > 1 and -1 in condition.values
            parts.append(f"({words})" if needs_brackets else words)
        text = " and ".join(parts)
        yield rule, (tuple(("partition", *astuple(c)) for c in rule.conditions), text, text)


def _found_rules(clustering: Clustering) -> Iterator[tuple[Rule, Description]]:
    result, table = clustering.result, clustering.result.table
    columns = clustering.columns[~table.is_tick[clustering.columns]]
    gappy = clustering.columns[table.by_presence[clustering.columns]]
    # Where gaps are informative, they are one more column, of two categories.
    sources = [("value", j) for j in columns.tolist()] + [("gap", j) for j in gappy.tolist()]
    variables = [clustering.features[j] for j in columns] + [
        DiscreteVariable(table.names[j], presence_words(table.is_tick[j])) for j in gappy
    ]
    X = table.described if len(columns) == len(clustering.features) else table.described[:, columns]
    if len(gappy):
        X = np.hstack([X, np.isnan(table.given[:, gappy])])
    is_sure = result.labels >= 0
    if result.confidence is not None:
        is_sure = result.confidence >= min(0.5, np.nanmedian(result.confidence))
    is_categorical = np.array([var.is_discrete for var in variables], dtype=bool)
    thresholds = clustering.thresholds.take(columns)
    finder = RuleFinder(X, is_categorical, thresholds, result.labels, is_sure)
    names = short_names(variables)
    for rule in map(finder.rule_for, range(result.n_clusters)):
        conditions = rule.conditions
        stored = tuple((*sources[c.column], c.low, c.high, c.values) for c in conditions)
        text = " and ".join(_in_words(variables[c.column], c) for c in conditions)
        by_column = {c.column: [d for d in conditions if d.column == c.column] for c in conditions}
        glance = ", ".join(
            _by_meaning(
                variables[j], names[j], X[:_GLANCED_ROWS, j], own, table.gap_codes[sources[j][1]]
            )
            for j, own in by_column.items()
        )
        yield rule, (stored, text, glance)


def _in_words(variable: Variable, condition: Condition, name: str = "") -> str:
    name = name or variable.name
    if values := [variable.values[code] for code in condition.values]:
        return f"{name} {'is one of' if len(values) > 1 else 'is'} {', '.join(values)}"
    bounds = ((">", condition.low), ("≤", condition.high))
    return " and ".join(
        f"{name} {sign} {format_value(variable, bound)}"
        for sign, bound in bounds
        if bound is not None
    )


def _groups_in_words(variable: Variable, groups: tuple[int, ...]) -> str:
    """For some `groups` of a partition, with -1 for a gap."""
    known = tuple(group for group in groups if group >= 0)
    condition, gap_codes = Condition(0, values=known), []
    if isinstance(how := variable.compute_value, Interval):
        ends, variable = (None, *how.cuts, None), how.variable
        gap_codes = [f"{code:g}" for code in codes_among(how.gap_codes)]
        condition = Condition(0, ends[known[0]], ends[known[-1] + 1]) if known else condition
    missing = " or ".join(["missing", *gap_codes])
    if not known:
        return f"{variable.name} is {missing}"
    if known != groups:
        return f"{_in_words(variable, condition)}, or {missing}"
    return " and ".join(
        [_in_words(variable, condition), *(f"{variable.name} ≠ {code}" for code in gap_codes)]
    )


def _by_meaning(
    variable: Variable, name: str, column: np.ndarray, conditions: list[Condition], codes: tuple
) -> str:
    """As `_at_a_glance`, with words for the cells that stand for "none" or a limit."""
    glance, recodings = _at_a_glance(variable, name, column, conditions), recodings_among(codes)
    known = column[np.isfinite(column), None]
    is_recoded = np.isin(
        known[:, 0], [value if cell is None else cell for cell, value, _ in recodings]
    )
    if variable.is_discrete or not is_recoded.any():
        return glance
    holds = np.all([replace(c, column=0).holds(known) for c in conditions], axis=0)
    agrees, side = np.mean(holds == is_recoded), recodings[0][2]
    if abs(agrees - 0.5) > 0.45:
        return f"{name}: {_MEANINGS[side][int(agrees < 0.5)]}"
    return glance + f" or {_MEANINGS[side][0]}" * bool(side and holds[is_recoded].all())


def _at_a_glance(
    variable: Variable, name: str, column: np.ndarray, conditions: list[Condition]
) -> str:
    """All the `conditions` on one variable as one phrase. `column` (n,) has some of its values."""
    if variable.is_discrete:
        codes = sorted(set.intersection(*(set(c.values) for c in conditions)))
        others = [code for code in range(len(variable.values)) if code not in codes]
        verb, codes = ("is not", others) if 0 < len(others) < len(codes) - 1 else ("is", codes)
        values = [variable.values[code] for code in codes]
        if len(values) > _LISTED:
            values[_LISTED:] = [f"{len(values) - _LISTED} more"]
        return f"{name} {verb} {' or '.join(values)}"
    known = column[np.isfinite(column)]
    is_whole = bool(not variable.is_time and len(known) and (known == known.round()).all())
    bound = np.floor if is_whole else float
    low = max((bound(c.low) for c in conditions if c.low is not None), default=None)
    high = min((bound(c.high) for c in conditions if c.high is not None), default=None)
    if low is None or high is None:
        return _in_words(variable, Condition(0, low, high), name)
    if not is_whole and low in known:  # a dash would take those rows in
        return f"{name} over {format_value(variable, low)} up to {format_value(variable, high)}"
    low += is_whole
    ends = dict.fromkeys(format_value(variable, end) for end in (low, high))
    return f"{name} {(' to ' if low < 0 or variable.is_time else '–').join(ends)}"
