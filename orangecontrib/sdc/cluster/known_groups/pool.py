"""The rows on which the examples are followed: those that were searched, and the known ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...preprocessing.encoded import EncodedData
from ...preprocessing.table import PreparedTable
from ...utils.ordering import (
    cumcount,
    distinct_rows,
    hashed,
    rows_by_label,
    seeded_sample,
    sizes_of,
)
from ..search.candidates import ranked
from ..search.embedding import Embedding, embed
from ..search.ppca import nearest_rows
from ..search.sampling import SEARCHED_ROWS, searched_rows
from ..search.selection import Selection

_LEAST_OF_A_GROUP = 3


@dataclass(frozen=True, eq=False)
class Pool:
    """n of the table's `rows`, with their `groups` (n,): -1 where it is not known.

    `partitions` (p, n) holds the clusterings that the search tried, first the one that it chose,
    which may be one that `is_clear`. `n_new` is the number of clusters that the user asked for
    beside the known groups.
    """

    rows: np.ndarray
    data: EncodedData
    groups: np.ndarray
    partitions: np.ndarray
    is_clear: bool
    n_new: int | None

    @classmethod
    def of(
        cls,
        table: PreparedTable,
        data: EncodedData,
        selection: Selection,
        groups: np.ndarray,
        n_new: int | None,
    ) -> "Pool":
        """`data` and `groups` are of all the table's rows, the first maybe in more columns."""
        search = selection.search
        searched = search.rows if search else table.independent
        tried = [*search.candidates, *ranked(search.initial)] if search else []
        chosen = selection.winner.labels if selection.winner else np.zeros(len(searched), np.intp)
        partitions = [chosen * (selection.structure != "none"), *(c.labels for c in tried)]
        some = seeded_sample(len(searched), searched_rows(data.width))
        searched = searched[some]
        is_free, known = with_known(data, searched, groups, SEARCHED_ROWS)
        rows = np.append(searched[is_free], known)
        own, others = (
            table.encoded.take(part).with_columns(selection.columns) for part in (known, searched)
        )
        likes = some[np.append(np.flatnonzero(is_free), nearest_rows(own, others, 1))]
        labels = np.append(np.full(is_free.sum(), -1), groups[known])
        is_clear = selection.structure == "clear"
        return cls(rows, data.take(rows), labels, np.array(partitions)[:, likes], is_clear, n_new)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: np.ndarray) -> "Pool":
        parts = self.rows[kept], self.data.take(kept), self.groups[kept], self.partitions[:, kept]
        return Pool(*parts, self.is_clear, self.n_new)

    @cached_property
    def embedding(self) -> Embedding:
        return Embedding.jittered(*embed(self.data), hashed(np.arange(len(self))))


def with_known(
    data: EncodedData, others: np.ndarray, groups: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """About `size` known rows, in an order that comes from their values, after the marks of the
    `others` that are not among them. Of equal rows, it does not matter which one is known."""
    members = rows_by_label(groups, groups.max() + 1)
    share, known = size / max(sum(map(len, members)), 1), []
    for rows in members:
        rows = rows[np.argsort(_kinds(data, rows), kind="stable")]
        known.append(rows[seeded_sample(len(rows), max(int(share * len(rows)), _LEAST_OF_A_GROUP))])
    taken = np.concatenate(known)
    kinds, known_kinds = np.split(_kinds(data, np.append(others, taken)), [len(others)])
    return cumcount(kinds) >= sizes_of(known_kinds, kinds.max(initial=0) + 1)[kinds], taken


def _kinds(data: EncodedData, rows: np.ndarray) -> np.ndarray:
    return distinct_rows(np.hstack([data.scores[rows], data.codes[rows]])).inverse
