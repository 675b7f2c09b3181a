"""Work that no output waits for, on a thread of its own."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from time import monotonic
from typing import Any

from AnyQt.QtCore import QEventLoop, QObject, Qt, QTimer, Signal

from ...utils.progress import cancel_check

_DELAY = 250  # ms; the widgets that follow go first, and a quick run of edits starts none


class Cancelled(Exception):
    """Unwinds a task whose result nobody waits for."""


class Sideline(QObject):
    done = Signal(object)
    failed = Signal(object)
    _ended = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._executor = ThreadPoolExecutor(1)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY, timeout=self._submit)
        self._delay = _DELAY
        self._stop: Event | None = None
        self._job: tuple = ()
        self._ended.connect(self._on_ended, Qt.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return self._stop is not None

    def start(self, work: Callable[..., Any], *args: Any) -> None:
        """Call `work(*args, progress)`, in place of any work under way."""
        self.cancel()
        self._stop, self._job = Event(), (work, *args)
        self._timer.start()

    def cancel(self) -> None:
        self._timer.stop()
        if self._stop:
            self._stop.set()
        self._stop, self._job = None, ()

    def wait(self, milliseconds: int) -> None:
        """For the work under way, for no longer than this. The windows are painted meanwhile."""
        if self._timer.isActive():
            self._timer.start(0)
        loop, deadline = QEventLoop(), monotonic() + milliseconds / 1000
        poll = QTimer(interval=20, timeout=loop.quit)
        poll.start()
        while self.is_busy and monotonic() < deadline:
            loop.exec(QEventLoop.ExcludeUserInputEvents)
        self._timer.setInterval(self._delay)

    def shutdown(self) -> None:
        self.cancel()
        self._executor.shutdown()

    def _submit(self) -> None:
        stop, (work, *args) = self._stop, self._job

        def check(_done: float = 0) -> None:
            if stop and stop.is_set():
                raise Cancelled

        def task() -> Any:
            cancel_check.set(check)
            check()
            return work(*args, check)

        def on_ended(future: Future) -> None:
            if stop and not stop.is_set():
                self._ended.emit(stop, future)

        self._executor.submit(task).add_done_callback(on_ended)

    def _on_ended(self, stop: Event, future: Future) -> None:
        if stop is not self._stop:
            return
        self.cancel()
        if error := future.exception():
            self.failed.emit(error)
        else:
            self.done.emit(future.result())
