"""Cluster Agreement's work: scores, the clusters-by-groups table, and Evaluation Results."""

from collections.abc import Sequence
from dataclasses import astuple
from itertools import chain

import numpy as np
import pandas as pd
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    Domain,
    StringVariable,
    Table,
    Variable,
)
from Orange.evaluation import Results
from scipy.optimize import linear_sum_assignment

from ...evaluation.agreement import Agreement
from ...utils.limits import UnusableData
from ...utils.ordering import crossed
from ...utils.progress import Progress, silent
from ..arrays import codes, edited, matrix, unique_name
from ..derived import Derived
from ..graph.partitions import Spent
from ..known import was_example
from ..model import labeller_of, looks_like_clusters

MOST_CELLS = 5_000_000
PARTS = ("all", "complete", "incomplete")

_GLANCED_ROWS = 1_000


class Labels:
    """A categorical or text column. `codes` (n,) index `names`, whose last, -1, is for unknown.
    `places` are the same indices, with none negative."""

    def __init__(self, data: Table, variable: Variable) -> None:
        self.variable = variable
        if variable.is_discrete:
            names, self.codes = variable.values, codes(matrix(data, [variable])[:, 0])
        else:
            cells = data.get_column(variable)
            texts = [str(cell) or None for cell in np.where(pd.isna(cells), "", cells)]
            self.codes, names = pd.factorize(np.array(texts, dtype=object), sort=True)
        unknown = "(unknown)"
        while unknown in names:
            unknown = f"({unknown})"
        self.names = (*names, unknown)
        self.places = np.where(self.codes < 0, len(names), self.codes)


class Comparison:
    """One clustering against the known groups.

    Attributes
    ----------
    scores : list of Agreement
        One for each of `PARTS`.
    counts : ndarray of shape (len(clusters.names), len(groups.names))
        The contingency table.
    rows, columns : list of int
        Those to show, in an order that has the best matches on the diagonal.
    """

    def __init__(self, clusters: Labels, groups: Labels, is_complete: np.ndarray) -> None:
        self.clusters, self.groups = clusters, groups
        self.name = clusters.variable.name
        both = (groups.codes >= 0) & (clusters.codes >= 0)
        self.n_unknown = int((~both).sum())
        self.scores = [
            Agreement.of(groups.codes[rows], clusters.codes[rows])
            for rows in (both, both & is_complete, both & ~is_complete)
        ]
        self.counts = _contingency(clusters, groups)
        columns, rows = linear_sum_assignment(self.counts[:-1, :-1].T, maximize=True)
        self.rows, self.columns = _matched_first(rows, clusters), _matched_first(columns, groups)

    def predicted(self) -> np.ndarray:
        """For each row (n,), its cluster's commonest known group, or else the place of unknown."""
        votes = np.pad(self.counts[:-1, :-1], (0, 1))
        commonest = np.where(votes.any(axis=1), votes.argmax(axis=1), len(self.groups.names) - 1)
        return commonest[self.clusters.codes]

    def rows_in(self, cells: Sequence[Sequence[int]]) -> np.ndarray:
        """The rows of the data that these cells of `counts` count."""
        chosen = np.zeros(self.counts.shape, dtype=bool)
        for row, column in cells:
            chosen[row, column] = True
        return np.flatnonzero(chosen[self.clusters.codes, self.groups.codes])


class Evaluation:
    """The `comparisons` of some columns with a reference. The `data` is without the `n_examples`
    rows whose groups a clustering was told. `variables` are the reference and the columns."""

    def __init__(
        self,
        data: Table,
        reference: Variable,
        columns: Sequence[Variable],
        progress: Progress = silent,
    ) -> None:
        is_example = was_example(data)
        self.n_examples = int(is_example.sum())
        self.data = data = data[~is_example] if self.n_examples else data
        self.groups = Labels(data, reference)
        self.variables = [reference, *columns]
        features = [var for var in data.domain.attributes if var not in self.variables]
        known = np.isfinite(matrix(data, features))
        is_complete = known[:, known.any(axis=0)].all(axis=1)
        self.comparisons = []
        for done, variable in enumerate(columns):
            progress(done / len(columns))
            self.comparisons.append(Comparison(Labels(data, variable), self.groups, is_complete))
        self.results = self._results()

    def scores_table(self) -> Table:
        decimals = {"ARI": 3, "NMI": 3, "Purity": 3, "Clusters": 0, "Rows": 0}
        attributes = [
            ContinuousVariable(name if part == "all" else f"{name} ({part})", number_of_decimals=n)
            for part in PARTS
            for name, n in decimals.items()
        ]
        attributes.append(ContinuousVariable("Rows left out", number_of_decimals=0))
        rows = [
            [*chain(*map(astuple, c.scores)), c.n_unknown + self.n_examples, c.name]
            for c in self.comparisons
        ]
        table = Table.from_list(Domain(attributes, metas=[StringVariable("Clustering")]), rows)
        table.name = "Scores"
        return table

    def _results(self) -> Results | None:
        """Each cluster predicts its commonest group. Unknown is a value, so that no row vanishes.

        None if the probabilities, which Results must have, would not fit in memory.
        """
        data, groups = self.data, self.groups
        has_unknown = any(c.n_unknown for c in self.comparisons)
        names = groups.names if has_unknown else groups.names[:-1]
        if len(self.comparisons) * len(data) * len(names) > 20 * MOST_CELLS:
            return None
        predicted = np.array([c.predicted() for c in self.comparisons], dtype=float)
        if has_unknown or data.domain.class_vars != (groups.variable,):
            name = unique_name(data.domain, f"{groups.variable.name} (reference)")
            data = edited(data, target=(DiscreteVariable(name, names), groups.places.astype(float)))
        results = Results(
            data=data,
            domain=data.domain,
            row_indices=np.arange(len(data)),
            actual=groups.places.astype(float),
            predicted=predicted,
            probabilities=(predicted[:, :, None] == np.arange(len(names))).astype(float),
        )
        results.learner_names = [c.name for c in self.comparisons]
        return results


def usual_reference(data: Table, columns: Sequence[Variable]) -> int:
    """The first that neither looks like clusters, nor is filled in for the examples alone."""
    others = [i for i, var in enumerate(columns) if not looks_like_clusters(var)]
    if (target := data.domain.class_var) and labeller_of(target):
        # The target that the clusters replaced follows the table's own metas.
        metas = [i for i in others if columns[i].is_discrete and columns[i] in data.domain.metas]
        own = [i for i in metas if not isinstance(columns[i].compute_value, Derived | Spent)]
        others = own[-1:] + others
    if (is_example := was_example(data)).any():
        some = data[np.flatnonzero(~is_example)[:_GLANCED_ROWS]]
        others = [i for i in others if (Labels(some, columns[i]).codes >= 0).any()] or others
    names, first = [var.name for var in columns], (others or [0])[0]
    whole = whole_name(names[first]) if names else ""
    return names.index(whole) if whole in names else first


def whole_name(name: str) -> str:
    """For the copy that Remove Values keeps of a column that it blanks."""
    return f"{name} (all)"


def _contingency(rows: Labels, columns: Labels) -> np.ndarray:
    n_rows, n_columns = len(rows.names) - 1, len(columns.names) - 1
    if n_rows * n_columns > MOST_CELLS:
        raise UnusableData(
            f"{rows.variable.name} and {columns.variable.name} have too many values to compare "
            f"({n_rows:,} and {n_columns:,}). Choose columns that name groups, not single rows."
        )
    return crossed(rows.places, columns.places, (n_rows + 1, n_columns + 1))


def _matched_first(matched: np.ndarray, labels: Labels) -> list[int]:
    """The `matched` values, then the rest, then unknown if any row has it."""
    n_shown = len(labels.names) if (labels.codes < 0).any() else len(labels.names) - 1
    return list(dict.fromkeys([*matched.tolist(), *range(n_shown)]))
