"""What only a table's owner can know: questions on its cells, and on what the clusters repeat."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import entropy

from ..cluster.result import Result
from ..preprocessing.table import PreparedTable
from ..utils.numbers import z_scores
from ..utils.ordering import crossed, dense, distinct_rows, one_hot_labels
from ..utils.wording import listed
from .adjusting import CAVEAT

_SAMPLED_ROWS = 3_000
_LEAST_COLUMNS, _LEAST_ROWS = 3, 30
_REPEATS, _TOLD = 0.5, 0.6
_FOLLOWS = 0.6  # the share of a number's variance that lies between clusters that repeat it
_ALONG_SIZE = 0.7  # and of the variance between them that lies along that number


class Question(NamedTuple):
    """To give the `answer` is to make this `change` to the description of the `columns`."""

    text: str
    answer: str
    columns: list[str]
    change: dict[str, Any]


def questions_on(
    result: Result, categories: Mapping[str, np.ndarray], dates: Mapping[str, np.ndarray]
) -> list[Question]:
    """`categories` and `dates` hold the values (n,) of the columns that the clusters may repeat."""
    table, rows = result.table, result.table.sample(_SAMPLED_ROWS)
    found = [*_on_cells(table, rows)] if len(rows) >= _LEAST_ROWS else []
    if result.refined and not result.pool and len({*result.labels[rows]} - {-1}) > 1:
        found += [*_on_clusters(result, rows[result.labels[rows] >= 0], categories, dates)][:1]
    return found


def on_a_class(name: str) -> Question:
    text = f"Does {name} hold known answers? As a feature, it shapes the clusters."
    return Question(text, "Do Not Use It", [name], {"use": "off"})


def _on_cells(table: PreparedTable, rows: np.ndarray) -> Iterator[Question]:
    said = {*table.choices.always_use, *table.choices.missing_values, *table.choices.blanks}
    columns = {table.names[j]: table.values[rows, j] for j in table.numeric if j not in said}
    known = {name: own[~np.isnan(own)] for name, own in columns.items() if not np.isnan(own).all()}
    if len(names := [n for n in known if _has_zero_under_scale(known[n])]) >= _LEAST_COLUMNS:
        text = f"Does 0 stand for “no answer” in {listed(names, 3)}? It is commoner than 1."
        yield Question(text, "Count 0 as a Gap", names, {"gaps": ["0"]})
    names = [n for n, own in known.items() if 2 * len(own) < len(rows) and _stops_above_zero(own)]
    if len(names) >= max(_LEAST_COLUMNS, len(known) / 2):
        text = f"Does a blank mean “none” or “not chosen” in {listed(names, 3)}? No cell is 0."
        positive = [
            n for n, own in known.items() if len(own) < len(rows) and _stops_above_zero(own)
        ]
        yield Question(text, "Count Blanks as Zero", positive, {"blank": "zero"})
    factors = {name: factor for name in known if (factor := _factor_between_units(known[name]))}
    if len(factors) < _LEAST_COLUMNS:  # more are no accident
        for name, factor in factors.items():
            text = f"Is {name} in two units? Its two mountains are {factor:,} times apart."
            yield Question(text, "Do Not Use It", [name], {"use": "off"})


def _has_zero_under_scale(values: np.ndarray) -> bool:
    if values.min() != 0 or not 4 <= values.max() <= 10 or (values % 1).any():
        return False
    zeros, ones, twos = np.bincount(values.astype(int))[:3]
    return bool(
        zeros - ones > 2 * np.sqrt(zeros + ones) and ones <= twos and zeros < len(values) / 2
    )


def _stops_above_zero(values: np.ndarray) -> bool:
    """As ranks and amounts do."""
    return bool(0 < values.min() <= max(1, values.mean() / 3))


def _factor_between_units(values: np.ndarray) -> int:
    """A power of ten, if an empty stretch parts two narrow mountains that far apart; or else 0."""
    if values.min() <= 0 or len(np.unique(values)) < _LEAST_ROWS:
        return 0
    logs, margin = np.sort(np.log10(values)), len(values) // 10
    low, high = np.split(logs, [margin + 1 + np.diff(logs[margin:-margin]).argmax()])
    apart = np.median(high) - np.median(low)
    is_plain = high[0] - low[-1] > max(low.std(), high.std(), 0.2)
    is_plain &= min(len(np.unique(low)), len(np.unique(high))) > _LEAST_ROWS / 3  # no pile
    return (
        10 ** round(apart) if is_plain and apart > 0.5 and abs(apart - round(apart)) < 0.12 else 0
    )


def _on_clusters(
    result: Result, rows: np.ndarray, categories: Mapping[str, np.ndarray],
    dates: Mapping[str, np.ndarray],
) -> Iterator[Question]:  # fmt: skip
    table, labels, encoder = result.table, dense(result.labels[rows]), result.encoder
    adjusted = {table.names[j] for j in table.choices.adjust_for}
    used = {table.names[j] for j in result.columns}
    repeats = {name: _repeats(labels, values[rows]) for name, values in categories.items()}
    names = [n for n in sorted(repeats, key=lambda n: -repeats[n]) if repeats[n] > _REPEATS]
    names += [name for name, values in dates.items() if _between(labels, values[rows]) > _FOLLOWS]
    for name in (name for name in names if name not in adjusted):
        text = f"These clusters mostly repeat {name}."
        if {table.names[j] for j in encoder.numeric} - {name}:
            yield _adjusting(text, name)
        elif name in used and len(used) > 1:
            yield Question(text, f"Do Not Use {name}", [name], {"use": "off"})
    is_gap = np.isnan(table.values[rows][:, result.columns]) & ~table.is_tick[result.columns]
    is_marked = np.array([_between(labels, gaps * 1.0) > _FOLLOWS for gaps in is_gap.T], bool)
    if 0 < is_marked.sum() < len(used) and (
        _repeats(labels, distinct_rows(is_gap[:, is_marked] * 1.0).inverse * 1.0) > _REPEATS
    ):
        gappy = [table.names[j] for j in result.columns[is_marked]]
        text = f"These clusters mostly repeat which rows lack {listed(gappy, 3)}."
        yield Question(text, "Do Not Use These", gappy, {"use": "off"})
    if len(encoder.numeric) > _LEAST_COLUMNS and not adjusted:
        yield from _on_size(table, labels, encoder.numeric, rows)


def _on_size(
    table: PreparedTable, labels: np.ndarray, columns: np.ndarray, rows: np.ndarray
) -> Iterator[Question]:
    """Amounts that all grow together. The one that goes best with the others measures the size."""
    values = table.values[rows][:, columns]
    scores = z_scores(table.scaler.take(columns).transform(values))
    size, members = scores.mean(axis=1), one_hot_labels(labels)
    centres = members @ scores / np.sqrt(members.sum(axis=1, keepdims=True))
    along = (centres.mean(axis=1) ** 2).sum() / ((centres**2).mean(axis=1).sum() + 1e-12)
    if np.nanmin(values) >= 0 and along > _ALONG_SIZE and _between(labels, size) > _FOLLOWS:
        name = table.names[columns[(size @ scores).argmax()]]
        yield _adjusting(
            f"These clusters mostly repeat the rows’ overall size, as in {name}.", name
        )


def _adjusting(text: str, name: str) -> Question:
    return Question(f"{text} {CAVEAT}", f"Adjust for {name}", [name], {"use": "adjust"})


def _repeats(labels: np.ndarray, values: np.ndarray) -> float:
    """The share of the clusters' entropy that the column explains, if they tell most of its own. A
    column that most rows lack repeats nothing."""
    is_known = ~np.isnan(values)
    levels = np.unique(values[is_known], return_inverse=True)[1]
    if is_known.mean() < 0.5 or not 0 < levels.max() < len(levels) / 5:
        return 0
    counts = crossed(labels[is_known], levels, (labels.max() + 1, levels.max() + 1))
    own, other, both = map(entropy, (counts.sum(axis=1), counts.sum(axis=0), counts.ravel()))
    shared = own + other - both
    return shared / own if shared > _TOLD * other else 0


def _between(labels: np.ndarray, values: np.ndarray) -> float:
    """The share of the variance that lies between the clusters."""
    scores = z_scores(values[:, None])[:, 0]
    between = (np.bincount(labels, scores) ** 2 / np.bincount(labels)).sum()
    return float(between / (scores @ scores + 1e-12))
