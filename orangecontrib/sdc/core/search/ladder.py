"""Starting partitions for every number of groups, grown from the fused cells.

The cells are split into many small pieces, and the pieces are joined back by Ward's rule.
All distances are over observed values, which scikit-learn's k-means and Ward cannot do.
"""

import heapq

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.mixture import memberships


class Ladder:
    def __init__(self, evidence: Evidence, cells: np.ndarray, n_pieces: int) -> None:
        self._anchors = evidence.is_anchor
        places, seen = evidence.places
        self._rows = np.hstack([seen, places])[self._anchors]
        self._pieces = settled(self._rows, _split(self._rows, cells[self._anchors], n_pieces), 4)
        self._joins = _joined(*_totals(self._rows, self._pieces))

    @property
    def height(self) -> int:
        return len(self._joins)

    def rung(self, k: int) -> np.ndarray:
        """Labels for at most `k` groups; -1 for the rows that are no anchors."""
        start = self._joins[min(k, self.height) - 1][self._pieces]
        moved = settled(self._rows, start, 10)
        labels = np.full(len(self._anchors), -1)
        labels[self._anchors] = moved if moved.max() + 1 == len(np.unique(start)) else start
        return labels


# Below, `rows` holds which coordinates are observed, and next to that the coordinates.


def _halves(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    width = rows.shape[-1] // 2
    return rows[..., :width], rows[..., width:]


def _totals(rows: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each group in use, the count and the sum of each coordinate."""
    if rows.shape[1] > labels.max():
        totals = memberships(labels) @ rows
    else:
        totals = np.transpose([np.bincount(labels, column) for column in rows.T])
        totals = totals[np.bincount(labels) > 0]
    counts, sums = _halves(totals)
    return counts + 1e-9, sums


def settled(rows: np.ndarray, labels: np.ndarray, rounds: int) -> np.ndarray:
    """Lloyd's k-means iterations."""
    for _ in range(rounds):
        counts, sums = _totals(rows, labels)
        centres = sums / counts
        # Among rounded values ties are common, and rounding error must not decide them.
        terms = np.hstack(
            [centres**2 + 1e-5 * np.arange(len(centres))[:, None] / len(centres), -2 * centres]
        )
        labels, before = (rows @ terms.T).argmin(axis=1), labels
        if np.array_equal(labels, before):
            break
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def _split(rows: np.ndarray, cells: np.ndarray, n_pieces: int) -> np.ndarray:
    """Keep halving the piece that has the most scatter, across its longest axis."""
    pieces: list[tuple[float, int, np.ndarray, np.ndarray]] = []

    def add(members: np.ndarray) -> None:
        seen, places = _halves(rows[members])
        offsets = (places - places.sum(axis=0) / (seen.sum(axis=0) + 1e-9)) * seen
        heapq.heappush(pieces, (-round((offsets**2).sum(), 3), members[0], members, offsets))

    for cell in np.unique(cells):
        add(np.flatnonzero(cells == cell))
    while len(pieces) < n_pieces and pieces[0][0] < 0:
        _, first, members, offsets = heapq.heappop(pieces)
        along = offsets @ offsets[(offsets**2).sum(axis=1).round(4).argmax()]
        for _ in range(4):
            along = offsets @ (along @ offsets / np.linalg.norm(along))
        side = settled(rows[members], (along > 1e-5).astype(int), 2) > 0
        if side.any():
            add(members[side])
            add(members[~side])
        else:
            heapq.heappush(pieces, (0.0, first, members, offsets))
    labels = np.empty(len(cells), dtype=np.intp)
    for label, piece in enumerate(sorted(pieces, key=lambda piece: piece[1])):
        labels[piece[2]] = label
    return labels


def _joined(counts: np.ndarray, sums: np.ndarray) -> list[np.ndarray]:
    """For 1, 2, ... groups, the group of each piece."""

    def costs_of(a: int) -> np.ndarray:
        apart = (sums[a] / counts[a] - sums / counts) ** 2
        return (apart * counts[a] * counts / (counts[a] + counts)).sum(axis=1).round(4)

    joins = [np.arange(len(counts))]
    costs = np.array([costs_of(a) for a in joins[0]])
    np.fill_diagonal(costs, np.inf)
    for _ in range(len(counts) - 1):
        a, b = sorted(divmod(int(costs.argmin()), len(costs)))
        counts[a] += counts[b]
        sums[a] += sums[b]
        joins.append(np.where(joins[-1] == b, a, joins[-1]))
        costs[b] = costs[:, b] = np.inf
        costs[a] = costs[:, a] = np.where(np.isinf(costs[a]), np.inf, costs_of(a))
    return joins[::-1]
