"""Which columns could hold the groups, and which hold groups of their own."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.stats import chi2_contingency
from sklearn.metrics.cluster import contingency_matrix
from sklearn.utils.extmath import randomized_svd

from ..cuts.valleys import least_strength_among, may_have_valley, survey
from ..support.progress import cancellable
from .bends import STRAIGHT, Bend
from .dependence import dependence
from .rows import FITTED_ROWS, TESTED_ROWS

if TYPE_CHECKING:
    from .prepared import Prepared

_COMMON_FACTORS = 3
_MOST_VIEWS = 20
_BY_CHANCE = 0.005


@dataclass(frozen=True)
class Relevance:
    """Marks over the evidence's columns: those that depend on another column, and among the
    rest those with a valley, or with a pile that stands apart from their other values."""

    dependent: np.ndarray
    split: np.ndarray
    piled: np.ndarray

    @classmethod
    def of(cls, table: "Prepared") -> "Relevance":
        rows = table.rows
        split, piled = np.zeros((2, rows.evidence.width), dtype=bool)
        if not rows.evidence.width:
            return cls(split, split, piled)
        dependent = dependence(rows.evidence.take(rows.sample(TESTED_ROWS))) > 1
        dependent |= table.marked(table.choices.always_use)[rows.encoder.columns]
        # Own values, not scores: drawing a long tail in piles it up into a false mountain.
        values = rows.values[rows.sample(FITTED_ROWS)][:, rows.encoder.numeric]
        least = least_strength_among(len(dependent))
        asked = ~dependent[: values.shape[1]] & may_have_valley(values, least)
        for i in cancellable(np.flatnonzero(asked)):
            j = rows.encoder.numeric[i]
            rest = _without_piles(values[:, i], table.piles[:, j])
            split[i] = _sides(rest, table.scaler.bend(j), least).max() > 0
            piled[i] = not split[i] and table.piles[:, j].max() > 0.5
        return cls(dependent, split, piled)

    def lone(self, table: "Prepared") -> list[int]:
        """The columns whose groups go with no other column, if the others plainly have some."""
        rows = table.rows
        if self.dependent.sum() < 2 or not (self.split | self.piled).any():
            return []
        sample = rows.evidence.take(rows.sample(TESTED_ROWS))
        evidence = sample.with_columns(self.dependent)
        places = evidence.places[0]
        left, sizes, _ = randomized_svd(places, min(_COMMON_FACTORS, *places.shape), random_state=0)
        views = [*(left * sizes).T, *evidence.scores.T[:_MOST_VIEWS]]
        least = least_strength_among(len(views))
        sides = [side for view in views if (side := _sides(view, STRAIGHT, least)).max() > 0]
        if len(sides) < 2:
            return []
        # Mountains that go together are a sign too fine for the tests of dependence.
        lone = []
        for i in np.flatnonzero(self.split | self.piled):
            own = _sides(sample.scores[:, i], STRAIGHT, 0)
            if min(_chance_of(own, side) for side in sides) * len(sides) > _BY_CHANCE:
                lone.append(int(rows.encoder.columns[i]))
        return lone


def _sides(values: np.ndarray, bend: Bend, least: float) -> np.ndarray:
    """Each value's mountain; -1 for a gap."""
    cuts = [v.position for v in survey(values, bend=bend).valleys if v.strength >= least]
    return np.where(np.isnan(values), -1, np.searchsorted(cuts, values))


def _chance_of(sides: np.ndarray, others: np.ndarray) -> float:
    """How likely two partitions are to go together this much if they are unrelated."""
    known = (sides >= 0) & (others >= 0)
    if not known.any():
        return 1.0
    counts = contingency_matrix(sides[known], others[known])
    return float(chi2_contingency(counts, lambda_="log-likelihood").pvalue)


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
