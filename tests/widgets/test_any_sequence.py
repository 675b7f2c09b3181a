"""Any run of edits, counts, cuts, tables, undoing and reopening, also while work is under way."""

import numpy as np
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    rule,
    run_state_machine_as_test,
)
from numpy.testing import assert_array_equal
from Orange.data import Table

from tests.samples import grid, with_gaps
from tests.tables import labels_of, table_of
from tests.widgets.driving import CHAIN, SdcTest
from tests.widgets.shaping import names_of

TILES = table_of(with_gaps(grid(3, 2, each=25)[0], 0.05))
TABLES = [TILES, TILES[::-1], TILES[10:], TILES[:100], Table("iris")]
places, waits = st.integers(0, 20), st.sampled_from([True, True, False])


class Canvas(RuleBasedStateMachine):
    """`seen` holds each id's rows and colour, and `edited` the ids that the user reshaped."""

    def __init__(self, test):
        super().__init__()
        self.test, self.graph, self.fusion = test, test.make(CHAIN[1]), test.make(CHAIN[2])
        self.seen, self.edited, self.named, self.n_names = {}, set(), {}, 0
        self.numbers = {}
        self.new_table(0, True)

    def has_result(self):
        """Not a precondition: it depends on how far the background has got."""
        return self.fusion.result is not None

    def press(self, name):
        """Qt 5 would trigger a disabled action, which no user can."""
        if (action := getattr(self.fusion, f"{name}_action")).isEnabled():
            action.trigger()

    def shown(self, place):
        clusters = self.fusion.result.clustering.clusters
        return place % len(clusters)

    def pick(self, *places):
        self.fusion.view.select(sorted({*map(self.shown, places)}), np.empty(0))
        self.fusion.view.selected.emit(sorted({*map(self.shown, places)}))

    def pass_on(self, wait):
        self.sent = self.test.output(self.graph)
        self.test.send_signal(self.fusion.Inputs.data, self.sent, widget=self.fusion)
        self.check(wait)

    @rule(place=places, wait=waits)
    def new_table(self, place, wait):
        self.test.feed(self.graph, TABLES[place % len(TABLES)])
        self.pass_on(wait)

    @rule(cuts=st.sampled_from([[], [3.5], [5.0], [3.5, 10.5]]), wait=waits)
    def cut(self, cuts, wait):
        self.graph.set_cuts(cuts)
        self.pass_on(wait)

    @rule(action=st.sampled_from(["merge", "split"]), one=places, other=places, wait=waits)
    def reshape(self, action, one, other, wait):
        if not self.has_result():
            return
        self.pick(*[one, other][: 1 + (action == "merge")])
        self.edited |= set(self.fusion.selection)
        self.fusion.split_combo.setCurrentIndex(other % 3)
        self.press(action)
        self.check(wait)

    @rule(place=places, wait=waits)
    def rename(self, place, wait):
        if not self.has_result():
            return
        self.n_names += 1
        rows = self.fusion.result.table.ids[
            labels_of(self.fusion.result.table) == self.shown(place)
        ]
        self.named[f"N{self.n_names}"] = set(rows)
        self.fusion.table.renamed.emit(self.shown(place), f"N{self.n_names}")
        self.check(wait)

    @rule(place=places, wait=waits)
    def select(self, place, wait):
        if not self.has_result():
            return
        self.pick(place)
        self.check(wait)

    @rule(place=places, wait=waits)
    def count(self, place, wait):
        if not (offered := self.has_result() and self.fusion.view.counts.offered):
            return
        QTest.mouseClick(self.fusion.view.counts.buttons[place % len(offered)], Qt.LeftButton)
        self.check(wait)

    @rule(name=st.sampled_from(["undo", "undo", "redo", "automatic"]), wait=waits)
    def go_back(self, name, wait):
        self.press(name)
        self.check(wait)

    @rule()
    def keep(self):
        self.fusion.controls.keep_clusters.click()
        self.check(True)

    @rule()
    def save_and_reopen(self):
        """It is saved at once, and must come to what the open one comes to."""
        reopened = self.test.reopened(self.fusion)
        ours, theirs = self.test.output(self.fusion), self.test.feed(reopened, self.sent)
        assert (ours is None) == (theirs is None)
        if ours is not None:
            assert_array_equal(labels_of(ours), labels_of(theirs))
            assert_array_equal(names_of(ours), names_of(theirs))
            assert reopened.selection == self.fusion.selection
        self.fusion = reopened
        self.check(True)

    def check(self, wait):
        if not wait or (output := self.test.output(self.fusion)) is None:
            return
        clusters, variable = self.fusion.result.clustering.clusters, output.domain["Cluster"]
        labels, present = labels_of(output), set(output.ids)
        assert variable.values == tuple(
            row[0] for row in self.fusion.table.as_rows()[1:] if row[0] != "Whole table"
        )
        assert len({c.id for c in clusters}) == len({c.number for c in clusters}) == len(clusters)
        assert_array_equal(labels_of(self.graph.data.transform(output.domain)), labels)
        selected = self.test.output(self.fusion, "selected_data")
        chosen = [i for i, cluster in enumerate(clusters) if cluster.id in self.fusion.selection]
        assert set(() if selected is None else selected.ids) == set(
            output.ids[np.isin(labels, chosen)]
        )
        for place, cluster in enumerate(clusters):
            rows, colour = set(output.ids[labels == place]), tuple(variable.colors[place])
            before, was_present, its_colour = self.seen.get(cluster.id, (rows, present, colour))
            if cluster.id not in self.edited and rows & was_present:
                assert its_colour == colour or self.numbers[cluster.id] != cluster.number
                assert 2 * len(rows & before) >= min(len(rows & was_present), len(before & present))
            self.seen[cluster.id], self.numbers[cluster.id] = (
                (rows, present, colour),
                cluster.number,
            )
            for name in filter(None, cluster.given_name.split(" + ")):
                assert not rows or rows & self.named[name] or not self.named[name] & present

    def teardown(self):
        self.test.output(self.fusion)


class TestAnySequence(SdcTest):
    def test_clusters_keep_their_rows(self):
        deep = settings(
            max_examples=settings().max_examples // 4,
            stateful_step_count=14,
            phases=[Phase.generate],
        )
        run_state_machine_as_test(lambda: Canvas(self), settings=deep)
