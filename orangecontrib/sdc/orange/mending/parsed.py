"""Columns that File or CSV File Import has already made numbers or times of.

What was typed is lost, so nothing here is done unasked: it takes a reading that the user chose, or
that an earlier file settled. A cell that could still be either of two values becomes NaN.
"""

import numpy as np
import pandas as pd
from Orange.data import Variable

from ...parsing.numbers import Amounts, has_bare_hundreds
from ...parsing.reading import Reading
from ...parsing.times import Dates, Durations
from ..text import DAY, format_value

Span = tuple[float, float]  # the least and greatest size of the first file's values, but for 0

_SLACK = 2  # times that a later value may lie outside the span


def suspicion(variable: Variable, values: np.ndarray, has_points: bool) -> tuple[str, str]:
    """The key of a reading that Orange may have missed, and why; or two empty texts.

    `has_points` says that the table's other columns surely have decimal points.
    """
    known = values[np.isfinite(values)]
    if may_be_thousands(variable, known) and (not has_points or has_bare_hundreds(known)):
        cell = known[(known % 1 > 0).argmax()]
        return (
            "numbers-comma",
            f"the point in “{cell:.3f}” could be a decimal point, or group thousands",
        )
    if _is_clock(variable, known) and not (known % 60).any():
        cell = f"{known[0] % DAY // 3600:02.0f}:{known[0] % 3600 // 60:02.0f}"
        return "durations", f"“{cell}” was read as a time of day, but could be minutes and seconds"
    if (swapped := _with_day_first(variable, known)) is not known and (swapped != known).any():
        cell = format_value(variable, known[(swapped != known).argmax()])[:10]
        return "dates-dmy", f"in “{cell}”, the day may have been taken for the month"
    return "", ""


def reparsed(
    reading: Reading, variable: Variable, values: np.ndarray, span: Span | None
) -> np.ndarray:
    """The `values` as the reading would have had their cells."""
    if isinstance(reading, Durations) and _is_clock(variable, values[np.isfinite(values)]):
        return _as_durations(values % DAY, reading.is_hours_first, span)
    if isinstance(reading, Dates) and variable.is_time and variable.have_date:
        return (
            _with_day_first(variable, values)
            if reading.is_day_first and reading.in_figures
            else values
        )
    if variable.is_time or isinstance(reading, Dates):
        return np.full(len(values), np.nan)
    if not isinstance(reading, Amounts):
        return values
    if reading.mark == "," and may_be_thousands(variable, values[np.isfinite(values)]):
        return _as_thousands(values, span)
    are_shares = reading.unit == "%" and np.fmax.reduce(np.abs(values), initial=0) <= 1
    return values * (
        100 if are_shares and _fit_better(100 * values, values, span) else reading.bare_scale
    )


def may_be_thousands(variable: Variable, known: np.ndarray) -> bool:
    """Whether each cell can have been a whole number, and some had a point, as in 2.862.

    Only File notes how many decimals were typed, and then only the most of any cell.
    """
    sizes = np.abs(known[known != 0])
    if variable.is_time or not len(sizes) or not 1 <= sizes.min() <= sizes.max() < 1000:
        return False
    whole = (1000 * sizes).round()
    is_noted = variable.adjust_decimals == 1
    has_three = variable.number_of_decimals == 3 if is_noted else (whole % 10).any()
    return bool(has_three and np.allclose(whole, 1000 * sizes, 0, 1e-6))


def is_guessed_time(variable: Variable) -> bool:
    """Whether it looks like CSV File Import's, which takes any text that may be a date for one."""
    is_both = variable.is_time and variable.have_date and variable.have_time
    return bool(is_both and variable.adjust_decimals == 2)


def _is_clock(variable: Variable, known: np.ndarray) -> bool:
    """CSV File Import gives a time with no date the day on which it runs."""
    if not (variable.is_time and len(known)):
        return False
    is_one_day = is_guessed_time(variable) and not np.ptp(known // DAY) and (known % DAY).any()
    return bool(is_one_day or (variable.have_time and not variable.have_date))


def _as_thousands(values: np.ndarray, span: Span | None) -> np.ndarray:
    """A whole 15 may have been typed as 15 or as 15.000."""
    grouped, is_whole = (1000 * values).round(), values % 1 == 0
    if _fit_better(values[~is_whole], grouped[~is_whole], span):
        return values
    fits_bare, fits_grouped = _fits(values, span), _fits(grouped, span)
    most = np.fmax.reduce(np.abs(values[~is_whole]), initial=0)
    is_bare = (np.abs(values) >= max(100, _SLACK * most)) | (values == 0)
    cases = ~is_whole, fits_grouped & ~fits_bare, is_bare | (fits_bare & ~fits_grouped)
    return np.select(cases, (grouped, grouped, values), np.nan)


def _as_durations(clock: np.ndarray, is_hours_first: bool, span: Span | None) -> np.ndarray:
    """The time 19:16:00 may have been typed so, or as 19:16."""
    if is_hours_first:
        return clock
    short, has_seconds = clock / 60, clock % 60 > 0
    if has_seconds.any():
        return np.where(~has_seconds & _fits(short, span) & ~_fits(clock, span), short, clock)
    return clock if _fit_better(clock, short, span) else short


def _with_day_first(variable: Variable, values: np.ndarray) -> np.ndarray:
    """CSV File Import puts the month first, unless a cell rules that out."""
    known = np.isfinite(values)
    if not (is_guessed_time(variable) and known.any() and np.abs(values[known]).max() < 9e9):
        return values
    dates = pd.to_datetime(values[known] // DAY, unit="D")
    if dates.day.max() > 12:
        return values
    days = pd.to_datetime({"year": dates.year, "month": dates.day, "day": dates.month})
    swapped = values.copy()
    swapped[known] += (days - dates).dt.total_seconds().to_numpy()
    return swapped


def _fits(values: np.ndarray, span: Span | None) -> np.ndarray:
    low, high = span or (np.inf, 0)
    return (np.abs(values) >= low / _SLACK) & (np.abs(values) <= high * _SLACK)


def _fit_better(these: np.ndarray, those: np.ndarray, span: Span | None) -> bool:
    """Whether `these` are like the first file's values, and none of `those` is."""
    return bool(_fits(these, span).any() and not _fits(those, span).any())
