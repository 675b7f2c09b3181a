"""What follows when the user removes a proposed cut."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

from ..paper.fusion import CutsByColumn, partition
from ..preprocessing.encoded import EncodedData
from ..preprocessing.encoding import Encoder
from ..utils.ordering import crossed, top_k
from .result import RemovedCut, Result

_MOSTLY = 0.7  # of a cluster's rows, to say that it lies on one side
_DIFFERENT = 1.0  # deviations between two clusters' means, at which a column parts them
_NAMED_COLUMNS = 3


def removed_cuts(proposed: Sequence[float], hand_cuts: Sequence[float]) -> list[float]:
    """The proposed cuts that no hand cut stands for, moved or not."""
    distances = np.abs(np.subtract.outer(np.divide(proposed, 2), np.divide(hand_cuts, 2)))
    return np.delete(proposed, linear_sum_assignment(distances)[0]).tolist()


def join_across_removed_cuts(
    result: Result, proposed: CutsByColumn, hand_cuts: CutsByColumn
) -> Result:
    """Join the clusters that only a removed cut's feature parts, and note the `removals`."""
    removed = [
        (j, cut) for j in sorted(proposed) for cut in removed_cuts(proposed[j], hand_cuts[j])
    ]
    if not (removed and result.refined and result.encoded):
        return result
    rows, k, removals = result.fitted_rows(), result.model.n_clusters, []
    labels, joins = result.labels[rows], np.eye(k, dtype=bool)

    def homes(j: int, cuts: Sequence[float]) -> np.ndarray:
        """The interval of column j that each cluster mostly lies in, or else -1."""
        counts = crossed(labels, partition(result.table.values[rows, j], cuts), (k, len(cuts) + 1))
        return np.where(
            counts.max(axis=1) > _MOSTLY * counts.sum(axis=1), counts.argmax(axis=1), -1
        )

    by_hand = {j: homes(j, cuts) for j, cuts in result.refined.hand_cuts.items()}
    differing = _differing_columns(result.encoded.take(rows), result.encoder, labels, k)
    for j, cut in removed:
        side, home = list(proposed[j]).index(cut), homes(j, proposed[j])
        pairs = {}
        for a, b in product(np.flatnonzero(home == side), np.flatnonzero(home == side + 1)):
            cut_between = [i for i, own in by_hand.items() if own[a] != own[b]]
            pairs[a, b] = [*dict.fromkeys(cut_between + [i for i in differing(a, b) if i != j])]
            joins[a, b] |= not pairs[a, b]
        if (n_alike := sum(not columns for columns in pairs.values())) or not pairs:
            removals.append(RemovedCut(j, cut, n_alike))
        else:
            pair = min(pairs, key=lambda pair: len(pairs[pair]))
            apart = tuple(np.flatnonzero(result.labels == cluster) for cluster in pair)
            removals.append(RemovedCut(j, cut, 0, apart, tuple(pairs[pair][:_NAMED_COLUMNS])))
    joined = result.then(connected_components(joins, directed=False)[1])
    return replace(joined, removals=tuple(removals))


def _differing_columns(
    data: EncodedData, encoder: Encoder, labels: np.ndarray, k: int
) -> Callable[[int, int], list[int]]:
    """A function from two clusters to the table's columns in which they differ, most first."""
    columns = np.append(
        encoder.numeric, encoder.columns[len(encoder.numeric) :][data.column_of_level]
    )
    (X, observed), members = data.coordinates(), (labels == np.arange(k)[:, None]).astype(float)
    counts = np.maximum(members @ observed, 1)
    means = members @ X / counts
    variances = np.maximum(members @ X**2 / counts - means**2, 1e-9)

    def differing(a: int, b: int) -> list[int]:
        effects = np.abs(means[a] - means[b]) / np.sqrt((variances[a] + variances[b]) / 2)
        return columns[top_k(effects, (effects > _DIFFERENT).sum())].tolist()

    return differing
