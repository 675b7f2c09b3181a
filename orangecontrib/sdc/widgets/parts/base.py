"""What all the widgets share: background work, literal text, and checks on the input."""

import re
from base64 import b64decode
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape, unescape
from importlib import import_module
from typing import Any, ClassVar
from weakref import proxy

from AnyQt.QtCore import Qt, QTimer
from AnyQt.QtGui import QKeySequence
from AnyQt.QtWidgets import QAction, QToolButton, QWidget
from Orange.data import Table
from Orange.widgets import gui
from Orange.widgets.settings import Setting
from Orange.widgets.utils.concurrent import ConcurrentWidgetMixin
from Orange.widgets.utils.sql import check_sql_input
from Orange.widgets.widget import Input, Msg, OWWidget
from orangewidget.utils.messages import _BoundMsg

from ...orange.arrays import glance
from ...orange.mending.advice import reading_advice
from ...orange.text import misspelled_categories
from ...preprocessing.findings import OVERRULABLE
from ...utils.history import History
from ...utils.limits import UnusableData, check_size
from .plain_report import show_plain_report
from .tasks import drop_task_events, start_task

_OF_LAST_CLICK = ("lost_selection", "bad_name", "saved", "not_saved")  # messages that no report has


class LiteralMessage(_BoundMsg):
    """The canvas shows `formatted` as HTML, and the widget shows `str()` as plain text."""

    def format(self, *args: Any, **kwargs: Any) -> str:
        text = super().format(*args, **kwargs)
        self._is_escaped = "<" in text
        return escape(text, quote=False) if self._is_escaped else text

    def __str__(self) -> str:
        return unescape(self.formatted) if self.formatted and self._is_escaped else self.formatted


def _summary(bar: Any) -> Any:
    """Of several messages, Orange shows the first one's plain text as HTML."""
    summary = bar.__class__.summarize(bar)
    is_html = summary.textFormat == Qt.RichText
    return summary._replace(text=escape(summary.text, quote=False)) if is_html else summary


class SdcWidget(OWWidget, ConcurrentWidgetMixin, openclass=True):  # type: ignore[call-arg]
    """Subclasses define `open_data` for a new table, `start_work` to call `run`, `show_result`
    to show and send what that gives, and `_show` to bring the window in line with `result`.

    Any setting that changes the clusters is `schema_only`, or it would outlive its workflow.
    """

    class Inputs:
        data = Input("Data", Table)

    auto_commit: bool = Setting(True)

    class Error(OWWidget.Error):
        cannot_use = Msg("{}")
        no_features = Msg("The table has no features. {}")
        no_memory = Msg("Not enough memory. Take a sample of the rows, or select fewer columns.")
        failed = Msg("This table could not be processed ({}). Please report it to the authors.")

    class Warning(OWWidget.Warning):
        no_rows = Msg("The table has no rows. Check the filters before this widget.")
        stopped = Msg("Stopped, so nothing is sent. Press Resume to go on.")
        misread = Msg("{}")
        spellings = Msg("{}")
        not_own = Msg("{}")
        infinite = Msg("{}")
        codes = Msg("{}")
        lost_selection = Msg("The selection is dropped, as its rows cannot be found again.")

    class Information(OWWidget.Information):
        unusable = Msg("{}")
        limits = Msg("{}")
        set_aside = Msg("{}")
        one_hot = Msg("{}")
        scales = Msg("{}")
        ticks = Msg("{}")

    needs_features = True
    how_to_overrule = "You can overrule this in Density Decision Graph."
    for_new: ClassVar[dict[str, Any]] = {}

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        """One that is new on the canvas, which alone passes `env`, starts with the settings in
        `for_new`. Saved workflows and programs get the defaults, as they always did."""
        if cls.for_new and "env" in kwargs and not kwargs.get("stored_settings"):
            kwargs["stored_settings"] = cls.for_new | {"__version__": cls.settings_version}
        return super().__new__(cls, *args, **kwargs)

    def __init__(self) -> None:
        OWWidget.__init__(self)
        ConcurrentWidgetMixin.__init__(self)
        for group in self.message_groups:
            for name, message in list(vars(group).items()):
                if isinstance(message, _BoundMsg):
                    template = str.__str__(message)
                    setattr(group, name, LiteralMessage(template, group, message.owner_class))
        if self.message_bar is not None:
            self.message_bar.summarize = partial(_summary, proxy(self.message_bar))
        self.data: Table | None = None
        self.result: Any = None
        self.last_glance, self.is_another = "", False
        # Shown late, so that it does not flicker at each quick update.
        self._stop_timer = QTimer(self, singleShot=True, interval=400, timeout=self._offer_stop)
        self.resize(940, 620)  # fits a projector; Qt would cap a size hint at two thirds of it

    def add_apply_buttons(self) -> None:
        self.stop_button = gui.button(
            self.buttonsArea, self, "Stop", callback=self._stop_or_resume, autoDefault=False
        )
        self.stop_button.hide()
        gui.auto_apply(self.buttonsArea, self, "auto_commit")

    def add_action(
        self, row: QWidget, text: str, tip: str, keys: Any, act: Callable[[], None]
    ) -> QAction:
        """A button with a shortcut."""
        action = QAction(text, self, shortcut=QKeySequence(keys))
        action.setToolTip(f"{tip} ({action.shortcut().toString(QKeySequence.NativeText)})")
        action.triggered.connect(lambda: act())
        self.addAction(action)
        button = QToolButton()
        button.setDefaultAction(action)
        row.layout().addWidget(button)
        return action

    def add_undo_actions(self, row: QWidget) -> None:
        """They call the subclass's `return_to` with a state of the history in `enable_undo`."""
        self.undo_action = self.add_action(
            row, "Undo", "Take back the last change", QKeySequence.Undo,
            lambda: self.return_to(self._history.undo()),
        )  # fmt: skip
        self.redo_action = self.add_action(
            row, "Redo", "Repeat the change", QKeySequence.Redo,
            lambda: self.return_to(self._history.redo()),
        )  # fmt: skip

    def enable_undo(self, history: History) -> None:
        self._history = history
        self.undo_action.setEnabled(history.can_undo)
        self.redo_action.setEnabled(history.can_redo)

    @Inputs.data
    def set_data(self, data: Table | None) -> None:
        self.clear_messages()  # first, as the check for SQL raises its own
        try:
            self._open_table(data)
        except Exception as error:
            self.data = None
            self.on_exception(error)

    @check_sql_input
    def _open_table(self, data: Table | None) -> None:
        """A reloaded file is not `another` table than the last, even after a None."""
        self._take(data)
        before = self.last_glance
        self.last_glance = before if data is None else glance(data)
        self.is_another = before not in ("", self.last_glance)
        self.open_data()
        self.commit.now()

    @gui.deferred
    def commit(self) -> None:
        if self.data is None:
            self.clear_results()
        else:
            self.start_work()

    def _take(self, data: Table | None) -> None:
        """Drop the work on the old table, and keep the new one in `data` if it can be used."""
        self.cancel()
        self.data = self.result = None
        if data is None:
            return
        if not len(data):
            self.Warning.no_rows()
            return
        try:
            check_size(len(data), len(data.domain.attributes))
        except UnusableData as error:
            self.Error.cannot_use(error)
            return
        if self.needs_features:
            unmended = reading_advice(data)
            if not data.domain.attributes:
                self.Error.no_features(unmended or "Move columns to Features in Select Columns.")
                return
            say(self.Warning.misread, unmended)
            say(self.Warning.spellings, misspelled_categories(data))
        self.data = data

    def run(self, work: Callable[..., Any], *args: Any) -> None:
        """Call `work(*args, progress)` in the background, in place of any work under way."""
        self.Error.clear()
        self.Warning.stopped.clear()
        start_task(self, work, *args)
        self._stop_timer.start()

    def on_done(self, result: Any) -> None:
        """An exception from here would leave the old outputs, and the workflow busy."""
        try:
            self.show_result(result)
        except Exception as error:
            self.on_exception(error)

    def on_exception(self, ex: Exception) -> None:
        if isinstance(ex, MemoryError):
            self.Error.no_memory()
        elif isinstance(ex, UnusableData):
            self.Error.cannot_use(ex)
        else:
            self.Error.failed(f"{type(ex).__name__}: {ex}", exc_info=ex)
        self.clear_results()

    def clear_results(self) -> None:
        """Send None on every output, and show no result."""
        self.result = None
        for output in vars(self.Outputs).values():
            output.send(None)
        self._show()

    def progressBarFinished(self) -> None:
        """Orange calls this whenever a task ends, is cancelled or is replaced."""
        super().progressBarFinished()
        self.stop_button.hide()

    def show_findings(self, findings: dict[str, str]) -> None:
        for kind in ("unusable", "infinite", *OVERRULABLE):
            group = self.Warning if kind in ("infinite", "codes") else self.Information
            cure = f"\n{self.how_to_overrule}" if kind in OVERRULABLE else ""
            getattr(group, kind)(findings[kind] + cure, shown=bool(findings[kind]))

    def show_report(self) -> None:
        if import_module("orangewidget.report.owreport").HAVE_REPORT:  # late: it loads the engine
            super().show_report()
        else:
            self.create_report_html()
            show_plain_report(self, self.name, self.report_html)

    def report_plot(self, *args: Any) -> None:
        """With its width in place of Orange's zoom, which only a web engine heeds."""

        def sized(image: re.Match) -> str:
            pixels = int.from_bytes(b64decode(image[1])[16:20])  # from the PNG's header
            width = round(pixels / self.devicePixelRatioF())
            return f'<img width="{width}" src="data:image/png;base64,{image[1]}'

        super().report_plot(*args)
        zoomed = r'<img style="zoom: [\d.]+" src="data:image/png;base64,(.{32})'
        self.report_html: str = re.sub(zoomed, sized, self.report_html)

    def report_facts(self, title: str, facts: Iterable[tuple[str, object]]) -> None:
        self.report_items(title, [(escape(k), escape(str(v))) for k, v in facts if v != ""])

    def report_rows(self, title: str, rows: Sequence[Sequence[object]]) -> None:
        """The first row is the header."""
        cells = [[escape(str(cell)) for cell in row] for row in rows]
        self.report_table(escape(title), cells, header_rows=1)

    def notes(self) -> list[str]:
        """The messages without their cures, which are for someone who has the widget open."""
        passing = [getattr(g, name, None) for g in self.message_groups for name in _OF_LAST_CLICK]
        active = (message for group in self.message_groups for message in group.active)
        return [str(own).split("\n")[0] for own in active if not any(own is m for m in passing)]

    def report_messages(self) -> None:
        if notes := self.notes():
            self.report_name("Notes")
        for note in notes:
            self.report_paragraph(escape(note))

    def onDeleteWidget(self) -> None:
        self.cancel()
        self.shutdown()
        drop_task_events(self)
        super().onDeleteWidget()

    def _show(self) -> None:
        """Bring the window in line with the `result`."""

    def _offer_stop(self) -> None:
        if self.task is not None:
            self.stop_button.setText("Stop")
            self.stop_button.show()

    def _stop_or_resume(self) -> None:
        if self.task is None:
            self.commit.now()
            return
        self.cancel()
        self.clear_results()
        self.Warning.stopped()
        self.stop_button.setText("Resume")
        self.stop_button.show()


def say(message: Msg, text: str) -> None:
    """Show the message with this text, or clear it if there is none."""
    message(text, shown=bool(text))
