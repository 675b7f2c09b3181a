"""Remove Values' work: a copy of a table with more gaps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from Orange.data import Table, Variable

from ...evaluation.blanking import cells_to_blank, few_of_each, largest_to_blank, one_cell_per_row
from ..arrays import edited, matrix, unique_name
from .agreement import Labels, whole_name


@dataclass(frozen=True)
class Removal:
    """`known` and `removed` have a column for each feature."""

    table: Table
    known: np.ndarray
    removed: np.ndarray
    n_wanted: int

    @classmethod
    def of(
        cls,
        data: Table,
        columns: Sequence[Variable],
        by_rows: bool,
        share: float,
        seed: int,
        end: int = 0,
    ) -> "Removal":
        """With an `end` of 1 mostly the largest numbers go, and with -1 the smallest."""
        features, wanted = data.domain.attributes, set(columns)
        X = matrix(data, features)
        known, chosen = ~np.isnan(X), np.array([var in wanted for var in features], dtype=bool)
        removed = np.zeros_like(known)
        if end:
            chosen &= [var.is_continuous for var in features]
            removed, by_rows = largest_to_blank(end * X, chosen, share, seed), False
        elif by_rows:
            removed[:, chosen] = one_cell_per_row(known[:, chosen], share, seed)
        else:
            spared = ~known[:, ~chosen].any(axis=1)
            removed[:, chosen] = cells_to_blank(known[:, chosen], share, seed, spared)
        X[removed] = np.nan
        table = edited(data, {var: (var, X[:, j]) for j, var in enumerate(features) if chosen[j]})
        n_wanted = round(share * (len(X) if by_rows else len(X) * chosen.sum()))
        return cls(
            table, known, removed, round(share * len(X)) * int(chosen.sum()) if end else n_wanted
        )


def with_few_known(data: Table, variable: Variable, size: int, seed: int) -> Table:
    """A target or meta stays in `size` rows of each class, and whole as one more meta."""
    is_kept = few_of_each(Labels.of(data, variable).codes, size, seed)
    whole, cells = unique_name(data.domain, whole_name(variable.name)), data.get_column(variable)
    few = np.where(is_kept, cells, variable.Unknown)
    copy = variable.copy(name=whole, compute_value=None)
    return edited(data, {variable: (variable, few)}, add_metas=[(copy, cells)])
