"""Starting partitions that keep each row with its nearest neighbours (spectral clustering)."""

import numpy as np
from scipy.linalg import eigh, qr

from ..support.ordering import seeded_sample
from .distances import Distances
from .ladder import settled

MOST_GROUPS = 24

_ROWS = 600  # a dense eigensolver takes the cube of this
_NEIGHBOURS = (5, 10)  # the usual choices, for few rows and for many
_TELEPORT = 0.02  # links from all to all keep a few stray rows from being the first group


class NeighbourGraph:
    """Its `rows` are a sample of those that the `distances` are between."""

    def __init__(self, distances: Distances, n_rows: int) -> None:
        self.rows = seeded_sample(n_rows, _ROWS)
        n = len(self.rows)
        count = min(int(np.clip(0.8 * np.sqrt(n), *_NEIGHBOURS)), n - 1)
        links = distances.links(self.rows, count)
        links = (links + links.T) / 2 + _TELEPORT / n
        scale = links.sum(axis=1) ** -0.5
        links *= scale * scale[:, None]
        try:
            axes = eigh(links, subset_by_index=[max(n - MOST_GROUPS, 0), n - 1])[1]
        except np.linalg.LinAlgError:  # the quick solver can fail on many equal rows
            axes = eigh(links, driver="evd")[1]
        self._axes = axes[:, ::-1]

    def rung(self, k: int) -> np.ndarray:
        """Labels by the pivoted rounding of Damle, Minden and Ying (2019), then k-means."""
        axes = self._axes[:, :k]
        # The tilt decides between rows that are equal but for rounding error.
        pivots = qr(axes.T * (1 + 1e-7 * np.arange(len(axes))), pivoting=True, mode="r")[1][:k]
        left, _, right = np.linalg.svd(axes[pivots].T)
        labels = np.unique(np.abs(axes @ left @ right).argmax(axis=1), return_inverse=True)[1]
        directions = axes / np.linalg.norm(axes, axis=1, keepdims=True)
        return settled(np.hstack([np.ones_like(axes), directions]), labels, 10)
