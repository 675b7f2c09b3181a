"""A flat view of the rows, in which their clusters show."""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import eigh

from ..cluster.search.ppca import PPCA, fit_ppca
from ..preprocessing.encoding import Encoder
from ..utils.ordering import one_hot_labels
from ..utils.parallel import blocks
from ..utils.progress import cancellable

# Among more axes to a row, some direction would part any clusters, however they were made.
_ROWS_PER_AXIS = 25
_MOST_AXES = 20
_PLACED_CELLS = 2**20


@dataclass(frozen=True)
class Projection:
    """Where rows stand on the map: by one or two of their `own_columns`, or else on a plane.

    Attributes
    ----------
    centre : ndarray
        The frequencies of the encoded categories.
    ppca : tuple
        The fields of a `PPCA` with q components.
    directions : ndarray of shape (q, 2)
        The plane, among those components.
    meanings : tuple
        For each direction, words for what grows along it.
    best_pair : list of str
        The two features for a plain scatter plot.
    """

    own_columns: tuple[int, ...] = ()
    encoder: Encoder | None = None
    centre: np.ndarray | None = None
    ppca: tuple = ()
    directions: np.ndarray = field(default_factory=lambda: np.eye(2))
    meanings: tuple[list[str], ...] = ()
    best_pair: list[str] = field(default_factory=list)

    @classmethod
    def fit(cls, encoder: Encoder, X: np.ndarray, labels: np.ndarray) -> "Projection":
        """Fisher's discriminants for rows (n, d) and their `labels` (n,), drawn toward the
        directions of most variance."""
        data = encoder.encode(X)
        coordinates, observed = data.coordinates()
        ppca = fit_ppca(
            coordinates, observed, int(np.clip(len(X) // _ROWS_PER_AXIS, 2, _MOST_AXES))
        )
        points = ppca.transform(coordinates, observed)
        members = one_hot_labels(labels).astype(float)
        centres = members @ points / members.sum(axis=1, keepdims=True)
        total, within = (
            np.atleast_2d(np.cov(part.T, bias=True))
            for part in (points, points - members.T @ centres)
        )
        ball = (np.trace(within) + 0.01 * np.trace(total) + 1e-9) / len(total) * np.eye(len(total))
        found = eigh(total, within + ball / 2)[1][:, ::-1][:, :2]
        return cls(
            (),
            encoder,
            data.observed_frequencies,
            tuple(ppca),
            np.pad(found, ((0, 0), (0, 2 - found.shape[1]))),
        )

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Points (n, 2) for rows (n, d); NaN for a row that has none of the columns."""
        if self.encoder is None:
            return np.pad(X[:, self.own_columns], ((0, 0), (0, 2 - len(self.own_columns))))
        points = np.full((len(X), 2), np.nan)
        row_cost = max(self.ppca[0].shape[1], len(self.directions) ** 2)
        for rows in cancellable(blocks(len(X), _PLACED_CELLS // row_cost + 1)):
            coordinates, observed = self.encoder.encode(X[rows]).coordinates(self.centre)
            found = PPCA(*self.ppca).transform(coordinates, observed) @ self.directions
            points[rows] = np.where(observed.any(axis=1, keepdims=True), found, np.nan)
        return points
