"""Work that several widgets ask for, done once."""

from collections.abc import Callable
from threading import Lock
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

from ..core.support.progress import cancel_check

Result = TypeVar("Result")

_POLL_SECONDS = 0.02


class _Turn:
    def __init__(self) -> None:
        self.lock = Lock()


class Shared(Generic[Result]):
    """Results by key, for as long as somebody holds them. Whoever asks for one that is under way
    waits for it, and takes over if that work is cancelled."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._turns: WeakValueDictionary[str, _Turn] = WeakValueDictionary()
        self._results: WeakValueDictionary[str, Any] = WeakValueDictionary()

    def get(self, key: str, compute: Callable[[], Result]) -> Result:
        with self._lock:
            turn = self._turns.setdefault(key, _Turn())
        while not turn.lock.acquire(timeout=_POLL_SECONDS):
            cancel_check.get()()
        try:
            if (result := self._results.get(key)) is None:
                result = self._results[key] = compute()
            return result
        finally:
            turn.lock.release()
