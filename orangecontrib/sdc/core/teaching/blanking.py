"""Choosing cells to blank, repeatably. With one seed, a larger share only adds gaps."""

import numpy as np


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
    """Mark `share` of the cells, among the known ones. Each `spared` row keeps a value."""
    random = np.random.RandomState(seed)
    eligible = known.copy()
    if known.size:
        eligible[np.arange(len(known)), _one_known_cell(known, random)] &= np.logical_not(spared)
    chosen = np.zeros(known.size, dtype=bool)
    chosen[random.permutation(np.flatnonzero(eligible))[: round(share * known.size)]] = True
    return chosen.reshape(known.shape)


def _one_known_cell(known: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    return np.where(known, random.random_sample(known.shape), -1).argmax(axis=1)
