"""Undo and redo, over whole states."""

from typing import Generic, TypeVar

Snapshot = TypeVar("Snapshot")


class History(Generic[Snapshot]):
    def __init__(self, states: list[Snapshot]) -> None:
        """The last one is the present."""
        self._past, self._future = list(states), list[Snapshot]()

    @property
    def can_undo(self) -> bool:
        return len(self._past) > 1

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def note(self, state: Snapshot) -> None:
        if state != self._past[-1]:
            self._past.append(state)
            self._future.clear()

    @property
    def present(self) -> Snapshot:
        return self._past[-1]

    def amend(self, state: Snapshot) -> None:
        """The same step, in other words."""
        self._past[-1] = state

    def undo(self) -> Snapshot:
        if self.can_undo:
            self._future.append(self._past.pop())
        return self._past[-1]

    def redo(self) -> Snapshot:
        if self.can_redo:
            self._past.append(self._future.pop())
        return self._past[-1]
