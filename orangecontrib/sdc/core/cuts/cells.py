"""The paper's fusion of a table's partitions, which gives its cells."""

from dataclasses import dataclass

import numpy as np

from ...stored import Stored
from ..columns.gaps import Gaps
from ..columns.prepared import Prepared
from ..columns.rows import has_value
from ..paper.fusion import Fusion


@dataclass(frozen=True)
class PublishedModel(Stored, kind="published model"):
    """A row that no partition knows, but has a value in a `telling` column, joins the largest
    cell."""

    gaps: Gaps
    telling: np.ndarray
    fusion: Fusion

    @classmethod
    def fit(cls, table: Prepared, partitions: np.ndarray) -> tuple["PublishedModel", np.ndarray]:
        fusion, cells = Fusion.fit(_with_uncut_features(table.values, table.telling, partitions))
        return cls(table.gaps, table.telling, fusion), cells

    @property
    def count(self) -> int:
        return len(self.fusion.rank)

    def predict(self, X: np.ndarray, partitions: np.ndarray) -> np.ndarray:
        values = self.gaps.blank(X)
        return self.fusion.predict(_with_uncut_features(values, self.telling, partitions))


def _with_uncut_features(
    values: np.ndarray, telling: np.ndarray, partitions: np.ndarray
) -> np.ndarray:
    known = has_value(values, telling) | (partitions >= 0).any(axis=1)
    return np.column_stack([partitions, np.where(known, 0, -1)])
