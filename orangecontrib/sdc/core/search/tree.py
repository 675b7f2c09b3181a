"""The easiest ways between rows: those that cross the least empty space."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree


@dataclass(frozen=True)
class Tree:
    """A spanning tree as in HDBSCAN, where no link is shorter than the `room` around its ends.

    Taken from the shortest, each of the `links` joins two bodies of rows. Its weight is the
    lesser body's: its rows, times the cube of the link's share that exceeds their usual room.
    Between any two rows in the `order`, the longest link is the greatest of the `steps`.
    """

    room: np.ndarray
    links: np.ndarray
    weights: np.ndarray
    order: np.ndarray
    steps: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, neighbours: np.ndarray, core: int) -> "Tree":
        room = np.linalg.norm(points - points[neighbours[:, core - 1]], axis=1) + 1e-9
        links, lengths = _spanning(points, neighbours, room)
        bodies, body_of = [[row] for row in range(len(room))], list(range(len(room)))
        rooms, steps, weights = room.tolist(), np.zeros(len(room)), []
        for (one, other), length in zip(links.T.tolist(), lengths.tolist(), strict=True):
            a, b = body_of[one], body_of[other]
            if len(bodies[a]) < len(bodies[b]):
                a, b = b, a
            sizes = (len(bodies[a]), rooms[a]), (len(bodies[b]), rooms[b])
            weights.append(min(n * (1 - total / n / length) ** 3 for n, total in sizes))
            steps[bodies[b][0]] = length
            for row in bodies[b]:
                body_of[row] = a
            bodies[a] += bodies[b]
            rooms[a] += rooms[b]
        order = np.array(bodies[body_of[0]])
        return cls(room, links, np.array(weights), order, steps[order])

    def parts(self, count: int) -> np.ndarray:
        """Each row's part, with the weightiest links cut."""
        kept = self.links[:, np.argsort(-self.weights, kind="stable")[count - 1 :]]
        graph = coo_array((np.ones(kept.shape[1]), tuple(kept)), (len(self.room),) * 2)
        return connected_components(graph, directed=False)[1]

    def longest_links(self, places: np.ndarray) -> np.ndarray:
        """On the way between each two of the rows at these ascending places in the `order`."""
        steps = np.maximum.reduceat(self.steps[: places[-1] + 1], np.append(0, places[:-1] + 1))
        onward = np.triu(np.tile(steps.astype(np.float32), (len(steps), 1)), 1)
        np.maximum.accumulate(onward, axis=1, out=onward)
        return onward + onward.T


def _spanning(
    points: np.ndarray, neighbours: np.ndarray, room: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The links, from the shortest, and their lengths."""
    n = len(points)
    rows = np.arange(n, dtype=np.int32)
    before = np.roll(rows, 1)  # a link to the row before keeps the graph in one piece
    before = np.where((neighbours == before[:, None]).any(axis=1), rows, before)
    ends = np.column_stack([neighbours, before]).astype(np.int32)
    apart = np.linalg.norm(points[:, None] - points[ends], axis=2)
    lengths = np.maximum(apart, np.maximum(room[:, None], room[ends])) + 1e-3 * apart  # no ties
    graph = coo_array((lengths.ravel(), (rows.repeat(ends.shape[1]), ends.ravel())), (n, n))
    tree = minimum_spanning_tree(graph.tocsr()).tocoo()
    by_length = np.argsort(tree.data, kind="stable")
    return np.array([tree.row, tree.col])[:, by_length], tree.data[by_length]
