"""Refinement, stage by stage, as doc/method.md lists them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..cuts.choice import CutsByColumn
from ..search.exploration import Exploration
from ..search.ranking import MOST_ALTERNATIVES
from ..support.ordering import crossed
from ..support.progress import Progress, silent
from .binding import bound, hand_cells
from .draft import Draft
from .rejoining import Removal, rejoined
from .settling import Settled


@dataclass(frozen=True)
class Refinement:
    """`alternatives` are the counts worth a look, first that of the `automatic` draft."""

    draft: Draft
    automatic: Draft
    removals: list[Removal]
    alternatives: list[int]


def refine(
    exploration: Exploration,
    proposed: CutsByColumn,
    hand_cuts: CutsByColumn,
    n_clusters: int | None = None,
    progress: Progress = silent,
) -> Refinement:
    varies = exploration.table.varies
    binding = {j: list(cuts) for j, cuts in sorted(hand_cuts.items()) if len(cuts) and varies[j]}
    settled = Settled.of(exploration, exploration.counts[0], progress)
    automatic, removals = rejoined(bound(settled, binding, None), proposed, hand_cuts)
    least = len(hand_cells(automatic.sides)) if binding else 1
    counts = dict.fromkeys([automatic.count, *(k for k in exploration.counts if k >= least)])
    alternatives = list(counts)[:MOST_ALTERNATIVES]
    if n_clusters in (None, automatic.count):
        return Refinement(automatic, automatic, removals, alternatives)
    forced = bound(Settled.of(exploration, n_clusters or 1, progress), binding, n_clusters)
    return Refinement(_numbered_as(automatic, forced), automatic, [], alternatives)


def _numbered_as(automatic: Draft, draft: Draft) -> Draft:
    """Clusters keep the numbers of those that they share most rows with, as far as numbers from
    1 to their count allow."""
    overlaps = np.zeros((draft.count, max(draft.count, automatic.numbers.max() + 1)))
    shape = draft.count, automatic.count
    overlaps[:, automatic.numbers] = crossed(draft.known_labels, automatic.known_labels, shape)
    by_size = np.outer(draft.sizes / max(draft.sizes.sum(), 1), np.linspace(1, 0, draft.count))
    numbers = linear_sum_assignment(overlaps[:, : draft.count] + by_size, maximize=True)[1]
    return replace(draft, numbers=numbers)
