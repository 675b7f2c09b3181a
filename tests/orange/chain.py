"""Partition Fusion's work, with no widget."""

import numpy as np

from orangecontrib.sdc.orange.fusion.inputs import FusionInput
from orangecontrib.sdc.orange.fusion.revisions import Edit
from orangecontrib.sdc.orange.identity.memory import Memory
from orangecontrib.sdc.orange.identity.opening import finish, open_clusters
from orangecontrib.sdc.orange.source import Request


class Fusion:
    """What Partition Fusion holds from one table or edit to the next."""

    def __init__(self, data, count=None, **request):
        self.memory, self.keeps, self.request, self.previous = (
            Memory(count=count),
            False,
            request,
            (),
        )
        self.feed(data)

    def feed(self, data):
        """Each row's cluster, by name."""
        request = Request(n_clusters=self.memory.count, **self.request)
        given = FusionInput.of(data, request, self.previous)
        opened = open_clusters(given, self.memory, self.keeps, self.previous)
        self.clustering, self.summaries, self.memory = finish(*opened)
        self.data, self.previous = data, [*filter(None, [self.clustering.found])]
        self.names = np.array([*self.clustering.names, ""])[self.clustering.result.labels]
        return self.names

    def edit(self, action, *places, name="", by=""):
        clusters = [self.clustering.clusters[place] for place in places]
        self.memory = self.memory.with_edit(Edit.of(action, clusters, name, by))
        return self.feed(self.data)

    def name_rows(self, rows, name):
        return self.edit(
            "rename", np.bincount(self.clustering.result.labels[rows].clip(0)).argmax(), name=name
        )

    def set_count(self, count):
        self.memory = self.memory.with_count(count, self.data)
        return self.feed(self.data)

    def reopen(self):
        """As after saving: no row ids, and no search."""
        self.memory, self.previous = Memory.of(self.memory.literal(), self.memory.count, {}), ()

    @property
    def said(self):
        return " ".join([*self.clustering.not_applied, self.clustering.news])
