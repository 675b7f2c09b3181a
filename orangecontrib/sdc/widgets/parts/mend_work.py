"""Mend Columns' background work, and what it shows of each column."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from Orange.data import Table, Variable

from ...orange.mending.survey import TextColumn, TextSurvey
from ...orange.mending.variables import ColumnReader, mended_variables
from ...orange.text import format_value
from ...parsing.categories import Choices
from ...parsing.choosing import AS_IS, Trial, Verdict
from ...utils.progress import Progress, cancellable, stage

_EXAMPLES = 3
_SEARCHED_WORDS = 300


@dataclass(frozen=True)
class Entry:
    """`is_notable` says that it is mended, or would be, or raises a `question`. `answers` holds,
    by the key of each answer to that, a few cells as it would have them."""

    variable: Variable
    reading: str
    before: list[str]
    after: list[str]
    n_gaps: int
    gaps: str
    question: str
    is_mended: bool
    is_notable: bool
    answers: dict[str, list[str]]
    is_unreadable: bool = False

    @classmethod
    def of(cls, column: TextColumn, trial: Trial | None, is_chosen: bool) -> "Entry":
        variable, verdict, answers = column.variable, column.verdict, _answers(column.verdict)
        if trial is None:
            question = verdict.question * (not is_chosen)
            reading = "please choose below" if question else "left as it is"
            words, is_notable = column.cells.words[:_EXAMPLES], bool(verdict.answers or is_chosen)
            return cls(
                variable, reading, words, words, 0, "", verdict.question, False, is_notable, answers
            )
        places = _examples(trial)
        before = [trial.cells.words[i] for i in places]
        after = [_in_words(trial, i) for i in places]
        is_unreadable = len(trial.unread) == len(trial.cells.words) > 0
        gaps = trial.n_unread, trial.gaps_in_words
        return cls(
            variable, trial.description, before, after, *gaps, verdict.question, True, True,
            answers, is_unreadable,
        )  # fmt: skip


def _answers(verdict: Verdict) -> dict[str, list[str]]:
    """The same cells under each, first one that they differ on."""
    if not verdict.question:
        return {}
    first, last, words = verdict.answers[0], verdict.answers[-1], verdict.answers[0].cells.words
    differ = np.flatnonzero(np.abs(first.values[:, 0] - last.values[:, 0]) > 0)
    places = [*dict.fromkeys([*differ[:1].tolist(), *_examples(first)])][:_EXAMPLES]
    read = {t.key: [f"{words[i]} → {_in_words(t, i)}" for i in places] for t in verdict.answers}
    return read | {AS_IS: [words[i] for i in places]}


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
        ticked = [
            option
            for option, is_ticked in zip(trial.reading.options, values, strict=False)
            if is_ticked
        ]
        return " ".join(f"✓{option}" for option in ticked) or "none"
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
    if last and last.survey.n_labels == last.survey.n_labels_found * finds_labels:
        survey = last.survey
    else:
        survey = TextSurvey.of(data, finds_labels, stage(progress, 0, 0.8), chosen)
    trials = survey.trials(chosen)
    entries = [
        Entry.of(column, trial, column.variable.name in chosen)
        for column, trial in zip(cancellable(survey.columns), trials, strict=True)
    ]
    left = [entry.variable.name for entry in entries if chosen.get(entry.variable.name) == AS_IS]
    return Mended(survey, entries, survey.table(trials, left))
