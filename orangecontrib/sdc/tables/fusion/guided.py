"""What came of the known groups, in sentences."""

import numpy as np

from ...core.support.ordering import crossed
from ...core.support.wording import counted, listed
from .firmness import Firmness
from .fused import Fused

_NAMED_ROWS = 4


def guidance_sentence(fused: Fused, firmness: Firmness | None) -> str:
    """How many rows were known, how often the rest may be right, and which clusters are new."""
    guidance = fused.clustering.guidance
    if not guidance:
        return ""
    n_known, n_groups = len(guidance.examples), len(guidance.examples.names)
    rows, groups = counted(n_known, "known row"), counted(n_groups, "group")
    parts = [f"Guided by {rows} of {groups} in {fused.source.known}."]
    trials = firmness.trials if firmness else None
    if trials and trials.has_estimate:
        share = int(100 * trials.n_right / trials.n_tested)
        parts.append(
            f"Left out in turn, {trials.n_right:,} of {trials.n_tested:,} ({share}%) came back to "
            "their group."
        )
    elif trials and n_groups > 1:
        parts.append("With a few more, it can be tested how often the clusters are right.")
    if fused.clustering.n_clusters == n_groups == 1:
        parts.append("No other group stands out: add an example of a second one.")
    groups_of = [cluster.group for cluster in fused.clusters] or fused.clustering.groups
    if new := [name for name, own in zip(fused.cluster_names, groups_of, strict=True) if not own]:
        parts.append(f"New, with no example: {listed(new)}.")
    return " ".join(parts)


def doubt_sentence(fused: Fused) -> str:
    """The known rows that look like another group, by their numbers in the table."""
    guidance, names = fused.clustering.guidance, fused.cluster_names
    if not guidance or not len(rows := guidance.doubtful):
        return ""
    found, labels, first = guidance.draft, fused.clustering.labels, rows[:_NAMED_ROWS]
    heirs = crossed(found.labels, labels, (found.count, len(names))).argmax(axis=1)
    own = np.array(guidance.examples.names)[guidance.examples.codes[first]]
    cases = [
        f"row {row + 1} ({group}) looks like {names[like]}"
        for row, group, like in zip(first, own, heirs[guidance.lookalikes(first)], strict=True)
    ]
    cases += [f"and {len(rows) - len(first):,} more"] * (len(rows) > len(first))
    return f"Known rows that look like another group, and keep their own: {'; '.join(cases)}."


def spelling_sentence(fused: Fused) -> str:
    guidance = fused.clustering.guidance
    variants = [f"“{text}”" for text in guidance.examples.variants] if guidance else []
    return f"Taken for another spelling of a group's name: {listed(variants)}." * bool(variants)
