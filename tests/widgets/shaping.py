"""Editing Partition Fusion's clusters as a user does."""

import pickle

import numpy as np
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QLineEdit
from numpy.testing import assert_allclose, assert_array_equal

from tests.tables import blob_table, labels_of
from tests.widgets import driving
from tests.widgets.driving import CHAIN


def names_of(table):
    return np.array(table.domain["Cluster"].values)[labels_of(table)]


class Shaping:
    def setUp(self):
        self.widget, self.data = self.make(CHAIN[2], shown=True, add_confidence=True), blob_table()
        self.feed(self.widget, self.data)

    def select(self, *rows):
        table = self.widget.table
        table.clearSelection()
        QTest.qWait(20)  # for the rows to take their heights
        for i, row in enumerate(rows):
            driving.click(
                table,
                driving.cell_centre(table, row, 1),
                Qt.ControlModifier if i else Qt.NoModifier,
            )
        self.output(self.widget)

    def press(self, name, *rows):
        self.select(*rows)
        getattr(self.widget, f"{name}_action").trigger()
        return self.output(self.widget)

    def rename(self, row, name):
        self.press("rename", row)
        editor = self.widget.table.findChildren(QLineEdit)[-1]
        driving.type_into(editor, name)
        QTest.qWait(20)
        return self.output(self.widget)

    def assert_model_follows(self, output):
        domain, model = pickle.loads(
            pickle.dumps((output.domain, self.output(self.widget, "model")))
        )
        applied = self.data.transform(domain)
        assert_array_equal(names_of(applied), names_of(output))
        assert_allclose(applied.get_column("Confidence"), output.get_column("Confidence"), 1e-5)
        assert_array_equal(model(self.data, model.Probs).argmax(axis=1), labels_of(output))
        clusters = self.output(self.widget, "clusters")
        assert clusters.get_column("Rows").tolist() == np.bincount(labels_of(output)).tolist()

    def count_button(self, count):
        return next(b for b in self.widget.view.counts.buttons if b.text().startswith(f"{count} "))

    def choose_count(self, count):
        QTest.mouseClick(self.count_button(count), Qt.LeftButton)
        return self.output(self.widget)
