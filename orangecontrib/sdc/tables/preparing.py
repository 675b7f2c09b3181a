"""From an Orange table to a prepared one."""

from collections.abc import Sequence

import numpy as np
from Orange.data import Table, Variable

from ..core.columns.prepared import Prepared
from .arrays import matrix


def prepare(data: Table, features: Sequence[Variable] | None = None) -> Prepared:
    features = data.domain.attributes if features is None else features
    is_categorical = np.array([var.is_discrete for var in features], dtype=bool)
    return Prepared.of(matrix(data, features), is_categorical, [var.name for var in features])
