"""Lists and counts in sentences."""

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 8) -> str:
    """The names; if there are too many, the first few and a count of the rest."""
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[: most - 2])} and {len(names) - most + 2:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
