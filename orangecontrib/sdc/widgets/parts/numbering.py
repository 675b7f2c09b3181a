"""Tells the graph's preview how Partition Fusion numbers the same clusters, so that their colours
agree also where Fusion has kept an earlier result's numbers."""

from functools import cache
from weakref import WeakKeyDictionary

import numpy as np
from AnyQt.QtCore import QObject, Signal

from ...core.steps import Clustering
from ...tables.fusion import Fused


class Numberings(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._known: WeakKeyDictionary[Clustering, tuple[np.ndarray, list[str]]] = (
            WeakKeyDictionary()
        )

    def announce(self, fused: Fused) -> None:
        if fused.found and (fused.clustering is not fused.found or fused.found in self._known):
            self._known[fused.found] = fused.clustering.labels, fused.cluster_names
            self.changed.emit()

    def of(self, fused: Fused) -> tuple[np.ndarray, list[str]]:
        """The rows' labels, and the clusters' names."""
        return self._known.get(fused.clustering, (fused.clustering.labels, fused.cluster_names))


@cache
def numberings() -> Numberings:
    return Numberings()
