"""Things about a table's columns that its owner should hear of, and the words for them."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..utils.wording import listed
from .gaps import codes_among
from .remarks import Remarks
from .table import PreparedTable


def rival_spellings(categories: Mapping[str, Iterable[object]]) -> str:
    """A sentence on the columns whose categories differ only in case, spacing, a full stop or
    the way that an accent is stored."""
    found = []
    for name, values in categories.items():
        alike: dict[str, list[str]] = {}
        for value in map(str, values):
            key = " ".join(unicodedata.normalize("NFKC", value).casefold().split())
            alike.setdefault(key.rstrip(".,;") or key, []).append(f"“{value}”")
        found += [f"{' / '.join(same)} in {name}" for same in alike.values() if len(same) > 1]
    return _sentence(
        "These spellings count as different categories: {}. If they mean the same, spell them "
        "alike in the file, or merge them in Edit Domain.",
        found,
    )


OVERRULABLE = ("codes", "limits", "set_aside", "one_hot", "scales", "ticks")


def findings_on(table: PreparedTable, set_aside: Remarks) -> dict[str, str]:
    """A sentence for each kind of finding; it is empty if there is nothing to say.

    `set_aside` is what is left of the table's own once cuts and clusters have had their say.
    """
    names, is_on = table.names, ~table.marked(table.choices.unused)

    def named(marks: np.ndarray) -> list[str]:
        return [names[j] for j in np.flatnonzero(marks & is_on)]

    return {
        "unusable": _sentence(
            "Not used, being empty or always the same: {}.",
            named(~table.varies & ~table.is_tick & ~table.marked(table.set_aside)),
        ),
        "infinite": _sentence(
            "Infinite values count as missing in {}.", named(np.isinf(table.given).any(axis=0))
        ),
        "codes": _sentence(
            "Taken for “no answer”, and counted as missing: {}.",
            [
                f"{code:g} in {names[j]}"
                for j, own in enumerate(table.gap_codes)
                for code in codes_among(own)
                if code not in table.choices.missing_values.get(j, ())
            ],
        ),
        "limits": _sentence(
            "A negative number is taken for “below that limit” in {}.",
            [names[j] for j, own in table.remarks.items() if any(r.kind == "limit" for r in own)],
        ),
        "set_aside": _sentence(
            "Set aside: {}.", [f"{names[j]} ({remark.text})" for j, remark in set_aside.items()]
        ),
        "one_hot": _sentence(
            "Counted as one category: {}.",
            [" + ".join(names[j] for j in flags) for flags, _ in table.one_hot_sets.values()],
        ),
        "scales": _sentence(
            "On a log scale, as their values crowd at one end: {}.",
            named(table.in_use & (table.scaler.width != 0)),
        ),
        "ticks": _sentence(
            "A blank counts as “not ticked” where a column has one value: {}.", named(table.is_tick)
        ),
        "gap_pattern": _sentence(
            "Gaps fall into groups, as the same rows lack {}. That is not used.",
            named(table.has_gap_pattern & ~table.by_presence),
        ),
    }


def with_cures(findings: dict[str, str], overruling: str, using_gaps: str) -> list[str]:
    cures = dict.fromkeys(OVERRULABLE, overruling) | {"gap_pattern": using_gaps}
    return [f"{text} {cures.get(kind, '')}".strip() for kind, text in findings.items() if text]


def remark_texts(table: PreparedTable, set_aside: Remarks) -> dict[int, str]:
    """For each column that has any: why it is `set_aside`, or else how it is reinterpreted."""
    texts = {
        j: "; ".join(remark.text for remark in remarks if not remark.sets_aside)
        for j, remarks in table.remarks.items()
    }
    texts |= {j: remark.text for j, remark in set_aside.items()}
    return {j: texts[j] for j in sorted(texts) if texts[j]}


def _sentence(template: str, names: Sequence[str]) -> str:
    return template.format(listed(names)) if names else ""
