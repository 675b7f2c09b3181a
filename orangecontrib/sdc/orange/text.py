"""Values as people read and type them."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise

import numpy as np
from Orange.data import Table, Variable

from ..preprocessing.findings import rival_spellings

DAY = 86_400

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_INSPECTED_ROWS = 5_000


def time_step(variable: Variable) -> int:
    """The seconds between the values that a time variable can show; 0 for plain numbers."""
    if not variable.is_time or not (variable.have_date or variable.have_time):
        return 0
    return 1 if variable.have_time else DAY


def format_value(variable: Variable, value: float) -> str:
    if step := time_step(variable):
        try:
            moment = (_EPOCH + timedelta(seconds=value // step * step)).astimezone(_zone(variable))
        except (OverflowError, ValueError):
            return f"{value:.15g}"
        day, time = moment.date().isoformat(), moment.time().isoformat()
        return " ".join([day] * bool(variable.have_date) + [time] * bool(variable.have_time))
    return f"{value:.15g}"


def rounded_value(variable: Variable, value: float, beside: float = 0, span: float = np.inf) -> str:
    """To three digits, or to the decimals that three digits of a larger value `beside` it take.
    More if two digits of its column's `span` take them."""
    if np.isnan(value):
        return "?"
    if variable.is_discrete:
        return variable.values[int(value)]
    if time_step(variable):
        return format_value(variable, value)
    size = max(abs(value), beside)
    if not 1e-4 < size < 1e12:
        return f"{value:.3g}"
    size = min(size, 10 * span) if span > 1e-9 * size else size
    decimals = max(2 - int(np.floor(np.log10(size))), 0)
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def short_names(variables: Sequence[Variable]) -> list[str]:
    """Without a unit in brackets at the end, wherever that confuses no two."""
    short = [re.sub(r"(?<=\S)\s+[(\[][^()\[\]]*[)\]]$", "", var.name) for var in variables]
    counts = Counter(short)
    return [s if counts[s] == 1 else var.name for s, var in zip(short, variables, strict=True)]


def presence_words(is_tick: bool) -> tuple[str, str]:
    """For a cell with a value, and for one without."""
    return ("ticked", "not ticked") if is_tick else ("known", "missing")


def parse_values(variable: Variable, text: str) -> list[float]:
    """Ascending values from a list such as "1.5; 2,5" or "2024-01-31; 2024-06-30"."""
    values = set()
    for item in filter(None, (part.strip() for part in re.split(r";|,\s", text))):
        try:
            value = (
                _parse_time(variable, item)
                if time_step(variable)
                else float(item.replace(",", "."))
            )
        except ValueError:
            value = np.nan
        if not np.isfinite(value):
            example = format_value(variable, 1_700_000_000 if time_step(variable) else 2.5)
            raise ValueError(
                f"“{item}” is not a value. Type values like {example}, with ; between them."
            )
        values.add(value)
    return sorted(values)


def interval_names(variable: Variable, cuts: Sequence[float]) -> list[str]:
    edges = [format_value(variable, cut) for cut in cuts]
    if len(set(edges)) < len(edges):
        edges = [repr(float(cut)) for cut in cuts]
    if not edges:
        return ["all"]
    return [
        f"≤ {edges[0]}",
        *(f"{low} – {high}" for low, high in pairwise(edges)),
        f"> {edges[-1]}",
    ]


def misspelled_categories(data: Table) -> str:
    features = (var for var in data.domain.attributes if var.is_discrete)
    return rival_spellings({var.name: var.values[:_INSPECTED_ROWS] for var in features})


def _zone(variable: Variable) -> tzinfo:
    return variable.timezone if variable.have_date and variable.have_time else UTC


def _parse_time(variable: Variable, text: str) -> float:
    moment = datetime.fromisoformat(text if variable.have_date else f"1970-01-01 {text}")
    return (moment.replace(tzinfo=moment.tzinfo or _zone(variable)) - _EPOCH).total_seconds()
