"""What follows when the user removes a proposed cut."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

from ..cuts.choice import CutsByColumn, partition
from ..support.ordering import crossed
from .draft import Draft

_MOSTLY = 0.7  # of a cluster's rows, to say that it lies on one side
_DIFFERENT = 1.0  # deviations between two clusters' means, at which a column parts them
_NAMED_COLUMNS = 3


@dataclass(frozen=True)
class Removal:
    """A removed cut, and how many pairs of clusters were `joined` for it.

    If some stay `apart`, these are the rows of the most alike two, and the `others` are the
    columns that part them too.
    """

    column: int
    cut: float
    joined: int
    apart: tuple[np.ndarray, ...] = ()
    others: tuple[int, ...] = ()


def removed_cuts(proposed: list[float], hand_cuts: list[float]) -> list[float]:
    """The proposed cuts that no hand cut stands for, moved or not."""
    distances = np.abs(np.subtract.outer(np.divide(proposed, 2), np.divide(hand_cuts, 2)))
    return np.delete(proposed, linear_sum_assignment(distances)[0]).tolist()


def rejoined(
    draft: Draft, proposed: CutsByColumn, hand_cuts: CutsByColumn
) -> tuple[Draft, list[Removal]]:
    """Join the clusters that only a removed cut's feature parts."""
    removed = [
        (j, cut)
        for j in sorted(set(hand_cuts) & set(proposed))
        for cut in removed_cuts(list(proposed[j]), list(hand_cuts[j]))
    ]
    if not removed:
        return draft, []
    joins, removals = np.eye(draft.count, dtype=bool), []
    clusters = _Clusters(draft)
    for j, cut in removed:
        side = list(proposed[j]).index(cut)
        homes = clusters.homes(j, list(proposed[j]))
        pairs = [
            (a, b, clusters.parting(a, b, j))
            for a in np.flatnonzero(homes == side)
            for b in np.flatnonzero(homes == side + 1)
        ]
        alike = [(a, b) for a, b, columns in pairs if not columns]
        for a, b in alike:
            joins[a, b] = True
        if alike or not pairs:
            removals.append(Removal(j, cut, len(alike)))
        else:
            a, b, columns = min(pairs, key=lambda pair: len(pair[2]))
            rows = tuple(np.flatnonzero(draft.labels == cluster) for cluster in (a, b))
            removals.append(Removal(j, cut, 0, rows, tuple(columns[:_NAMED_COLUMNS])))
    return draft.regrouped(connected_components(joins, directed=False)[1]), removals


class _Clusters:
    """Where the clusters lie, on the fitted rows."""

    def __init__(self, draft: Draft) -> None:
        self._labels, self._count = draft.known_labels[draft.fitted], draft.count
        self._values = draft.values[draft.fitted]
        self._hand_homes = {j: self.homes(j, cuts) for j, cuts in draft.model.hand_cuts.items()}
        evidence, encoder = draft.evidence.take(draft.fitted), draft.model.encoder
        categorical = encoder.columns[len(encoder.numeric) :]
        self._columns = np.append(encoder.numeric, categorical[evidence.column_of_level])
        places, seen = evidence.places
        members = (self._labels == np.arange(draft.count)[:, None]).astype(float)
        self._counts = np.maximum(members @ seen, 1)
        self._means = members @ places / self._counts
        self._variances = np.maximum(members @ places**2 / self._counts - self._means**2, 1e-9)

    def homes(self, j: int, cuts: list[float]) -> np.ndarray:
        """The interval of column j that each cluster mostly lies in, or else -1."""
        counts = crossed(
            self._labels, partition(self._values[:, j], cuts), (self._count, len(cuts) + 1)
        )
        return np.where(
            counts.max(axis=1) > _MOSTLY * counts.sum(axis=1), counts.argmax(axis=1), -1
        )

    def parting(self, a: int, b: int, besides: int) -> list[int]:
        """The columns in which two clusters differ, most first."""
        apart = np.abs(self._means[a] - self._means[b])
        apart /= np.sqrt((self._variances[a] + self._variances[b]) / 2)
        order = np.argsort(-apart, kind="stable")[: (apart > _DIFFERENT).sum()]
        cut = [j for j, homes in self._hand_homes.items() if homes[a] != homes[b]]
        return list(
            dict.fromkeys([*cut, *(j for j in self._columns[order].tolist() if j != besides)])
        )
