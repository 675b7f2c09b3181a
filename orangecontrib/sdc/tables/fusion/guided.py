"""What came of the known groups, in sentences."""

from ...core.support.wording import counted, listed
from .firmness import Firmness
from .fused import Fused

_NAMED_ROWS = 4
_GOOD_SHARE = 70  # per cent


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
        share = round(100 * trials.n_right / trials.n_tested)
        parts.append(
            f"Left out in turn, {trials.n_right:,} of {trials.n_tested:,} ({share}%) came back to "
            "their group." + " More examples should help." * (share < _GOOD_SHARE)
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
    examples, draft, names = fused.source.examples, fused.clustering.draft, fused.cluster_names
    if not (examples and draft and len(rows := draft.doubtful)):
        return ""
    first = rows[:_NAMED_ROWS]
    cases = [
        f"row {row + 1} ({examples.names[examples.codes[row]]}) looks like {names[like]}"
        for row, like in zip(
            first, draft.model.predict(fused.prepared.given[first])[0], strict=True
        )
    ]
    cases += [f"and {len(rows) - len(first):,} more"] * (len(rows) > len(first))
    return f"Known rows that look like another group, and keep their own: {'; '.join(cases)}."


def spelling_sentence(fused: Fused) -> str:
    guidance = fused.clustering.guidance
    variants = [f"“{text}”" for text in guidance.examples.variants] if guidance else []
    return f"Taken for another spelling of a group's name: {listed(variants)}." * bool(variants)
