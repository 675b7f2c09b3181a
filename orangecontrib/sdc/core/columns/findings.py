"""Things about a table's columns that its owner should hear of, and the words for them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ..support.wording import listed
from .gaps import Gaps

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

    @classmethod
    def of(cls, X: np.ndarray, names: Sequence[str], gaps: Gaps, varying: np.ndarray) -> "Findings":
        unusable = [name for name, is_used in zip(names, varying, strict=True) if not is_used]
        infinite = [names[j] for j in np.flatnonzero(np.isinf(X).any(axis=0))]
        codes = [f"{code:g} in {names[j]}" for j, found in enumerate(gaps.codes) for code in found]
        return cls(
            _sentence("Not used, being empty or always the same: {}.", unusable),
            _sentence("Infinite values count as missing in {}.", infinite),
            _sentence(
                "Taken for a missing-value code, and counted as missing: {}. "
                "If it is a real value, change it slightly.",
                codes,
            ),
        )


def _sentence(template: str, names: Sequence[str]) -> str:
    return template.format(listed(names)) if names else ""
