"""Partition Fusion's report, which is to make sense to someone who has not seen the workflow."""

from html import escape

from ....explain.choice import choice_sentence
from ....explain.distributions import WHOLE_TABLE
from ....orange.fusion.counts import SCORES, score_rows
from ....orange.fusion.handover import MOST_NAMES, changes_by_hand, data_and_method
from ....orange.fusion.known_groups import guidance_sentence
from ....orange.profile_text import cell_texts, cluster_name
from ....orange.profiles import ProfileOptions, Profiles
from ....preprocessing.table import FITTED_ROWS, affordable_rows
from ....utils.ordering import seeded_sample
from ..base import SdcWidget
from .cluster_table import HEADERS
from .view import FusionView
from .work import FusionOutput

_PROFILED_FEATURES, _PROFILED_CLUSTERS = 10, 16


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
    if 1 < len(summaries) <= _PROFILED_CLUSTERS:
        _report_profiles(widget, result)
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


def _report_profiles(widget: SdcWidget, result: FusionOutput) -> None:
    table, cluster = result.table, result.model.domain.class_var
    rows = seeded_sample(len(table), affordable_rows(FITTED_ROWS, len(table.domain.attributes)))
    profiles = Profiles(table[rows], ProfileOptions(cluster, indexed=True))
    clusters = WHOLE_TABLE, *range(len(cluster.values))
    lines = [
        [profiles.variables[j].name, *(cell_texts(profiles, j, i)[0] for i in clusters)]
        for j in profiles.order_by(profiles.sample.importance)[:_PROFILED_FEATURES]
    ]
    widget.report_rows(
        "Most telling features", [["", *(cluster_name(profiles, i) for i in clusters)], *lines]
    )
    sample = f" From a sample of {len(rows):,} rows." * (len(rows) < len(table))
    widget.report_paragraph(
        f"The mean or commonest value · its index: 100 is the whole table.{sample}"
    )
