"""Refinement, stage by stage, as doc/method.md lists them."""

from dataclasses import dataclass

from ..cuts.choice import CutsByColumn
from ..search.exploration import MOST_ALTERNATIVES, Exploration
from ..support.progress import Progress, silent
from .binding import binding_cuts, bound, hand_cells
from .draft import Draft
from .rejoining import Removal, rejoined
from .settling import Settled


@dataclass(frozen=True)
class Refined:
    """The `draft`, by falling size, that hand cuts and their `removals` made of the `settled`."""

    settled: Settled
    draft: Draft
    removals: list[Removal]


@dataclass(frozen=True)
class Refinement:
    """`alternatives` are the counts worth a look, first that of the `automatic` clusters."""

    automatic: Refined
    binding: CutsByColumn
    alternatives: list[int]

    @classmethod
    def of(
        cls, exploration: Exploration, proposed: CutsByColumn, hand_cuts: CutsByColumn,
        progress: Progress = silent,
    ) -> "Refinement":  # fmt: skip
        binding = binding_cuts(hand_cuts, exploration.table.varies)
        settled = Settled.of(exploration, exploration.counts[0], progress)
        draft, removals = rejoined(
            bound(Draft.of(settled), settled.form, binding, None), proposed, hand_cuts
        )
        least = len(hand_cells(draft.sides)) if binding else 1
        counts = dict.fromkeys([draft.count, *(k for k in exploration.counts if k >= least)])
        automatic = Refined(settled, draft.by_size(), removals)
        return cls(automatic, binding, list(counts)[:MOST_ALTERNATIVES])

    @property
    def exploration(self) -> Exploration:
        return self.automatic.settled.exploration

    def with_count(self, count: int | None, progress: Progress = silent) -> Refined:
        if count is None or count == self.automatic.draft.count:
            return self.automatic
        settled = Settled.of(self.exploration, count, progress)
        return Refined(
            settled, bound(Draft.of(settled), settled.form, self.binding, count).by_size(), []
        )
