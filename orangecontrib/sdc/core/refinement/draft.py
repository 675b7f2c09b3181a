"""Clusters that can be changed, one step at a time, with a model that follows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..columns.prepared import Prepared
from ..columns.rows import FITTED_ROWS, has_value
from ..mixtures.evidence import Evidence
from ..mixtures.forms import affordable_forms
from ..mixtures.mixture import fit_mixture, memberships
from ..search.candidates import Search
from ..search.sampling import SEARCHED_ROWS
from ..support.ordering import rank_by_size, seeded_sample
from ..support.parallel import single_threaded_blas
from .assignment import Assigner, Division, Parting, Regrouping, sides_of
from .model import Placement, RefinedModel
from .settling import Settled

_DOUBTFUL = 0.15  # the probability of a known row's own cluster


@dataclass(frozen=True, eq=False)
class Draft:
    """`values`, `evidence` and `known_labels` are of the rows that have a value, which `is_known`
    marks, and `fitted` is a sample of those. `placed` holds a confidence that still stands,
    and `pins` the known groups. A row whose group is known counts as having a value."""

    model: RefinedModel
    is_known: np.ndarray
    values: np.ndarray
    evidence: Evidence
    fitted: np.ndarray
    known_labels: np.ndarray
    placed: Placement | None
    pins: np.ndarray | None = None

    @classmethod
    def of(cls, settled: Settled) -> "Draft":
        rows, placed = settled.exploration.table.rows, settled.placement
        ground = rows.is_known, rows.values, settled.evidence, settled.fitted
        return cls(settled.model, *ground, placed.labels, placed)

    @classmethod
    def by(cls, model: RefinedModel, table: Prepared, pins: np.ndarray | None = None) -> "Draft":
        """The table as a model that was fitted earlier labels it."""
        is_known = has_value(table.values, model.telling)
        if pins is not None:
            is_known |= pins >= 0
            pins = pins[is_known]
        values, rows = table.values[is_known], table.rows
        fitted = np.flatnonzero(rows.is_known)[rows.sample(FITTED_ROWS)]
        fitted = (np.cumsum(is_known) - 1)[fitted[is_known[fitted]]]
        evidence = model.encoder.encode(values)
        placed = model.place(evidence, values, pins=pins)
        return cls(model, is_known, values, evidence, fitted, placed.labels, placed, pins)

    @property
    def count(self) -> int:
        return self.model.count

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.known_labels, minlength=self.count)

    @cached_property
    def labels(self) -> np.ndarray:
        """For all rows; -1 for one with no value."""
        labels = np.full(len(self.is_known), -1)
        labels[self.is_known] = self.known_labels
        return labels

    @cached_property
    def placement(self) -> Placement:
        placed = self.placed or self.model.place(self.evidence, self.values, pins=self.pins)
        return placed._replace(labels=self.known_labels).spread(self.is_known)

    @property
    def is_pinned(self) -> np.ndarray:
        """For all rows, whether their group is known."""
        is_pinned = np.zeros(len(self.is_known), dtype=bool)
        is_pinned[self.is_known] = self.pins is not None and self.pins >= 0
        return is_pinned

    @property
    def doubtful(self) -> np.ndarray:
        """The known rows that look like another cluster, the least likely first."""
        _, confidence, is_outlier = self.placement
        rows = np.flatnonzero(self.is_pinned & (confidence < _DOUBTFUL) & ~is_outlier)
        values = self.values[np.cumsum(self.is_known)[rows] - 1]
        rows = rows[has_value(values, self.model.telling)]
        return rows[np.argsort(confidence[rows], kind="stable")]

    @cached_property
    def sides(self) -> np.ndarray:
        return sides_of(self.values, self.model.hand_cuts)

    def changed(self, change: Regrouping | Division) -> "Draft":
        model = replace(self.model, changes=(*self.model.changes, change))
        if isinstance(change, Regrouping):
            placed = self.placed if model.count == self.count else None
            return replace(
                self, model=model, known_labels=change.targets[self.known_labels], placed=placed
            )
        labels, rows = self.known_labels.copy(), np.flatnonzero(self.known_labels == change.cluster)
        if isinstance(change.pieces, Parting):
            found = change.pieces.place(self.values[rows])[0]
        else:
            alone = replace(self.model, assigner=change.pieces, reach=None, changes=())
            found = alone.place(self.evidence.take(rows), self.values[rows]).labels
        labels[rows] = change.labels_of(found, self.count)
        return replace(self, model=model, known_labels=labels, placed=None)

    def regrouped(self, targets: np.ndarray) -> "Draft":
        """Clusters with the same target become one."""
        is_same = np.array_equal(targets, range(self.count))
        return self if is_same else self.changed(Regrouping(targets))

    def without_empty(self) -> "Draft":
        is_used = self.sizes > 0
        return self.regrouped(np.where(is_used, np.cumsum(is_used) - 1, 0))

    def by_size(self) -> "Draft":
        return self.regrouped(rank_by_size(self.known_labels, self.count))

    def halves(self, cluster: int, like: np.ndarray | None = None) -> Assigner | None:
        """What parts the cluster in two; None if its rows are alike.

        They are parted as the search would part them alone, the larger half first, or else `like`
        these labels for all the rows: 0, 1, or -1 for either.
        """
        rows = self.fitted[self.known_labels[self.fitted] == cluster]
        rows = rows[seeded_sample(len(rows), SEARCHED_ROWS)]
        evidence = self.evidence.take(rows)
        if len(rows) < 2 or not evidence.width:
            return None
        with single_threaded_blas:
            if like is None:
                found = Search(evidence, np.zeros(len(rows), dtype=np.intp)).exactly(2)
                pieces = Assigner(found.fit.mixture, rank_by_size(found.labels, 2)[found.clusters])
            elif len(shares := memberships(like[self.is_known][rows])) == 2:
                fit = fit_mixture(evidence, shares, affordable_forms(evidence, 2)[-1], rounds=1)
                pieces = Assigner(fit.mixture, np.arange(2))
            else:
                return None
        return pieces if len(set(pieces.place(evidence, self.sides[rows, :0])[0])) == 2 else None
