"""Knowing a cluster again, after the table or the clustering has changed.

A portrait holds plain literals and no row, so that a workflow can store it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from Orange.data import Table, Variable

from ..core.explanation.specimens import Specimens
from .lineage import ancestors, before_renaming

_POOLED_COLUMNS = 30
_QUANTILES = (0.15, 0.5, 0.85)
_TRAITS = 12
_TELLING = 3  # traits whose differences make a distance
_TOLERANCE = 0.3  # either half of a cluster differs from the whole by 0.5
_SIZE_RATIO = 1.6
_MOVED_SHARE = 0.1


class Portrait(TypedDict):
    """A trait is a column's name, a threshold or a category, the shares of the cluster's and of
    the table's rows that are at most that or are that, and whether the column is a derived one.

    `tolerance` is how far the cluster's shares may drift before another could be taken for it.
    """

    name: str
    number: int
    rows: int
    of_rows: int
    traits: list[list]
    tolerance: float


class Gallery:
    """One clustering's clusters, to portray and to recognise."""

    def __init__(self, features: Sequence[Variable], specimens: Specimens) -> None:
        self._features, self._specimens = features, specimens
        self._places = {old.name: j for j, var in enumerate(features) for old in ancestors(var)}
        self._places |= {var.name: j for j, var in enumerate(features)}

    def portrait(self, cluster: int, name: str, number: int, columns: np.ndarray) -> Portrait:
        """By the traits in these `columns` that best tell it from the clusters most like it."""
        specimens = self._specimens
        pool = columns[np.argsort(-specimens.importance[columns], kind="stable")[:_POOLED_COLUMNS]]
        marks = [(j, mark) for j in pool.tolist() for mark in self._marks(cluster, j)]
        shares = np.reshape([self._shares(*mark) for mark in marks], (-1, len(specimens.sizes)))
        apart = np.delete(np.abs(shares - shares[:, [cluster]]), cluster, axis=1)
        by_rival = np.argsort(-np.nan_to_num(apart), axis=0, kind="stable")[:_TELLING]
        nearest_first = by_rival[:, np.argsort(_distances(apart), kind="stable")].T.ravel()
        chosen = list(dict.fromkeys([*nearest_first.tolist(), *range(len(marks))]))[:_TRAITS]
        traits = [self._trait(*marks[i], shares[i], cluster) for i in chosen]
        tolerance = min(_TOLERANCE, _distances(apart[chosen]).min(initial=1) / 2)
        sizes = specimens.sizes
        return Portrait(
            name=name, number=number, rows=int(sizes[cluster]), of_rows=int(sizes.sum()),
            traits=traits, tolerance=round(float(tolerance), 3),
        )  # fmt: skip

    def find(self, portrait: Portrait) -> int | None:
        """The one cluster that is like the portrait, and of about its size in rows or in share."""
        sizes, apart = self._specimens.sizes, []
        for name, mark, share, whole, was_derived in portrait["traits"]:
            j = self._places.get(name)
            if j is None or self._features[j].is_discrete != isinstance(mark, str):
                continue
            shares = self._shares(j, mark)
            is_rescaled = (was_derived or _is_derived(self._features[j])) and not isinstance(
                mark, str
            )
            is_rescaled = is_rescaled and abs(self._overall(shares) - whole) > _MOVED_SHARE
            if is_rescaled and sizes.sum() == portrait["of_rows"]:
                shares = self._shares(j, self._quantile(j, whole))
            apart.append(np.abs(shares - share))
        if 3 * len(apart) < len(portrait["traits"]):
            return None
        distances = _distances(np.reshape(apart, (len(apart), len(sizes))))
        in_rows = np.maximum(sizes, 1e-9) / portrait["rows"]
        ratios = np.log([in_rows, in_rows * portrait["of_rows"] / sizes.sum()])
        is_like = distances <= portrait["tolerance"] + 1e-3
        found = np.flatnonzero(is_like & (np.abs(ratios).min(axis=0) <= np.log(_SIZE_RATIO)))
        if len(found) > 1 and sizes.sum() == portrait["of_rows"]:
            found = found[sizes[found] == portrait["rows"]]
        return int(found[0]) if len(found) == 1 else None

    def _trait(self, j: int, mark: float | str, shares: np.ndarray, cluster: int) -> list:
        own, whole = round(float(shares[cluster]), 4), round(self._overall(shares), 4)
        return [self._features[j].name, mark, own, whole, _is_derived(self._features[j])]

    def _marks(self, cluster: int, j: int) -> list[float] | list[str]:
        values = self._specimens.X[self._specimens.labels == cluster, j]
        values = values[~np.isnan(values)]
        if not len(values):
            return []
        if self._features[j].is_discrete:
            return [self._features[j].values[np.bincount(values.astype(int)).argmax()]]
        low, *others = np.quantile(values, _QUANTILES, method="lower")
        # Just below it, or nothing would tell a cluster that is all fives from the fours.
        return np.unique([np.nextafter(low, -np.finfo(float).max), *others]).tolist()

    def _shares(self, j: int, mark: float | str) -> np.ndarray:
        """For each cluster, among its known values; NaN if it has none."""
        column = self._specimens.X[:, j]
        if isinstance(mark, str):
            values = self._features[j].values
            has_it = column == (values.index(mark) if mark in values else -1)
        else:
            has_it = column <= mark
        counts = self._specimens.tally(np.where(np.isnan(column), -1, has_it), 2)
        return counts[:, 1] / np.where(counts.any(axis=1), counts.sum(axis=1), np.nan)

    def _overall(self, shares: np.ndarray) -> float:
        sizes = self._specimens.sizes * ~np.isnan(shares)
        return float(np.nan_to_num(shares) @ sizes / max(sizes.sum(), 1))

    def _quantile(self, j: int, share: float) -> float:
        column = self._specimens.X[:, j]
        order = np.argsort(column)[: np.count_nonzero(~np.isnan(column))]
        if not len(order):
            return np.nan
        totals = np.cumsum(self._specimens.weights[order])
        return float(column[order[np.abs(totals / totals[-1] - share).argmin()]])


def _is_derived(variable: Variable) -> bool:
    """Such a column may have been rescaled, as by Normalize."""
    return before_renaming(variable).compute_value is not None


def _distances(apart: np.ndarray) -> np.ndarray:
    """From traits by clusters. A cluster that lacks a column is as unlike as can be in it."""
    largest = np.sort(np.nan_to_num(apart, nan=1), axis=0)[-_TELLING:]
    return largest.sum(axis=0) / max(len(largest), 1)


@dataclass(frozen=True)
class Origin:
    """Where a table came from: its name, and the range of its rows' ids."""

    name: str = ""
    ids: range = range(0)

    @classmethod
    def of(cls, data: Table) -> "Origin":
        ids = range(data.ids.min(), data.ids.max() + 1) if len(data) else range(0)
        return cls(data.name.removeprefix("untitled"), ids)

    def is_shared_by(self, data: Table) -> bool:
        """Whether it may be the same file read again, or some of the same rows."""
        other = Origin.of(data)
        overlap = range(max(self.ids.start, other.ids.start), min(self.ids.stop, other.ids.stop))
        return bool(overlap) or self.name == other.name != ""
