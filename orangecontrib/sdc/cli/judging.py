"""Which reading each column of a sheet gets, and what the command says or asks about that."""

from collections.abc import Mapping, Sequence

from Orange.data import ContinuousVariable, TimeVariable

from ..parsing.categories import gaps_among
from ..parsing.cells import Cells, quoted
from ..parsing.choosing import AS_IS, Trial, Verdict, as_settled, shared_conventions
from ..parsing.numbers import COMMA, POINT, Amounts, has_bare_hundreds
from ..parsing.reading import Reading
from ..parsing.times import Dates
from ..utils.limits import UnusableData
from ..utils.progress import Progress
from ..utils.wording import listed
from .headings import Heading
from .sheet import Notify, Sheet
from .terminal import as_argument

_MOST_NAMED = 20


def judged(
    sheet: Sheet, heads: Sequence[Heading], columns: Sequence[Cells], chosen: Mapping[str, str],
    saved: Mapping[str, Reading] | None, decimal: str | None, progress: Progress,
) -> tuple[list[Verdict], list[str]]:  # fmt: skip
    """The verdicts, and the notes on how a mark was decided.

    The readings that are `chosen` by a column's name go first, then the `decimal` mark that was
    given, the readings that a model `saved`, and the conventions of the other columns.
    """
    verdicts, notes = [], []
    for j, (head, cells) in enumerate(zip(heads, columns, strict=True)):
        progress(j / len(heads))
        verdicts.append(_verdict(head, cells, chosen.get(head.name)))
    usual = shared_conventions(
        [v for h, v in zip(heads, verdicts, strict=True) if h.role != "meta"]
    )
    for j, (head, cells, own) in enumerate(zip(heads, columns, verdicts, strict=True)):
        mark, reading = "." if sheet.has_floats(j) else decimal, (saved or {}).get(head.name)
        verdict = own.following([POINT if mark == "." else COMMA] * bool(mark))
        is_given = head.name in chosen or len(verdict.answers) < len(own.answers)
        verdict = verdict.settled(usual)
        if reading and not is_given and not (reading == Amounts() and _is_bare(verdict.trial)):
            verdict = Verdict((as_settled(reading, cells),))
        elif _is_about_mark(own) and not is_given and head.role != "meta":
            verdict, note = _with_mark(head.name, own, verdict, sheet.delimiter)
            notes += [note] * bool(note)
        is_idle = head.role or (saved is not None and not reading)  # nothing is asked of those
        verdicts[j] = _as_orange_reads(verdict) if is_idle and verdict.question else verdict
    return verdicts, notes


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
    return settled, f"in {name}, {word} is read as thousands. Overrule that with --decimal." * bool(
        is_grouped
    )


def _verdict(head: Heading, cells: Cells, key: str | None) -> Verdict:
    if key:
        return Verdict() if key == AS_IS else Verdict((Trial.of(key, cells),))
    if head.kind is ContinuousVariable and Amounts().respelled(cells.words):
        return Verdict((Trial.of("numbers", cells),))
    has_commas = head.role == "meta" and any("," in word for word in cells.words)
    if head.kind not in (None, ContinuousVariable) or has_commas:
        return Verdict()  # what is not used need not be understood
    verdict = Verdict.on(cells)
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
    names: Sequence[str],
    verdicts: Sequence[Verdict],
    mended: Sequence[Trial | None],
    notify: Notify,
) -> None:
    """Stops where a wrong guess would be off a thousandfold."""
    readings: dict[str, list[str]] = {}
    for name, verdict, trial in zip(names, verdicts, mended, strict=True):
        if trial:
            readings.setdefault(trial.description, []).append(trial.named(name))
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
