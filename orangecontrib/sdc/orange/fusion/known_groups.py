"""What came of the known groups, in sentences."""

from itertools import compress

from ...cluster.assessment import Assessment
from ...cluster.result import Result
from ...utils.wording import counted, listed
from .clustering import Clustering

_NAMED_ROWS = 4
_ENOUGH_TESTED = 6
_GOOD_SHARE = 70  # per cent


def guidance_sentence(clustering: Clustering, assessment: Assessment | None) -> str:
    """How many rows were known, how often the rest may be right, and which clusters are new."""
    if not (clustering.result.pool and (known := clustering.input.constraints.known_groups)):
        return ""
    rows, groups = counted(len(known), "known row"), counted(len(known.names), "group")
    parts = [f"Guided by {rows} of {groups} in {clustering.input.request.known}."]
    came_back = [
        is_back for run in (assessment.runs if assessment else ()) for is_back in run.came_back
    ]
    if len(came_back) >= _ENOUGH_TESTED and len(clustering.revisions[0].clusters) > 1:
        share = round(100 * sum(came_back) / len(came_back))
        parts.append(
            f"Left out in turn, {sum(came_back):,} of {len(came_back):,} ({share}%) came back to "
            "their group." + " More examples should help." * (share < _GOOD_SHARE)
        )
    elif assessment and len(known.names) > 1:
        parts.append("With a few more, it can be tested how often the clusters are right.")
    if len(clustering.clusters) == len(known.names) == 1:
        parts.append("No other group stands out: add an example of a second one.")
    if new := [*compress(clustering.names, (not c.group for c in clustering.clusters))]:
        parts.append(f"New, with no example: {listed(new)}.")
    return " ".join(parts)


def doubt_sentence(clustering: Clustering) -> str:
    """The known rows that look like another group, by their numbers in the table."""
    known, result = clustering.input.constraints.known_groups, clustering.result
    if not (known and result.refined and len(rows := result.doubtful)):
        return ""
    first = rows[:_NAMED_ROWS]
    cases = [
        f"row {row + 1} ({known.names[known.codes[row]]}) looks like {clustering.names[like]}"
        for row, like in zip(
            first, result.refined.predict(result.table.given[first]).labels, strict=True
        )
    ]
    cases += [f"and {len(rows) - len(first):,} more"] * (len(rows) > len(first))
    return f"Known rows that look like another group, and keep their own: {'; '.join(cases)}."


def spelling_sentence(result: Result) -> str:
    known = result.constraints.known_groups
    variants = [f"“{text}”" for text in known.variants] if known and result.pool else []
    return f"Taken for another spelling of a group's name: {listed(variants)}." * bool(variants)
