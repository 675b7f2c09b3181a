"""Why the searches' count won, in a sentence or two."""

from ..cluster.assessment import Assessment
from ..cluster.search.score import SHORTFALLS, shortfall
from ..cluster.stability import is_much_more_stable
from ..utils.wording import in_a_row

_NAMED_COUNTS = 3


def choice_sentence(assessment: Assessment) -> str:
    """With what speaks against a much more stable count, or else against the runner-up."""
    selection, scores = assessment.selection, assessment.scores
    own, votes = selection.counts[0], selection.votes
    if selection.structure == "none":
        return (
            "The searches always choose 2 clusters or more, but theirs do not stand out from one "
            "cloud. So any count but 1 gives slices."
        )
    text = f"{votes[own]} of {votes.total()} searches chose {own} clusters."
    rival = next((k for k, _ in votes.most_common() if k != own), None)
    merit = f"Fewer chose {rival}, which"
    if _is_contested(assessment):
        tally = in_a_row([f"{n} for {k} clusters" for k, n in votes.most_common(_NAMED_COUNTS)])
        text, rival = (
            f"The {votes.total()} searches disagree, with {tally}. "
            f"The borders that they mostly share make {own} clusters.",
            None,
        )
    if assessment.result.refined and assessment.result.refined.hand_cuts:
        return f"Before your cuts: {text}"
    if more_stable := _more_stable(assessment):
        rival = more_stable[0]
        figures = f"{scores[rival].stability:.2f} against {scores[own].stability:.2f}"
        merit = f"With {rival}, they would be more stable ({figures}), but"
    if own not in scores or rival not in scores or rival is None:
        return text
    return f"{text} {merit} {SHORTFALLS[shortfall(scores[rival].measures, scores[own].measures)]}."


def is_in_doubt(assessment: Assessment) -> bool:
    """Whether the searches' count is the one shown, and its `choice_sentence` is a warning."""
    is_shown = assessment.result.n_clusters == assessment.selection.counts[0] > 1
    return bool(is_shown and assessment.scores) and (
        _is_contested(assessment) or bool(_more_stable(assessment))
    )


def _is_contested(assessment: Assessment) -> bool:
    selection = assessment.selection
    return 2 * selection.votes[selection.counts[0]] <= selection.votes.total()


def _more_stable(assessment: Assessment) -> list[int]:
    """Among the counts on offer, the nearest first."""
    own, scores = assessment.selection.counts[0], assessment.scores
    offered = (k for k in assessment.result.alternatives if k in scores and own in scores)
    found = (k for k in offered if is_much_more_stable(scores[k].stability, scores[own].stability))
    return sorted(found, key=lambda k: (abs(k - own), -scores[k].stability))
