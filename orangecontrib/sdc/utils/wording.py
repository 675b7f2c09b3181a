"""Lists and counts in sentences."""

import itertools
from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 8) -> str:
    """The names; if there are too many, the first few and a count of the rest."""
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[: most - 2])} and {len(names) - most + 2:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """Only none is 0%, and only all is 100%. Blank for NaN."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:.0%}" if share >= 0 else ""


def in_a_row(names: Sequence[str]) -> str:
    """As in: a, b and c."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def names_apart(*choices: Sequence[str]) -> list[str]:
    """At each place, the first of the `choices` that is not blank. Of equal names, an earlier
    choice keeps its own, and the others get (2), (3) and so on."""
    names: dict[int, str] = {}
    taken = {""}
    for choice in choices:
        for place, name in enumerate(choice):
            if name and place not in names:
                numbered = (f"{name} ({n})" if n > 1 else name for n in itertools.count(1))
                names[place] = next(free for free in numbered if free not in taken)
                taken.add(names[place])
    return [names[place] for place in sorted(names)]
