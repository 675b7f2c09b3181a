"""The layout of the fusion picture: each partition splits the groups, which flow to clusters."""

from dataclasses import dataclass

import numpy as np

from ....orange.fusion.clustering import Clustering
from ....orange.graph.partitions import interval_of

MOST_PARTITIONS = 4

_MOST_BLOCKS = 400
_LEAST_RIBBON = 0.001


@dataclass(frozen=True)
class Block:
    """`top` and `height` are shares of all rows. `group` is -1 for the rows with a gap."""

    top: float
    height: float
    n_rows: int
    group: int
    label: str


@dataclass(frozen=True)
class Ribbon:
    start: float
    end: float
    height: float
    cluster: int


@dataclass(frozen=True)
class Flow:
    """`columns` ends with the clusters. `titles` names them, and says what was left out."""

    titles: list[str]
    columns: list[list[Block]]
    ribbons: list[Ribbon]

    @classmethod
    def of(cls, clustering: Clustering) -> "Flow":
        known = clustering.result.labels >= 0
        labels = clustering.result.labels[known]
        cells = np.zeros(len(labels), dtype=np.intp)
        has_gap = np.zeros(1, dtype=bool)  # for each cell
        titles: list[str] = []
        columns: list[list[Block]] = []
        for variable, groups in zip(
            clustering.input.partitions[:MOST_PARTITIONS],
            clustering.result.partitions.T,
            strict=False,
        ):
            names = [*variable.values, "missing"]
            finer = cells * len(names) + groups[known] % len(names)
            sizes = np.bincount(finer)
            used = np.flatnonzero(sizes)
            if columns and len(used) > _MOST_BLOCKS:
                break
            cells = (np.cumsum(sizes > 0) - 1)[finer]
            group_of_cell = np.where(used % len(names) == len(names) - 1, -1, used % len(names))
            has_gap = has_gap[used // len(names)] | (group_of_cell < 0)
            columns.append(_stack(sizes[used], group_of_cell, names))
            titles.append((how.variable if (how := interval_of(variable)) else variable).name)
        if not columns:
            titles, columns = ["No cuts"], [_stack(np.bincount(cells), np.zeros(1, int), ["all"])]
        if (n_hidden := len(clustering.input.partitions) - len(columns)) > 0:
            titles[-1] += f" (+{n_hidden} more)"

        k = clustering.result.n_clusters
        pairs, counts = np.unique(cells * k + labels, return_counts=True)
        cell, cluster = np.divmod(pairs, k)
        # Each cluster stands level with its main gapless cell, so that few ribbons cross.
        main_cell = np.zeros(k)
        by_size = np.lexsort((counts, ~has_gap[cell]))
        main_cell[cluster[by_size]] = cell[by_size]
        order = np.argsort(main_cell, kind="stable")
        level = np.argsort(order)[cluster]
        heights = counts / len(labels)
        starts, ends = (
            _tops(heights, np.lexsort((level, cell))),
            _tops(heights, np.lexsort((cell, level))),
        )
        ribbons = [
            Ribbon(starts[i], ends[i], heights[i], int(cluster[i]))
            for i in np.flatnonzero(heights >= _LEAST_RIBBON)
        ]
        clusters = _stack(np.bincount(labels, minlength=k)[order], order, clustering.names)
        return cls([*titles, "Clusters"], [*columns, clusters], ribbons)


def _tops(heights: np.ndarray, order: np.ndarray) -> np.ndarray:
    return (np.cumsum(heights[order]) - heights[order])[np.argsort(order)]


def _stack(sizes: np.ndarray, groups: np.ndarray, names: list[str]) -> list[Block]:
    heights = sizes / sizes.sum()
    tops = np.cumsum(heights) - heights
    largest = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_BLOCKS])
    return [
        Block(tops[i], heights[i], int(sizes[i]), int(groups[i]), names[groups[i]]) for i in largest
    ]
