"""Work in the background: none is stale, none is repeated, and none is kept for ever."""

import gc
import threading
import weakref
from unittest.mock import patch

import numpy as np
from AnyQt.QtCore import QTimer
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QLabel
from Orange.data import DiscreteVariable

from orangecontrib.sdc.cluster.stability import assess
from orangecontrib.sdc.widgets import owclusterprofiles, owpartitionfusion
from tests.samples import blobs
from tests.tables import blob_table, table_of
from tests.widgets.driving import CHAIN, SdcTest


class TestBackground(SdcTest):
    def setUp(self):
        self.fusion, self.data = self.make(CHAIN[2]), blob_table()

    def test_past_inputs_and_results_are_freed(self):
        chain, past = self.make_chain(), []
        for seed in range(3):
            data = blob_table(seed=seed)
            output = self.through(chain, data)
            past += [
                weakref.ref(data),
                weakref.ref(output),
                *(weakref.ref(w.result) for w in chain),
            ]
        del data, output
        self.through(chain, self.data)
        gc.collect()
        assert [reference() for reference in past] == [None] * len(past)

    def test_a_sideline_drops_a_result_that_ended_just_before_its_successor_began(self):
        sideline, results = self.fusion.sideline, []
        sideline.done.disconnect()
        sideline.done.connect(results.append)
        sideline.start(lambda _: "stale")
        sideline.hurry()
        sideline.task.future.result(30)  # its signal is now in the queue
        sideline.start(lambda _: "fresh")
        self.sidelined(self.fusion)
        assert results == ["fresh"]

    def test_fusion_drops_the_stability_of_clusters_that_are_no_longer_shown(self):
        self.feed(self.fusion, self.data)
        assert self.fusion.sideline.is_busy
        self.fusion.controls.as_published.buttons[1].click()
        self.output(self.fusion)
        assert not self.fusion.sideline.is_busy

    def test_profiles_drops_the_work_on_the_column_that_was_left(self):
        profiles, gate = (
            self.make(owclusterprofiles.OWClusterProfiles, auto_commit=False),
            threading.Event(),
        )
        data = self.data.add_column(
            DiscreteVariable("Cluster", list("ab")), np.arange(300) % 2, to_metas=True
        )
        work = owclusterprofiles.profile
        with patch.object(
            owclusterprofiles, "profile", lambda *args: gate.wait(30) and work(*args)
        ):
            self.send_signal(profiles.Inputs.data, data, widget=profiles)
            profiles.column_combo.chosen.emit("kind")
            gate.set()
            assert self.output(profiles, "profiles") is None

    def test_another_start_is_another_search_with_reruns_of_its_own(self):
        self.feed(self.fusion, self.data)
        self.sidelined(self.fusion)
        first = self.fusion.stability.runs
        start = self.fusion.result.clustering.result.selection.partitions
        self.fusion._edit("merge", [0, 1])
        self.sidelined(self.fusion)
        assert self.fusion.stability.runs is first
        for variable in self.fusion.result.clustering.input.partitions:
            self.fusion.partition_list.toggled.emit(variable.name, False)
        self.sidelined(self.fusion)
        selection = self.fusion.result.clustering.result.selection
        assert selection.partitions.shape[1] == 0 < start.shape[1]
        assert self.fusion.stability.runs is not first

    def test_the_report_leaves_stability_to_the_background_and_says_if_it_is_late(self):
        threads, gate, measure, ticks = [], threading.Event(), assess, []

        def slowly(*args):
            threads.append(threading.current_thread())
            return gate.wait(30) and measure(*args)

        with patch.object(owpartitionfusion, "assess", slowly):
            self.feed(self.fusion, self.data)
            with patch.object(owpartitionfusion, "REPORT_WAIT", 100):
                QTimer.singleShot(0, lambda: ticks.append(1))
                self.fusion.create_report_html()
            assert "still being measured" in self.fusion.report_html and ticks
            gate.set()
            self.sidelined(self.fusion)
        self.fusion.create_report_html()
        assert "very firm" in self.fusion.report_html
        assert threads and threading.main_thread() not in threads

    def test_a_name_stays_text_in_a_bar_of_several_messages(self):
        X = blobs()[0]
        X[0, 0] = np.inf
        self.feed(self.fusion, table_of(X, names=["<h1>x</h1>", "b", "c", "d"]))
        QTest.qWait(10)
        (text,) = (label.text() for label in self.fusion.message_bar.findChildren(QLabel))
        assert len(self.fusion.message_bar.messages()) > 1
        assert "<h1>" not in text and "&lt;h1&gt;" in self.fusion.message_bar.message.text
