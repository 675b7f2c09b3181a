"""What Partition Fusion says of its result."""

import numpy as np
from Orange.widgets.widget import Msg

from ....cluster.least_size import too_small_sentence
from ....explain.adjusting import adjusting_sentences
from ....orange.arrays import row_weights
from ....orange.fusion.account import removal_sentences
from ....orange.fusion.analysis import Analysis
from ....orange.fusion.known_groups import doubt_sentence, spelling_sentence
from ....orange.lineage import ancestors
from ....utils.wording import counted, listed
from ..base import SdcWidget, say

_MANY_STRANGERS = 0.1  # of the rows


class FusionWarning(SdcWidget.Warning):
    empty_rows = Msg("No cluster for {} with no value in any feature.")
    other_count = Msg("There are {}, not {}: {}.")
    idle_edits = Msg(
        "Not applied: {}.\nUnless dropped, it waits for its rows until you press Automatic."
    )
    unreadable = Msg("The saved clusters cannot be read, so these are new ones. {}")
    strangers = Msg(
        "{} fit none of the kept clusters.\nUntick “Keep these clusters” to find new ones."
    )
    absent = Msg(
        "The kept clusters go by columns that this table lacks, or has no known value in: {}."
    )
    no_known_column = Msg("There are no known groups, as this table has no column {}.")
    no_known_rows = Msg("{} names no row’s group. Fill it in for a few rows, or select some.")
    doubtful = Msg("{}\nThe Example column marks them. If one is a mistake, correct it.")
    too_small = Msg("{}")
    bad_name = Msg("{}")
    not_saved = Msg("The workbook is not saved. {}")
    no_partitions = Msg(
        "With no cut to go by, there is one cluster. "
        "Choose Refined, tick a categorical column, or cut a number in Density Decision Graph."
    )


class FusionInformation(SdcWidget.Information):
    proposed = Msg("The cuts were proposed here. Add Density Decision Graph to see or move them.")
    no_structure = Msg("The rows show no groups, so {}.")
    outliers = Msg(
        "Far from every cluster, and put in the nearest: {}.\nAn Outlier column marks them."
    )
    kept = Msg("The rows are labelled by the kept clusters, which were found earlier.")
    stored = Msg("These are the saved clusters. Cluster Afresh would now find others.")
    spellings = Msg("{}")
    adjusting = Msg("{}")
    not_described = Msg("Not adjusted for or weighted, as this table lacks them: {}.")
    now_a_meta = Msg("{} names the groups, so it is no feature here, and is passed on as a meta.")
    removed_cuts = Msg("{}")
    gap_pattern = Msg(
        "{} {}\nTick “Gaps count as evidence” in More options only if you want to group the rows "
        "by what they lack."
    )
    assigned = Msg("You gave {} to a cluster, which the Example column marks. No other row moved.")
    weighted = Msg("The shares go by the table’s row weights. The sizes and the clusters do not.")
    saved = Msg("The workbook is saved as {}.")


def show_messages(widget: SdcWidget, analysis: Analysis) -> None:
    clustering = analysis.clustering
    result = clustering.result
    given = clustering.input
    warn = widget.Warning
    inform = widget.Information
    table, is_kept, known = result.table, clustering.found is None, given.request.known
    findings = {
        kind: text * (kind == "infinite" or not is_kept)
        for kind, text in clustering.findings.items()
    }
    widget.show_findings(findings)
    inform.gap_pattern(findings["gap_pattern"], analysis.trial_outcome, shown=bool(analysis.trial))
    inform.assigned(counted(n_given := len(clustering.assigned), "row"), shown=n_given > 0)
    inform.weighted(shown=row_weights(given.source.own, result.labels)[1])
    inform.saved.clear()
    say(warn.not_own, given.source.warning)
    n_empty, n_outliers = int((result.labels < 0).sum()), int(result.is_outlier.sum())
    warn.empty_rows(counted(n_empty, "row"), shown=n_empty > 0)
    inform.outliers(counted(n_outliers, "row"), shown=n_outliers > 0)
    warn.no_partitions(shown=not (result.refined or given.partitions))
    warn.no_known_rows(known, shown=bool(known) and not given.constraints.known_groups)
    inform.now_a_meta(
        known,
        shown=known in [var.name for var in widget.data.domain.attributes]
        if widget.data
        else False,
    )
    say(warn.doubtful, doubt_sentence(clustering))
    say(inform.spellings, spelling_sentence(result))
    found = len(clustering.revisions[0].clusters)
    wanted = None if is_kept else given.request.n_clusters
    yours = "known groups and cuts" if result.pool else "cuts"
    limit = "the least size allows" if given.request.min_size else "the rows allow"
    why = f"your {yours} need more" if found > (wanted or 0) else f"{limit} no more"
    say(warn.too_small, too_small_sentence(result) * (not is_kept))
    say(inform.adjusting, adjusting_sentences(result))
    names = {old.name for var in given.source.features for old in ancestors(var)}
    weighty = (
        n for n, e in given.request.columns.items() if e.get("use") == "adjust" or "weight" in e
    )
    say(
        inform.not_described,
        listed([name for name in weighty if name not in names]) * (not is_kept),
    )
    warn.other_count(counted(found, "cluster"), wanted, why, shown=wanted not in (None, found))
    inform.proposed(shown=given.is_proposed and not is_kept)
    inform.no_structure(
        "they form one cluster"
        if result.n_clusters == 1
        else "these are slices, with no empty space between them",
        shown=result.structure == "none",
    )
    say(inform.removed_cuts, " ".join(filter(None, removal_sentences(clustering))))
    say(warn.idle_edits, "; ".join(clustering.not_applied))
    inform.stored(shown=clustering.is_stored)
    inform.kept(shown=is_kept)
    strangers = f"{n_outliers + n_empty:,} of {counted(len(table), 'row')}"
    warn.strangers(strangers, shown=is_kept and n_outliers + n_empty > _MANY_STRANGERS * len(table))
    used = result.columns if result.refined else np.flatnonzero(result.model.informative)
    blank = (
        j for j in used if is_kept and np.isnan(table.values[:, j]).all() and not table.is_tick[j]
    )
    say(warn.absent, listed([table.names[j] for j in blank]))
