"""Running a workflow with no window, through Orange's own widget registry."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from AnyQt.QtCore import QEvent
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication
from Orange.canvas.config import Config
from orangecanvas import config
from orangecanvas.registry import WidgetRegistry
from orangecanvas.scheme.signalmanager import LazyValue
from orangewidget.settings import set_widget_settings_dir_components

_QUIET_ROUNDS = 5  # some widgets start their work from a timer


@cache
def _environment() -> tuple[WidgetRegistry, Any, Any]:
    """The registry, and what must stay alive beside it."""
    application = QApplication.instance() or QApplication(["sdc"])
    orange, registry = Config(), WidgetRegistry()
    config.set_default(orange)
    config.init()
    # A closing widget stores its settings as defaults: keep those away from the user's.
    scratch = TemporaryDirectory(prefix="sdc-")
    set_widget_settings_dir_components(scratch.name, orange.ApplicationVersion)
    orange.widget_discovery(registry).run(orange.widgets_entry_points())
    return registry, application, scratch


def widget_registry() -> WidgetRegistry:
    return _environment()[0]


class Workflow:
    """A loaded workflow. Nodes are named by their titles."""

    def __init__(self, path: Path) -> None:
        registry = widget_registry()
        self.scheme = config.workflow_constructor()
        self.scheme.set_runtime_env("basedir", str(path.resolve().parent))
        self._sent: dict[tuple[Any, str], Any] = {}
        signals = self.scheme.signal_manager
        deliver = signals.send

        def record(widget: Any, channel: str, value: Any, *args: Any, **kwargs: Any) -> None:
            self._sent[widget, channel] = value
            deliver(widget, channel, value, *args, **kwargs)

        signals.send = record
        signals.pause()
        with path.open("rb") as stream:
            self.scheme.load_from(stream, registry=registry)
        self.widgets = {node.title: self.scheme.widget_for_node(node) for node in self.scheme.nodes}
        signals.resume()

    def wait(self, seconds: float = 120) -> None:
        signals, deadline, quiet = self.scheme.signal_manager, time.monotonic() + seconds, 0
        while quiet < _QUIET_ROUNDS:
            QTest.qWait(30)
            busy = signals.has_pending() or signals.active_nodes() or signals.invalidated_nodes()
            quiet = 0 if busy else quiet + 1
            if time.monotonic() > deadline:
                raise TimeoutError(f"The workflow is still busy after {seconds} seconds.")

    def output(self, title: str, channel: str = "Data") -> Any:
        value: Any = self._sent.get((self.widgets[title], channel))
        return value.get_value() if LazyValue.is_lazy(value) else value

    def close(self) -> None:
        self.scheme.clear()
        QApplication.sendEvent(self.scheme, QEvent(QEvent.Close))
        QApplication.processEvents()


@contextmanager
def running(path: Path) -> Iterator[Workflow]:
    """The workflow, run until idle. An exception in a Qt slot is raised on leaving."""
    caught: list[BaseException] = []
    usual_hook, sys.excepthook = sys.excepthook, lambda _, error, _traceback: caught.append(error)
    try:
        workflow = Workflow(path)
        try:
            workflow.wait()
            yield workflow
        finally:
            workflow.close()
    finally:
        sys.excepthook = usual_hook
    if caught:
        raise caught[0]
