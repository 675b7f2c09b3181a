"""From an Orange table to a prepared one, and to the search in that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from Orange.data import Table, Variable

from ..core.columns.inspection import prepare_arrays
from ..core.columns.prepared import Prepared
from ..core.columns.remarks import Choices
from ..core.search.exploration import Exploration
from ..core.support.progress import Progress, silent
from .arrays import fingerprint, matrix
from .lineage import ancestors
from .sharing import Shared

_prepared: Shared[Prepared] = Shared()
_explorations: Shared[Exploration] = Shared()


@dataclass(frozen=True)
class Wishes:
    """The user's `Choices`, by name. They pass to columns that are made from the named ones."""

    always_use: tuple[str, ...] = ()
    switched_off: tuple[str, ...] = ()
    use_gaps: bool = False

    def choices(self, features: Sequence[Variable]) -> Choices:
        def among(names: set[str]) -> frozenset[int]:
            lines = enumerate(map(ancestors, features) if names else ())
            return frozenset(j for j, line in lines if any(var.name in names for var in line))

        off = among(set(self.switched_off))
        return Choices(among(set(self.always_use)) - off, off, self.use_gaps)


NO_WISHES = Wishes()


def prepare(
    data: Table, features: Sequence[Variable] | None = None, wishes: Wishes = NO_WISHES
) -> Prepared:
    """The three widgets of a chain get the same one."""
    features = data.domain.attributes if features is None else features
    is_categorical = np.array([var.is_discrete for var in features], dtype=bool)
    X, names, choices = matrix(data, features), [v.name for v in features], wishes.choices(features)
    marked = sorted(choices.always_use), sorted(choices.switched_off)
    key = fingerprint(X, is_categorical, names, marked, choices.use_gaps)
    return _prepared.get(key, lambda: prepare_arrays(X, is_categorical, names, choices))


def explore(prepared: Prepared, start: np.ndarray, progress: Progress = silent) -> Exploration:
    """The search from these partitions, which the graph and Partition Fusion share."""
    key = fingerprint(id(prepared), sorted(map(fingerprint, start.T)))
    return _explorations.get(key, lambda: Exploration.of(prepared, start, progress))
