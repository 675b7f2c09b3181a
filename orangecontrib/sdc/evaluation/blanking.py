"""Choosing cells to blank, repeatably. With one seed, a larger share only adds gaps.

`known` (n, d) marks the cells that have a value, and a mask of cells has its shape.
"""

import numpy as np

from ..utils.numbers import mean_ranks
from ..utils.ordering import rows_by_label

_RANK_NOISE = 0.1  # so that the gaps thin a tail out, and do not cut it off


def one_cell_per_row(known: np.ndarray, share: float, seed: int) -> np.ndarray:
    """Mark one known cell in `share` of the rows: the paper's "missing rate"."""
    random = np.random.RandomState(seed)
    chosen = np.zeros(known.shape, dtype=bool)
    rows = random.permutation(np.flatnonzero(known.any(axis=1)))[: round(share * len(known))]
    if len(rows):
        chosen[rows, _one_known_cell(known, random)[rows]] = True
    return chosen


def cells_to_blank(
    known: np.ndarray, share: float, seed: int, spared: np.ndarray | bool = True
) -> np.ndarray:
    """Mark `share` of the cells, among the known ones. Each `spared` row (n,) keeps a value."""
    random = np.random.RandomState(seed)
    eligible = known.copy()
    if known.size:
        eligible[np.arange(len(known)), _one_known_cell(known, random)] &= np.logical_not(spared)
    chosen = np.zeros(known.size, dtype=bool)
    chosen[random.permutation(np.flatnonzero(eligible))[: round(share * known.size)]] = True
    return chosen.reshape(known.shape)


def _one_known_cell(known: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    return np.where(known, random.random_sample(known.shape), -1).argmax(axis=1)


def largest_to_blank(X: np.ndarray, columns: np.ndarray, share: float, seed: int) -> np.ndarray:
    """Mark `share` of the rows of `X` (n, d) in each of the marked `columns` (d,), the likelier
    the larger their value. Negate `X` for the smallest. Each row keeps a value."""
    random = np.random.RandomState(seed)
    known = ~np.isnan(X)
    noisy_ranks = mean_ranks(X) + random.normal(0, _RANK_NOISE, X.shape)
    priority = np.where(known & columns, noisy_ranks, -np.inf)
    places = np.argsort(np.argsort(-priority, axis=0, kind="stable"), axis=0)
    chosen = (places < round(share * len(X))) & np.isfinite(priority)
    # The cell that would go last stays, where all would go.
    last = np.where(known, places, -1).argmax(axis=1)
    rows = np.flatnonzero((chosen | ~known).all(axis=1))
    chosen[rows, last[rows]] = False
    return chosen


def few_of_each(classes: np.ndarray, sizes: np.ndarray | int, seed: int) -> np.ndarray:
    """Mark so many rows of each of the `classes` (n,); -1 is none. A larger size only adds rows."""
    order = np.random.RandomState(seed).permutation(len(classes))
    members = rows_by_label(classes[order], classes.max(initial=0) + 1)
    chosen = np.zeros(len(classes), dtype=bool)
    for rows, size in zip(members, np.broadcast_to(sizes, len(members)), strict=True):
        chosen[order[rows[:size]]] = True
    return chosen
