"""Which columns could hold the groups, and which hold groups of their own."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..cuts.valleys import least_strength_among, may_have_valley, survey
from ..support.progress import cancellable
from .dependence import families
from .rows import FITTED_ROWS, TESTED_ROWS, Rows

if TYPE_CHECKING:
    from .prepared import Prepared

FEW_ROWS = 100  # among fewer, a column that goes with the others may well not show it


@dataclass(frozen=True)
class Relevance:
    """Marks over the evidence's columns: the `family` of those that depend on each other, and
    among the rest those with a valley, or with a pile that stands apart from their other values."""

    family: np.ndarray
    split: np.ndarray
    piled: np.ndarray

    @classmethod
    def of(cls, table: "Prepared") -> "Relevance":
        rows = table.rows
        split, piled = np.zeros((2, rows.evidence.width), dtype=bool)
        family = families(rows.evidence.take(rows.sample(TESTED_ROWS)))
        family[table.marked(table.choices.always_use)[rows.encoder.columns]] = 0
        if not rows.evidence.width:
            return cls(family, split, piled)
        # Own values, not scores: drawing a long tail in piles it up into a false mountain.
        values = rows.values[rows.sample(FITTED_ROWS)][:, rows.encoder.numeric]
        least = least_strength_among(len(family))
        asked = (family[: values.shape[1]] < 0) & may_have_valley(values, least)
        for i in cancellable(np.flatnonzero(asked)):
            j = rows.encoder.numeric[i]
            rest = _without_piles(values[:, i], table.piles[:, j])
            valleys = survey(rest, bend=table.scaler.bend(j)).valleys
            split[i] = any(valley.strength >= least for valley in valleys)
            piled[i] = not split[i] and table.piles[:, j].max() > 0.5
        return cls(family, split, piled)

    @property
    def dependent(self) -> np.ndarray:
        return self.family >= 0

    def searched(self, rows: Rows) -> np.ndarray:
        """Where most columns pass the tests, or the rows are few, those that fail have more likely
        been missed. Not so with gaps, which make groups only if they go with something else."""
        relevant, is_value = self.dependent | self.split, ~rows.encoder.is_presence
        is_missed = (
            2 * relevant[is_value].sum() >= is_value.sum() or len(rows.independent) < FEW_ROWS
        )
        searched = relevant | (is_value & (is_missed or not relevant.any()))
        return searched | (not searched.any())


def _without_piles(values: np.ndarray, piles: np.ndarray) -> np.ndarray:
    """A pile that the other values reach down to is where they were cut off, and no group."""
    ends = [end.reduce(values) for end in (np.fmin, np.fmax)]
    piled = [end for end, share in zip(ends, piles, strict=True) if share]
    rest = values[~np.isin(values, piled) & ~np.isnan(values)]
    if not piled or not len(rest):
        return values
    low, high = np.quantile(rest / 2, [0.1, 0.9])
    return values[
        ~np.isin(values, [end for end in piled if max(low - end / 2, end / 2 - high) < high - low])
    ]
