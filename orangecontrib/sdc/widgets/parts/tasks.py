"""Background tasks that can be cancelled."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from contextvars import Context
from time import monotonic
from typing import Any

from AnyQt.QtCore import QCoreApplication, QObject
from Orange.widgets.utils.concurrent import ConcurrentMixin, FutureWatcher, TaskState

from ...utils.progress import cancel_check

_PROGRESS_SECONDS = 0.1  # each report repaints the widget and the canvas


def start_task(owner: ConcurrentMixin, work: Callable[..., Any], *args: Any) -> None:
    """Call `work(*args, progress)` as a task of Orange's.

    Orange would keep every past task, with its input and result. Qt must be the one to delete
    it: the garbage collector could free a cancelled task while Qt is calling it, and crash.
    """
    owner.start(Context().run, _run, work, args)  # or the thread would hold the last result
    owner.task.watcher.setParent(owner.task)
    owner.task.watcher.done.connect(owner.task.deleteLater)


def drop_task_events(owner: QObject) -> None:
    """After a shutdown, as the tasks may be collected with their owner while Qt calls them."""
    for watcher in owner.findChildren(FutureWatcher):
        QCoreApplication.removePostedEvents(watcher)


def _run(work: Callable[..., Any], args: tuple, state: TaskState) -> Any:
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
