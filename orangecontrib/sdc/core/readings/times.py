"""Dates and durations, as seconds."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from .cells import Cells
from .reading import Reading

DAY_FIRST, MONTH_FIRST = "day first", "month first"

_CLOCK = re.compile(
    r"([-+])?(?:(\d+) days?,? )?(?:(\d+):(?=\d\d?:))?(?:(\d+):)?"
    r"([0-5]?\d(?:[.,]\d+)?)(?: ?(?:min)?/\w+)?"
)
_TIME_OF_DAY = re.compile(r"([01]\d|2[0-3]):[0-5]\d")
_N = r"(\d+(?:[.,]\d+)?)\s*"
_SPAN = re.compile(
    rf"(?:{_N}d(?:ays?)?,?\s*)?(?:{_N}h(?:rs?|ours?)?,?\s*)?(?:{_N}m(?:in(?:ute)?s?)?,?\s*)?"
    rf"(?:{_N}s(?:ec(?:ond)?s?)?)?",
    re.IGNORECASE,
)
_SECONDS = (86_400, 3_600, 60, 1)

# Not strptime's: its names follow the machine's language, which Qt changes at start-up.
_MONTH_NAMES = (
    "january januar janvier enero", "february februar février febrero", "march märz mrz mars marzo",
    "april avril abril", "may mai mayo", "june juni juin junio", "july juli juillet julio",
    "august août agosto", "september septembre septiembre", "october oktober octobre octubre",
    "november novembre noviembre", "december dezember décembre diciembre",
)  # fmt: skip
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_PART = r"(\d{1,4}|[^\W\d]{3,10})(?:st|nd|rd|th)?"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?:{_PART}([-./, ]+))?{_PART}[-./, ]+(\d{{1,4}})\.?"
    r"(?:(?:,? (?:at )?|T)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?"
    r"(?: ?(?:z|utc|[a-z]{1,3}t))?(?: ?([-+]\d\d?):?(\d\d)?)?)?",
    re.IGNORECASE,
)
_LAST_CENTURY = 69  # as POSIX reads two digits


@dataclass(frozen=True)
class Durations(Reading, kind="durations"):
    """As m:ss or h:mm:ss, or as in "1h 20m". With `is_hours_first`, two parts are h:mm."""

    is_hours_first: bool = False

    def value(self, word: str) -> float:
        if clock := _CLOCK.fullmatch(word):
            sign, parts = -1 if clock[1] == "-" else 1, clock.groups()[1:]
            if self.is_hours_first and not parts[1]:
                parts = parts[0], parts[2], parts[3], None
        elif span := _SPAN.fullmatch(word):
            sign, parts = 1, span.groups()
        else:
            return np.nan
        pairs = zip(parts, _SECONDS, strict=True)
        return sign * sum(float(part.replace(",", ".")) * unit for part, unit in pairs if part)

    def suits(self, cells: Cells, n_read: int) -> bool:
        """Hours come first only in what Orange too takes for the time of day."""
        if self.is_hours_first:
            return n_read >= 3 and n_read == sum(
                map(bool, map(_TIME_OF_DAY.fullmatch, cells.words))
            )
        return n_read >= 3 and any(":" in word or word[-1].isalpha() for word in cells.words)

    def describe(self, cells: Cells) -> str:
        has_short = any(word.count(":") == 1 for word in cells.words)
        parts = "hours and minutes" if self.is_hours_first else "minutes and seconds"
        return "durations" + f", with two parts as {parts}" * has_short


@dataclass(frozen=True)
class Dates(Reading, kind="dates"):
    """`is_day_first` decides only where the month has no name, and the year comes last."""

    is_day_first: bool = True

    def value(self, word: str) -> float:
        if (found := _DATE.fullmatch(word)) is None:
            return np.nan
        first, _, second, last, hour, minute, seconds, half, zone_hours, zone_minutes = (
            found.groups()
        )
        if first is None:  # "Jan 2024", "Jan-24" or "03/2024", but not "Jan 15" or "3.1415"
            is_month = len(last) == 4 and (second.isalpha() or re.match(r"\d\d/", word))
            day, month, year = "1", second if is_month or re.match(r"\D+-", word) else "", last
        elif len(last) == 2 and "." in word[:3] and len(first + second) < 4:  # the version 1.2.10
            return np.nan
        elif len(first) == 4 and first.isdigit():
            year, month, day = first, second, last
        elif second.isalpha() or (self.is_day_first and first.isdigit()):
            day, month, year = first, second, last
        else:
            month, day, year = first, second, last
        try:
            century = {2: 1900 if int(year) >= _LAST_CENTURY else 2000, 4: 0}[len(year)]
            hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
            number = _MONTHS.get(month.lower()) or int(month)
            moment = datetime(
                century + int(year), number, int(day), hours, int(minute or 0), 0, 0, UTC
            )
        except (KeyError, ValueError):
            return np.nan
        ahead = 3600 * abs(int(zone_hours or 0)) + 60 * int(zone_minutes or 0)
        return (
            moment.timestamp()
            + float(seconds or 0)
            + (ahead if "-" in (zone_hours or "") else -ahead)
        )

    def suits(self, cells: Cells, n_read: int) -> bool:
        """Nobody who parts them with full stops puts the month first."""
        return n_read > 0 and (self.is_day_first or bool(self._in_figures(cells) - {".", ". "}))

    def convention(self, cells: Cells) -> str:
        return (DAY_FIRST if self.is_day_first else MONTH_FIRST) * bool(self._in_figures(cells))

    def describe(self, cells: Cells) -> str:
        return ", ".join(filter(None, ["dates", self.convention(cells)]))

    @staticmethod
    def _in_figures(cells: Cells) -> set[str]:
        """The separators in the dates that begin with a day or a month in figures."""
        found = filter(None, map(_DATE.fullmatch, cells.words[:50]))
        return {d[2] for d in found if d[1] and len(d[1]) <= 2 and d[3].isdigit()}
