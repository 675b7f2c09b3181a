"""Partition Fusion's report, which is to make sense to someone who has not seen the workflow."""

from html import escape

from ....cluster.least_size import least_rows
from ....explain.choice import choice_sentence
from ....orange.description import in_words
from ....orange.fusion.account import columns_sentence, table_facts
from ....orange.fusion.counts import SCORES, score_rows
from ....orange.text import format_value
from ....utils.wording import counted, listed
from ..base import SdcWidget
from .cluster_table import HEADERS
from .view import PICTURES, FusionView
from .work import FusionOutput

_MOST_NAMES = 200
_METHODS = {
    "refined": "SDC, refined: the clusters are fitted to the values that each row has",
    "cuts": "SDC by the cuts alone: features are cut in their valleys and between the refined "
    "clusters, and rows that no cut parts are a cluster",
    "paper": "SDC as in the paper: features are cut in their density valleys only, and rows that "
    "no cut parts are a cluster",
}


def report_fusion(widget: SdcWidget, view: FusionView, result: FusionOutput) -> None:
    clustering, summaries = result.clustering, result.summaries
    for text in filter(
        None, [view.headline.text(), view.remark.text(), view.question.label.text()]
    ):
        widget.report_paragraph(escape(text))
    rows = view.table.as_rows()
    widget.report_rows("Clusters", rows)
    widget.report_facts(
        "", [(key, HEADERS[key]) for key in ("Stability", "Runs into") if key in rows[0]]
    )
    widget.report_name(PICTURES[view.kind])
    widget.report_paragraph(escape(view.caption.text()))
    widget.report_plot()
    name = getattr(widget.data, "name", "").removeprefix("untitled")
    widget.report_facts(
        "Data and method",
        [
            ("Data", f"{name}: " * bool(name) + table_facts(clustering)),
            ("Features", columns_sentence(clustering, _MOST_NAMES)),
            ("Method", _METHODS[clustering.method]),
        ],
    )
    if rules := [[s.name, s.description, s.rule.matched, s.rule.hits] for s in summaries if s.rule]:
        header = ["Cluster", "Rule", "Rows that match it", "Of them in the cluster"]
        widget.report_rows("Exact rules", [header, *rules])
    if remarks := list(clustering.remarks.items())[:_MOST_NAMES]:
        aside = clustering.set_aside
        rows = [[name, text, "no" if name in aside else "yes"] for name, text in remarks]
        widget.report_rows(
            "Columns that are not what they seem", [["Column", "Finding", "Used"], *rows]
        )
    widget.report_facts(
        "Changes by hand", _changes(result) or [("None", "the result is automatic")]
    )
    if (assessment := result.assessment) and assessment.scores:
        offered = {str(other.n_clusters): other.remark for other in view.counts.offered}
        offered["Clusters"] = "Worth a look"
        rows = [[*row, offered.get(row[0], "")] for row in score_rows(assessment)]
        widget.report_rows("Scores by count", rows)
        if (why := choice_sentence(assessment)) not in view.remark.text():
            widget.report_paragraph(escape(why))
        widget.report_facts("", [*SCORES.items()][1:])
    widget.report_messages()


def _changes(result: FusionOutput) -> list[tuple[str, str]]:
    clustering, request = result.clustering, result.clustering.input.request
    count, edits = (
        request.n_clusters,
        [revision.edit for revision in clustering.revisions if revision.edit],
    )
    least = least_rows(request.min_size, len(clustering.result.table))
    changes = [
        ("Gaps", "count as evidence" * request.use_gaps),
        ("Least cluster size", counted(least, "row") if least else ""),
    ]
    for words in dict.fromkeys(said := [*map(in_words, request.columns.values())]):
        names = [name for name, own in zip(request.columns, said, strict=True) if own == words]
        changes.append((words[:1].upper() + words[1:], listed(names, _MOST_NAMES)))
    for j, cuts in clustering.result.constraints.hand_cuts.items():
        values = "; ".join(format_value(clustering.features[j], cut) for cut in cuts)
        changes.append((f"Cuts on {clustering.features[j].name}", values or "removed"))
    changes.append(("Number of clusters", f"set to {count}" if count else ""))
    changes += [(f"Edit {i}", edit.words) for i, edit in enumerate(edits, 1)]
    return [(title, text) for title, text in changes if text]
