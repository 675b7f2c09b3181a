"""The clusters in a few sentences, for the widget, its report and the command."""

from itertools import compress

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...cluster.assessment import Assessment
from ...cluster.result import RemovedCut, Result
from ...cluster.stability import STABLE, is_stable, stability_word
from ...paper.fusion import partition
from ...utils.ordering import crossed, matched_share
from ...utils.wording import counted, in_a_row, listed
from ..text import format_value
from .clustering import Clustering

_MOST_NAMED = 3


def headline(clustering: Clustering, assessment: Assessment | None) -> str:
    count, structure = clustering.result.n_clusters, clustering.result.structure
    if count == 1:
        return "No groups: the rows form one cloud." if structure == "none" else "1 cluster."
    text = counted(count, "cluster")
    if structure == "none":
        text = f"{count:,} slices of one cloud"
    elif clustering.result.refined is None:
        text += ", by the paper’s method" if clustering.method == "paper" else ", by the cuts alone"
    elif structure == "tentative":
        text = f"{count:,} tentative clusters: there are too few values to tell them from one cloud"
    elif assessment:
        text = f"{count:,} {assessment.verdict} clusters: {_reasons(assessment, clustering.names)}"
    top = clustering.top_features
    return f"{text}." + f" They differ most in {in_a_row(top)}." * bool(top)


def _reasons(assessment: Assessment, names: list[str]) -> str:
    n_clouds, cloud = connected_components(assessment.unparted)
    clouds = [own for i in range(n_clouds) if len(own := [*compress(names, cloud == i)]) > 1]
    where = "them" if n_clouds == 1 else f"{sum(map(len, clouds))} of them and their neighbours"
    if n_clouds > 1 and len(clouds) == 1 and len(clouds[0]) <= _MOST_NAMED:
        where = in_a_row(clouds[0])
    slices = f"no empty space shows between {where}, as with slices of one cloud"
    if assessment.verdict == "uncertain":
        why = (
            "the searches often chose others"
            if assessment.is_disputed
            else "they change when some rows are left out"
        )
        return why + f", and {slices}" * bool(clouds)
    stable = stability_word(min(filter(is_stable, assessment.stability)))
    if weak := [*compress(names, assessment.stability.round(2) < STABLE)]:
        are_few = len(weak) <= _MOST_NAMED and len(weak) < len(names) / 2
        stable = f"{stable} (except {in_a_row(weak)})" if are_few else "not all stable"
    if clouds:
        return f"they are {stable}, {'and' if weak else 'but'} {slices}"
    return f"they lie apart, and are {stable}"


def table_facts(clustering: Clustering) -> str:
    is_gap = clustering.is_gap
    n_rows = len(clustering.result.table)
    n_features = clustering.input.n_own
    size = f"{counted(n_rows, 'row')} and {counted(n_features, 'feature')}"
    if not is_gap.any():
        return f"{size}, with no gaps."
    gaps, rows = counted(int(is_gap.sum()), "gap"), counted(int(is_gap.any(axis=1).sum()), "row")
    return f"{size}, with {gaps} in {rows}. None was filled in."


def columns_sentence(clustering: Clustering, most_names: int = 8, between: str = " ") -> str:
    """Which columns the clusters rest on."""
    table, result = clustering.result.table, clustering.result
    if result.refined is None:
        gaps = "A row with a gap joins the largest cluster that it could belong to."
        return f"{_agreement_sentence(result)} {gaps * bool(np.isnan(table.values).any())}".strip()
    model, encoder = result.refined, table.encoder
    covariates = model.encoder.adjustment.columns if model.encoder.adjustment else []
    tried = np.setdiff1d(encoder.spelled_out(encoder.columns), covariates)
    parts = {
        "Used": model.columns,
        "Gaps count as evidence in": np.setdiff1d(
            model.presence_columns, np.flatnonzero(table.is_tick)
        ),
        "No sign of groups in"
        if not result.pool and clustering.found
        else "Not used": np.setdiff1d(tried, model.columns),
        "Adjusted for": np.array(covariates),
        "Set aside": np.array([*result.set_aside]),
        "No usable values in": np.setdiff1d(
            np.flatnonzero(table.in_use | ~table.varies),
            [*model.columns, *tried, *covariates, *result.set_aside],
        ),
    }
    sentences = [
        f"{label}: {listed([table.names[j] for j in columns], most_names)}."
        for label, columns in parts.items()
        if len(columns)
    ]
    is_across = np.zeros(result.n_clusters, dtype=bool)
    for j, cuts in model.hand_cuts.items():
        sides = crossed(
            result.labels, partition(table.values[:, j], cuts), (len(is_across), len(cuts) + 1)
        )
        is_across |= np.count_nonzero(sides, axis=1) > 1
    across = listed([*compress(clustering.names, is_across)])
    if model.hand_cuts:
        sentences.append(
            f"Merged across a hand cut: {across}." if across else "No cluster crosses a hand cut."
        )
    return between.join(sentences)


def _agreement_sentence(result: Result) -> str:
    if result.refined_labels is None:
        return ""
    count = int(result.refined_labels.max()) + 1
    if (share := matched_share(result.labels, result.refined_labels)) == 1:
        return "Left to itself, Refined finds the same clusters."
    found = f"Left to itself, Refined finds {counted(count, 'cluster')}"
    return f"{found}, and agrees on {int(100 * share)}% of the rows."


def removal_sentences(clustering: Clustering) -> list[str]:
    """What came of each proposed cut that the user removed."""
    return [_removal_sentence(clustering, removal) for removal in clustering.result.removals]


def _removal_sentence(clustering: Clustering, removal: RemovedCut) -> str:
    feature = clustering.features[removal.column]
    start = f"Removing the cut at {format_value(feature, removal.cut)} on {feature.name}"
    if removal.joined:
        return f"{start} joined the clusters that only this feature parted."
    if not removal.apart:
        return f"{start} joined nothing, as it parted no two clusters."
    labels = clustering.result.labels.clip(0)
    names = [clustering.names[np.bincount(labels[rows]).argmax()] for rows in removal.apart]
    if names[0] == names[1]:
        return ""
    others = in_a_row([clustering.features[j].name for j in removal.others])
    return (
        f"{start} leaves {in_a_row(names)} apart, as they also differ in {others}.\n"
        "To join them, select both and press Merge."
    )
