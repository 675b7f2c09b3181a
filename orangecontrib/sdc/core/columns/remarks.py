"""What we make of a column, where that is not what it seems, and the user's say in it."""

from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    KEY = "key"
    DERIVED = "derived"
    LONE = "lone"
    CODE = "code"
    ONE_HOT = "one-hot"
    SCALE = "scale"
    TICK = "tick"


@dataclass(frozen=True)
class Remark:
    kind: Kind
    text: str

    @property
    def sets_aside(self) -> bool:
        return self.kind in (Kind.KEY, Kind.DERIVED, Kind.LONE)


Remarks = dict[int, Remark]


@dataclass(frozen=True)
class Choices:
    """Columns to use as they are, whatever they look like; columns to treat as absent; and
    whether gaps count as evidence."""

    always_use: frozenset[int] = frozenset()
    switched_off: frozenset[int] = frozenset()
    use_gaps: bool = False


LONE = Remark(Kind.LONE, "another way to group the rows")
