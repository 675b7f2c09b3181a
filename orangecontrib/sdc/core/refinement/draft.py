"""Clusters that can be changed, one step at a time, with a model that follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..mixtures.evidence import Evidence
from ..search.exploration import Structure, best_with
from ..search.proposing import Proposer
from ..search.sampling import SEARCHED_ROWS
from ..support.ordering import rank_by_size, seeded_sample
from ..support.parallel import single_threaded_blas
from .assignment import Assigner, Division, Regrouping, sides_of
from .model import Placement, RefinedModel
from .settling import Settled


@dataclass(frozen=True, eq=False)
class Draft:
    """`known_labels` are for the rows that have a value. Each cluster has one of the `numbers`,
    which stays with most of its rows through any change."""

    settled: Settled
    model: RefinedModel
    known_labels: np.ndarray
    numbers: np.ndarray

    @classmethod
    def of(cls, settled: Settled) -> "Draft":
        return cls(settled, settled.model, settled.placement.labels, np.arange(settled.count))

    @property
    def count(self) -> int:
        return len(self.numbers)

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.known_labels, minlength=self.count)

    @property
    def structure(self) -> Structure:
        return self.settled.exploration.structure

    @cached_property
    def labels(self) -> np.ndarray:
        """For all rows; -1 for one with no value."""
        is_known = self.settled.exploration.table.rows.is_known
        labels = np.full(len(is_known), -1)
        labels[is_known] = self.known_labels
        return labels

    @property
    def is_only_renumbered(self) -> bool:
        """Whether these are still the settled clusters."""
        return not self.model.hand_cuts and all(
            isinstance(change, Regrouping) and len(change.targets) == self.count
            for change in self.model.changes
        )

    @cached_property
    def placement(self) -> Placement:
        placement, model = self.settled.placement, self.model
        if not self.is_only_renumbered:
            placement = model.place(self.settled.evidence, self.sides)
        placement = placement._replace(labels=self.known_labels)
        return placement.spread(self.settled.exploration.table.rows.is_known)

    @cached_property
    def sides(self) -> np.ndarray:
        return sides_of(self.settled.exploration.table.rows.values, self.model.hand_cuts)

    @property
    def columns(self) -> np.ndarray:
        """The table's columns that place a row."""
        used = np.union1d(self.model.encoder.columns, list(self.model.hand_cuts))
        return self.model.encoder.spelled_out(used.astype(int))

    @property
    def noise(self) -> np.ndarray:
        """The columns that were tried, and told nothing."""
        encoder = self.settled.exploration.table.rows.encoder
        return np.setdiff1d(encoder.spelled_out(encoder.columns), self.columns)

    def regrouped(self, targets: np.ndarray) -> "Draft":
        """Clusters with the same target become one, with the number of the largest."""
        if np.array_equal(targets, range(self.count)):
            return self
        numbers = np.zeros(targets.max() + 1, dtype=np.intp)
        by_size = np.argsort(-self.sizes, kind="stable")[::-1]
        numbers[targets[by_size]] = self.numbers[by_size]
        model = replace(self.model, changes=(*self.model.changes, Regrouping(targets)))
        return Draft(self.settled, model, targets[self.known_labels], numbers)

    def merged(self, clusters: Sequence[int]) -> "Draft":
        targets = np.arange(self.count)
        targets[list(clusters)] = min(clusters)
        return self.regrouped(np.unique(targets, return_inverse=True)[1])

    def by_size(self) -> "Draft":
        """Numbered anew, from the largest."""
        ordered = self.regrouped(rank_by_size(self.known_labels, self.count))
        return replace(ordered, numbers=np.arange(self.count))

    def by_number(self) -> "Draft":
        return self.regrouped(np.argsort(np.argsort(self.numbers)))

    def divided(self, cluster: int, pieces: Assigner) -> "Draft":
        """The largest piece keeps the cluster's number."""
        division, labels = Division(cluster, pieces), self.known_labels.copy()
        rows = np.flatnonzero(labels == cluster)
        alone = replace(self.model, assigner=pieces, reach=None, changes=())
        found = alone.place(self.settled.evidence.take(rows), self.sides[rows]).labels
        labels[rows] = division.labels_of(found, self.count)
        fresh = max(self.numbers.max() + 1, self.settled.count) + np.arange(pieces.count - 1)
        own = np.append(self.numbers[cluster], fresh)[rank_by_size(found, pieces.count)]
        numbers = np.append(self.numbers, own[1:])
        numbers[cluster] = own[0]
        model = replace(self.model, changes=(*self.model.changes, division))
        return Draft(self.settled, model, labels, numbers)

    def split(self, cluster: int) -> "Draft | None":
        """The cluster in two, as the search would part its rows alone; None if they are alike."""
        evidence = self.fitted_rows_of(cluster)
        if len(evidence) < 2 or not evidence.width:
            return None
        with single_threaded_blas:
            best = best_with(2, Proposer(evidence, np.zeros(len(evidence), dtype=np.intp), 2))
        if best.count < 2:
            return None
        draft = self.divided(cluster, Assigner(best.grouping.fit.mixture, best.grouping.clusters))
        return draft if draft.sizes.all() else None

    def fitted_rows_of(self, cluster: int) -> Evidence:
        fitted = self.settled.fitted
        rows = fitted[self.known_labels[fitted] == cluster]
        return self.settled.evidence.take(rows[seeded_sample(len(rows), SEARCHED_ROWS)])
