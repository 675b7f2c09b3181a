"""A user's edits in the decision graph, and the cuts that they leave on a feature."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from Orange.data import Variable

from ...cluster.result import Result
from ..description import Description, Entry, entry_of, in_words, merged
from .feature import Feature

_SPANNED_ROWS = 100_000


class Cuts(NamedTuple):
    """One feature's. If they `are_exact`, they read the values before gravity. Those `between` the
    clusters are automatic, and in no valley. `said` is the feature's description, in words."""

    values: list[float]
    by_hand: bool = False
    is_on: bool = True
    are_exact: bool = False
    between: Sequence[float] = ()
    said: str = ""


class CutEdits(NamedTuple):
    """The widget's settings of these names. Nothing in them is changed in place, so that the
    history and a background task can share them.

    Hand cuts are filed under a feature's name, with the span of its values in `cut_spans`. When a
    table brings quite different values under that name, they wait in `shelved_cuts`, as
    [name, span, cuts].
    """

    hand_cuts: dict[str, list[float]]
    columns: Description
    cut_spans: dict[str, list[float]]
    shelved_cuts: list[list]

    def for_table(self, numeric: Mapping[str, np.ndarray]) -> "CutEdits":
        """Shelve the cuts that do not fit these features' values (n,), and fetch those that do."""
        cuts, spans, shelf = dict(self.hand_cuts), dict(self.cut_spans), list(self.shelved_cuts)
        for name in [name for name in cuts if name in numeric]:
            span = _span_of(numeric[name])
            if not _overlap(spans.setdefault(name, span), span):
                shelf.append([name, spans.pop(name), cuts.pop(name)])
        for name, span, own in shelf[::-1]:
            if name in numeric and name not in cuts and _overlap(span, _span_of(numeric[name])):
                shelf.remove([name, span, own])
                cuts[name], spans[name] = own, span
        return self._replace(hand_cuts=cuts, cut_spans=spans, shelved_cuts=shelf)

    def shelved_among(self, names: Collection[str]) -> list[str]:
        """The features whose only hand cuts are on the shelf."""
        waiting = {name for name, _, _ in self.shelved_cuts} - self.hand_cuts.keys()
        return [name for name in names if name in waiting]

    def with_cuts(self, name: str, cuts: Sequence[float], values: np.ndarray) -> "CutEdits":
        """`values` (n,) are the feature's."""
        return self._replace(
            hand_cuts=self.hand_cuts | {name: np.unique(cuts).astype(float).tolist()},
            cut_spans=self.cut_spans | {name: _span_of(values)},
        )

    def without_cuts(self, names: Collection[str]) -> "CutEdits":
        kept = {name: cuts for name, cuts in self.hand_cuts.items() if name not in names}
        return self._replace(hand_cuts=kept)

    def described(self, changes: Description) -> "CutEdits":
        return self._replace(columns=merged(self.columns, changes))

    def entry(self, name: str) -> Entry:
        return entry_of(self.columns, name)

    def is_off(self, name: str) -> bool:
        return self.entry(name)["use"] != "on" or not self.entry(name)["weight"]

    def differences(self, other: "CutEdits") -> list[str]:
        """The names of the features that the two treat differently."""
        cuts = self.hand_cuts | other.hand_cuts
        return [
            *(name for name in cuts if self.hand_cuts.get(name) != other.hand_cuts.get(name)),
            *(n for n in {**self.columns, **other.columns} if self.entry(n) != other.entry(n)),
        ]

    def is_by_hand(self, variable: Variable) -> bool:
        """Whether hand cuts are in force on it."""
        name = variable.name
        return name in self.hand_cuts and variable.is_continuous and not self.is_off(name)

    def cuts_on(self, feature: Feature, result: Result) -> Cuts:
        """The `result` proposes the automatic cuts. It may be older than these edits."""
        said = in_words(self.columns.get(feature.name, {}))
        if self.is_off(feature.name):
            return Cuts([], is_on=False, said=said)
        by_hand = self.is_by_hand(feature.variable)
        proposed = [] if by_hand else list(result.proposed_cuts.get(feature.column, []))
        values = self.hand_cuts[feature.name] if by_hand else proposed
        return Cuts(
            values,
            by_hand,
            is_on=self.entry(feature.name)["as_is"] or bool(values) or not feature.is_aside,
            said=said,
            are_exact=by_hand or not result.constraints.valleys_only,
            between=[cut for cut in proposed if cut not in feature.valley_cuts],
        )


def _span_of(values: np.ndarray) -> list[float]:
    """Where most of a feature's values (n,) lie."""
    known = np.sort(values[:: len(values) // _SPANNED_ROWS + 1])
    known = known[~np.isnan(known)]
    return known[[len(known) // 50, -1 - len(known) // 50]].tolist() if len(known) else [0.0, 0.0]


def _overlap(one: Sequence[float], other: Sequence[float]) -> bool:
    """Whether two spans could be the same feature, in the same units, on other rows."""
    shared = min(one[1], other[1]) / 2 - max(one[0], other[0]) / 2
    return shared >= 0.1 * max(one[1] / 2 - one[0] / 2, other[1] / 2 - other[0] / 2)
