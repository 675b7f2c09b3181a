"""Driving widgets as a user and the canvas do: by signals, mouse and keys."""

import time
from ast import literal_eval

from AnyQt.QtCore import QEvent, QPointF, Qt
from AnyQt.QtGui import QMouseEvent
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication
from Orange.widgets.tests.base import WidgetTest
from orangecanvas.scheme.readwrite import literal_dumps

from orangecontrib.sdc.widgets.owdensitydecisiongraph import OWDensityDecisionGraph
from orangecontrib.sdc.widgets.owgravityenhance import OWGravityEnhance
from orangecontrib.sdc.widgets.owpartitionfusion import OWPartitionFusion

CHAIN = (OWGravityEnhance, OWDensityDecisionGraph, OWPartitionFusion)


def message_list(*widgets):
    return [str(m) for w in widgets for group in w.message_groups for m in group.active]


def messages(*widgets):
    return " ".join(message_list(*widgets))


def mouse(view, kind, point, button=Qt.NoButton, held=Qt.NoButton, modifiers=Qt.NoModifier):
    viewport = view.viewport()
    on_screen = QPointF(viewport.mapToGlobal(point))
    event = QMouseEvent(kind, QPointF(point), on_screen, button, held, modifiers)
    QApplication.sendEvent(viewport, event)
    QTest.qWait(30)


def press(view, point, kind=QEvent.MouseButtonPress, modifiers=Qt.NoModifier):
    mouse(view, kind, point, Qt.LeftButton, Qt.LeftButton, modifiers)


def release(view, point, modifiers=Qt.NoModifier):
    mouse(view, QEvent.MouseButtonRelease, point, Qt.LeftButton, modifiers=modifiers)


def click(view, point, modifiers=Qt.NoModifier):
    mouse(view, QEvent.MouseMove, point)
    press(view, point, modifiers=modifiers)
    release(view, point, modifiers)


def right_click(view, point, held=Qt.NoButton):
    mouse(view, QEvent.MouseButtonPress, point, Qt.RightButton, held | Qt.RightButton)
    mouse(view, QEvent.MouseButtonRelease, point, Qt.RightButton, held)


def double_click(view, point):
    click(view, point)
    press(view, point, QEvent.MouseButtonDblClick)
    release(view, point)


def hold_and_move(view, start, end):
    mouse(view, QEvent.MouseMove, start)
    press(view, start)
    for point in ((start + end) / 2, end):
        mouse(view, QEvent.MouseMove, point, held=Qt.LeftButton)


def point_at(plot, x):
    view = plot.getViewBox()
    return plot.mapFromScene(view.mapViewToScene(QPointF(x, 0.3 * view.viewRange()[1][1])))


def cell_centre(view, row, column=0):
    return view.visualRect(view.model().index(row, column)).center()


def toggle_row(view, row):
    view.setCurrentIndex(view.model().index(row, 0))
    QTest.keyClick(view, Qt.Key_Space)


def choose(combo, name):
    combo.setCurrentIndex(combo.findText(name) if name else 0)
    assert combo.currentIndex() >= 0
    combo.activated.emit(combo.currentIndex())


def type_into(edit, text):
    edit.selectAll()
    QTest.keyClick(edit, Qt.Key_Delete)
    QTest.keyClicks(edit, text)
    QTest.keyClick(edit, Qt.Key_Return)


class SdcTest(WidgetTest):
    __test__ = False

    def __init_subclass__(cls):
        cls.__test__ = True

    def make(self, widget_class, shown=False, **settings):
        settings.setdefault("__version__", widget_class.settings_version)
        widget = self.create_widget(widget_class, stored_settings=settings)
        if shown:
            widget.show()
            QTest.qWaitForWindowExposed(widget)
        return widget

    def output(self, widget, name="data"):
        QTest.qWait(1)
        deadline = time.monotonic() + 120
        while widget.task is not None and time.monotonic() < deadline:
            QTest.qWait(2)
        assert not widget.Error.failed.is_shown(), widget.Error.failed.tb
        return self.get_output(getattr(widget.Outputs, name), widget=widget)

    def feed(self, widget, data, name="data"):
        self.send_signal(widget.Inputs.data, data, widget=widget)
        return self.output(widget, name)

    def through(self, widgets, data):
        for widget in widgets:
            data = self.feed(widget, data)
        return data

    def make_chain(self, **fusion_settings):
        return [self.make(CHAIN[0]), self.make(CHAIN[1]), self.make(CHAIN[2], **fusion_settings)]

    def reopened(self, widget):
        """A new widget from the saved settings, which must be plain literals."""
        settings = widget.settingsHandler.pack_data(widget)
        settings.pop("savedWidgetGeometry")
        return self.make(type(widget), **literal_eval(literal_dumps(settings)))

    # Orange's own checks on every widget need `self.widget`; test_every_widget.py runs them.
    test_minimum_size = test_image_export = test_msg_base_class = test_zero_size_data = None
