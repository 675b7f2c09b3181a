"""What the command says of a table and its clusters. An empty note is not printed."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from Orange.data import ContinuousVariable, StringVariable, Table

from ..cluster.least_size import too_small_sentence
from ..explain.adjusting import adjusting_sentences
from ..explain.choice import choice_sentence
from ..orange.arrays import assembled, shares_of
from ..orange.fusion.account import columns_sentence, headline, table_facts
from ..orange.fusion.analysis import Analysis
from ..orange.fusion.counts import alternatives, score_rows
from ..orange.fusion.known_groups import doubt_sentence, guidance_sentence, spelling_sentence
from ..orange.fusion.summaries import stability_text, summary_lines, summary_table
from ..orange.mending.variables import typed_name
from ..orange.model import Labeller
from ..orange.outside import is_result
from ..orange.text import misspelled_categories
from ..preprocessing.findings import with_cures
from ..utils.ordering import sizes_of
from ..utils.wording import counted, listed, percent
from .describing import with_options


def account(analysis: Analysis) -> list[str]:
    clustering, assessment = analysis.clustering, analysis.assessment
    lines = [
        headline(clustering, assessment),
        *filter(None, [guidance_sentence(clustering, assessment)]),
        table_facts(clustering),
        columns_sentence(clustering),
        *summary_lines(summary_table(analysis.summaries)),
        *filter(None, [analysis.doubts.summary if analysis.doubts else "", analysis.gaps]),
    ]
    if not assessment and clustering.result.structure == "weak":
        lines.append("The clusters overlap: rows near a border could go either way.")
    if assessment and assessment.scores:
        rows = ("".join(text.rjust(11) for text in row) for row in score_rows(assessment))
        lines += ["Scores by count:", *rows, choice_sentence(assessment)]
    for other in alternatives(clustering, assessment):
        if not other.is_current:
            stable = stability_text(other.stability)
            facts = "; ".join(filter(None, [other.remark, stable and f"stability {stable}"]))
            lines.append(f"With --clusters {other.n_clusters}: {facts or 'also worth a look'}")
    return lines


def shares_table(
    labeller: Labeller, names: Sequence[str], labels: np.ndarray, data: Table
) -> Table:
    """A row for each cluster of a stored model. An early one does not know its shares."""
    figures = {
        "Rows": sizes_of(labels, len(names)),
        "Share": shares_of(labels, len(names), data),
        "Share then": np.array(labeller.shares or [np.nan] * len(names)),
    }
    columns = [(ContinuousVariable(name), values) for name, values in figures.items()]
    return assembled(columns, (), [(StringVariable("Cluster"), np.array(names, dtype=object))])


def share_lines(clusters: Table) -> Iterator[str]:
    """A `shares_table` as text."""
    for (size, share, then), (name,) in zip(clusters.X, clusters.metas, strict=True):
        line = f"{name}: {counted(int(size), 'row')}"
        if not np.isnan(share):
            line += f"; share {percent(share)}"
        if not np.isnan(then):
            line += f", then {percent(then)}"
        yield line


def notes_on_columns(data: Table, ignored: Collection[str]) -> Iterator[str]:
    if text := [v.name for v in data.domain.metas if v.name not in ignored and not typed_name(v)]:
        yield f"not used, being text or metas: {listed(text)}."
    yield misspelled_categories(data)
    if old := [v.name for v in data.domain.attributes if v.name == "Cluster" or is_result(v)]:
        yield f"used, though it looks like an earlier result: {listed(old)}. See --ignore."


def notes_on_rows(labels: np.ndarray, is_outlier: np.ndarray) -> Iterator[str]:
    """From `labels` (n,), with -1 for none, and the mask `is_outlier` (n,)."""
    if n_empty := int((labels < 0).sum()):
        yield f"no cluster for {counted(n_empty, 'row')} with no value."
    if n_outliers := int(is_outlier.sum()):
        yield f"far from every cluster: {counted(n_outliers, 'row')}. --outliers marks them."


def notes_on_result(analysis: Analysis, n_wanted: int | None) -> list[str]:
    clustering, result = analysis.clustering, analysis.clustering.result
    using_gaps = (
        f"{analysis.trial_outcome} Pass --use-gaps only to group the rows by what they lack."
    )
    notes = [
        *with_cures(
            clustering.findings,
            "Overrule this with --use COLUMN.",
            using_gaps * bool(analysis.trial),
        ),
        *notes_on_rows(result.labels, result.is_outlier),
        *map(with_options, clustering.questions),
        adjusting_sentences(result),
        too_small_sentence(result),
        doubt_sentence(clustering),
        spelling_sentence(result),
    ]
    if clustering.input.request.known and not result.pool:
        notes.append(f"there are no known groups, as {clustering.input.request.known} is blank.")
    if n_wanted is not None and n_wanted != result.n_clusters:
        limit = "--min-size allows" if result.constraints.min_size else "the rows allow"
        why = f"{limit} only" if n_wanted > result.n_clusters else "the known groups need"
        found = counted(result.n_clusters, "cluster")
        notes.append(f"--clusters {n_wanted} cannot be met: {why} {found}.")
    if result.structure == "none":
        notes.append("the rows show no groups.")
    return notes
