"""The one result: a table's clusters, their model, and what each stage found on the way."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..cuts.gravity import Gravity
from ..cuts.model import CutModel
from ..cuts.valley_cuts import AppliedCuts, ValleyCuts
from ..preprocessing.encoded import EncodedData
from ..preprocessing.encoding import Encoder
from ..preprocessing.gaps import is_nonempty_row
from ..preprocessing.remarks import Remarks
from ..preprocessing.table import FITTED_ROWS, PreparedTable
from ..utils.ordering import crossed, rank_by_size, relabel, sizes_of
from ..utils.progress import cancellable
from .constraints import Constraints
from .importance import StratifiedSample
from .known_groups.pool import Pool
from .model import ClusterModel, Prediction, Split, Step
from .search.selection import Selection, Structure

_DOUBTFUL = 0.15  # the probability of a known row's own cluster


class RemovedCut(NamedTuple):
    """A removed cut, and how many pairs of clusters were `joined` for it.

    If some stay `apart`, these are the rows of the most alike two, and the `others` are the
    columns that part them too.
    """

    column: int
    cut: float
    joined: int
    apart: tuple[np.ndarray, ...] = ()
    others: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Result:
    """What `pipeline.fit` gives for a table of n rows.

    Attributes
    ----------
    labels : ndarray of shape (n,)
        -1 for an empty row.
    encoded : EncodedData, optional
        The rows in the columns of a `ClusterModel`.
    known_labels : ndarray of shape (n,), optional
        The root's cluster that each row is held in; -1 for none.
    prediction : Prediction, optional
        Its confidence and outliers still stand. They are computed when needed otherwise.
    valleys, gravity, proposed_cuts, cuts, partitions
        The paper's stages. The partitions are (n, m).
    selection : Selection, optional
        The search, if there was one.
    winner : Result, optional
        The search's own clusters, before any constraint.
    pool : Pool, optional
        The rows on which known groups were followed.
    search_labels, refined_labels : ndarray of shape (n,), optional
        The clusters before the hand cuts, and after those but before the edits. By the cuts alone,
        the second are what refinement would have given.
    alternatives : tuple of int
        The counts worth a look, first the one that is found if none is set.
    removals : tuple of RemovedCut
        What came of the proposed cuts that the user removed.
    """

    table: PreparedTable
    model: ClusterModel | CutModel
    labels: np.ndarray
    encoded: EncodedData | None = None
    known_labels: np.ndarray | None = None
    prediction: Prediction | None = None
    constraints: Constraints = field(default_factory=Constraints)
    valleys: ValleyCuts | None = None
    gravity: Gravity | None = None
    proposed_cuts: dict[int, list[float]] = field(default_factory=dict)
    cuts: AppliedCuts | None = None
    partitions: np.ndarray = field(default_factory=lambda: np.empty((0, 0), dtype=np.intp))
    selection: Selection | None = None
    winner: "Result | None" = None
    pool: Pool | None = None
    search_labels: np.ndarray | None = None
    refined_labels: np.ndarray | None = None
    alternatives: tuple[int, ...] = ()
    removals: tuple[RemovedCut, ...] = ()

    @classmethod
    def by(
        cls, model: ClusterModel, table: PreparedTable, known: np.ndarray | None = None
    ) -> "Result":
        """The table as the model labels it."""
        encoded = model.encoder.encode(table.values)
        prediction = model.assign(encoded, table.values, known)
        return cls(table, model, prediction.labels, encoded, known, prediction)

    @property
    def refined(self) -> ClusterModel | None:
        """The model, unless it goes by the cuts alone."""
        return self.model if isinstance(self.model, ClusterModel) else None

    @property
    def structure(self) -> Structure | None:
        """The search's finding, if the clusters are its own."""
        return (
            self.selection.structure if self.selection and self.refined and not self.pool else None
        )

    @cached_property
    def n_clusters(self) -> int:
        """0 if no row has a value."""
        return self.model.n_clusters if self.labels.max(initial=-1) >= 0 else 0

    @cached_property
    def sizes(self) -> np.ndarray:
        return sizes_of(self.labels, self.n_clusters)

    @cached_property
    def _prediction(self) -> Prediction | None:
        if self.prediction or not self.refined or self.encoded is None:
            return self.prediction
        return self.refined.assign(self.encoded, self.table.values, self.known_labels)

    @property
    def confidence(self) -> np.ndarray | None:
        return self._prediction.confidence if self._prediction else None

    @property
    def is_outlier(self) -> np.ndarray:
        return self._prediction.is_outlier if self._prediction else np.zeros(len(self.labels), bool)

    @cached_property
    def columns(self) -> np.ndarray:
        """The positions of those that place a row; by the cuts alone, of all that are in use."""
        is_cut = self.table.marked(j for j, cuts in self.constraints.hand_cuts.items() if cuts)
        return self.refined.columns if self.refined else np.flatnonzero(self.table.in_use | is_cut)

    @property
    def encoder(self) -> Encoder:
        return self.refined.encoder if self.refined else self.table.encoder

    @property
    def set_aside(self) -> Remarks:
        """A hand cut, a split or a known group may have brought a column back into use."""
        return {j: remark for j, remark in self.table.set_aside.items() if j not in self.columns}

    @cached_property
    def sample(self) -> StratifiedSample:
        table = self.table
        return StratifiedSample.of(
            table.values, table.is_categorical, self.labels, self.n_clusters, table.by_presence
        )

    @property
    def groups(self) -> list[str]:
        """For each cluster, the group of its known rows; "" if it has none."""
        if not (self.pool and (known := self.constraints.known_groups)):
            return [""] * self.n_clusters
        counts = crossed(self.labels, known.codes, (self.n_clusters, len(known.names)))
        return [known.names[row.argmax()] * bool(row.any()) for row in counts]

    @property
    def doubtful(self) -> np.ndarray:
        """The known rows that look like another cluster, the least likely first."""
        if self.known_labels is None or (confidence := self.confidence) is None:
            return np.empty(0, dtype=np.intp)
        rows = np.flatnonzero(
            (self.known_labels >= 0) & (confidence < _DOUBTFUL) & ~self.is_outlier
        )
        rows = rows[is_nonempty_row(self.table.values[rows], self.model.informative)]
        return rows[np.argsort(confidence[rows], kind="stable")]

    def fitted_rows(self) -> np.ndarray:
        """A sample of the rows that have a cluster, to fit a change on."""
        rows = self.table.sample(FITTED_ROWS)
        return rows[self.labels[rows] >= 0]

    def then(self, step: Step) -> "Result":
        """After one more merge, renumbering or split. The model follows."""
        count = self.model.n_clusters
        if not isinstance(step, Split) and np.array_equal(step, range(count)):
            return self
        if isinstance(self.model, CutModel):
            assert not isinstance(step, Split)
            model = replace(self.model, rank=step[self.model.rank])
            return replace(self, model=model, labels=relabel(self.labels, step))
        changed = replace(
            self, model=replace(self.model, steps=(*self.model.steps, step)), prediction=None
        )
        if not isinstance(step, Split):
            kept = self.prediction if step.max() + 1 == count else None
            return replace(changed, labels=relabel(self.labels, step), prediction=kept)
        assert self.encoded is not None
        labels, members = self.labels.copy(), np.flatnonzero(self.labels == step.cluster)
        for part in cancellable(self.model.blocks(self.encoded, len(members))):
            rows = members[part]
            pieces = step.probabilities(
                self.encoded.take(rows), self.table.values[rows], self.model.hand_cuts
            )
            labels[rows] = step.labels_of(pieces.argmax(axis=0), count)
        return replace(changed, labels=labels)

    def overruled(self, given: np.ndarray) -> "Result":
        """With the labels that are `given` (n,), where those are not -1. The model stays."""
        if not (len(rows := np.flatnonzero(given >= 0)) and self.refined and self._prediction):
            return self
        labels, confidence = (
            np.where(given < 0, self.labels, given),
            self._prediction.confidence.copy(),
        )
        probabilities = self.refined.predict_proba(self.table.given[rows])
        confidence[rows] = probabilities[range(len(rows)), given[rows]]
        return replace(
            self, labels=labels, prediction=Prediction(labels, confidence, self.is_outlier)
        )

    def without_empty(self) -> "Result":
        is_used = sizes_of(self.labels, self.model.n_clusters) > 0
        return self.then(np.where(is_used, np.cumsum(is_used) - 1, 0))

    def by_size(self) -> "Result":
        return self.then(rank_by_size(self.labels, self.model.n_clusters))
