"""Dates and durations, as seconds."""

import re
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np

from .cells import Cells, in_plain_signs, quoted
from .reading import Reading

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"

_CLOCK = re.compile(
    r"([-+])?(?:(\d+) days?,? )?(?:(\d+):(?=\d\d?:))?(?:(\d+):)?"
    r"([0-5]?\d(?:[.,]\d+)?)(?: ?(?:min)?/\w+)?"
)
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):[0-5]\d")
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
_LATEST_YEAR = 2060  # that two digits may stand for
_JUDGED_WORDS = 2_000


@dataclass(frozen=True)
class Durations(Reading):
    """As m:ss or h:mm:ss, or as in "1h 20m". With `is_hours_first`, two parts are h:mm."""

    is_hours_first: bool = False

    def value(self, word: str) -> float:
        word = in_plain_signs(word)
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
        """Hours may come first in what could be times of day. Numbers in one unit are amounts."""
        words = [*map(in_plain_signs, cells.words)]
        if self.is_hours_first:
            return n_read >= 3 and n_read == sum(map(bool, map(_TIME_OF_DAY.fullmatch, words)))
        spans = filter(None, map(_SPAN.fullmatch, words[:_JUDGED_WORDS]))
        units = {unit for span in spans for unit, part in enumerate(span.groups()) if part}
        return n_read >= 3 and (len(units) > 1 or any(":" in word for word in words))

    def spell(self, values: np.ndarray) -> str:
        hours, seconds = divmod(values[0], 3600)
        parts = zip((hours, *divmod(seconds, 60)), ("h", "min", "s"), strict=True)
        return " ".join(f"{part:g} {unit}" for part, unit in parts if part) or "0 s"

    def describe(self, cells: Cells) -> str:
        if not any(word.count(":") == 1 for word in cells.words):
            return "durations"
        parts = "hours and minutes" if self.is_hours_first else "minutes and seconds"
        return f"durations, with two parts as {parts}"


@dataclass(frozen=True)
class Dates(Reading):
    """The order decides only for dates `in_figures`, such as 01/02/24, which the first file may
    have had or not. A year of two digits is at most `last_year`."""

    is_day_first: bool = True
    is_year_first: bool = False
    last_year: int = field(default=2068, compare=False)
    in_figures: bool = field(default=False, compare=False)
    has_short_years: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, cells: Cells, order: str) -> "Dates":
        """The century turns in a coming year that is far from all the column's own."""
        found = _matches(cells)
        years = (d[1] if order == YEAR_FIRST and d[1] else d[4] for d in found)
        short = np.array([int(year) for year in years if len(year) == 2 and year.isdigit()])
        this_year = datetime.now(UTC).year
        turns = np.arange(max(_LATEST_YEAR, this_year), this_year - 1, -1)
        apart = np.abs((turns[:, None] + 0.5 - short + 50) % 100 - 50).min(axis=1, initial=50)
        last_year, in_figures = int(turns[apart.argmax()]), bool(_separators(found))
        return cls(order == DAY_FIRST, order == YEAR_FIRST, last_year, in_figures, len(short) > 0)

    @property
    def is_shown(self) -> bool:
        return self.in_figures

    def rivals(self) -> list[Reading]:
        orders = (True, False), (False, False), (False, True)
        readings = (replace(self, is_day_first=day, is_year_first=year) for day, year in orders)
        return [reading for reading in readings if reading != self]

    def value(self, word: str) -> float:
        if (found := _DATE.fullmatch(in_plain_signs(word))) is None:
            return np.nan
        first, _, second, last, hour, minute, seconds, half, zone_hours, zone_minutes = (
            found.groups()
        )
        if first is None:  # "Jan 2024", "Jan-24" or "03/2024", but not "Jan 15" or "3.1415"
            is_month = len(last) == 4 and (second.isalpha() or re.match(r"\d\d/", word))
            day, month, year = "1", second if is_month or re.match(r"\D+-", word) else "", last
        elif len(last) == 2 and "." in word[:3] and len(first + second) < 4:  # the version 1.2.10
            return np.nan
        elif first.isdigit() and (len(first) == 4 or self.is_year_first):
            year, month, day = first, second, last
        elif second.isalpha() or (self.is_day_first and first.isdigit()):
            day, month, year = first, second, last
        else:
            month, day, year = first, second, last
        try:
            century = {2: (self.last_year - int(year)) // 100 * 100, 4: 0}[len(year)]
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
        unusual = set() if self.is_year_first else {".", ". "}
        return n_read > 0 and (self.is_day_first or bool(_separators(_matches(cells)) - unusual))

    def doubt(self, cells: Cells) -> str:
        found = _matches(cells)
        if found and all(d[1] is None and int(d[4]) <= 31 for d in found):
            return f"{quoted(found[0][0])} could be a month and a year, or a month and a day"
        return ""

    def convention(self, cells: Cells) -> str:
        order = (
            YEAR_FIRST if self.is_year_first else DAY_FIRST if self.is_day_first else MONTH_FIRST
        )
        return order if self.in_figures else ""

    def spell(self, values: np.ndarray) -> str:
        date = np.datetime64(int(values[0]), "s").item()
        return f"{date.day} {_MONTH_NAMES[date.month - 1].split()[0].title()} {date.year}"

    def describe(self, cells: Cells) -> str:
        return ", ".join(filter(None, ["dates", self.convention(cells)]))


def _matches(cells: Cells) -> list[re.Match]:
    words = map(in_plain_signs, cells.sample(_JUDGED_WORDS).words)
    return [*filter(None, map(_DATE.fullmatch, words))]


def _separators(dates: list[re.Match]) -> set[str]:
    """Those in the dates that begin with one or two figures, and have no month's name."""
    return {d[2] for d in dates if d[1] and len(d[1]) <= 2 and d[3].isdigit()}
