"""A flat view of the rows, in which their clusters show."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh

from ...stored import Stored
from ..columns.encoding import Encoder
from ..mixtures.mixture import memberships
from ..search.axes import Axes
from ..support.parallel import blocks
from ..support.progress import cancellable

# Among more axes to a row, some direction would part any clusters, however they were made.
_ROWS_PER_AXIS = 25
_MOST_AXES = 20
_PLACED_CELLS = 2**20


@dataclass(frozen=True)
class Plane(Stored, kind="plane"):
    """Two `directions` among the principal `axes`. `shares` are the categories' in the table."""

    encoder: Encoder
    shares: np.ndarray
    axes: Axes
    directions: np.ndarray

    @classmethod
    def fit(cls, encoder: Encoder, values: np.ndarray, labels: np.ndarray) -> "Plane":
        """Fisher's directions, drawn toward those in which the rows differ most."""
        evidence = encoder.encode(values)
        shares, (places, seen) = evidence.answered_shares, evidence.places
        axes = Axes.fit(places, int(np.clip(len(values) // _ROWS_PER_AXIS, 2, _MOST_AXES)))
        points, members = axes.place(places, seen), memberships(labels).astype(float)
        centres = members @ points / members.sum(axis=1, keepdims=True)
        total, within = (
            np.atleast_2d(np.cov(part.T, bias=True))
            for part in (points, points - members.T @ centres)
        )
        ball = (np.trace(within) + 0.01 * np.trace(total) + 1e-9) / len(total) * np.eye(len(total))
        found = eigh(total, within + ball / 2)[1][:, ::-1][:, :2]
        return cls(encoder, shares, axes, np.pad(found, ((0, 0), (0, 2 - found.shape[1]))))

    def flipped(self, signs: np.ndarray) -> "Plane":
        return replace(self, directions=self.directions * signs)

    def place(self, values: np.ndarray) -> np.ndarray:
        """NaN for a row that has none of the columns."""
        points = np.full((len(values), 2), np.nan)
        row_cost = max(self.axes.directions.shape[1], len(self.directions) ** 2)
        for rows in cancellable(blocks(len(values), _PLACED_CELLS // row_cost + 1)):
            places, seen = self.encoder.encode(values[rows]).places_around(self.shares)
            found = self.axes.place(places, seen) @ self.directions
            points[rows] = np.where(seen.any(axis=1, keepdims=True), found, np.nan)
        return points


@dataclass(frozen=True)
class OwnColumns(Stored, kind="own columns"):
    """One or two numeric columns, as they are."""

    columns: tuple[int, ...]

    def place(self, values: np.ndarray) -> np.ndarray:
        return np.pad(values[:, self.columns], ((0, 0), (0, 2 - len(self.columns))))
