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


def largest_to_blank(
    X: np.ndarray, columns: np.ndarray, share: float, seed: int, is_sharp: bool = False
) -> np.ndarray:
    """Mark `share` of the rows of `X` (n, d) in each of the marked `columns` (d,): the likelier
    the larger their value, or if the limit `is_sharp`, just the largest. Negate `X` for the
    smallest."""
    noise = np.random.RandomState(seed).normal(0, 1e-9 if is_sharp else _RANK_NOISE, X.shape)
    priority = np.where(~np.isnan(X) & columns, mean_ranks(X) + noise, -np.inf)
    places = np.argsort(np.argsort(-priority, axis=0, kind="stable"), axis=0)
    return _under(np.where(np.isfinite(priority), places, len(X)), round(share * len(X)), X)


def source_cells(X: np.ndarray, columns: np.ndarray, share: float, seed: int) -> np.ndarray:
    """Deal the rows of `X` (n, d) to two sources. Each lacks its own `share`, at most a half, of
    the marked `columns` (d,)."""
    random, d = np.random.RandomState(seed), columns.sum()
    places = np.full((2, len(columns)), d)
    places[:, columns] = (order := random.permutation(d)), d - 1 - order
    return _under(places[random.permutation(len(X)) % 2], min(round(share * d), d // 2), X)


def related_cells(X: np.ndarray, columns: np.ndarray, share: float, seed: int) -> np.ndarray:
    """A quarter of the marked `columns` (d,) stay whole. Each other one loses `share` of its cells,
    seven times as many on one side of the median of one of those as on the other."""
    random, ranks = np.random.RandomState(seed), mean_ranks(X)
    whole, others = np.split(random.permutation(np.flatnonzero(columns)), [-(-columns.sum() // 4)])
    chance = np.full(X.shape, np.inf)
    for j in others:
        is_hit = (ranks[:, random.choice(whole)] > 0.5) == random.randint(2)
        chance[:, j] = random.random_sample(len(X)) / np.where(is_hit, 7 / 4, 1 / 4)
    return _under(chance, share, X)


def _under(turns: np.ndarray, limit: float, X: np.ndarray) -> np.ndarray:
    """The known cells whose `turns` (n, d) are under the `limit`, but never a row's last."""
    turns = np.where(np.isnan(X), -1, turns)
    return (turns >= 0) & (turns < limit) & (np.arange(X.shape[1]) != turns.argmax(axis=1)[:, None])


def few_of_each(classes: np.ndarray, sizes: np.ndarray | int, seed: int) -> np.ndarray:
    """Mark so many rows of each of the `classes` (n,); -1 is none. A larger size only adds rows."""
    order = np.random.RandomState(seed).permutation(len(classes))
    members = rows_by_label(classes[order], classes.max(initial=0) + 1)
    chosen = np.zeros(len(classes), dtype=bool)
    for rows, size in zip(members, np.broadcast_to(sizes, len(members)), strict=True):
        chosen[order[rows[:size]]] = True
    return chosen
