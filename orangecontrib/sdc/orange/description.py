"""What the owner says of each column, by name and in plain literals, as a workflow stores it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from Orange.data import Variable

from ..preprocessing.remarks import ColumnChoices
from .lineage import ancestors
from .mending.variables import reader_of
from .text import parse_values

Entry = Mapping[str, Any]
Description = Mapping[str, Entry]

# `use` is also "off" or "adjust", `gaps` holds values as text, and `blank` is a key of `BLANKS`.
USUAL: Entry = {"use": "on", "as_is": False, "weight": 1.0, "gaps": [], "blank": "unknown"}
BLANK_WORDS = {
    "unknown": "unknown",
    "zero": "zero, or none",
    "low": "below a limit",
    "high": "above a limit",
}


def entry_of(description: Description, name: str) -> Entry:
    return {**USUAL, **description.get(name, {})}


def names_with(description: Description, field: str, value: Any) -> list[str]:
    return sorted(name for name, entry in description.items() if entry.get(field) == value)


def merged(*descriptions: Description, over: Description | None = None) -> dict[str, dict]:
    """Later ones overrule earlier ones, field by field. What is usual, or is said in the one that
    this lies `over`, is left out."""
    found: dict[str, dict] = {}
    for description in descriptions:
        for name, entry in description.items():
            found.setdefault(name, {}).update(entry)
    for name, entry in found.items():
        said = entry_of(over or {}, name)
        # New lists, as Orange takes a repeated one for a cycle.
        found[name] = {k: [*v] if k == "gaps" else v for k, v in entry.items() if v != said.get(k)}
    return {name: entry for name, entry in found.items() if entry}


def of_lists(always_use: Iterable[str] = (), switched_off: Iterable[str] = ()) -> dict[str, dict]:
    """From the two lists that 0.2 had."""
    as_is, off = {"as_is": True}, {"use": "off"}
    return merged(dict.fromkeys(always_use, as_is), dict.fromkeys(switched_off, off))


def migrate_lists(settings: dict[str, Any]) -> None:
    lists = settings.pop("always_use", ()), settings.pop("switched_off", ())
    settings["columns"] = merged(of_lists(*lists), settings.get("columns", {}))


def in_words(entry: Entry) -> str:
    words = [
        {"off": "not used", "adjust": "adjusted for"}.get(entry.get("use", ""), ""),
        "used as it is" * bool(entry.get("as_is") and "use" not in entry),
        f"weight {entry['weight']:g}" if "weight" in entry else "",
        f"a gap is also {' or '.join(entry['gaps'])}" if "gaps" in entry else "",
        f"a blank is {BLANK_WORDS[entry['blank']]}" if "blank" in entry else "",
    ]
    return "; ".join(filter(None, words))


def values_in(variable: Variable, texts: Iterable[str]) -> list[float]:
    """Those of the `texts` that could be values of it."""
    if variable.is_discrete:
        return [float(i) for i, value in enumerate(variable.values) if value in texts]
    found = []
    for text in texts:
        with suppress(ValueError):
            found += parse_values(variable, text.replace("−", "-"))
    return found


def choices_for(
    description: Description, features: Sequence[Variable], use_gaps: bool
) -> ColumnChoices:
    """What is said of a column passes to those that are made from it."""
    entries: dict[int, dict] = {}
    for j, variable in enumerate(features if description else ()):
        for source in [*ancestors(variable)][::-1]:
            entries.setdefault(j, {}).update(description.get(source.name, {}))

    def each(field: str) -> dict[int, Any]:
        return {j: entry[field] for j, entry in entries.items() if field in entry}

    def with_use(use: str) -> frozenset[int]:
        return frozenset(j for j, own in each("use").items() if own == use)

    readings = {j: getattr(reader_of(var), "reading", None) for j, var in enumerate(features)}
    return ColumnChoices(
        always_use=frozenset(each("as_is").keys() - each("use").keys()),
        switched_off=with_use("off"),
        use_gaps=use_gaps,
        adjust_for=with_use("adjust"),
        missing_values={j: values_in(features[j], texts) for j, texts in each("gaps").items()},
        blanks=each("blank"),
        limits={
            j: limits
            for j, reading in readings.items()
            if (limits := getattr(reading, "limits", ())) and j not in each("as_is")
        },
        weights=each("weight"),
    )
