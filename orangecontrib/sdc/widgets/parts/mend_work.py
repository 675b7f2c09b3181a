"""Mend Columns' background work, and what it shows of each column."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from Orange.data import Table

from ...orange.mending.survey import TextColumn, TextSurvey
from ...orange.mending.variables import ColumnReader, mended_variables
from ...orange.text import format_value
from ...parsing.categories import Choices
from ...parsing.choosing import AS_IS, Trial
from ...utils.progress import Progress, cancellable, stage

AUTOMATIC = ""
TITLES = {
    AUTOMATIC: "Automatic",
    AS_IS: "Leave as it is",
    "numbers": "Numbers, as in $1,234.5",
    "numbers-comma": "Numbers, as in 1.234,5 €",
    "per-cent": "Per cent, with 0.34 as 34%",
    "scale": "The number among words",
    "durations-hm": "Durations, as in h:mm",
    "durations": "Durations, as in m:ss",
    "dates-dmy": "Dates, day first",
    "dates-mdy": "Dates, month first",
    "dates-ymd": "Dates, year first",
    "choices": "Several choices in a cell",
    "categories": "Categories",
}

_EXAMPLES = 3
_SEARCHED_WORDS = 300


@dataclass(frozen=True)
class Entry:
    """A row of the list: a column, and the `trial` that mends it, if any. `is_chosen` says that
    the user has decided that."""

    column: TextColumn
    trial: Trial | None
    is_chosen: bool

    @property
    def name(self) -> str:
        return self.column.variable.name

    @property
    def is_open(self) -> bool:
        return bool(self.column.verdict.question) and not self.is_chosen

    @property
    def is_notable(self) -> bool:
        return bool(self.trial or self.is_chosen or self.is_open)

    @property
    def is_inferred(self) -> bool:
        """Whether it changes values that Orange had parsed."""
        if self.trial is None or self.column.parsed is None:
            return False
        values = self.trial.cells.spread(self.trial.values)[:, 0]
        return not np.array_equal(values, self.column.parsed, equal_nan=True)

    @property
    def is_unreadable(self) -> bool:
        """Whether the chosen reading loses cells that no question has warned of."""
        trial, verdict = self.trial, self.column.verdict
        if trial is None or not self.is_chosen or not len(trial.unread):
            return False
        is_warned = any(trial.n_lost == t.n_lost and trial.key == t.key for t in verdict.answers)
        is_lossy = not (trial.is_plain or is_warned or self.is_inferred)
        return is_lossy or len(trial.unread) == len(trial.cells.words)

    @cached_property
    def texts(self) -> tuple[str, list[str], list[str], str]:
        """The reading, a few cells before and after it, and the gaps that it makes."""
        trial, words = self.trial, self.column.cells.words
        if trial is None:
            reading = "please choose below" if self.is_open else "left as it is"
            return reading, words[:_EXAMPLES], words[:_EXAMPLES], ""
        places = _examples(trial)
        after = [_in_words(trial, i) for i in places]
        return trial.description, [words[i] for i in places], after, trial.gaps_in_words

    @cached_property
    def answers(self) -> dict[str, tuple[str, list[str]]]:
        """By the key of each answer to the question, its title and a few cells as it has them.
        The title is what the cell in question would be."""
        column, words = self.column, self.column.cells.words
        if not column.verdict.question:
            return {}
        trials = [column.trial(trial.key) for trial in column.verdict.answers]
        word = column.doubted_word
        places = _examples(trials[0]) if trials else range(len(words))
        places = [*dict.fromkeys([words.index(word), *places] if word else places)][:_EXAMPLES]
        answers = {
            trial.key: (
                trial.meaning(word) if word else TITLES[trial.key],
                [f"{words[i]} → {_in_words(trial, i)}" for i in places],
            )
            for trial in trials
        }
        return answers | {AS_IS: (TITLES[AS_IS], [words[i] for i in places])}


def _examples(trial: Trial) -> list[int]:
    """Words that are spelled in different ways, and one that becomes a gap."""
    shapes: dict[str, int] = {}
    for i, word in enumerate(trial.cells.words[:_SEARCHED_WORDS]):
        shapes.setdefault("".join(letter for letter in word if not letter.isdigit()), i)
    places = [0, *trial.unread[:1].tolist(), *shapes.values(), *range(_EXAMPLES)]
    return [i for i in dict.fromkeys(places) if i < len(trial.cells.words)][:_EXAMPLES]


def _in_words(trial: Trial, word: int) -> str:
    values = trial.values[word]
    if np.isnan(values[0]):
        return "?"
    if isinstance(trial.reading, Choices):
        return trial.reading.spell(values)
    (variable,) = mended_variables(ColumnReader("_", trial.reading), trial.values)
    return (
        variable.str_val(values[0]) if variable.is_discrete else format_value(variable, values[0])
    )


@dataclass(frozen=True)
class Mended:
    survey: TextSurvey
    entries: list[Entry]
    table: Table


def mend(
    data: Table, last: Mended | None, finds_labels: bool, chosen: Mapping[str, str],
    progress: Progress,
) -> Mended:  # fmt: skip
    """Redo only what changed."""
    if last and last.survey.body.start == last.survey.n_labels_found * finds_labels:
        survey = last.survey
    else:
        survey = TextSurvey.of(data, finds_labels, stage(progress, 0, 0.8), chosen)
    trials = survey.trials(chosen)
    entries = [
        Entry(column, trial, column.variable.name in chosen)
        for column, trial in zip(survey.columns, trials, strict=True)
    ]
    for entry in cancellable(entries):  # here, so that the window need not wait for them
        _ = entry.texts, entry.answers
    left = [entry.name for entry in entries if chosen.get(entry.name) == AS_IS]
    return Mended(survey, entries, survey.table(trials, left))
