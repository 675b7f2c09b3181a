"""The table of readings, and the one rule that chooses among them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..support.wording import counted, listed
from .categories import Categories, Choices
from .cells import Cells, is_no_answer
from .numbers import COMMA, MOST_POINTS, POINT, Amounts, Scale, shows_thousands
from .reading import Reading
from .times import DAY_FIRST, MONTH_FIRST, Dates, Durations


class Way(NamedTuple):
    title: str
    learn: Callable[[Cells], Reading]


AS_IS = "as-is"
# Workflows and the command's --read name these keys. Of two that read as much, the first wins.
READINGS = {
    "numbers": Way("Numbers, as in $1,234.5", partial(Amounts.of, mark=".")),
    "numbers-comma": Way("Numbers, as in 1.234,5 €", partial(Amounts.of, mark=",")),
    "scale": Way("The number among words", Scale.of),
    "durations-hm": Way("Durations, as in h:mm", lambda _: Durations(True)),
    "durations": Way("Durations, as in m:ss", lambda _: Durations()),
    "dates-dmy": Way("Dates, day first", lambda _: Dates(True)),
    "dates-mdy": Way("Dates, month first", lambda _: Dates(False)),
    "choices": Way("Several choices in a cell", Choices.of),
    "categories": Way("Categories", Categories.of),
}

_SCREENED_WORDS = 100
_LEAST_BESIDE_STRAYS = 5  # in "2, 3, 4, more", the word is as much a value as the numbers are
_TYPOS = 0.05  # of the cells
_MOST_WORDS = 3  # that may stand for "no answer" in another language, in up to this share:
_WORDED = 0.25
_WORTH_ASKING = 0.5


@dataclass(frozen=True, eq=False)
class Trial:
    """A column as the reading under `key` has it."""

    key: str
    reading: Reading
    cells: Cells

    @classmethod
    def of(cls, key: str, cells: Cells) -> "Trial":
        return cls(key, READINGS[key].learn(cells), cells)

    @cached_property
    def plain(self) -> list[str] | None:
        """The words as `Amounts.respelled` has them, if all are plain numbers."""
        reading = self.reading
        return reading.respelled(self.cells.words) if isinstance(reading, Amounts) else None

    @cached_property
    def values(self) -> np.ndarray:
        """For each word."""
        if self.plain is not None:  # far faster
            return np.array([float(word or "nan") for word in self.plain]).reshape(-1, 1)
        return self.reading.read(self.cells.words)

    @cached_property
    def unread(self) -> np.ndarray:
        """The places of the words that become gaps, the commonest first."""
        places = np.flatnonzero(np.isnan(self.values[:, 0]))
        return places[np.argsort(-self.cells.counts[places], kind="stable")]

    @property
    def n_unread(self) -> int:
        return int(self.cells.counts[self.unread].sum())

    @cached_property
    def strays(self) -> list[int]:
        """The unread words that are not known to mean "no answer"."""
        return [i for i in self.unread.tolist() if not is_no_answer(self.cells.words[i])]

    @cached_property
    def loss(self) -> float:
        """The strays' share of the answers. A single one is a typo, however few the rows."""
        counts = self.cells.counts
        lost = counts[self.strays].sum()
        share = lost / max(lost + counts.sum() - self.n_unread, 1)
        return float(share if lost > 1 else min(share, _TYPOS))

    @cached_property
    def convention(self) -> str:
        return self.reading.convention(self.cells)

    @property
    def is_likely(self) -> bool:
        n_read = len(self.cells.words) - len(self.unread)
        if self.strays and (n_read < _LEAST_BESIDE_STRAYS or self.loss > _WORTH_ASKING):
            return False
        return self.reading.suits(self.cells, n_read)

    @property
    def is_plain(self) -> bool:
        strays = [self.cells.words[i] for i in self.strays[: _MOST_WORDS + 1]]
        are_words = len(strays) <= _MOST_WORDS and not any(map(str.isdigit, "".join(strays)))
        # Beside a few numbers, a word may be one more of them, as "Studio" is among bedrooms.
        is_long = len(self.cells.words) - len(self.unread) > MOST_POINTS
        return self.loss <= (_WORDED if are_words and is_long else _TYPOS)

    @property
    def description(self) -> str:
        return self.reading.describe(self.cells)

    @property
    def gaps_in_words(self) -> str:
        if not len(self.unread):
            return ""
        words = [quoted(self.cells.words[i]) for i in self.unread[:3]]
        return f"{counted(self.n_unread, 'gap')} for {listed(words)}" + ", …" * (
            len(self.unread) > 3
        )

    def named(self, name: str) -> str:
        return f"{name} ({self.gaps_in_words})" if len(self.unread) else name


@dataclass(frozen=True)
class Verdict:
    """A column is read by a `trial`, or else left as it is. The `rivals` are the readings that
    read it equally well. If there is a `question`, the user is to choose."""

    trial: Trial | None = None
    rivals: tuple[Trial, ...] = ()
    question: str = ""

    @classmethod
    def on(cls, cells: Cells) -> "Verdict":
        """From the column alone. Each reading is tried on a few words first."""
        sample, trials = cells.sample(_SCREENED_WORDS), []
        text = "".join(sample.words)
        for key in READINGS if any(mark in text for mark in "0123456789;|,\n") else ():
            trial = Trial.of(key, sample)
            if sample is not cells and trial.is_likely:
                trial = Trial.of(key, cells)
            trials += [trial] * trial.is_likely
        if not trials:
            return cls()
        best = min(trials, key=lambda trial: len(trial.strays))
        if not best.is_plain:
            strays = listed([quoted(cells.words[i]) for i in best.strays[:2]])
            why = f"{best.loss:.0%} of its cells, such as {strays}, are not {best.description}"
            return cls(None, (best,), why)
        rivals = {best.convention: best}
        for trial in trials:
            if len(trial.strays) == len(best.strays) and best.convention and trial.convention:
                rivals.setdefault(trial.convention, trial)
        if len(rivals) == 1:
            return cls(best)
        one, other = list(rivals.values())[:2]
        differ = np.abs(one.values[:, 0] - other.values[:, 0]) > 0
        if not differ.any():
            return cls(best)
        word = quoted(cells.words[differ.argmax()])
        return cls(None, (one, other), f"{word} could be {one.description}, or {other.description}")

    def settled(self, conventions: Collection[str]) -> "Verdict":
        """By the first of the `conventions` that a rival follows, or else by the cells' look."""
        if len(self.rivals) < 2:
            return self
        cells, rivals = self.rivals[0].cells, {trial.convention: trial for trial in self.rivals}
        by_look = []
        if all(isinstance(trial.reading, Amounts) for trial in self.rivals):
            by_look += [COMMA] * shows_thousands(cells, ".")
            by_look += [POINT] * (shows_thousands(cells, ",") or not has_commas(cells))
        trial = next((rivals[name] for name in (*conventions, *by_look) if name in rivals), None)
        return replace(self, trial=trial, question="") if trial else self


def has_commas(cells: Cells) -> bool:
    return any("," in word for word in cells.words)


def shared_conventions(verdicts: Sequence[Verdict], known: Collection[str] = ()) -> list[str]:
    """Those that some column surely follows, and none goes against."""
    sure = [v.trial for v in verdicts if v.trial and not v.rivals]
    shown = {*known, *(t.convention for t in sure if not isinstance(t.reading, Choices))}
    pairs = ({POINT, COMMA}, {DAY_FIRST, MONTH_FIRST})
    return [name for pair in pairs if len(pair & shown) == 1 for name in pair & shown]


def quoted(word: str) -> str:
    word = " ".join(word.split())
    return f"“{word[:39]}…”" if len(word) > 40 else f"“{word}”"


def misread_cell(cells: Cells) -> str | None:
    """If a column of text or categories is better read otherwise, a cell that shows it."""
    culprit = first_worded(cells)
    verdict = Verdict.on(cells.sample(_SCREENED_WORDS)) if culprit else Verdict()
    return culprit if verdict.trial or verdict.question else None


def first_worded(cells: Cells) -> str | None:
    """The first word that no program would take for a number."""
    for word in cells.words:
        try:
            float(word)
        except ValueError:
            return word
    return None
