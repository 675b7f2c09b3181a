"""What a workflow stores of a result: the fitted model and the edits, and no rows."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import starmap
from typing import Any

import numpy as np
from Orange.data import Domain, Table

from ...cluster.model import ClusterModel, Step
from ...cluster.result import Result
from ...cuts.model import CutModel
from ...explain.projection import Projection
from ...preprocessing.sorted_columns import SortedColumns
from ...stored import State, Stored, built, plain
from ...stored.literals import as_literal
from ...utils.ordering import rows_by_label, seeded_sample
from ..arrays import fingerprint
from ..fusion.chart import fit_projection
from ..fusion.clustering import Clustering
from ..fusion.revisions import JOINED, Cluster, Edit, Revision
from .columns import ColumnFinder, ColumnSpec

NO_ROWS = np.empty(0, dtype=np.intp)
_SAME_TABLE = 1 / 3  # of the columns of either
_SHARED_ROWS = 0.1  # of the smaller table's
_PROFILED_ROWS, _PROFILED_COLUMNS = 300, 100


@dataclass(frozen=True, eq=False)
class Record(Stored, kind="record"):
    """One result.

    Attributes
    ----------
    stamp, n_clusters
        Those of its `FusionInput`.
    columns, partitions : tuple of ColumnSpec
        What the `model` reads. That gives the first of the `revisions`.
    model
        None where format 3 found it too large to save.
    outcome : str
        A fingerprint of the model's labels.
    quartiles : tuple or None
        Some c numeric columns, and each first cluster's outer quartiles (k, 2, c) in them.
    waiting : dict or None
        Once a later result has taken its place: those of `to_carry` that were not carried, each
        with the reason, or with none if it was not needed.
    row_ids : ndarray of shape (n,)
        Of the rows that the revisions' labels are for. Not saved.
    last_outcome : str
        The pipeline's own outcome when it was last shown. Not saved.
    """

    stamp: tuple[str, str]
    n_clusters: int | None
    columns: tuple[ColumnSpec, ...]
    partitions: tuple[ColumnSpec, ...]
    model: ClusterModel | CutModel | None
    outcome: str
    revisions: tuple[Revision, ...]
    quartiles: tuple[np.ndarray, np.ndarray] | None
    projection: Projection | None
    waiting: dict[int | str, str] | None = None
    row_ids: np.ndarray = field(default_factory=NO_ROWS.copy)
    last_outcome: str = ""

    @classmethod
    def of(cls, clustering: Clustering) -> "Record":
        """Before any edit. The categories of a column that tells nothing, such as people's names,
        are left out."""
        given = clustering.input
        result = clustering.result
        columns = [*map(ColumnSpec.of, clustering.features)]
        for j in np.setdiff1d(np.flatnonzero(~result.model.needed), result.columns):
            columns[j] = columns[j]._replace(values=columns[j].values and ())
        partitions = () if result.refined else tuple(map(ColumnSpec.of, given.partitions))
        fitted = (
            result.model,
            outcome_of(result),
            clustering.revisions,
            _quartiles(result),
            fit_projection(clustering),
        )
        return cls(given.stamp, given.request.n_clusters, tuple(columns), partitions, *fitted)

    def state(self) -> State:
        revisions = [(s.clusters, s.edit, s.made, plain(s.step)) for s in self.revisions]
        return Stored.state(replace(self, revisions=())) | {
            "revisions": revisions,
            "row_ids": NO_ROWS,
            "last_outcome": "",
        }

    @classmethod
    def from_state(cls, state: State) -> "Record":
        revisions = tuple(
            Revision(
                tuple(starmap(Cluster, clusters)),
                NO_ROWS,
                edit and Edit(*edit),
                made,
                built(Step, step),
            )
            for clusters, edit, made, step in state["revisions"]
        )
        specs = {
            name: tuple(starmap(ColumnSpec, state[name])) for name in ("columns", "partitions")
        }
        return built(cls, state | specs | {"revisions": revisions})

    @cached_property
    def literal(self) -> Any:
        return as_literal(self)

    @property
    def to_carry(self) -> dict[int | str, str]:
        """What is still to be carried over, in words: merges and splits by the places of their
        revisions, and the names that the clusters ended with by themselves."""
        found: dict[int | str, str] = {
            i: s.edit.words
            for i, s in enumerate(self.revisions)
            if s.edit and s.edit.action != "rename"
        }
        names = (name for c in self.revisions[-1].clusters for name in c.given_name.split(JOINED))
        found |= {name: f"the name “{name}”" for name in names if name}
        return {
            key: words
            for key, words in found.items()
            if self.waiting is None or key in self.waiting
        }

    def has_rows_in(self, data: Table) -> bool:
        n_shared = np.isin(data.ids, self.row_ids).sum()
        return n_shared > _SHARED_ROWS * min(len(data), len(self.row_ids))

    def has_columns_in(self, domain: Domain) -> bool:
        least = max(_SAME_TABLE * min(len(self.columns), len(domain.attributes)), 1)
        return sum(map(bool, map(ColumnFinder(domain).find, self.columns))) >= least

    def is_about(self, data: Table) -> bool:
        """Whether that may be the same table, with other rows or other columns."""
        return self.has_columns_in(data.domain) or self.has_rows_in(data)


def outcome_of(result: Result) -> str:
    return fingerprint(result.labels.astype("<i8"))


def _quartiles(result: Result) -> tuple[np.ndarray, np.ndarray]:
    columns = result.columns[~result.table.is_categorical[result.columns]]
    columns = columns[seeded_sample(len(columns), _PROFILED_COLUMNS)]
    groups = (
        rows[:: len(rows) // _PROFILED_ROWS + 1]
        for rows in rows_by_label(result.labels, result.n_clusters)
    )
    blank = np.full((1, len(columns)), np.nan)  # a stored model's cluster may have no row
    parts = (np.vstack([result.table.values[np.ix_(rows, columns)], blank]) for rows in groups)
    return columns, np.array([SortedColumns.of(X).at([0.25, 0.75]) for X in parts])
