"""Which reading each column of a sheet gets, and what the command says or asks about that."""

from collections.abc import Sequence

import numpy as np
from Orange.data import ContinuousVariable, Variable

from ..orange.mending.variables import ColumnReader
from ..parsing.categories import gaps_among
from ..parsing.cells import Cells, quoted
from ..parsing.choosing import AS_IS, Trial, Verdict, as_settled, shared_conventions
from ..parsing.later import decided
from ..parsing.numbers import COMMA, POINT, Amounts, has_bare_hundreds
from ..parsing.times import Dates
from ..utils.limits import UnusableData
from ..utils.progress import Progress
from ..utils.wording import listed
from .columns import Column, parsed_times
from .sheet import FileOptions, Notify
from .terminal import as_argument

_MOST_NAMED = 20
_CONVENTIONS = {".": [POINT], ",": [COMMA], None: []}  # by decimal mark


def judged(
    declared: Sequence[Column], cells: Sequence[Cells], how: FileOptions, delimiter: str,
    progress: Progress,
) -> tuple[list[Verdict], list[str]]:  # fmt: skip
    """The verdicts on the columns' `cells`, and the notes on how a mark was decided.

    A reading that was chosen goes first, then a decimal mark that was given, the reading that a
    model saved, and the conventions of the other columns.
    """
    verdicts, notes = [], []
    for j, column in enumerate(declared):
        progress(j / len(declared))
        verdicts.append(_verdict(column, cells[j], how.readings.get(column.variable.name)))
    usual = shared_conventions(
        [v for c, v in zip(declared, verdicts, strict=True) if c.role != "meta"]
    )
    for j, (column, own) in enumerate(zip(declared, verdicts, strict=True)):
        name = column.variable.name
        saved = (how.saved or {}).get(name)
        has_floats = column.natives is not None and float in map(type, column.natives)
        verdict = own.following(_CONVENTIONS["." if has_floats else how.decimal])
        is_given = name in how.readings or len(verdict.answers) < len(own.answers)
        verdict = verdict.settled(usual)
        if saved and not is_given and not (saved.reading == Amounts() and _is_bare(verdict.trial)):
            verdict = _as_saved(saved, cells[j])
        elif _is_about_mark(own) and not is_given and column.role != "meta":
            verdict, note = _with_mark(name, own, verdict, delimiter)
            notes.append(note)
        is_idle = column.role or (how.saved is not None and not saved)  # nothing is asked of those
        verdicts[j] = _as_orange_reads(verdict) if is_idle and verdict.question else verdict
    return verdicts, notes


def _as_saved(reader: ColumnReader, cells: Cells) -> Verdict:
    """Cells that the model takes for other values than they spell stay text, as they were typed."""
    trial = as_settled(reader.reading, cells)
    is_same = np.array_equal(trial.values, decided(trial, reader.span).values, equal_nan=True)
    return Verdict((trial,) if is_same else ())


def _is_bare(trial: Trial | None) -> bool:
    return trial is not None and isinstance(trial.reading, Amounts) and not trial.reading.unit


def _is_about_mark(verdict: Verdict) -> bool:
    return {trial.key for trial in verdict.answers} == {"numbers", "numbers-comma"}


def _as_orange_reads(verdict: Verdict) -> Verdict:
    """Numbers whose only mark is a point, and nothing else."""
    point = verdict.following([POINT]).answers[0]
    has_commas = any("," in word for word in point.cells.words)
    return Verdict((point,) * (_is_bare(point) and not (has_commas or verdict.doubt)))


def _with_mark(name: str, own: Verdict, settled: Verdict, delimiter: str) -> tuple[Verdict, str]:
    """For cells that either decimal mark can read. A lone point stays one, unless there is a sign
    of thousands. Where commas part the cells, other columns' decimal commas are no such sign."""
    word, plain = quoted(own.answers[0].first_conflict(own.answers[1])), _as_orange_reads(own).trial
    is_open = settled.question or (delimiter == "," and settled.answers[0].convention == COMMA)
    if plain and is_open and not has_bare_hundreds(plain.values):
        note = f"in {name}, {word} is read with a decimal point. For thousands, pass --decimal ,"
        return Verdict((plain,)), note
    is_grouped = settled.trial and ("," if settled.trial.convention == POINT else ".") in word
    note = f"in {name}, {word} is read as thousands. Overrule that with --decimal."
    return settled, note if is_grouped else ""


def _verdict(column: Column, cells: Cells, key: str | None) -> Verdict:
    if key:
        return Verdict() if key == AS_IS else Verdict((Trial.of(key, cells),))
    kind = type(column.variable)
    if kind is ContinuousVariable and Amounts().respelled(cells.words):
        return Verdict((Trial.of("numbers", cells),))
    has_commas = column.role == "meta" and any("," in word for word in cells.words)
    if kind not in (Variable, ContinuousVariable) or has_commas:
        return Verdict()  # what is not used need not be understood
    verdict = Verdict.on(cells)
    is_dates = verdict.trial and isinstance(verdict.trial.reading, Dates)
    # Orange reads ISO dates by itself, and keeps their time zone.
    is_iso = is_dates and parsed_times(Variable("_"), cells.words, gaps_among(cells.words))
    return Verdict() if is_iso else verdict


def say_readings(
    names: Sequence[str],
    verdicts: Sequence[Verdict],
    mended: Sequence[Trial | None],
    notify: Notify,
) -> None:
    """Stops where a wrong guess would be off a thousandfold."""
    readings: dict[str, list[str]] = {}
    for name, verdict, trial in zip(names, verdicts, mended, strict=True):
        if trial:
            named = f"{name} ({trial.gaps_in_words})" if trial.n_unread else name
            readings.setdefault(trial.description, []).append(named)
        elif _is_about_mark(verdict) and not verdict.doubt:
            raise UnusableData(
                f"In column {name}, {verdict.question}. "
                "Give the decimal mark with --decimal , or --decimal ."
            )
        elif verdict.question:
            keys = [answer.key for answer in verdict.answers]
            options = " or ".join(
                f"--read {as_argument(f'{name}={key}')}"
                for key in keys + [AS_IS] * (len(keys) == 1)
            )
            notify(f"{name} is left as it is: {verdict.question}. Settle that with {options}")
    for description, columns in readings.items():
        notify(f"read as {description}: {listed(columns, _MOST_NAMED)}.")
    if readings:
        notify("to read a column otherwise, pass --read COLUMN=READING; --help lists them.")
