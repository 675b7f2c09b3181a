"""What we make of a column, where that is not what it seems, and the user's say in it."""

from typing import Literal, NamedTuple


class Remark(NamedTuple):
    kind: Literal["key", "derived", "other grouping", "code", "one-hot", "scale", "tick"]
    text: str

    @property
    def sets_aside(self) -> bool:
        return self.kind in ("key", "derived", "other grouping")


Remarks = dict[int, Remark]
OTHER_GROUPING = Remark("other grouping", "another way to group the rows")


class ColumnChoices(NamedTuple):
    """Columns to use as they are, whatever they look like; columns to treat as absent; and
    whether gaps count as evidence."""

    always_use: frozenset[int] = frozenset()
    switched_off: frozenset[int] = frozenset()
    use_gaps: bool = False


NO_CHOICES = ColumnChoices()
