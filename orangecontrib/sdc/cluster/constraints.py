"""All that the user has a say in. `pipeline.fit` applies it."""

from dataclasses import dataclass, field

import numpy as np

from ..paper.fusion import CutsByColumn
from ..preprocessing.remarks import NO_CHOICES, ColumnChoices
from .known_groups.labels import KnownGroups
from .model import Step

# The fields that `refine` does not read.
_UNREFINED = {
    "columns", "edits", "refine", "valleys_only", "gravity", "partitions", "other_partitions",
    "ignored_valleys",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Constraints:
    """Columns go by position.

    Attributes
    ----------
    n_clusters : int, optional
    min_size : float, optional
        In rows, or as a share under 1.
    hand_cuts : dict
        They replace a column's proposed cuts, and no cluster crosses one.
    known_groups : KnownGroups, optional
    columns : ColumnChoices
    edits : tuple
        Merges and splits, which come last.
    refine, valleys_only, gravity : bool
        The method, as in `SDC`.
    partitions : ndarray of shape (n, m), optional
        Given partitions, such as those of a decision graph. No cut is then proposed, so they
        do not go with `valleys_only`.
    replaced_cuts : dict
        With those, the proposed cuts that the hand cuts replaced.
    other_partitions : ndarray of shape (n, p), optional
        For the search to start from, beside the valleys' partitions.
    ignored_valleys : frozenset
        The columns whose valleys it is not to start from.
    """

    n_clusters: int | None = None
    min_size: float | None = None
    hand_cuts: CutsByColumn = field(default_factory=dict)
    known_groups: KnownGroups | None = None
    columns: ColumnChoices = NO_CHOICES
    edits: tuple[Step, ...] = ()
    refine: bool = True
    valleys_only: bool = False
    gravity: bool = True
    partitions: np.ndarray | None = None
    replaced_cuts: CutsByColumn = field(default_factory=dict)
    other_partitions: np.ndarray | None = None
    ignored_valleys: frozenset[int] = frozenset()

    def refine_alike(self, other: "Constraints") -> bool:
        """Whether the two make the same refined clusters of one search, before any edit."""
        return all(vars(self)[name] == vars(other)[name] for name in vars(self).keys() - _UNREFINED)
