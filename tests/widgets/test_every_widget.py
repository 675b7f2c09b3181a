"""What must hold for all the widgets."""

import pickle
import re
import threading
from concurrent.futures import CancelledError
from html import escape
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import Mock, patch

import numpy as np
from AnyQt.QtCore import Qt
from AnyQt.QtGui import QKeySequence
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QAbstractButton, QDialogButtonBox, QFileDialog, QTextBrowser
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import DiscreteVariable, Domain, Instance, StringVariable
from Orange.data.sql.table import SqlTable
from Orange.widgets.tests import base
from orangewidget.io import SvgFormat
from orangewidget.report import owreport
from orangewidget.utils.signals import PartialSummary

from orangecontrib.sdc.utils.ordering import same_partition
from orangecontrib.sdc.utils.progress import cancellable
from orangecontrib.sdc.widgets.owclusteragreement import OWClusterAgreement
from orangecontrib.sdc.widgets.owclusterprofiles import OWClusterProfiles
from orangecontrib.sdc.widgets.owmendcolumns import OWMendColumns
from orangecontrib.sdc.widgets.owremovevalues import OWRemoveValues
from tests.samples import blobs, seeds
from tests.tables import blob_table, labels_of, table_of, untidy_table
from tests.widgets.driving import CHAIN, SdcTest, messages

ALL = (OWRemoveValues, *CHAIN, OWClusterProfiles, OWClusterAgreement, OWMendColumns)
MARKUP = "<b>x</b> & µ"


class TestEveryWidget(SdcTest):
    def setUp(self):
        self.all = [self.make(widget_class) for widget_class in ALL]
        self.scorable = blob_table().add_column(
            DiscreteVariable("Cluster", list("ab")), np.arange(300) % 2, to_metas=True
        )

    def outputs(self, widget):
        return [self.output(widget, name) for name in vars(widget.Outputs)]

    def send(self, widget, data):
        self.send_signal(widget.Inputs.data, data, widget=widget)

    def pass_along(self, data):
        """Alone and in a row, with the input unchanged, a picture, and a report."""
        before, passed = data.copy(), data
        for widget in self.all:
            self.send(widget, data)
            self.outputs(widget)
            self.send(widget, passed)
            sent = self.outputs(widget)[0]
            assert not widget.grab().isNull()
            widget.create_report_html()
            if widget in self.all[:4] and (passed := sent) is not None:
                assert_array_equal(passed.ids, data.ids)
        assert_array_equal(data.X, before.X)
        assert repr(data.metas) == repr(before.metas)

    def test_oranges_awkward_tables(self):
        for data in base.datasets.datasets():
            self.pass_along(data)

    def test_random_tables(self):
        @settings(max_examples=settings().max_examples // 2)
        @given(seeds)
        def check(seed):
            self.pass_along(untidy_table(seed))

        check()

    def test_no_stale_output(self):
        only_metas = self.scorable.transform(Domain([], None, ["ID"], self.scorable.domain))
        for widget in self.all:
            for unusable in [None, self.scorable[:0], only_metas][
                : 2 if widget is self.all[-1] else 3
            ]:
                self.send(widget, self.scorable)
                assert self.outputs(widget)[0] is not None
                self.send(widget, unusable)
                assert all(output is None for output in self.outputs(widget))
                assert bool(messages(widget)) == (unusable is not None)

    def test_swapping_unlinking_and_deleting_mid_run(self):
        big = table_of(*blobs((4000, 3000, 2000)))
        for widget in self.all[:4]:
            self.send(widget, big)
            assert len(self.feed(widget, self.scorable)) == 300
            self.send(widget, big)
            assert self.feed(widget, None) is None
            self.send(widget, big)
            widget.onDeleteWidget()
            QTest.qWait(20)
            assert self.output(widget) is None

    def test_stop_and_resume(self):
        widget, gate = self.make(CHAIN[0], shown=True), threading.Event()
        with patch(
            "orangecontrib.sdc.widgets.owgravityenhance.enhance_table", lambda *_: gate.wait(30)
        ):
            self.send(widget, self.scorable)
            self.process_events(widget.stop_button.isVisible)
            QTest.mouseClick(widget.stop_button, Qt.LeftButton)
            gate.set()
        assert self.output(widget) is None
        assert "Stopped" in messages(widget)
        QTest.mouseClick(widget.stop_button, Qt.LeftButton)
        assert len(self.output(widget)) == 300
        assert not widget.stop_button.isVisible()

    def test_cancelled_work_ends_at_its_next_report_or_column(self):
        widget = self.make(CHAIN[0])
        for step in (lambda progress: progress(0), lambda _: list(cancellable([1]))):
            started, cancelled = threading.Event(), threading.Event()

            def work(progress, step=step, started=started, cancelled=cancelled):
                started.set()
                cancelled.wait(30)
                step(progress)

            widget.run(work)
            future = widget.task.future
            assert started.wait(30)
            widget.cancel()
            cancelled.set()
            assert isinstance(future.exception(30), CancelledError)

    def test_any_failure_is_said_and_clears_the_outputs(self):
        for widget in self.all:
            for error, words in (
                (KeyError("odd"), "could not be processed (KeyError: 'odd')"),
                (MemoryError(), "Not enough memory"),
            ):
                self.send(widget, self.scorable)
                assert self.outputs(widget)[0] is not None
                widget.run(Mock(side_effect=error))
                self.process_events(lambda widget=widget: widget.task is None)
                assert words in messages(widget)
                for output in vars(widget.Outputs).values():
                    assert self.get_output(output, widget=widget) is None

    def test_rival_spellings_are_named(self):
        sex = DiscreteVariable("sex", ["Male", "male.", "Female", "caf\u00e9", "cafe\u0301"])
        data = self.scorable.add_column(sex, np.arange(300) % 5)
        for widget in self.all[1:4]:
            self.feed(widget, data)
            assert "“Male” / “male.” in sex, “caf\u00e9” / “cafe\u0301” in sex" in messages(widget)

    def test_names_stay_text(self):
        X, classes = blobs()
        X[0, 0] = np.inf
        data = table_of(X[:, :2], classes, [MARKUP, "=1+1"])
        data.domain = Domain(
            data.domain.attributes,
            DiscreteVariable("<i>k</i>", [MARKUP, "b", "c"]),
            data.domain.metas,
        )
        paid = StringVariable(f"{MARKUP} paid")
        data = data.add_column(paid, np.array(["$5"] * len(data), dtype=object), to_metas=True)
        for widget in self.all:
            self.send(widget, data)
            sent = self.outputs(widget)[0]
            data = sent if widget in self.all[:4] else data
            widget.create_report_html()
            assert escape(MARKUP) in widget.report_html
            assert "<b>x</b>" not in widget.report_html
        for widget in self.all[1:5]:
            assert MARKUP in str(widget.Warning.infinite)
            assert escape(MARKUP) in widget.Warning.infinite.formatted  # the canvas's tooltip

    def test_without_a_web_engine_the_report_has_a_window_of_its_own(self):
        fusion = self.all[3]
        self.feed(fusion, self.scorable)
        with TemporaryDirectory() as folder, patch.object(owreport, "HAVE_REPORT", False):
            fusion.show_report()
            browser, path = fusion.findChild(QTextBrowser), Path(folder) / "report.html"
            window = browser.window()
            assert "3 clear clusters" in browser.toPlainText()
            with patch.object(QFileDialog, "getSaveFileName", return_value=(str(path), "")):
                window.findChild(QDialogButtonBox).button(QDialogButtonBox.Save).click()
            assert fusion.report_html.replace("</br>", "<br>") in path.read_text(encoding="utf-8")
            window.close()

    def test_no_setting_that_changes_the_clusters_outlives_its_workflow(self):
        harmless = {"auto_commit", "controlAreaVisible", "savedWidgetGeometry", "keep_partitions"}
        for widget in self.all:
            handler = type(widget.settingsHandler).create(type(widget))
            handler.read_defaults_file(
                BytesIO(pickle.dumps({"as_published": True, "scale": False}))
            )
            lasting = {n for n, s in handler.provider.settings.items() if not s.schema_only}
            assert not {"as_published", "scale"} & {*handler.defaults} & {*handler.known_settings}
            assert all(n.startswith(("add_", "show_", "use_median")) for n in lasting - harmless)

    def test_a_failure_in_showing_leaves_no_old_output_and_no_busy_widget(self):
        for widget in self.all:
            for step in ("show_result", "open_data"):
                self.send(widget, self.scorable)
                assert any(output is not None for output in self.outputs(widget))
                with patch.object(type(widget), step, side_effect=ZeroDivisionError):
                    self.send(widget, self.scorable[1:])
                    self.process_events(lambda widget=widget: widget.task is None)
                assert "ZeroDivisionError" in messages(widget) and not widget.isInvalidated()
                names = vars(widget.Outputs).values()
                assert all(self.get_output(name, widget=widget) is None for name in names)

    def test_the_tiniest_values_are_drawn(self):
        X, classes = blobs()
        output = self.through(self.make_chain(), table_of(X * 1e-320))
        assert same_partition(labels_of(output), classes)

    def test_the_error_for_a_large_sql_table_stays(self):
        table = Mock(spec=SqlTable, approx_len=lambda: 10**9)
        for widget in self.all:
            with patch("orangewidget.utils.signals.summarize", return_value=PartialSummary()):
                widget.set_data(table)
            assert "SQL data first" in messages(widget)
            self.send(widget, None)
            assert not messages(widget)

    def test_no_shortcut_is_one_of_oranges(self):
        for widget in self.all:
            keys = [a.shortcut().toString() for a in widget.actions() if not a.shortcut().isEmpty()]
            texts = (button.text() for button in widget.findChildren(QAbstractButton))
            keys += [*filter(None, (QKeySequence.mnemonic(text).toString() for text in texts))]
            assert len(set(keys)) == len(keys)
            ours = {a.shortcut().toString() for a in widget.actions() if a.toolTip().endswith(")")}
            assert not ours & {f"Alt+{letter}" for letter in "FEVWHSR"}

    def test_pictures_keep_their_points_and_their_width(self):
        fusion = self.all[3]
        self.feed(fusion, self.scorable)
        with TemporaryDirectory() as folder:
            SvgFormat.write(f"{folder}/map.svg", fusion.picture.canvas)
            drawing = Path(folder, "map.svg").read_text(encoding="utf-8")
        assert "<image" not in drawing and drawing.count("<circle") >= len(self.scorable)
        with (
            patch.object(fusion.picture, "devicePixelRatio", return_value=2),
            patch.object(fusion, "devicePixelRatioF", return_value=2.0),
        ):
            fusion.create_report_html()
        width = int(re.search(r'<img width="(\d+)"', fusion.report_html)[1])
        assert abs(width - fusion.picture.viewport().width()) <= 32

    def test_derived_columns_are_computed_for_a_single_row(self):
        data = blob_table()
        chain = self.make_chain(add_confidence=True, add_map=True, add_outliers=True)
        chain[0].controls.add_displacement.click()
        self.through(chain, data)
        for table in map(self.output, chain):
            for row in (0, 1, 7, 30):
                alone = Instance(table.domain, data[row])
                assert_allclose(alone.x, table.X[row])
                assert_allclose(
                    alone.metas[1:].astype(float), table.metas[row, 1:].astype(float), 1e-4
                )

    def test_oranges_own_checks_and_literal_settings(self):
        for widget in self.all:
            self.send(widget, self.scorable)
            self.outputs(widget)
            self.widget = widget
            base.WidgetTest.test_minimum_size(self)
            base.WidgetTest.test_image_export(self)
            base.WidgetTest.test_msg_base_class(self)
            assert widget.width() < 1024 and widget.height() < 700
            assert self.reopened(widget).auto_commit
