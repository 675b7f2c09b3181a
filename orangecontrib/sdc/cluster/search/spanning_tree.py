"""The minimum spanning tree under the mutual reachability distance, as in HDBSCAN."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree


@dataclass(frozen=True)
class SpanningTree:
    """A tree on n points, in which no link is shorter than the core distances of its ends.

    Attributes
    ----------
    core_distances : ndarray of shape (n,)
    links : ndarray of shape (2, n - 1)
        From the shortest. Each joins two components.
    weights : ndarray of shape (n - 1,)
        How much hangs on each link, on its lesser side: the rows there, times the cube of the
        share by which the link exceeds their mean core distance.
    order, steps : ndarray of shape (n,)
        Between any two points in the `order`, the longest link is the greatest of the `steps`.
    """

    core_distances: np.ndarray
    links: np.ndarray
    weights: np.ndarray
    order: np.ndarray
    steps: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, neighbours: np.ndarray, min_samples: int) -> "SpanningTree":
        """For `points` (n, q) and their nearest `neighbours` (n, m). At most m of those count."""
        last = neighbours[:, :min_samples][:, -1]
        core_distances = np.linalg.norm(points - points[last], axis=1) + 1e-9
        links, lengths = _spanning(points, neighbours, core_distances)
        components = [[row] for row in range(len(core_distances))]
        component_of = list(range(len(core_distances)))
        core_sums, steps, weights = core_distances.tolist(), np.zeros(len(core_distances)), []
        for (one, other), length in zip(links.T.tolist(), lengths.tolist(), strict=True):
            a, b = component_of[one], component_of[other]
            if len(components[a]) < len(components[b]):
                a, b = b, a
            sizes = (len(components[a]), core_sums[a]), (len(components[b]), core_sums[b])
            weights.append(min(n * (1 - total / n / length) ** 3 for n, total in sizes))
            steps[components[b][0]] = length
            for row in components[b]:
                component_of[row] = a
            components[a] += components[b]
            core_sums[a] += core_sums[b]
        order = np.array(components[component_of[0]])
        return cls(core_distances, links, np.array(weights), order, steps[order])

    def parts(self, count: int) -> np.ndarray:
        """Each row's part, with the weightiest links cut."""
        kept = self.links[:, np.argsort(-self.weights, kind="stable")[count - 1 :]]
        graph = coo_array((np.ones(kept.shape[1]), tuple(kept)), (len(self.core_distances),) * 2)
        return connected_components(graph, directed=False)[1]

    def minimax_distances(self, places: np.ndarray) -> np.ndarray:
        """The longest link between each two of the points at these ascending places in `order`."""
        steps = np.maximum.reduceat(self.steps[: places[-1] + 1], np.append(0, places[:-1] + 1))
        onward = np.triu(np.tile(steps.astype(np.float32), (len(steps), 1)), 1)
        np.maximum.accumulate(onward, axis=1, out=onward)
        return onward + onward.T


def _spanning(
    points: np.ndarray, neighbours: np.ndarray, core_distances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The links, from the shortest, and their lengths."""
    n = len(points)
    rows = np.arange(n, dtype=np.int32)
    # A link to the point before, along the first axis, keeps the graph in one piece.
    before = np.roll(order := np.argsort(points[:, 0]), 1)[np.argsort(order)]
    before = np.where((neighbours == before[:, None]).any(axis=1), rows, before)
    ends = np.column_stack([neighbours, before]).astype(np.int32)
    apart = np.linalg.norm(points[:, None] - points[ends], axis=2)
    lengths = (
        np.maximum(apart, np.maximum(core_distances[:, None], core_distances[ends])) + 1e-3 * apart
    )  # no ties
    graph = coo_array((lengths.ravel(), (rows.repeat(ends.shape[1]), ends.ravel())), (n, n))
    tree = minimum_spanning_tree(graph.tocsr()).tocoo()
    by_length = np.argsort(tree.data, kind="stable")
    return np.array([tree.row, tree.col])[:, by_length], tree.data[by_length]
