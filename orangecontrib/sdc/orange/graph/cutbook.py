"""A user's edits to the cuts, kept as plain literals, with undo and redo."""

from collections.abc import Mapping, Sequence
from copy import deepcopy

import numpy as np

from ...utils.history import History

_SPANNED_ROWS = 100_000
Span = Sequence[float]
_State = tuple[dict[str, list[float]], list[str], list[str]]


class CutBook:
    """Edits the containers that it is given, which are a widget's settings, in place.

    Cuts are filed under a feature's name, with the span of its values in `spans`. When a
    table brings quite different values under that name, they wait on the `shelf`.
    """

    def __init__(
        self,
        hand_cuts: dict[str, list[float]],
        switched_off: list[str],
        spans: dict[str, list[float]],
        shelf: list[list],
        always_use: list[str],
    ) -> None:
        self.hand_cuts, self.switched_off = hand_cuts, switched_off
        self._spans, self._shelf, self.always_use = spans, shelf, always_use
        self._present: Mapping[str, Span] = {}
        self.history = History([self._state()])

    def copy(self) -> "CutBook":
        """The edits as they stand, without their history."""
        return CutBook(
            *deepcopy(
                (self.hand_cuts, self.switched_off, self._spans, self._shelf, self.always_use)
            )
        )

    def open(self, present: Mapping[str, Span]) -> list[str]:
        """Turn to a table with these features. Returns those whose cuts do not fit it."""
        self._present = present
        for name in [name for name in self.hand_cuts if name in present]:
            if not _alike(self._spans.setdefault(name, list(present[name])), present[name]):
                self._shelf.append([name, self._spans.pop(name), self.hand_cuts.pop(name)])
        for entry in self._shelf[::-1]:
            name, span, cuts = entry
            if name in present and name not in self.hand_cuts and _alike(span, present[name]):
                self._shelf.remove(entry)
                self.hand_cuts[name], self._spans[name] = cuts, span
        self.history.amend(self._state())
        waiting = {name for name, _, _ in self._shelf}
        return [name for name in present if name in waiting and name not in self.hand_cuts]

    def close(self) -> None:
        self._present, self.history = {}, History([self._state()])

    def set_cuts(self, name: str, cuts: Sequence[float]) -> None:
        self.hand_cuts[name] = np.unique(cuts).astype(float).tolist()
        self._spans[name] = list(self._present[name])
        self.history.note(self._state())

    def make_automatic(self, names: Sequence[str]) -> None:
        for name in names:
            self.hand_cuts.pop(name, None)
        self.history.note(self._state())

    def mark(self, names: list[str], name: str, is_marked: bool) -> None:
        """In `switched_off` or in `always_use`."""
        names[:] = [other for other in names if other != name] + [name] * is_marked
        self.history.note(self._state())

    def _state(self) -> _State:
        return deepcopy((self.hand_cuts, self.switched_off, self.always_use))

    def return_to(self, state: _State) -> str | None:
        """One of the `history`'s. Returns the name of a feature that changed."""
        old_cuts, old_off, old_used = self._state()
        cuts, self.switched_off[:], self.always_use[:] = deepcopy(state)
        self.hand_cuts.clear()
        self.hand_cuts.update(cuts)
        changed = [name for name in cuts | old_cuts if cuts.get(name) != old_cuts.get(name)]
        changed += [*set(old_off) ^ set(self.switched_off), *set(old_used) ^ set(self.always_use)]
        return next(iter(changed), None)


def span_of(values: np.ndarray) -> list[float]:
    """Where most of a feature's values (n,) lie."""
    known = np.sort(values[:: len(values) // _SPANNED_ROWS + 1])
    known = known[~np.isnan(known)]
    return known[[len(known) // 50, -1 - len(known) // 50]].tolist() if len(known) else [0.0, 0.0]


def _alike(one: Span, other: Span) -> bool:
    """Whether two spans could be the same feature, in the same units, on other rows."""
    shared = min(one[1], other[1]) / 2 - max(one[0], other[0]) / 2
    return shared >= 0.1 * max(one[1] / 2 - one[0] / 2, other[1] / 2 - other[0] / 2)
