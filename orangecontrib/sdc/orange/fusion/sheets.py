"""The workbook's sheets: the rows, the clusters, their profiles, and how they were made."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from importlib.metadata import version
from itertools import chain

import numpy as np
from Orange.data import Table, Variable

from ...explain.choice import choice_sentence
from ...utils.limits import UnusableData
from ..crosstab import profile_rows
from ..outside import is_result
from ..profiles import FeatureRanking, ProfileOptions, Profiles
from ..workbook import rows_of
from .account import headline
from .analysis import Analysis
from .counts import SCORES, scores_table
from .doubtful_rows import DOUBT_HEADERS
from .handover import Facts, changes_by_hand, data_and_method
from .known_groups import guidance_sentence
from .summaries import summary_table

Sheets = dict[str, Iterable[Sequence[object]]]


def workbook_sheets(
    analysis: Analysis, table: Table, cluster: Variable, notes: Sequence[str] = ()
) -> Sheets:
    """For the output `table`, its `cluster` column, and the `notes` that came with them."""
    clustering, assessment, doubts = analysis.clustering, analysis.assessment, analysis.doubts
    has_scores = assessment is not None and bool(assessment.scores)
    facts = [
        ("Result", headline(clustering, assessment)),
        ("Count", choice_sentence(assessment) if assessment and has_scores else ""),
        ("Known groups", guidance_sentence(clustering, assessment)),
        *data_and_method(analysis),
        *((f"Column {name}", text) for name, text in clustering.remarks.items()),
        *(("Changes by hand", f"{what}: {how}") for what, how in changes_by_hand(clustering)),
        *(("Note", note) for note in notes),
        ("Fit, in Clusters", "The F1 score of the description, from 0 to 1."),
    ]
    more: Sheets = {}
    if doubts and doubts.cells:
        lines = (
            [row + 1, *line] for row, line in zip(doubts.rows.tolist(), doubts.cells, strict=True)
        )
        more["Doubts"] = [["Row", "Name", *[*DOUBT_HEADERS][1:]], *lines]
    if assessment and has_scores:
        more["Scores by count"] = rows_of(scores_table(assessment))
        facts += [(f"{name}, in Scores by count", text) for name, text in [*SCORES.items()][1:]]
    return labelled_sheets(table, cluster, summary_table(analysis.summaries), facts, more)


def labelled_sheets(
    table: Table, cluster: Variable, clusters: Table, facts: Facts, more: Sheets | None = None
) -> Sheets:
    """What a stored model can tell too. `clusters` has a row for each, and is named by a meta."""
    n_figures, rows = len(clusters.domain.attributes), rows_of(table)
    figures: Sheets = {
        "Clusters": ([*row[n_figures:], *row[:n_figures]] for row in rows_of(clusters))
    }
    with suppress(UnusableData):  # no row has a cluster, or there are too many to profile
        figures |= _profile_sheets(Profiles(table, ProfileOptions(cluster, others=True)))
    if table.has_weights():
        weights = chain(["Row weight"], table.W.flat)
        rows = ([*row, weight] for row, weight in zip(rows, weights, strict=True))
    facts = [
        *facts,
        ("Shares and profiles", "go by the row weights" * table.has_weights()),
        ("Made", f"by Orange3-SDC {version('Orange3-SDC')}, on {date.today()}"),
    ]
    figures |= more or {}
    return {
        "Rows": numbered(rows),
        **{name: ([*map(_rounded, row)] for row in sheet) for name, sheet in figures.items()},
        "How it was made": [("What", "How"), *(fact for fact in facts if fact[1])],
    }


def _profile_sheets(profiles: Profiles) -> Sheets:
    own = [
        j for j, var in enumerate(profiles.variables) if profiles.is_used[j] or not is_result(var)
    ]
    sheets: Sheets = {"Profiles": profile_rows(profiles, own)}
    ranking = FeatureRanking(profiles)
    if tests := [
        (profiles.variables[j].name, ranking.effects[j], ranking.p_values[j])
        for j in ranking.order
        if np.isfinite(ranking.p_values[j])
    ]:
        sheets["Outside columns"] = [("Column", "Effect size", "Corrected p"), *tests]
    return sheets


def numbered(rows: Iterable[Sequence[object]], n_skipped: int = 0) -> Iterator[list[object]]:
    """After a header and so many rows of labels, as the list of doubts counts them."""
    for i, row in enumerate(rows):
        yield [i - n_skipped if i > n_skipped else "Row" * (not i), *row]


def _rounded(cell: object) -> object:
    """To four digits, but for whole ones."""
    if not isinstance(cell, float | np.floating):
        return cell
    return float(f"{cell:.4g}" if -1000 < cell < 1000 else f"{cell:.0f}")
