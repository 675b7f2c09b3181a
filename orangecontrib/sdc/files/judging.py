"""Which reading each column of a sheet gets, and what the command says or asks about that."""

import re
import shlex
from collections.abc import Mapping, Sequence

from Orange.data import ContinuousVariable, TimeVariable

from ..core.readings.categories import Choices, gaps_among
from ..core.readings.cells import Cells
from ..core.readings.choosing import AS_IS, Trial, Verdict, has_commas, quoted, shared_conventions
from ..core.readings.numbers import COMMA, POINT, Amounts, Scale
from ..core.readings.reading import Reading
from ..core.readings.times import Dates
from ..core.support.limits import UnusableData
from ..core.support.progress import Progress
from ..core.support.wording import listed
from .columns import Column
from .headings import Heading
from .sheet import Notify

_MOST_NAMED = 20


def judged(
    heads: Sequence[Heading], columns: Sequence[Cells], chosen: Mapping[str, str],
    saved: Mapping[str, Reading] | None, decimal: str | None, delimiter: str, progress: Progress,
) -> list[Verdict]:  # fmt: skip
    """The readings that are `chosen` by a column's name go first, then the `decimal` mark that
    was given, the readings that a model `saved`, and what the other columns and the `delimiter`
    suggest.
    """
    verdicts = []
    for j, (head, cells) in enumerate(zip(heads, columns, strict=True)):
        progress(j / len(heads))
        verdicts.append(_verdict(head, cells, chosen.get(head.name)))
    usual = shared_conventions(
        [v for h, v in zip(heads, verdicts, strict=True) if h.role != "meta"]
    )
    given = [POINT if decimal == "." else COMMA] * bool(decimal)
    has_points = any("." in word for cells in columns for word in cells.words[:100])
    for j, (cells, verdict) in enumerate(zip(columns, verdicts, strict=True)):
        # Where commas part the cells, a point is a decimal point whatever other columns hold.
        own = [POINT] * (len(verdict.rivals) > 1 and delimiter == "," and not has_commas(cells))
        may_list = any(isinstance(trial.reading, Choices) for trial in verdict.rivals)
        last = [COMMA] * (may_list and delimiter == ";" and not has_points)
        verdicts[j] = verdict.settled([*given, *own, *usual, *last])
        if (
            saved is not None
            and heads[j].name not in chosen
            and not (given and len(verdict.rivals) > 1)
        ):
            verdicts[j] = _as_saved(saved.get(heads[j].name), cells, verdicts[j])
    return verdicts


def _as_saved(reading: Reading | None, cells: Cells, own: Verdict) -> Verdict:
    """The model's reading, unless these cells plainly have the other decimal mark, or are words
    where the model had bare numbers. Nothing is asked about other columns."""
    if reading is None:
        return Verdict(own.trial)
    trial, rival = Trial("saved", reading, cells), own.trial
    if rival and isinstance(reading, Amounts) and len(rival.strays) < len(trial.strays):
        is_alike = isinstance(rival.reading, Amounts) and rival.reading.unit == reading.unit
        return Verdict(rival if is_alike or isinstance(rival.reading, Scale) else trial)
    return Verdict(trial)


def _verdict(head: Heading, cells: Cells, key: str | None) -> Verdict:
    if key:
        return Verdict(None if key == AS_IS else Trial.of(key, cells))
    if head.kind is ContinuousVariable and Amounts().respelled(cells.words):
        return Verdict(Trial.of("numbers", cells))
    if head.kind not in (None, ContinuousVariable) or (head.role == "meta" and has_commas(cells)):
        return Verdict()  # what is not used need not be understood
    verdict = Verdict.on(cells)
    if head.role and verdict.question:
        return Verdict(verdict.settled([]).trial)
    is_dates = verdict.trial and isinstance(verdict.trial.reading, Dates)
    return Verdict() if is_dates and _are_iso(cells.words) else verdict


def _are_iso(words: Sequence[str]) -> bool:
    """Orange reads those by itself, and keeps their time zone."""
    try:
        for word in set(words) - gaps_among(words):
            TimeVariable("_").parse_exact_iso(word)
    except ValueError:
        return False
    return True


def say_readings(
    columns: Sequence[Column], verdicts: Sequence[Verdict], has_decimal: bool, notify: Notify
) -> None:
    """Stops where a wrong guess would be off a thousandfold."""
    readings: dict[str, list[str]] = {}
    for column, verdict in zip(columns, verdicts, strict=True):
        name, trial, rivals = column.variable.name, verdict.trial, verdict.rivals
        if column.mended:
            readings.setdefault(column.mended.description, []).append(column.mended.named(name))
        is_about_mark = len(rivals) > 1 and all(isinstance(r.reading, Amounts) for r in rivals)
        if verdict.question and is_about_mark:
            raise UnusableData(
                f"In column {name}, {verdict.question}. "
                "Give the decimal mark with --decimal , or --decimal ."
            )
        if verdict.question:
            options = " or ".join(
                f"--read {shlex.quote(f'{name}={rival.key}')}" for rival in rivals
            )
            notify(f"{name} is left as it is: {verdict.question}. Settle that with {options}")
        elif trial and is_about_mark and not has_decimal:
            grouping = "," if trial.convention == POINT else r"\."
            if word := next(
                (w for w in trial.cells.words if re.search(rf"\d{grouping}\d", w)), None
            ):
                notify(
                    f"in {name}, {quoted(word)} is read as thousands. Overrule that with --decimal."
                )
    for description, names in readings.items():
        notify(f"read as {description}: {listed(names, _MOST_NAMED)}.")
    if readings:
        notify("to read a column otherwise, pass --read COLUMN=READING; --help lists them.")
