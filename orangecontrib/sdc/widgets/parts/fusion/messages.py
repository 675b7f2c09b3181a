"""What Partition Fusion says of its result."""

import numpy as np
from Orange.widgets.widget import Msg

from ....core.columns.findings import Findings
from ....core.search.exploration import Structure
from ....core.support.wording import counted, listed
from ....tables.fusion.account import removal_sentences
from ....tables.fusion.guided import doubt_sentence, spelling_sentence
from ..base import SdcWidget, say
from .work import FusionOutput

_MANY_STRANGERS = 0.1  # of the rows


class FusionWarning(SdcWidget.Warning):
    empty_rows = Msg("No cluster for {} with no value in any feature.")
    other_count = Msg("There are {}, not {}: {}.")
    idle_edits = Msg(
        "Not applied: {}.\nUnless dropped, it waits for its rows until you press Automatic."
    )
    unreadable = Msg("The saved clusters cannot be read, so these are new ones. {}")
    too_large = Msg(
        "The model is too large to save with the workflow.\nReopened, it clusters afresh, and "
        "keeps your edits only if it finds the same clusters. Save Model keeps any model."
    )
    strangers = Msg(
        "{} fit none of the kept clusters.\nUntick “Keep these clusters” to find new ones."
    )
    absent = Msg(
        "The kept clusters go by columns that this table lacks, or has no known value in: {}."
    )
    no_known_column = Msg("There are no known groups, as this table has no column {}.")
    no_known_rows = Msg("{} names no row’s group. Fill it in for a few rows, or select some.")
    doubtful = Msg("{}\nThe Example column marks them. If one is a mistake, correct it.")
    bad_name = Msg("{}")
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
    now_a_meta = Msg("{} names the groups, so it is no feature here, and is passed on as a meta.")
    removed_cuts = Msg("{}")
    gap_pattern = Msg(
        "{}\nIf they are missing for a reason, tick “Gaps count as evidence” in More options."
    )


def show_messages(widget: SdcWidget, result: FusionOutput) -> None:
    fused, opening = result.fused, result.explained.opening
    clustering, found = fused.clustering, len(opening.shaping.first)
    wanted = None if result.is_kept else fused.options.n_clusters
    structure = clustering.structure
    n_empty = int((clustering.labels < 0).sum())
    findings = Findings(infinite=fused.findings.infinite) if result.is_kept else fused.findings
    widget.show_findings(findings)
    say(widget.Information.gap_pattern, findings.gap_pattern)
    say(widget.Warning.not_own, fused.source.not_own)
    widget.Warning.empty_rows(counted(n_empty, "row"), shown=n_empty > 0)
    widget.Warning.no_partitions(shown=not (clustering.draft or fused.partitions))
    yours = "known groups and cuts" if clustering.guidance else "cuts"
    why = f"your {yours} need more" if found > (wanted or 0) else "the rows allow no more"
    known, examples = fused.source.known, fused.source.examples
    widget.Warning.no_known_rows(known, shown=examples is not None and not examples)
    is_feature = widget.data is not None and known in [
        v.name for v in widget.data.domain.attributes
    ]
    widget.Information.now_a_meta(known, shown=is_feature)
    say(widget.Warning.doubtful, doubt_sentence(fused))
    say(widget.Information.spellings, spelling_sentence(fused))
    widget.Warning.other_count(
        counted(found, "cluster"), wanted, why, shown=wanted not in (None, found)
    )
    widget.Information.proposed(shown=fused.source.proposed and not result.is_kept)
    is_one = clustering.n_clusters == 1
    widget.Information.no_structure(
        "they form one cluster" if is_one else "these are slices, with no gap between them",
        shown=structure is Structure.NONE,
    )
    n_outliers = int(clustering.is_outlier.sum())
    widget.Information.outliers(counted(n_outliers, "row"), shown=n_outliers > 0)
    say(widget.Information.removed_cuts, " ".join(filter(None, removal_sentences(fused))))
    say(widget.Warning.idle_edits, "; ".join(opening.not_applied))
    widget.Warning.too_large(shown=result.explained.ledger.records[0].is_too_large)
    widget.Information.stored(shown=opening.is_stored and not result.is_kept)
    widget.Information.kept(shown=result.is_kept)
    n_rows, model = len(clustering.labels), clustering.model
    is_strange = result.is_kept and n_outliers + n_empty > _MANY_STRANGERS * n_rows
    widget.Warning.strangers(
        f"{n_outliers + n_empty:,} of {counted(n_rows, 'row')}", shown=is_strange
    )
    used = getattr(model, "columns", np.flatnonzero(model.telling)) if result.is_kept else ()
    blank = (j for j in used if np.isnan(fused.prepared.values[:, j]).all())
    names = [fused.features[j].name for j in blank if not fused.prepared.presence.ticks[j]]
    say(widget.Warning.absent, listed(names))
