"""From the search's winner to the clusters that the user's constraints ask for."""

from dataclasses import replace

from ..utils.parallel import single_threaded_blas
from ..utils.progress import Progress, silent
from .constraints import Constraints
from .hand_cuts import bind, binding_cuts, occupied_boxes
from .known_groups.fitting import fit_known_groups
from .refit import refit
from .removed_cuts import join_across_removed_cuts
from .result import Result
from .search.selection import MOST_ALTERNATIVES


def refine(winner: Result, constraints: Constraints, progress: Progress = silent) -> Result:
    """Apply the known groups or the count, and then the hand cuts. The clusters go by size."""
    table = winner.table
    selection = winner.selection
    count = constraints.n_clusters
    cuts = constraints.hand_cuts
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
