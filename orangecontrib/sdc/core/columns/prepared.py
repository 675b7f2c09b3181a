"""A table with its columns understood. Every step takes one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.ordering import column_order
from ..support.parallel import single_threaded_blas
from .gaps import Gaps
from .one_hot import OneHot
from .presence import Presence
from .relevance import Relevance
from .remarks import Choices, Kind, Remark, Remarks
from .rows import Rows
from .scaling import Scaler


@dataclass(frozen=True, eq=False)
class Prepared:
    """`given` holds the values as they came, and `values` the same with NaN for every gap.

    A column is `in_use` if it varies or holds ticks, and is neither switched off nor set aside.
    `remarks` says what was made of a column, and `piles` what share of its rows lies on each of
    its ends.
    """

    names: tuple[str, ...]
    is_categorical: np.ndarray
    given: np.ndarray
    values: np.ndarray
    choices: Choices
    gaps: Gaps
    varies: np.ndarray
    n_distinct: np.ndarray
    piles: np.ndarray
    scaler: Scaler
    one_hot_sets: list[OneHot]
    presence: Presence
    remarks: dict[int, list[Remark]]

    def __len__(self) -> int:
        return len(self.values)

    def marked(self, columns: Iterable[int]) -> np.ndarray:
        return np.isin(range(len(self.names)), list(columns))

    def with_remarks(self, more: Remarks) -> "Prepared":
        added = {j: [*self.remarks.get(j, []), remark] for j, remark in more.items()}
        return replace(self, remarks=self.remarks | added) if more else self

    @cached_property
    def set_aside(self) -> Remarks:
        remarks = sorted(self.remarks.items())
        return {j: remark for j, found in remarks for remark in found if remark.sets_aside}

    def aside_despite(self, hand_cuts: Mapping[int, Sequence[float]]) -> Remarks:
        """A hand cut keeps its column in use."""
        return {j: remark for j, remark in self.set_aside.items() if not hand_cuts.get(j)}

    def remark_texts(self, set_aside: Remarks) -> dict[int, str]:
        """For each column that has any: why it is `set_aside`, or else how it is reinterpreted."""
        texts = {
            j: "; ".join(remark.text for remark in remarks if not remark.sets_aside)
            for j, remarks in self.remarks.items()
        }
        texts |= {j: remark.text for j, remark in set_aside.items()}
        return {j: texts[j] for j in sorted(texts) if texts[j]}

    @cached_property
    def in_use(self) -> np.ndarray:
        is_on = ~self.marked([*self.set_aside, *self.choices.switched_off])
        return (self.varies | self.presence.ticks) & is_on

    @property
    def is_gap(self) -> np.ndarray:
        """For each cell. A blank among ticks is none."""
        return np.isnan(self.values) & ~self.presence.ticks

    @cached_property
    def numeric(self) -> np.ndarray:
        """The columns in use that count as numbers."""
        flags = self.marked(j for found in self.one_hot_sets for j in found.columns)
        return np.flatnonzero(self.in_use & self.varies & ~self.is_categorical & ~flags)

    @cached_property
    def scores(self) -> np.ndarray:
        """The `numeric` columns without their units."""
        return self.scaler.take(self.numeric).transform(self.values[:, self.numeric])

    @cached_property
    def order(self) -> np.ndarray:
        """An order for the `numeric` columns that owes nothing to their places in the table."""
        return column_order(self.scores)

    @cached_property
    def telling(self) -> np.ndarray:
        """The columns in which a value earns a row a cluster. An ID or a constant earns none."""
        keys = [j for j, remark in self.set_aside.items() if remark.kind is Kind.KEY]
        is_on = ~self.marked([*keys, *self.choices.switched_off])
        return is_on & (self.varies | self.presence.ticks) if self.in_use.any() else is_on

    @cached_property
    def rows(self) -> "Rows":
        return Rows.of(self)

    @cached_property
    def relevance(self) -> "Relevance":
        with single_threaded_blas:
            return Relevance.of(self)
