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
    """Columns to use as they are, whatever they look like, and columns to treat as absent."""

    always_use: frozenset[int] = frozenset()
    switched_off: frozenset[int] = frozenset()


LONE = Remark(Kind.LONE, "another way to group the rows")
