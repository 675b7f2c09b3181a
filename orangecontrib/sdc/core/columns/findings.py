"""Things about a table's columns that its owner should hear of, and the words for them."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..support.wording import listed
from .prepared import Prepared
from .remarks import Remarks


def rival_spellings(categories: Mapping[str, Iterable[object]]) -> str:
    """A sentence on the columns whose categories differ only in case, spacing, a full stop or
    the way that an accent is stored."""
    found = []
    for name, values in categories.items():
        alike: dict[str, list[str]] = {}
        for value in map(str, values):
            key = " ".join(unicodedata.normalize("NFKC", value).casefold().split())
            alike.setdefault(key.rstrip(".,;") or key, []).append(f"“{value}”")
        found += [f"{' / '.join(same)} in {name}" for same in alike.values() if len(same) > 1]
    return _sentence(
        "These spellings count as different categories: {}. If they mean the same, spell them "
        "alike in the file, or merge them in Edit Domain.",
        found,
    )


@dataclass(frozen=True)
class Findings:
    """Sentences; each is empty if there is nothing to say."""

    unusable: str = ""
    infinite: str = ""
    codes: str = ""
    set_aside: str = ""
    one_hot: str = ""
    scales: str = ""
    ticks: str = ""
    gap_pattern: str = ""

    @classmethod
    def of(cls, table: Prepared, set_aside: Remarks | None = None) -> "Findings":
        """`set_aside` replaces the table's own, once cuts and clusters have had their say."""
        names, is_on = table.names, ~table.marked(table.choices.switched_off)
        aside = table.set_aside if set_aside is None else set_aside

        def named(marks: np.ndarray) -> list[str]:
            return [names[j] for j in np.flatnonzero(marks & is_on)]

        codes = [
            f"{code:g} in {names[j]}" for j, found in enumerate(table.gaps.codes) for code in found
        ]
        sets = [" + ".join(names[j] for j in found.columns) for found in table.one_hot_sets]
        return cls(
            _sentence(
                "Not used, being empty or always the same: {}.",
                named(~table.varies & ~table.presence.ticks & ~table.marked(table.presence.echoes)),
            ),
            _sentence(
                "Infinite values count as missing in {}.", named(np.isinf(table.given).any(axis=0))
            ),
            _sentence("Taken for “no answer”, and counted as missing: {}.", codes),
            _sentence("Set aside: {}.", [f"{names[j]} ({r.text})" for j, r in aside.items()]),
            _sentence("Counted as one category: {}.", sets),
            _sentence(
                "On a log scale, as their values crowd at one end: {}.",
                named(table.in_use & (table.scaler.width != 0)),
            ),
            _sentence(
                "A blank counts as “not ticked” where a column has one value: {}.",
                named(table.presence.ticks),
            ),
            _sentence(
                "Gaps fall into groups, as the same rows lack {}. That is not used.",
                named(table.presence.patterned & ~table.presence.is_evidence),
            ),
        )

    @property
    def overrulable(self) -> tuple[str, ...]:
        return self.codes, self.set_aside, self.one_hot, self.scales, self.ticks

    def with_cures(self, overruling: str, using_gaps: str) -> list[str]:
        cures = dict.fromkeys(self.overrulable, overruling) | {self.gap_pattern: using_gaps}
        return [f"{text} {cures.get(text, '')}".strip() for text in vars(self).values() if text]


def _sentence(template: str, names: Sequence[str]) -> str:
    return template.format(listed(names)) if names else ""
