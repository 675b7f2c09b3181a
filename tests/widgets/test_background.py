"""Work in the background: none is stale, none is repeated, and none is kept for ever."""

import gc
import threading
import weakref
from unittest.mock import patch

import numpy as np
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QLabel
from Orange.data import DiscreteVariable

from orangecontrib.sdc.widgets import owclusterprofiles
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

    def test_the_last_result_is_freed_with_the_input(self):
        self.send_signal(self.fusion.Inputs.data, self.data, widget=self.fusion)
        self.output(self.fusion)
        result = weakref.ref(self.fusion.result)
        self.send_signal(self.fusion.Inputs.data, None, widget=self.fusion)
        QTest.qWait(10)
        gc.collect()
        assert result() is None

    def test_a_deleted_widget_leaves_no_event_for_its_task(self):
        """The task may be collected with the widget while Qt delivers it, and crash Orange."""
        told = []
        self.fusion.run(lambda _progress: None)
        self.fusion.task.watcher.done.connect(told.append)
        self.fusion.onDeleteWidget()
        QTest.qWait(10)
        assert not told

    def test_a_cancelled_task_lasts_until_qt_has_told_it_and_no_longer(self):
        """To collect it while Qt delivers that event would crash Orange."""
        started, cancelled = threading.Event(), threading.Event()

        def work(progress):
            started.set()
            cancelled.wait(30)
            progress(1)

        self.fusion.run(work)
        watcher = weakref.ref(self.fusion.task.watcher)
        assert started.wait(30)
        self.fusion.cancel()
        cancelled.set()
        self.fusion.shutdown()  # the worker lets go of it
        gc.collect()
        assert watcher() is not None
        QTest.qWait(10)
        gc.collect()
        assert watcher() is None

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
        self.output(self.fusion)
        first = self.fusion.result.assessment.runs
        start = self.fusion.result.clustering.result.selection.partitions
        self.fusion._edit("merge", [0, 1])
        self.output(self.fusion)
        assert self.fusion.result.assessment.runs is first
        for variable in self.fusion.result.clustering.input.partitions:
            self.fusion.partition_list.toggled.emit(variable.name, False)
        self.output(self.fusion)
        selection = self.fusion.result.clustering.result.selection
        assert selection.partitions.shape[1] == 0 < start.shape[1]
        assert self.fusion.result.assessment.runs is not first

    def test_each_output_is_sent_once_and_whole(self):
        with patch.object(self.fusion.signalManager, "send") as send:
            self.feed(self.fusion, self.data)
        sent = {call.args[1]: call.args[2] for call in send.call_args_list}
        assert len(sent) == send.call_count == 6
        assert sent["Clusters"].get_column("Stability").min() > 0.9
        assert sent["Scores by Count"].get_column("Votes")[2] == 2

    def test_a_name_stays_text_in_a_bar_of_several_messages(self):
        X = blobs()[0]
        X[0, 0] = np.inf
        self.feed(self.fusion, table_of(X, names=["<h1>x</h1>", "b", "c", "d"]))
        QTest.qWait(10)
        (text,) = (label.text() for label in self.fusion.message_bar.findChildren(QLabel))
        assert len(self.fusion.message_bar.messages()) > 1
        assert "<h1>" not in text and "&lt;h1&gt;" in self.fusion.message_bar.message.text
