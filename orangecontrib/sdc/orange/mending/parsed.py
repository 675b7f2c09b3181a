"""Columns that File or CSV File Import has already made numbers or times of.

What was typed is lost, so nothing here is done unasked: it takes a reading that the user chose, or
that an earlier file settled. A cell that could still be either of two values becomes NaN.
"""

import numpy as np
import pandas as pd
from Orange.data import Variable

from ...parsing.later import SLACK, Span, by_cell, by_column, in_per_cent
from ...parsing.numbers import Amounts, has_bare_hundreds
from ...parsing.reading import Reading
from ...parsing.times import Dates, Durations
from ..text import DAY, format_value, time_step

AS_TEXT = "Open the file with CSV File Import, and set the column’s type to Text there."

# What a variable's `adjust_decimals` tells of its source.
_DECIMALS_NOTED = 1  # by File: the most that any cell had
_DECIMALS_UNKNOWN = 2
_LATEST_SECOND = 9e9  # that pandas can hold


def suspicion(variable: Variable, values: np.ndarray, has_points: bool) -> tuple[str, str]:
    """The key of a reading that Orange may have missed, if one can mend that, and the doubt.

    `has_points` says that the table's other columns surely have decimal points.
    """
    known = values[np.isfinite(values)]
    if may_be_thousands(variable, known) and (not has_points or has_bare_hundreds(known)):
        cell = known[(known % 1 > 0).argmax()]
        return "numbers-comma", f"“{cell:.3f}” could be {cell:g}, or {1000 * cell:.0f}"
    if _is_clock(variable, known) and not (known % 60).any():
        first, second = divmod(int(known[0] % DAY // 60), 60)
        return "durations", f"“{first}:{second:02}” could be a time of day, or minutes and seconds"
    if year := number_taken_for_year(variable, known):
        return "", f"“{year}” may have been a number such as {year[2:4]},5. {AS_TEXT[:-1]}"
    if (is_moved := _with_day_first(variable, known) != known).any():
        cell = format_value(variable, known[is_moved.argmax()])[:10]
        return "dates-dmy", f"in “{cell}”, the day may have been taken for the month"
    return "", ""


def reparsed(
    reading: Reading, variable: Variable, values: np.ndarray, span: Span | None
) -> np.ndarray:
    """The `values (n,)` as the reading would have had their cells. With no `span`, the user has
    chosen it for these very cells."""
    known = values[np.isfinite(values)]
    match reading:
        case Durations() if _is_clock(variable, known):
            return values % DAY if reading.is_hours_first else _as_minutes_first(values % DAY, span)
        case Dates() if variable.is_time and variable.have_date:
            return _as_dates(reading, variable, values, span)
        case _ if time_step(variable) or isinstance(reading, Dates):
            return np.full(len(values), np.nan)
        case Durations():  # plain numbers may be minutes
            return by_column(values, 60 * values, span, is_presumed=True)
        case Amounts(unit="%"):
            return in_per_cent(reading, values, True, span)
        case Amounts(mark=",") if _can_be_thousands(variable, known):
            return _as_thousands(values, span, may_be_thousands(variable, known))
    return values


def _can_be_thousands(variable: Variable, known: np.ndarray) -> bool:
    """Whether each cell can have been a whole number, with or without a point as in 2.862."""
    sizes = np.abs(known[known != 0])
    if variable.is_time or not len(sizes) or not 1 <= sizes.min() <= sizes.max() < 1000:
        return False
    has_room = variable.adjust_decimals == _DECIMALS_UNKNOWN or variable.number_of_decimals == 3
    return has_room and np.allclose(sizes.round(3), sizes, 0, 1e-9)


def may_be_thousands(variable: Variable, known: np.ndarray) -> bool:
    """Whether they can, and something speaks for it. CSV File Import drops the zeros of 1.250, so
    there it takes a third decimal, or two weaker signs."""
    if not _can_be_thousands(variable, known):
        return False
    decimals = (1000 * known[known != 0]).round() % 1000
    if variable.adjust_decimals == _DECIMALS_NOTED or (decimals % 10).any():
        return True
    signs = (decimals % 100).any(), np.mean(decimals == 0) >= 0.5, has_bare_hundreds(known)
    return bool(decimals.any() and sum(signs) >= 2)


def is_guessed_time(variable: Variable) -> bool:
    """Whether it looks like CSV File Import's, which takes any text that may be a date for one."""
    is_both = variable.is_time and variable.have_date and variable.have_time
    return bool(is_both and variable.adjust_decimals == _DECIMALS_UNKNOWN)


def number_taken_for_year(variable: Variable, known: np.ndarray) -> str:
    """CSV File Import reads 95,64 as the start of 1995, and so any number too large for a day.
    If all cells look so, the first; else ""."""
    dates = _guessed_dates(variable, known)
    if dates is None or (dates.dayofyear > 1).any() or (dates.year % 100 <= 31).any():
        return ""
    return f"{dates[0]:%Y-%m-%d}"


def _guessed_dates(variable: Variable, known: np.ndarray) -> pd.DatetimeIndex | None:
    if is_guessed_time(variable) and len(known) and np.abs(known).max() < _LATEST_SECOND:
        return pd.to_datetime(known // DAY, unit="D")
    return None


def _is_clock(variable: Variable, known: np.ndarray) -> bool:
    """CSV File Import gives a time with no date the day on which it runs."""
    if not (variable.is_time and len(known)):
        return False
    is_one_day = is_guessed_time(variable) and not np.ptp(known // DAY) and (known % DAY).any()
    return bool(is_one_day or (variable.have_time and not variable.have_date))


def _as_thousands(values: np.ndarray, span: Span | None, is_likely: bool) -> np.ndarray:
    """The points either all group thousands, or none does. A whole 15 may have been typed as 15
    or as 15.000."""
    grouped, has_point = (1000 * values).round(), values % 1 > 0
    if has_point.any():
        pointed = by_column(grouped[has_point], values[has_point], span, is_likely)
        if np.array_equal(pointed, values[has_point]):
            return values
        if not is_likely or np.isnan(pointed).any():
            return np.where(has_point, np.nan, values)
        span = span or (1, SLACK * np.abs(pointed).max())
    return np.where(has_point, grouped, by_cell(values, grouped, span))


def _as_minutes_first(clock: np.ndarray, span: Span | None) -> np.ndarray:
    """The time 19:16:00 may have been typed so, or as 19:16."""
    has_seconds = clock % 60 > 0
    if not has_seconds.any():
        return by_column(clock / 60, clock, span, is_presumed=True)
    span = span or (clock[has_seconds].min(), clock[has_seconds].max())
    return np.where(has_seconds, clock, by_cell(clock, clock / 60, span))


def _as_dates(
    reading: Dates, variable: Variable, values: np.ndarray, span: Span | None
) -> np.ndarray:
    """No span can tell 02/01/2025 from 2025-02-01, as later dates are seldom within it. With years
    of two digits, CSV File Import guesses each cell's order and century by itself."""
    if not (reading.in_figures and is_guessed_time(variable)):
        return values
    moved = _with_day_first(variable, values) if reading.is_day_first else values
    if span is None:
        return moved
    return np.where((moved != values) | reading.has_short_years, np.nan, values)


def _with_day_first(variable: Variable, values: np.ndarray) -> np.ndarray:
    """CSV File Import puts the month first, unless a cell rules that out."""
    is_known = np.isfinite(values)
    dates = _guessed_dates(variable, values[is_known])
    if dates is None or dates.day.max() > 12:
        return values
    days = pd.to_datetime({"year": dates.year, "month": dates.day, "day": dates.month})
    swapped = values.copy()
    swapped[is_known] += (days - dates).dt.total_seconds().to_numpy()
    return swapped
