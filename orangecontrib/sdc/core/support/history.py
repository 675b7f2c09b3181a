"""Undo and redo, over whole states."""

from typing import Generic, TypeVar

State = TypeVar("State")


class History(Generic[State]):
    def __init__(self, states: list[State]) -> None:
        """The last one is the present."""
        self._past, self._future = list(states), list[State]()

    @property
    def can_undo(self) -> bool:
        return len(self._past) > 1

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def note(self, state: State) -> None:
        if state != self._past[-1]:
            self._past.append(state)
            self._future.clear()

    @property
    def present(self) -> State:
        return self._past[-1]

    def amend(self, state: State) -> None:
        """The same step, in other words."""
        self._past[-1] = state

    def undo(self) -> State:
        if self.can_undo:
            self._future.append(self._past.pop())
        return self._past[-1]

    def redo(self) -> State:
        if self.can_redo:
            self._past.append(self._future.pop())
        return self._past[-1]
