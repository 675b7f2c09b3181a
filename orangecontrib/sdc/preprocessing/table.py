"""A table with its columns understood. Every stage takes one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..utils.log_transform import IDENTITY
from ..utils.ordering import column_order, independent_rows, scrambled_rows
from ..utils.progress import cancellable
from .adjustment import Adjustment
from .checks.one_hot import OneHot
from .dependence import dependence_components
from .encoded import EncodedData
from .encoding import Encoder, categories_of, least_width, ordered_levels
from .gaps import GapCodes, is_nonempty_row, recodings_among
from .relevance import lone_structure
from .remarks import ColumnChoices, Remark, Remarks
from .row_keys import row_keys
from .scaling import Scaler

TESTED_ROWS = 3_000
FITTED_ROWS = 20_000
_SAMPLED_CELLS = 2_000_000
_LEAST_SAMPLE = 500


@dataclass(frozen=True, eq=False)
class PreparedTable:
    """A table of n rows and d columns, as `pipeline.prepare` gives it.

    Attributes
    ----------
    given : ndarray of shape (n, d)
        The values as they came.
    values : ndarray of shape (n, d)
        The same, with NaN for every gap.
    piles : ndarray of shape (2, d)
        The shares of the rows that are piled on a column's least and on its greatest value.
    one_hot_sets : dict
        Flags that spell one category, by their first column.
    is_tick, has_gap_pattern, by_presence : ndarray of shape (d,)
        Mark the columns that hold one value or a blank; whose gaps go with other gaps; and in
        which having a value or not is evidence.
    remarks : dict
        What was made of a column, by position.
    """

    names: tuple[str, ...]
    is_categorical: np.ndarray
    given: np.ndarray
    values: np.ndarray
    choices: ColumnChoices
    gap_codes: GapCodes
    varies: np.ndarray
    n_distinct: np.ndarray
    piles: np.ndarray
    scaler: Scaler
    one_hot_sets: dict[int, OneHot]
    is_tick: np.ndarray
    has_gap_pattern: np.ndarray
    by_presence: np.ndarray
    remarks: dict[int, list[Remark]]

    def __len__(self) -> int:
        return len(self.values)

    def marked(self, columns: Iterable[int]) -> np.ndarray:
        """These positions as a mask (d,)."""
        return np.isin(range(len(self.names)), list(columns))

    @cached_property
    def described(self) -> np.ndarray:
        """What rules speak of: the cells as `given`, but with a blank as what it means."""
        return (
            np.where(np.isnan(self.given), self.values, self.given)
            if self.choices.blanks
            else self.given
        )

    @cached_property
    def set_aside(self) -> Remarks:
        remarks = sorted(self.remarks.items())
        return {j: remark for j, found in remarks for remark in found if remark.sets_aside}

    @cached_property
    def in_use(self) -> np.ndarray:
        """Marks the columns that vary or hold ticks, and are neither off nor set aside."""
        return (self.varies | self.is_tick) & ~self.marked([*self.set_aside, *self.choices.unused])

    @cached_property
    def informative(self) -> np.ndarray:
        """Marks the columns in which a value earns a row a cluster, as no ID or constant does."""
        keys = [j for j, remark in self.set_aside.items() if remark.kind == "key"]
        is_on = ~self.marked([*keys, *self.choices.unused])
        return is_on & (self.varies | self.is_tick) if self.in_use.any() else is_on

    @cached_property
    def numeric(self) -> np.ndarray:
        """The positions of the columns in use that count as numbers."""
        flags = self.marked(j for columns, _ in self.one_hot_sets.values() for j in columns)
        return np.flatnonzero(self.in_use & self.varies & ~self.is_categorical & ~flags)

    @cached_property
    def scores(self) -> np.ndarray:
        """The `numeric` columns as standard scores."""
        return self.scaler.take(self.numeric).transform(self.values[:, self.numeric])

    @cached_property
    def order(self) -> np.ndarray:
        """An order for the `numeric` columns that owes nothing to their places in the table."""
        return column_order(self.scores)

    @cached_property
    def encoder(self) -> Encoder:
        """A numeric column with two values counts as categorical."""
        is_binary = self.n_distinct[self.numeric] == 2
        scores = self.scores[:, ~is_binary] if is_binary.any() else self.scores
        order = column_order(scores) if is_binary.any() else self.order
        numeric, sets = self.numeric[~is_binary][order], self.one_hot_sets
        limits = {
            j: own
            for j in numeric.tolist()
            if (own := [code[1:] for code in recodings_among(self.gap_codes[j]) if code[2]])
        }
        widths = [
            least_width(
                scores[:, i], self.n_distinct[j], self.piles[:, j].max() * (j not in limits)
            )
            for i, j in zip(order, cancellable(numeric), strict=True)
        ]
        spelled = [j for columns, _ in sets.values() for j in columns[1:]]
        others = np.flatnonzero(self.in_use & ~self.marked([*numeric, *spelled])).tolist()
        others += (~np.flatnonzero(self.in_use & self.by_presence)).tolist()
        levels = ordered_levels({j: categories_of(self.values, j, sets) for j in others}, scores)
        categorical, floor = np.array(list(levels), dtype=np.intp), np.square(widths) + 1e-6
        encoder = Encoder(
            numeric, self.scaler.take(numeric), floor, categorical, [*levels.values()], sets, limits
        )
        return self._adjusting(encoder).weighted(self.choices.weights)

    def _adjusting(self, encoder: Encoder) -> Encoder:
        covariates = np.flatnonzero(self.marked(self.choices.adjust_for) & self.varies)
        if not (len(covariates) and len(encoder.numeric)):
            return encoder
        is_category = (self.is_categorical | (self.n_distinct == 2))[covariates]
        X, numeric = self.values[scrambled_rows(self.values, FITTED_ROWS)], covariates[~is_category]
        adjustment = Adjustment.fit(
            X, encoder.encode(X), numeric, self.scaler.take(numeric), covariates[is_category]
        )
        floor = encoder.min_variance / adjustment.spreads[0] ** 2
        return replace(encoder, adjustment=adjustment, min_variance=floor)

    @cached_property
    def encoded(self) -> EncodedData:
        return self.encoder.encode(self.values)

    @cached_property
    def keys(self) -> np.ndarray:
        """A random number for each of the `independent` rows, and 0 for the others."""
        rows = np.flatnonzero(is_nonempty_row(self.values, self.informative))
        data = self.encoded if len(rows) == len(self) else self.encoded.take(rows)
        rows = rows[independent_rows(np.hstack([data.scores, data.codes]))]
        keys = np.zeros(len(self), dtype=np.uint64)
        keys[rows] = row_keys(self.values[:, self.encoder.numeric][rows], self.encoded.codes[rows])
        return keys

    @cached_property
    def independent(self) -> np.ndarray:
        """The non-empty rows without mere copies, in the random order of their `keys`."""
        rows = np.flatnonzero(self.keys)
        return rows[np.argsort(self.keys[rows])]

    def sample(self, size: int, least: int = 0) -> np.ndarray:
        """Some `independent` rows: `size`, or fewer in a wide table, but at `least` so many."""
        return self.independent[: max(affordable_rows(size, self.encoded.width), least)]

    def take(self, rows: np.ndarray) -> "PreparedTable":
        """These rows alone, encoded and sampled as they are here."""
        part = replace(self, given=self.given[rows], values=self.values[rows])
        vars(part).update(encoder=self.encoder, keys=self.keys[rows])
        return part

    @cached_property
    def relevance(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each encoded column: its component among the columns that depend on each other, or
        -1; and for those at -1, whether it has a valley, and whether it is mostly one pile."""
        encoder = self.encoder
        component = dependence_components(self.encoded.take(self.sample(TESTED_ROWS)))
        component[self.marked(self.choices.insisted)[encoder.columns]] = 0
        # Own values, not scores: compressing a long tail piles it up into a false mountain.
        values = self.values[self.sample(FITTED_ROWS)][:, encoder.numeric]
        scales = [self.scaler.log_transform(j) for j in encoder.numeric]
        piles = self.piles[:, encoder.numeric]
        if encoder.adjustment:
            values = self.encoded.scores[self.sample(FITTED_ROWS)]
            scales, piles = [IDENTITY] * len(scales), np.zeros_like(piles)
        return component, *lone_structure(values, component < 0, piles, scales)


def affordable_rows(size: int, width: int) -> int:
    return max(min(size, _SAMPLED_CELLS // max(width, 1)), _LEAST_SAMPLE)
