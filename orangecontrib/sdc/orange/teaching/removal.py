"""Remove Values' work: a copy of a table with more gaps."""

from collections.abc import Sequence

import numpy as np
from Orange.data import Table, Variable

from ...evaluation import blanking
from ...utils.progress import Progress, silent
from ...utils.wording import counted
from ..arrays import edited, matrix, unique_name
from .agreement import Labels, whole_name

_BY_SIZE = "largest", "smallest", "low"
BY_PATTERN = {"related": blanking.related_cells, "sources": blanking.source_cells}


class Removal:
    """Blanks a `share` of the cells in some `columns`, or one cell in that share of the rows.

    Parameters
    ----------
    kind : {"random", "largest", "smallest", "low", "related", "sources"}
        Which values go. All but the first go by cells.
    thinned : str
        A target or meta that stays in only `n_known` rows of each class.

    Attributes
    ----------
    table : Table
    columns : ndarray of shape (d,)
        Marks the features that could lose values.
    known, removed : ndarray of shape (n, d)
        The features' cells that had a value, and those that lost it.
    n_wanted : int
        How many cells would go if none were missing, and no row had to keep a value; 0 if the
        kind promises no number.
    summary : str
    """

    def __init__(
        self,
        data: Table,
        columns: Sequence[Variable],
        by_cells: bool,
        share: float,
        seed: int = 0,
        kind: str = "random",
        thinned: str = "",
        n_known: int = 0,
        progress: Progress = silent,
    ) -> None:
        features, wanted = data.domain.attributes, set(columns)
        X, chosen = matrix(data, features), np.array([var in wanted for var in features])
        if kind in _BY_SIZE:
            chosen &= [var.is_continuous for var in features]
        self.columns, self.known, self.n_wanted = chosen, (known := ~np.isnan(X)), 0
        self.removed = removed = np.zeros_like(known)
        if kind in BY_PATTERN:
            removed[:] = BY_PATTERN[kind](X, chosen, share, seed)
        elif kind in _BY_SIZE:
            values = X if kind == "largest" else -X
            removed[:] = blanking.largest_to_blank(values, chosen, share, seed, kind == "low")
            self.n_wanted = round(share * len(X)) * int(chosen.sum())
        elif by_cells:
            spared = ~known[:, ~chosen].any(axis=1)
            removed[:, chosen] = blanking.cells_to_blank(known[:, chosen], share, seed, spared)
            self.n_wanted = round(share * (len(X) * chosen.sum()))
        else:
            removed[:, chosen] = blanking.one_cell_per_row(known[:, chosen], share, seed)
            self.n_wanted = round(share * len(X))
        X[removed] = np.nan
        self.table = edited(
            data, {var: (var, X[:, j]) for j, var in enumerate(features) if self.columns[j]}
        )
        self.summary = (
            f"{counted(removed.sum(), 'value')} removed. "
            f"{(known & ~removed).all(axis=1).sum():,} of {counted(len(X), 'row')} "
            "are still complete."
        )
        if thinned:
            self.table = _with_few_known(self.table, data.domain[thinned], n_known, seed)
            self.summary += (
                f" {thinned} is left in at most {counted(n_known, 'row')} of each class, "
                f"and is whole in {self.table.domain.metas[-1].name}."
            )


def _with_few_known(data: Table, variable: Variable, size: int, seed: int) -> Table:
    """A target or meta stays in `size` rows of each class, and whole as one more meta."""
    is_kept = blanking.few_of_each(Labels(data, variable).codes, size, seed)
    whole, cells = unique_name(data.domain, whole_name(variable.name)), data.get_column(variable)
    few = np.where(is_kept, cells, variable.Unknown)
    copy = variable.copy(name=whole, compute_value=None)
    return edited(data, {variable: (variable, few)}, add_metas=[(copy, cells)])
