"""Why the searches' count won, in a sentence or two."""

from ..cluster.assessment import Assessment
from ..cluster.search.score import SHORTFALLS, shortfall
from ..cluster.stability import is_much_more_stable


def choice_sentence(assessment: Assessment) -> str:
    """With what speaks against its nearest rival: a much more stable count, or the runner-up."""
    selection, scores = assessment.selection, assessment.scores
    own, votes = selection.counts[0], selection.votes
    if selection.structure == "none":
        return "One cloud explains the rows as well as several do, so any other count gives slices."
    text = f"{votes[own]} of {votes.total()} searches chose {own} clusters."
    if _is_contested(assessment):
        text = (
            f"The {votes.total()} searches chose between {min(votes)} and {max(votes)} clusters. "
            f"The divisions that they most often made give {own}."
        )
    if assessment.result.refined and assessment.result.refined.hand_cuts:
        return f"Before your cuts: {text}"
    rivals = _more_stable(assessment) or [k for k, _ in votes.most_common() if k in scores]
    if own not in scores or (rival := next((k for k in rivals if k != own), None)) is None:
        return text
    theirs, ours = scores[rival], scores[own]
    merit = f"{theirs.searches} chose {rival}, which"
    if _more_stable(assessment):
        figures = f"{theirs.stability:.2f} against {ours.stability:.2f}"
        merit = f"{rival} clusters would be more stable ({figures}), but"
    return f"{text} {merit} {SHORTFALLS[shortfall(theirs.measures, ours.measures)]}."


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
