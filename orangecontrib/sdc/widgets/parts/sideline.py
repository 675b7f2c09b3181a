"""Background tasks that can be cancelled, and a thread for those that no output waits for."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from time import monotonic
from typing import Any

from AnyQt.QtCore import QEventLoop, QObject, QTimer, Signal
from Orange.widgets.utils.concurrent import ConcurrentMixin, TaskState

from ...utils.progress import cancel_check

_DELAY = 250  # ms; the widgets that follow go first, and a quick run of edits starts none
_PROGRESS_SECONDS = 0.1  # each report repaints the widget and the canvas


def as_task(work: Callable[..., Any], args: tuple, state: TaskState) -> Any:
    """Call `work(*args, progress)` as a task of Orange's."""
    reported_at = monotonic()

    def check() -> None:
        if state.is_interruption_requested():
            raise CancelledError  # nobody waits for the result

    def progress(done: float) -> None:
        nonlocal reported_at
        check()
        if monotonic() - reported_at > _PROGRESS_SECONDS:
            reported_at = monotonic()
            state.set_progress_value(100 * done)

    cancel_check.set(check)
    return work(*args, progress)


class Sideline(QObject, ConcurrentMixin):
    done = Signal(object)
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        QObject.__init__(self, parent)
        ConcurrentMixin.__init__(self)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY, timeout=self.hurry)
        self._waiting: tuple | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting or self.task)

    def start(self, work: Callable[..., Any], *args: Any) -> None:
        """Call `work(*args, progress)` after a pause, in place of any work under way."""
        self.cancel()
        self._waiting = work, args
        self._timer.start()

    def hurry(self) -> None:
        """End the pause."""
        if self._waiting:
            super().start(as_task, *self._waiting)
            self.task.setParent(None)  # or this would hold every past result
            self._waiting = None

    def cancel(self) -> None:
        self._waiting = None
        super().cancel()

    def wait(self, milliseconds: int) -> None:
        """For the work under way, for no longer than this. The windows are painted meanwhile."""
        self.hurry()
        loop, deadline = QEventLoop(), monotonic() + milliseconds / 1000
        poll = QTimer(interval=20, timeout=loop.quit)
        poll.start()
        while self.is_busy and monotonic() < deadline:
            loop.exec(QEventLoop.ExcludeUserInputEvents)

    def on_done(self, result: Any) -> None:
        self.done.emit(result)

    def on_exception(self, ex: Exception) -> None:
        self.failed.emit(ex)
