"""Partition Fusion's report, which is to make sense to someone who has not seen the workflow."""

from html import escape

from ....explain.choice import choice_sentence
from ....orange.fusion.counts import SCORES, score_rows
from ....orange.fusion.handover import MOST_NAMES, changes_by_hand, data_and_method
from ....orange.fusion.known_groups import guidance_sentence
from ..base import SdcWidget
from .cluster_table import HEADERS
from .view import FusionView
from .work import FusionOutput


def report_fusion(widget: SdcWidget, view: FusionView, result: FusionOutput) -> None:
    clustering, summaries, assessment = result.clustering, result.summaries, result.assessment
    guidance = guidance_sentence(clustering, assessment)
    for text in filter(None, [view.headline.text(), guidance, view.question.label.text()]):
        widget.report_paragraph(escape(text))
    rows = view.table.as_rows()
    widget.report_rows("Clusters", rows)
    widget.report_facts(
        "", [(key, HEADERS[key]) for key in ("Stability", "Runs into") if key in rows[0]]
    )
    with view.plain_picture() as (name, caption):
        widget.report_name(name)
        widget.report_paragraph(escape(caption))
        widget.report_plot()
    widget.report_facts("Data and method", data_and_method(result))
    if rules := [[s.name, s.description, s.rule.matched, s.rule.hits] for s in summaries if s.rule]:
        header = ["Cluster", "Rule", "Rows that match it", "Of them in the cluster"]
        widget.report_rows("Exact rules", [header, *rules])
    if remarks := list(clustering.remarks.items())[:MOST_NAMES]:
        aside = clustering.set_aside
        rows = [[name, text, "no" if name in aside else "yes"] for name, text in remarks]
        widget.report_rows(
            "Columns that are not what they seem", [["Column", "Finding", "Used"], *rows]
        )
    widget.report_facts("Changes by hand", changes_by_hand(clustering))
    if assessment and assessment.scores:
        offered = {str(other.n_clusters): other.remark for other in view.counts.offered}
        offered["Clusters"] = "Worth a look"
        rows = [[*row, offered.get(row[0], "")] for row in score_rows(assessment)]
        widget.report_rows("Scores by count", rows)
        widget.report_paragraph(escape(choice_sentence(assessment)))
        widget.report_facts("", [*SCORES.items()][1:])
    widget.report_messages()
