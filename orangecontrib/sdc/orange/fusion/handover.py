"""What the report and the workbook tell someone who has not seen the workflow."""

from collections.abc import Iterable, Sequence
from datetime import date
from importlib.metadata import version

from Orange.data import Table, Variable

from ...cluster.least_size import least_rows
from ...explain.choice import choice_sentence
from ...utils.wording import counted, listed
from ..crosstab import profile_rows
from ..description import in_words
from ..profiles import ProfileOptions, Profiles
from ..text import format_value
from ..workbook import rows_of
from .account import columns_sentence, headline, table_facts
from .analysis import Analysis
from .clustering import Clustering
from .counts import scores_table
from .doubtful_rows import DOUBT_HEADERS
from .known_groups import guidance_sentence
from .summaries import summary_table

Facts = list[tuple[str, str]]
Sheets = dict[str, Iterable[Sequence[object]]]

MOST_NAMES = 200
_METHODS = {
    "refined": "SDC, refined: the clusters are fitted to the values that each row has",
    "cuts": "SDC by the cuts alone: features are cut in their valleys and between the refined "
    "clusters, and rows that no cut parts are a cluster",
    "paper": "SDC as in the paper: features are cut in their density valleys only, and rows that "
    "no cut parts are a cluster",
}


def data_and_method(analysis: Analysis) -> Facts:
    clustering = analysis.clustering
    name = clustering.input.source.own.name.removeprefix("untitled")
    return [
        ("Data", f"{name}: " * bool(name) + table_facts(clustering)),
        ("Features", columns_sentence(clustering, MOST_NAMES)),
        ("Method", _METHODS[clustering.method] + ", in an earlier table" * (not clustering.found)),
        ("Shifted since then", listed(analysis.shifts, MOST_NAMES)),
        ("Gaps", analysis.gaps),
        ("Doubts", analysis.doubts.summary if analysis.doubts else ""),
    ]


def changes_by_hand(clustering: Clustering) -> Facts:
    request = clustering.input.request
    count, least = request.n_clusters, least_rows(request.min_size, len(clustering.result.table))
    changes = [
        ("Gaps", "count as evidence" * request.use_gaps),
        ("Least cluster size", counted(least, "row") if least else ""),
    ]
    for words in dict.fromkeys(said := [*map(in_words, request.columns.values())]):
        names = [name for name, own in zip(request.columns, said, strict=True) if own == words]
        changes.append((words[:1].upper() + words[1:], listed(names, MOST_NAMES)))
    for j, cuts in clustering.result.constraints.hand_cuts.items():
        values = "; ".join(format_value(clustering.features[j], cut) for cut in cuts)
        changes.append((f"Cuts on {clustering.features[j].name}", values or "removed"))
    changes.append(("Number of clusters", f"set to {count}" if count else ""))
    edits = (revision.edit for revision in clustering.revisions if revision.edit)
    changes += [(f"Edit {i}", edit.words) for i, edit in enumerate(edits, 1)]
    n_given = len(clustering.assigned)
    changes.append(("Given to a cluster", counted(n_given, "row") * bool(n_given)))
    return [fact for fact in changes if fact[1]] or [("None", "the result is automatic")]


def workbook_sheets(analysis: Analysis, table: Table, cluster: Variable) -> Sheets:
    """For the output `table`, and its `cluster` column."""
    clustering, assessment = analysis.clustering, analysis.assessment
    has_scores = assessment is not None and bool(assessment.scores)
    facts = [
        ("Result", headline(clustering, assessment)),
        ("Count", choice_sentence(assessment) if assessment and has_scores else ""),
        ("Known groups", guidance_sentence(clustering, assessment)),
        *data_and_method(analysis),
        *((f"Column {name}", text) for name, text in clustering.remarks.items()),
        *(("Changes by hand", f"{what}: {how}") for what, how in changes_by_hand(clustering)),
    ]
    more: Sheets = {}
    if analysis.doubts and analysis.doubts.cells:
        more["Doubts"] = [[*DOUBT_HEADERS], *analysis.doubts.cells]
    if assessment and has_scores:
        more["Scores by count"] = rows_of(scores_table(assessment))
    return labelled_sheets(table, cluster, summary_table(analysis.summaries), facts, more)


def labelled_sheets(
    table: Table, cluster: Variable, clusters: Table, facts: Facts, more: Sheets | None = None
) -> Sheets:
    """What a stored model can tell too. `clusters` has a row for each, and is named by a meta."""
    n_figures = len(clusters.domain.attributes)
    made = f"by Orange3-SDC {version('Orange3-SDC')}, on {date.today()}"
    return {
        "Rows": rows_of(table),
        "Clusters": ([*row[n_figures:], *row[:n_figures]] for row in rows_of(clusters)),
        "Profiles": profile_rows(Profiles(table, ProfileOptions(cluster, others=True))),
        **(more or {}),
        "How it was made": [("What", "How"), *(fact for fact in facts if fact[1]), ("Made", made)],
    }
