"""Things about a table's columns that its owner should hear of, and the words for them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ..support.wording import listed
from .prepared import Prepared
from .remarks import Remarks

GAP_WORDS = frozenset(
    {"", "?", "-", "--", "–", "—", ".", "~", "na", "n/a", "n.a.", "#n/a", "nan", "null"}
)
_DIGITS = r"(\d{1,3}([.,'\s]\d{3})+|\d*)([.,]\d+|(?<=\d))([eE][-+]?\d+)?"
_NUMBER_LIKE = re.compile(rf"[<>≤≥~$€£(]?=?\s*[-+−]?{_DIGITS}\s*[-%$€£)]?")
_MANY_NUMBERS = 8


def misread_number(texts: Iterable[str]) -> str | None:
    """If these distinct texts are really a numeric column, one that kept it from being read so."""
    values = [text.strip() for text in texts]
    words = [text for text in values if text.lower() not in GAP_WORDS]
    shared = takewhile(lambda same: len(set(same)) == 1, zip(*map(reversed, words), strict=False))
    unit = "".join(same[0] for same in shared)[::-1].lstrip("0123456789.,")
    n_numbers = sum(bool(_NUMBER_LIKE.fullmatch(word.removesuffix(unit))) for word in words)
    # A few numbers among words, or with a unit, are more likely categories: "2, 3, 4, more".
    least = 3 if n_numbers == len(words) and not unit else _MANY_NUMBERS
    if n_numbers < max(least, 0.7 * len(words)):
        return None
    for text in values:
        try:
            float(text or 0)
        except ValueError:
            if text != "?":
                return text
    return None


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
            _sentence("Not used, being empty or always the same: {}.", named(~table.varies)),
            _sentence(
                "Infinite values count as missing in {}.", named(np.isinf(table.given).any(axis=0))
            ),
            _sentence("Taken for “no answer”, and counted as missing: {}.", codes),
            _sentence("Set aside: {}.", [f"{names[j]} ({r.text})" for j, r in aside.items()]),
            _sentence("Counted as one category: {}.", sets),
            _sentence(
                "On a log scale, for their long tails: {}.",
                named(table.in_use & (table.scaler.width != 0)),
            ),
        )

    @property
    def overrulable(self) -> tuple[str, ...]:
        return self.codes, self.set_aside, self.one_hot, self.scales


def _sentence(template: str, names: Sequence[str]) -> str:
    return template.format(listed(names)) if names else ""
