"""What the report and the workbook tell someone who has not seen the workflow."""

from ...cluster.least_size import least_rows
from ...utils.wording import counted, listed
from ..description import in_words
from ..text import format_value
from .account import columns_sentence, table_facts
from .analysis import Analysis
from .clustering import Clustering

Facts = list[tuple[str, str]]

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
        ("Shifted since then", analysis.shifted(MOST_NAMES)),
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
