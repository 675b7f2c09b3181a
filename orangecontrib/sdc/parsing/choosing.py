"""The table of readings, and the one rule: a reading is applied unasked only if no other fits."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..utils.wording import counted, listed
from .categories import Categories, Choices
from .cells import Cells, is_no_answer, quoted
from .numbers import COMMA, MOST_POINTS, POINT, Amounts, Scale, are_labels, is_code
from .reading import Reading
from .times import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, Dates, Durations

AS_IS = "as-is"
# Workflows and the command's --read name these keys. Of two that agree, the first is used.
READINGS: dict[str, Callable[[Cells], Reading]] = {
    "numbers": partial(Amounts.of, mark="."),
    "numbers-comma": partial(Amounts.of, mark=","),
    "per-cent": Amounts.of_shares,
    "scale": Scale.of,
    "durations-hm": lambda _: Durations(is_hours_first=True),
    "durations": lambda _: Durations(),
    "dates-dmy": partial(Dates.of, order=DAY_FIRST),
    "dates-mdy": partial(Dates.of, order=MONTH_FIRST),
    "dates-ymd": partial(Dates.of, order=YEAR_FIRST),
    "choices": Choices.of,
    "categories": Categories.of,
}

_RIVAL_CONVENTIONS = ({POINT, COMMA}, {DAY_FIRST, MONTH_FIRST, YEAR_FIRST})
_SCREENED_WORDS = 100
_LEAST_BESIDE_STRAYS = 5  # in "2, 3, 4, more", the word is as much a value as the numbers are
_TYPOS = 0.05  # of the cells
_MOST_WORDS = 3  # that may stand for "no answer" in another language, in up to this share:
_WORDED = 0.25
_WORTH_ASKING = 0.5
_THIN_LEAD = 0.01  # of the cells; so few may be typos, and so tell nothing of a convention


@dataclass(frozen=True, eq=False)
class Trial:
    """A column as the reading under `key` has it. Where the words alone do not tell the
    values, those are `given`."""

    key: str
    reading: Reading
    cells: Cells
    given: np.ndarray | None = None

    @classmethod
    def of(cls, key: str, cells: Cells) -> "Trial":
        return cls(key, READINGS[key](cells), cells)

    @cached_property
    def plain(self) -> list[str] | None:
        """The words as `Amounts.respelled` has them, if all are plain numbers."""
        return (
            self.reading.respelled(self.cells.words) if isinstance(self.reading, Amounts) else None
        )

    @cached_property
    def values(self) -> np.ndarray:
        """For each word."""
        if self.given is not None:
            return self.given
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
    def n_lost(self) -> int:
        return int(self.cells.counts[self.strays].sum())

    @cached_property
    def n_answers(self) -> int:
        return self.n_lost + int(self.cells.counts.sum()) - self.n_unread

    @property
    def loss(self) -> float:
        """The strays' share of the answers. A single one is a typo, however few the rows."""
        share = self.n_lost / max(self.n_answers, 1)
        return share if self.n_lost > 1 else min(share, _TYPOS)

    def first_conflict(self, other: "Trial") -> str:
        """A word that both read, but not alike; "" if there is none."""
        differ = np.abs(self.values[:, 0] - other.values[:, 0]) > 0
        return self.cells.words[differ.argmax()] if differ.any() else ""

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
        more = ", …" if len(self.unread) > 3 else ""
        return f"{counted(self.n_unread, 'gap')} for {listed(words)}{more}"

    def meaning(self, word: str) -> str:
        values = self.values[self.cells.words.index(word)]
        return "a gap" if np.isnan(values[0]) else self.reading.spell(values)


@dataclass(frozen=True)
class Verdict:
    """The `answers` are the readings that fit a column and give it different values. If there is
    just one, and no `doubt`, it is applied. Otherwise the user is asked."""

    answers: tuple[Trial, ...] = ()
    doubt: str = ""

    @classmethod
    def on(cls, cells: Cells) -> "Verdict":
        """From the column alone. Each reading is tried on a few words first."""
        sample, trials = cells.sample(_SCREENED_WORDS), []
        if not re.search(r"[\d;|,\n]", "".join(sample.words)) or are_labels(cells.words):
            return cls()
        for key in READINGS:
            trial = Trial.of(key, sample)
            if sample is not cells and trial.is_likely:
                trial = Trial.of(key, cells)
            if trial.is_likely:
                trials.append(trial)
        are_numbers = any(isinstance(trial.reading, Amounts | Scale) for trial in trials)
        if not trials or (are_numbers and is_code(cells.words)):
            return cls()
        best, *others = sorted(trials, key=lambda trial: trial.n_lost)
        thin = _THIN_LEAD * best.n_answers + (_TYPOS * best.n_answers >= 1)
        answers = [best]
        for trial in others:
            if trial.n_lost - best.n_lost <= thin and all(map(trial.first_conflict, answers)):
                answers.append(trial)
        if best.is_plain:
            return cls(tuple(answers), best.reading.doubt(cells))
        strays = listed([quoted(cells.words[i]) for i in best.strays[:2]])
        doubt = f"{best.loss:.0%} of its cells, such as {strays}, are not {best.description}"
        return cls(tuple(answers), doubt)

    @property
    def trial(self) -> Trial | None:
        return self.answers[0] if len(self.answers) == 1 and not self.doubt else None

    @property
    def question(self) -> str:
        if self.doubt or len(self.answers) < 2:
            return self.doubt
        word = self.answers[0].first_conflict(self.answers[1])
        meanings = dict.fromkeys(trial.meaning(word) for trial in self.answers)
        return f"{quoted(word)} could be {', or '.join(meanings)}"

    def following(self, conventions: Collection[str]) -> "Verdict":
        """Without the answers that go against the `conventions`, unless all do."""
        groups = (group for group in _RIVAL_CONVENTIONS if group.intersection(conventions))
        ruled_out = set().union(*groups).difference(conventions)
        answers = tuple(trial for trial in self.answers if trial.convention not in ruled_out)
        return replace(self, answers=answers or self.answers)

    def settled(self, conventions: Collection[str]) -> "Verdict":
        """By the conventions of the table's other columns, unless its own cells speak against."""
        verdict = self.following(conventions)
        is_as_good = self.answers and verdict.answers[0].n_lost == self.answers[0].n_lost
        return verdict if is_as_good else self


def shared_conventions(verdicts: Sequence[Verdict], known: Collection[str] = ()) -> list[str]:
    """Those that some column surely follows, and none goes against."""
    sure = [verdict.trial for verdict in verdicts if verdict.trial]
    shown = {*known, *(t.convention for t in sure if not isinstance(t.reading, Choices))}
    return [
        name for group in _RIVAL_CONVENTIONS if len(group & shown) == 1 for name in group & shown
    ]


def as_settled(reading: Reading, cells: Cells) -> Trial:
    """A later file's column, by the reading of the first. Cells that this cannot read may plainly
    follow another convention, or be numbers with words beside them."""
    trial = Trial("settled", reading, cells)
    own = Verdict.on(cells).trial if reading.rivals() and trial.strays else None
    if own is None:
        return trial
    others = [rival for rival in reading.rivals() if rival.convention(cells) == own.convention]
    if isinstance(own.reading, Scale) and reading.agrees_with(Amounts()):
        others = [own.reading]
    trials = [trial, *(Trial("settled", other, cells) for other in others)]
    return min(trials, key=lambda trial: trial.n_lost)


def misread_cell(cells: Cells) -> str | None:
    """If a column of text or categories is better read otherwise, a cell that shows it."""
    culprit = first_worded(cells)
    return culprit if culprit and Verdict.on(cells.sample(_SCREENED_WORDS)).answers else None


def first_worded(cells: Cells) -> str | None:
    """The first word that no program would take for a number."""
    for word in cells.words:
        try:
            float(word.encode())  # as text, Python would take full-width digits too
        except ValueError:
            return word
    return None
