"""A table's rows as evidence for the clusters."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..cuts.valleys import independent_rows
from ..mixtures.evidence import Evidence
from ..support.ordering import seeded_sample
from .encoding import Encoder

if TYPE_CHECKING:
    from .prepared import Prepared

TESTED_ROWS = 3_000
FITTED_ROWS = 20_000

_SAMPLED_CELLS = 2_000_000
_LEAST_SAMPLE = 500


@dataclass(frozen=True)
class Rows:
    """The table's rows that have a value, which `is_known` marks.

    `independent` lists them without copies, in an order that comes from their values.
    """

    is_known: np.ndarray
    values: np.ndarray
    encoder: Encoder
    evidence: Evidence
    independent: np.ndarray

    @classmethod
    def of(cls, table: "Prepared") -> "Rows":
        encoder, is_known = Encoder.fit(table), has_value(table.values, table.telling)
        values = table.values if is_known.all() else table.values[is_known]
        evidence = encoder.encode(values)
        independent = independent_rows(np.hstack([evidence.scores, evidence.codes]))
        return cls(is_known, values, encoder, evidence, independent)

    def sample(self, size: int, least: int = 0) -> np.ndarray:
        size = max(affordable_rows(size, self.evidence.width), least)
        return self.independent[seeded_sample(len(self.independent), size)]


def affordable_rows(size: int, width: int) -> int:
    return max(min(size, _SAMPLED_CELLS // max(width, 1)), _LEAST_SAMPLE)


def has_value(values: np.ndarray, telling: np.ndarray) -> np.ndarray:
    return ~np.isnan(values)[:, telling].all(axis=1)
