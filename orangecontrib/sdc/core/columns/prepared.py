"""A table with its columns understood. Every step takes one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.numbers import varies
from ..support.ordering import column_order
from ..support.progress import cancellable
from .findings import Findings
from .gaps import Gaps
from .scaling import Scaler


@dataclass(frozen=True)
class Prepared:
    """`given` holds the values as they came, and `values` the same with NaN for every gap.

    A column is `in_use` if it varies.
    """

    names: tuple[str, ...]
    is_categorical: np.ndarray
    given: np.ndarray
    values: np.ndarray
    gaps: Gaps
    in_use: np.ndarray
    scaler: Scaler
    findings: Findings

    @classmethod
    def of(
        cls,
        X: np.ndarray,
        is_categorical: np.ndarray | bool = False,
        names: Sequence[str] | None = None,
    ) -> "Prepared":
        """Categories are given as whole numbers."""
        is_categorical = np.full(X.shape[1], is_categorical, dtype=bool)
        names = tuple(names or (f"column {j}" for j in range(X.shape[1])))
        gaps = Gaps.find(X, is_categorical)
        values = gaps.blank(X)
        in_use = np.array([varies(column) for column in cancellable(values.T)], dtype=bool)
        scaler = Scaler.fit(values, np.flatnonzero(in_use & ~is_categorical))
        findings = Findings.of(X, names, gaps, in_use)
        return cls(names, is_categorical, X, values, gaps, in_use, scaler, findings)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def numeric(self) -> np.ndarray:
        """The numeric columns in use."""
        return np.flatnonzero(self.in_use & ~self.is_categorical)

    @cached_property
    def scores(self) -> np.ndarray:
        """The `numeric` columns without their units."""
        return self.scaler.take(self.numeric).transform(self.values[:, self.numeric])

    @cached_property
    def order(self) -> np.ndarray:
        """An order for the `numeric` columns that owes nothing to their places in the table."""
        return column_order(self.scores)

    @property
    def telling(self) -> np.ndarray:
        """The columns in which a value earns a row a cluster: those in use, if there are any."""
        return self.in_use | ~self.in_use.any()


def has_value(values: np.ndarray, telling: np.ndarray) -> np.ndarray:
    return ~np.isnan(values)[:, telling].all(axis=1)
