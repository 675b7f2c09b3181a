"""Cluster Agreement's work: scores, the clusters-by-groups table, and Evaluation Results."""

from collections.abc import Sequence
from dataclasses import dataclass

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
from ...utils.progress import Progress, silent
from ..arrays import codes, edited, matrix, unique_name
from ..derived import Derived
from ..graph.partitions import Spent
from ..known import was_example
from ..model import labeller_of, looks_like_clusters

UNKNOWN = "(unknown)"
MOST_CELLS = 5_000_000
PARTS = ("all", "complete", "incomplete")

_GLANCED_ROWS = 1_000


@dataclass(frozen=True)
class Labels:
    """A categorical or text column; `codes` index `names`, and are -1 where unknown."""

    variable: Variable
    names: tuple[str, ...]
    codes: np.ndarray

    @classmethod
    def of(cls, data: Table, variable: Variable) -> "Labels":
        if variable.is_discrete:
            return cls(variable, tuple(variable.values), codes(matrix(data, [variable])[:, 0]))
        cells = data.get_column(variable)
        texts = np.array([*map(str, np.where(pd.isna(cells), "", cells)), ""], dtype=object)
        found, names = pd.factorize(texts, sort=True)  # "" comes first
        return cls(variable, tuple(names[1:]), found[:-1] - 1)

    def with_unknown(self, always: bool = False) -> "Labels":
        """Unknown as one more value, if any row has it."""
        if not (always or (self.codes < 0).any()):
            return self
        name = UNKNOWN
        while name in self.names:
            name = f"({name})"
        return Labels(
            self.variable,
            (*self.names, name),
            np.where(self.codes < 0, len(self.names), self.codes),
        )


@dataclass(frozen=True)
class Comparison:
    """One cluster column against the reference. `scores` follow `PARTS`.

    `counts` is clusters by groups, with a last row or column for unknown where needed. Its rows
    and its columns, in their `orders`, have the best matches on the diagonal.
    """

    clusters: Labels
    scores: tuple[Agreement, ...]
    n_unknown: int
    counts: np.ndarray
    orders: tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Evaluation:
    """The `data` is without the rows whose groups a clustering was told."""

    data: Table
    reference: Labels
    comparisons: list[Comparison]
    n_examples: int = 0

    @classmethod
    def of(
        cls,
        data: Table,
        reference: Variable,
        columns: Sequence[Variable],
        progress: Progress = silent,
    ) -> "Evaluation":
        is_example = was_example(data)
        data = data[~is_example] if is_example.any() else data
        groups, comparisons = Labels.of(data, reference), []
        features = [var for var in data.domain.attributes if var not in (reference, *columns)]
        known = np.isfinite(matrix(data, features))
        complete = known[:, known.any(axis=0)].all(axis=1)
        for done, variable in enumerate(columns):
            progress(done / len(columns))
            clusters = Labels.of(data, variable)
            both = (groups.codes >= 0) & (clusters.codes >= 0)
            scores = tuple(
                Agreement.of(groups.codes[rows], clusters.codes[rows])
                for rows in (both, both & complete, both & ~complete)
            )
            counts = _cross(clusters.with_unknown(), groups.with_unknown())
            orders = _diagonal_orders(counts, len(clusters.names), len(groups.names))
            comparisons.append(Comparison(clusters, scores, int((~both).sum()), counts, orders))
        return cls(data, groups, comparisons, int(is_example.sum()))

    def scores_table(self) -> Table:
        measures = {"ARI": 3, "NMI": 3, "Purity": 3, "Clusters": 0, "Rows": 0}
        attributes = [
            ContinuousVariable(name if part == "all" else f"{name} ({part})", number_of_decimals=n)
            for part in PARTS
            for name, n in measures.items()
        ]
        attributes.append(ContinuousVariable("Rows left out", number_of_decimals=0))
        numbers = [
            [
                *(value for score in c.scores for value in vars(score).values()),
                c.n_unknown + self.n_examples,
            ]
            for c in self.comparisons
        ]
        names = np.array([[c.clusters.variable.name] for c in self.comparisons], dtype=object)
        domain = Domain(attributes, metas=[StringVariable("Clustering")])
        table = Table.from_numpy(domain, np.array(numbers, dtype=float), metas=names)
        table.name = "Scores"
        return table

    def results(self) -> Results | None:
        """Each cluster predicts its commonest group. Unknown is a value, so that no row vanishes.

        None if the probabilities, which Results must have, would not fit in memory.
        """
        groups = self.reference.with_unknown(any(c.n_unknown for c in self.comparisons))
        n_groups, n_known = len(groups.names), len(self.reference.names)
        if len(self.comparisons) * len(self.data) * n_groups > 20 * MOST_CELLS:
            return None
        predicted = []
        for comparison in self.comparisons:
            counts = comparison.counts[: len(comparison.clusters.names), :n_known]
            votes = np.zeros((len(counts) + 1, n_groups))
            votes[:-1, :n_known] = counts
            commonest = np.where(votes.any(axis=1), votes.argmax(axis=1), n_groups - 1)
            predicted.append(commonest[comparison.clusters.codes])

        data, reference = self.data, self.reference.variable
        if data.domain.class_vars != (reference,) or n_groups > n_known:
            name = unique_name(data.domain, f"{reference.name} (reference)")
            data = edited(data, target=(DiscreteVariable(name, groups.names), groups.codes * 1.0))
        results = Results(
            data=data,
            domain=data.domain,
            row_indices=np.arange(len(data)),
            actual=groups.codes.astype(float),
            predicted=np.array(predicted, dtype=float),
            probabilities=(np.array(predicted)[:, :, None] == np.arange(n_groups)).astype(float),
        )
        results.learner_names = [c.clusters.variable.name for c in self.comparisons]
        return results

    def rows_in(self, comparison: Comparison, cells: Sequence[Sequence[int]]) -> np.ndarray:
        chosen = np.zeros(comparison.counts.shape, dtype=bool)
        for row, column in cells:
            chosen[row, column] = True
        return np.flatnonzero(chosen[comparison.clusters.codes, self.reference.codes])


def usual_reference(data: Table, columns: Sequence[Variable]) -> int:
    """The first that neither looks like clusters, nor is filled in for the examples alone."""
    others = [i for i, var in enumerate(columns) if not looks_like_clusters(var)]
    if (target := data.domain.class_var) and labeller_of(target):
        # The target that the clusters replaced follows the table's own metas.
        metas = [i for i in others if columns[i].is_discrete and columns[i] in data.domain.metas]
        others = [i for i in metas if not isinstance(columns[i].compute_value, Derived | Spent)][
            -1:
        ] + others
    if (is_example := was_example(data)).any():
        some = data[np.flatnonzero(~is_example)[:_GLANCED_ROWS]]
        others = [i for i in others if (Labels.of(some, columns[i]).codes >= 0).any()] or others
    names, first = [var.name for var in columns], (others or [0])[0]
    whole = whole_name(names[first]) if names else ""
    return names.index(whole) if whole in names else first


def whole_name(name: str) -> str:
    """For the copy that Remove Values keeps of a column that it blanks."""
    return f"{name} (all)"


def _cross(rows: Labels, columns: Labels) -> np.ndarray:
    shape = len(rows.names), len(columns.names)
    if shape[0] * shape[1] > MOST_CELLS:
        raise UnusableData(
            f"{rows.variable.name} and {columns.variable.name} have too many values to compare "
            f"({shape[0]:,} and {shape[1]:,}). Choose columns that name groups, not single rows."
        )
    cells = rows.codes * shape[1] + columns.codes
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def _diagonal_orders(
    counts: np.ndarray, n_rows: int, n_columns: int
) -> tuple[np.ndarray, np.ndarray]:
    """The matched pairs in the groups' order, then the rest, then unknown."""
    columns, rows = linear_sum_assignment(counts[:n_rows, :n_columns].T, maximize=True)
    other_rows, other_columns = (
        np.setdiff1d(range(size), matched)
        for size, matched in zip(counts.shape, (rows, columns), strict=True)
    )
    return np.append(rows, other_rows).astype(int), np.append(columns, other_columns).astype(int)
