"""Text as categories: one in a cell, or several choices."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from ..utils.ordering import top_k
from ..utils.progress import cancellable
from ..utils.wording import counted
from .cells import GAP_WORDS, Cells
from .numbers import POINT
from .reading import Reading

MOST_CATEGORIES = 100

_REGIONS = frozenset({"EMEA", "APAC", "APJ", "LATAM", "ANZ", "MEA", "MENA", "EU", "EUR", "ASIA"})
# Not inside brackets, as in "Social media (Facebook, X)".
_SPLITTERS = {mark: re.compile(rf"[{mark}](?![^(]*\))") for mark in ";|\n,"}
_MOST_OPTIONS = 40
_MOST_NUMBERED = 20
_COVERED = 0.8  # of the choices that were made; the rest may be written in under "other"


def gaps_among(words: Sequence[str]) -> set[str]:
    """Among words, "Na" is sodium, "NA" beside "EMEA" is a place, and "-" beside "+" a result."""
    gaps = {w for w in words if w.lower() in GAP_WORDS and not (w.isalpha() and w.istitle())}
    others = set(words) - gaps
    are_countries = len(others) > 1 and all(re.fullmatch("[A-Z]{2}", word) for word in others)
    if are_countries or _REGIONS.intersection(map(str.upper, others)):
        gaps.discard("NA")
    if "+" in others:
        gaps -= {"-", "--", "---"}
    return gaps


def in_natural_order(words: set[str]) -> tuple[str, ...]:
    def key(word: str) -> list:
        return [
            int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d{1,99})", word))
        ]

    return tuple(sorted(sorted(words), key=key))


@dataclass(frozen=True)
class Categories(Reading):
    """It never `suits`, as it is what is left where no other reading does."""

    values: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, cells: Cells) -> "Categories":
        commonest = top_k(cells.counts, MOST_CATEGORIES)
        words = [cells.words[i] for i in commonest]
        return cls(in_natural_order(set(words) - gaps_among(words)))

    def read(self, words: Sequence[str]) -> np.ndarray:
        codes = {value: code for code, value in enumerate(self.values)}
        found = (codes.get(word, codes.get(word.removesuffix(".0"), np.nan)) for word in words)
        return np.fromiter(found, float).reshape(-1, 1)

    def describe(self, cells: Cells) -> str:
        return "categories"


@dataclass(frozen=True)
class Choices(Reading):
    """A column of 0 and 1 for each of the `options`: the commonest that several rows chose."""

    separator: str = ";"
    options: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, cells: Cells) -> "Choices":
        text = "".join(cells.words)
        reading = cls(next((mark for mark in _SPLITTERS if mark in text), ";"))
        tally = reading._tally(cells).most_common(_MOST_OPTIONS)
        options = {option for option, count in tally if count > 1} or set(dict(tally))
        return cls(reading.separator, in_natural_order(options))

    def read(self, words: Sequence[str]) -> np.ndarray:
        places = {option: place for place, option in enumerate(self.options)}
        values = np.zeros((len(words), max(len(places), 1)))
        for row, word in zip(values, cancellable(words), strict=True):
            row[[places[choice] for choice in self._choices(word) if choice in places]] = 1
        values[~values.any(axis=1)] = np.nan
        return values

    def suits(self, cells: Cells, n_read: int) -> bool:
        """Options turn up at different places in a cell, as the parts of "Lee, Ann" do not."""
        if len(self.options) < 2 or not any(self.separator in word for word in cells.words):
            return False
        if self.are_numbered(cells):
            return True
        tally = self._tally(cells)
        is_covered = sum(tally[option] for option in self.options) >= _COVERED * tally.total()
        are_words = not any(re.fullmatch(r"\W*\d+\W*", option) for option in self.options)
        split = _SPLITTERS[self.separator].split
        seen = {(part.strip(), i) for word in cells.words for i, part in enumerate(split(word))}
        n_places = Counter(choice for choice, _ in seen)
        is_mixed = 2 * sum(n_places[option] > 1 for option in self.options) >= len(self.options)
        return is_covered and is_mixed and (are_words or self.separator != ",")

    def are_numbered(self, cells: Cells) -> bool:
        """Whether "1,2" could be two ticked answers."""
        numbers = set(map(str, range(1, _MOST_NUMBERED + 1)))
        answers = (
            word.split(self.separator) for word in cells.words if word.lower() not in GAP_WORDS
        )
        return all(len(numbers.intersection(map(str.strip, a))) == len(a) for a in answers)

    def convention(self, cells: Cells) -> str:
        return POINT if self.separator == "," and self.are_numbered(cells) else ""

    def spell(self, values: np.ndarray) -> str:
        return " ".join(f"✓{option}" for option in compress(self.options, values))

    def describe(self, cells: Cells) -> str:
        text = f"{len(self.options)} choices, each a yes/no column"
        n_rare = len(self._tally(cells)) - len(self.options)
        return text + f", leaving out {counted(n_rare, 'rare one')}" * (n_rare > 0)

    def _choices(self, word: str) -> set[str]:
        choices = {choice.strip() for choice in _SPLITTERS[self.separator].split(word)}
        return choices - gaps_among(list(choices))

    def _tally(self, cells: Cells) -> Counter[str]:
        tally: Counter[str] = Counter()
        for word, count in zip(cancellable(cells.words), cells.counts.tolist(), strict=True):
            tally.update(dict.fromkeys(sorted(self._choices(word)), count))
        return tally
