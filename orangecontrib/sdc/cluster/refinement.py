"""From the search's winner to the clusters that the user's constraints ask for."""

from dataclasses import replace

from ..paper.fusion import CutsByColumn
from ..utils.parallel import single_threaded_blas
from ..utils.progress import Progress, silent
from .constraints import Constraints
from .hand_cuts import bind, binding_cuts, occupied_boxes
from .known_groups.fitting import fit_known_groups
from .least_size import least_rows, with_least_size
from .refit import refit
from .removed_cuts import join_across_removed_cuts
from .result import Result
from .search.selection import MOST_ALTERNATIVES

_MORE_COUNTS = 6


def refine(winner: Result, constraints: Constraints, progress: Progress = silent) -> Result:
    """Apply the known groups or the count, then the hand cuts, then the least size.
    The clusters go by size."""
    table = winner.table
    selection = winner.selection
    count = constraints.n_clusters
    cuts = constraints.hand_cuts
    least_size = least_rows(constraints.min_size, len(table))
    assert selection
    with single_threaded_blas:
        if constraints.known_groups:
            found = fit_known_groups(table, selection, constraints.known_groups, count)
            result, counts = bind(found, cuts).without_empty(), []
        else:
            found = winner
            result = join_across_removed_cuts(bind(winner, cuts), constraints.replaced_cuts, cuts)
            binding = binding_cuts(table, cuts)
            least = len(occupied_boxes(winner, binding)) if binding else 1
            counts = [result.model.n_clusters, *(k for k in selection.counts if k >= least)]
            if count and count != counts[0]:
                found = refit(table, selection, count, progress)
                result = bind(found, cuts, count)
        result = with_least_size(result, least_size, cuts)
        if count and least_size and result.n_clusters < count and not constraints.known_groups:
            found, result = _from_finer(winner, count, least_size, cuts) or (found, result)
    result = result.by_size()
    return replace(
        result,
        constraints=constraints,
        selection=selection,
        winner=winner,
        search_labels=found.labels,
        refined_labels=result.labels,
        alternatives=tuple(dict.fromkeys(counts))[:MOST_ALTERNATIVES],
    )


def _from_finer(
    winner: Result, count: int, least_size: int, cuts: CutsByColumn
) -> tuple[Result, Result] | None:
    """More clusters, and the `count` that are left of them once the small ones have joined."""
    assert winner.selection
    for more in range(count + 1, count + _MORE_COUNTS):
        found = refit(winner.table, winner.selection, more)
        if (
            result := with_least_size(bind(found, cuts, more), least_size, cuts)
        ).n_clusters == count:
            return found, result
    return None
