"""The few cuts whose fusion repeats the clusters that the search has found."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ..paper.fusion import CutsByColumn, fit_fusion, partition, partitions_by
from ..preprocessing.table import PreparedTable
from ..utils.ordering import adjusted_rand, top_k
from ..utils.progress import cancellable
from ..utils.thresholds import Thresholds
from .importance import StratifiedSample

Cut = tuple[int, float]

_LEAST_GAIN = 0.01  # in the adjusted Rand index with the clusters
_MOST_CHANGES = 12
_ROWS = 1_000
_ROWS_EACH = 50
_COLUMNS = 16
_FUSED_COLUMNS = 2  # of those whose cut promises most
_BINS = 32
_FEW_VALUES = 11  # as of a rating, whose bars a cut should pass between


def border_cuts(
    table: PreparedTable, labels: np.ndarray, valleys: CutsByColumn
) -> dict[int, list[float]]:
    """Cuts that give the `labels` (n,), by a greedy search on a sample of the rows.

    It starts from the `valleys`, and from no cut, and the second must win clearly.
    """
    cuts = frozenset((j, cut) for j in valleys for cut in valleys[j])
    if labels.max(initial=0) > 0 and len(table.numeric):
        search = _CutSearch(table, labels, Thresholds.of(valleys, [0] * len(table.names)))
        ends = [search.improved(start) for start in dict.fromkeys([cuts, frozenset()])]
        cuts = ends[-1 if ends[-1][0] > ends[0][0] + 2 * _LEAST_GAIN else 0][1]
    return {j: sorted(cut for i, cut in cuts if i == j) for j in sorted({j for j, _ in cuts})}


class _CutSearch:
    def __init__(self, table: PreparedTable, labels: np.ndarray, thresholds: Thresholds) -> None:
        self._count, self._thresholds = int(labels.max()) + 1, thresholds
        rows = table.sample(_ROWS, _ROWS_EACH * self._count)
        self._values, self._labels = table.values[rows], labels[rows]
        self._order = table.numeric[table.order].tolist()
        X = self._values[:, self._order]
        sample = StratifiedSample.of(X, np.zeros(X.shape[1], bool), self._labels, self._count)
        columns = np.take(self._order, top_k(sample.importance.round(3), _COLUMNS))
        self._edges = {j: _edges(self._values[:, j]) for j in columns.tolist()}

    def improved(self, cuts: frozenset[Cut]) -> tuple[float, frozenset[Cut]]:
        """Add or drop one cut at a time, for as long as that gains. Returns the ARI too."""
        best = self._scored(cuts)
        least_gain = np.clip(5 / len(self._labels), _LEAST_GAIN, 0.1)  # more than two rows give
        for _ in cancellable(range(_MOST_CHANGES)):
            rivals = map(self._scored, self._changed(best[1]) if best[0] <= 1 - _LEAST_GAIN else ())
            rival = max(rivals, key=lambda found: round(found[0], 6), default=best)
            if rival[0] < best[0] + least_gain:
                break
            best = rival
        return best

    def _changed(self, cuts: frozenset[Cut]) -> Iterator[frozenset[Cut]]:
        cells = self._cells(cuts)
        if len(cuts) <= _MOST_CHANGES:
            yield from (cuts - {cut} for cut in sorted(cuts, key=self._place))
        promises = {
            j: self._promises(cells, j, edges) for j, edges in self._edges.items() if len(edges)
        }
        for j in sorted(promises, key=lambda j: -promises[j].max())[:_FUSED_COLUMNS]:
            yield cuts | {(j, self._cut_near(cells, j, int(promises[j].argmax())))}

    def _place(self, cut: Cut) -> tuple[int, float]:
        return self._order.index(cut[0]), cut[1]

    def _cells(self, cuts: frozenset[Cut]) -> np.ndarray:
        """In an order of the columns that owes nothing to the table's. -1 has no cut feature."""
        by_column = groupby(sorted(cuts, key=self._place), key=lambda cut: cut[0])
        return fit_fusion(
            partitions_by(self._values, {j: [v for _, v in own] for j, own in by_column})
        )[0]

    def _scored(self, cuts: frozenset[Cut]) -> tuple[float, frozenset[Cut]]:
        return adjusted_rand(self._cells(cuts).clip(0), self._labels), cuts

    def _cut_near(self, cells: np.ndarray, j: int, edge: int) -> float:
        column, ends = self._values[:, j], np.r_[-np.inf, self._edges[j], np.inf][[edge, edge + 2]]
        edges = _edges(column[(column >= ends[0]) & (column <= ends[1])])
        last = edges[self._promises(cells, j, edges).argmax()]
        below, above = column[column <= last], column[column > last]
        if len(self._edges[j]) < _FEW_VALUES:
            middle = float(f"{last / 2 + above.min() / 2:.12g}")
            return next((v for v in self._thresholds.known[j] if last <= v < above.min()), middle)
        return self._thresholds.between(j, below, above)

    def _promises(self, cells: np.ndarray, j: int, edges: np.ndarray) -> np.ndarray:
        """For a cut at each of the edges, the agreement if it were fused last. As in the paper, a
        row that one side lacks joins the largest cell inside the group that it has."""
        shape = cells.max() + 2, self._count, len(edges) + 2
        places = cells, self._labels, partition(self._values[:, j], edges)
        counts = np.bincount(np.ravel_multi_index(places, shape, "wrap"), minlength=np.prod(shape))
        counts = counts.reshape(shape).T.astype(np.float32)  # bins, clusters, cells
        gaps, totals = counts[-1], counts[:-1].cumsum(axis=0)
        sides = np.stack([totals[:-1], totals[-1] - totals[:-1]])
        sizes = sides.sum(axis=2)
        sides += gaps * (sizes.argmax(axis=0) == np.arange(2)[:, None, None])[:, :, None]
        if shape[0] > 1:
            homes = sizes[..., :-1].argmax(axis=2)[..., None, None] == np.arange(shape[0] - 1)
            sides = sides[..., :-1] + sides[..., -1:] * homes
        n, in_clusters = len(cells), np.bincount(self._labels).astype(float)
        together = (sides**2).sum(axis=(0, 2, 3), dtype=float) - n
        first = (sides.sum(axis=2) ** 2).sum(axis=(0, 2), dtype=float) - n
        second = in_clusters @ in_clusters - n
        expected = first * second / max(n * (n - 1), 1)
        return ((together - expected) / ((first + second) / 2 - expected + 1e-9)).round(6)


def _edges(column: np.ndarray) -> np.ndarray:
    """Ascending values with about equally many rows between them, and some above the last."""
    ascending = np.sort(column[~np.isnan(column)])
    if len(distinct := np.unique(ascending)) <= _BINS:
        return distinct[:-1]
    places = np.linspace(0, len(ascending) - 1, _BINS).astype(np.intp)
    return np.unique(np.minimum(ascending[places], distinct[-2]))
