"""How our columns are computed for new rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from Orange.data import Instance, Table, Variable
from Orange.data.util import SharedComputeValue

from ..stored import Stored

Shared = TypeVar("Shared")


def on_one_row_too(compute: Callable[..., np.ndarray]) -> Callable[..., Any]:
    """Orange also calls a `compute_value` with a single row, and then expects a single value."""

    @wraps(compute)
    def call(self: object, data: Table | Instance, *args: Any, **kwargs: Any) -> Any:
        if not isinstance(data, Instance):
            return compute(self, data, *args, **kwargs)
        table = Table.from_list(data.domain, [data])
        table.ids = np.array([data.id])
        return compute(self, table)[0]

    return call


@dataclass(eq=False, repr=False)
class Derived(Stored, SharedComputeValue, kind="derived"):
    """The column at place `part` among those that `compute_shared(table)` gives at once.

    One that stands for another `variable`, as a moved one does, names that.
    """

    compute_shared: Any
    part: int
    variable: Variable | None = None

    InheritEq = True
    __call__ = on_one_row_too(SharedComputeValue.__call__)

    def compute(self, _data: Table, shared_data: Sequence[np.ndarray]) -> np.ndarray:
        return shared_data[self.part]

    def key(self) -> tuple:
        """Equal for columns that are computed alike."""
        return self.compute_shared, self.part

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Derived) and self.key() == other.key()

    def __hash__(self) -> int:
        return hash(self.key())


def derived_by(variable: Variable, kind: type[Shared]) -> Shared | None:
    """What computes the variable, if that is of this kind."""
    shared = getattr(variable.compute_value, "compute_shared", None)
    return shared if isinstance(shared, kind) else None
