"""The rows as points with no gaps, for the widgets that go by distances."""

import numpy as np
from Orange.data import ContinuousVariable, Domain, Table, Variable
from scipy.linalg import hadamard

from ...cluster.search.embedding import embed
from ...preprocessing.table import FITTED_ROWS, affordable_rows
from ...utils.parallel import single_threaded_blas
from ..arrays import edited, unique_name, values_of
from ..graph.partitions import interval_of
from .clustering import Clustering


def coordinates_table(clustering: Clustering, cluster: Variable) -> Table | None:
    """The rows in their order, or a sample of a long table's, with `cluster` as the target.

    Those with no cluster lie at the centre. None if no column tells the rows apart.
    """
    result, own = clustering.result, clustering.input.source.own
    width = len(result.encoder.columns)
    # `embed` learns from its first rows, so they must come in a random order.
    drawn = np.random.RandomState(0).permutation(len(own))[: affordable_rows(FITTED_ROWS, width)]
    rows, placed = np.sort(drawn), drawn[result.labels[drawn] >= 0]
    if not (width and len(placed)):
        return None
    with single_threaded_blas:
        points = _evenly_spread(embed(result.encoder.encode(result.table.values[placed]))[0])
    X = np.zeros((len(rows), points.shape[1]))
    X[np.searchsorted(rows, placed)] = points
    table = edited(
        own[rows],
        drop_metas=[*filter(interval_of, own.domain.metas)],
        target=(cluster, values_of(result.labels[rows])),
    )
    names = (unique_name(table.domain, f"Coordinate {j + 1}") for j in range(X.shape[1]))
    table.domain = Domain([*map(ContinuousVariable, names)], cluster, table.domain.metas)
    with table.unlocked_reference():
        table.X, table.attributes = X, {}
    return table


def _evenly_spread(points: np.ndarray) -> np.ndarray:
    """Principal components (n, q), rotated so that each new axis has an equal part of every one.

    Distances and t-SNE normalise the columns, which would otherwise blow up the minor components.
    A Hadamard matrix's size is a power of two, and t-SNE takes no single column.
    """
    size = max(1 << (points.shape[1] - 1).bit_length(), 2)
    return points @ hadamard(size)[: points.shape[1]] / np.sqrt(size)
