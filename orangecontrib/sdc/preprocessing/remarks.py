"""What we make of a column, where that is not what it seems, and the user's say in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Literal, NamedTuple

from ..utils.limits import UnusableData
from ..utils.wording import listed
from .gaps import BLANKS

RemarkKind = Literal[
    "key", "derived", "other grouping", "code", "limit", "censored", "one-hot", "scale", "tick"
]


class Remark(NamedTuple):
    kind: RemarkKind
    text: str

    @property
    def sets_aside(self) -> bool:
        return self.kind in ("key", "derived", "other grouping")


Remarks = dict[int, Remark]
OTHER_GROUPING = Remark("other grouping", "another way to group the rows")
BOOKKEEPING = Remark("other grouping", "bookkeeping, which differs little between the groups")


@dataclass(frozen=True)
class ColumnChoices:
    """What the owner says of the columns, by position.

    Attributes
    ----------
    always_use, switched_off, adjust_for : frozenset
        Columns to use as they are, whatever they look like; to treat as absent; and whose effect is
        taken out of the others.
    use_gaps : bool
        Whether gaps count as evidence.
    missing_values : dict
        The values that count as gaps.
    blanks : dict
        What a blank means: a key of `BLANKS`.
    limits : dict
        Pairs of a value, and -1 or 1 for the side of it on which the true one lies.
    weights : dict
        1 is usual.
    """

    always_use: frozenset[int] = frozenset()
    switched_off: frozenset[int] = frozenset()
    use_gaps: bool = False
    adjust_for: frozenset[int] = frozenset()
    missing_values: Mapping[int, Sequence[float]] = field(default_factory=dict)
    blanks: Mapping[int, str] = field(default_factory=dict)
    limits: Mapping[int, Sequence[tuple[float, int]]] = field(default_factory=dict)
    weights: Mapping[int, float] = field(default_factory=dict)

    @property
    def unused(self) -> frozenset[int]:
        return self.switched_off | self.adjust_for | {j for j, w in self.weights.items() if w == 0}

    @property
    def insisted(self) -> frozenset[int]:
        """The columns that are used even if they go with no other."""
        return self.always_use | {j for j, weight in self.weights.items() if weight > 1}

    def check(self, names: Sequence[str]) -> None:
        for j, weight in self.weights.items():
            if not (isinstance(weight, Real) and 0 <= weight < float("inf")):
                raise UnusableData(
                    f"The weight of {names[j]} is {weight}. Give 0 or more; 1 is usual."
                )
        for j, blank in self.blanks.items():
            if not (isinstance(blank, str) and blank in BLANKS):
                raise UnusableData(
                    f"A blank in {names[j]} cannot mean {blank!r}. Choose from {listed([*BLANKS])}."
                )
        if len(self.unused) == len(names) > len(self.switched_off):
            raise UnusableData(
                "No column is left to cluster by, as each is adjusted for, has the weight 0, or is "
                "not used. Leave one in use."
            )


NO_CHOICES = ColumnChoices()
