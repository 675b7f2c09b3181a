"""Principal axes, on which a row stands by the values that it has."""

from dataclasses import dataclass

import numpy as np
from sklearn.utils.extmath import randomized_svd

from ...stored import Stored

_LEAST_NOISE = 0.1


@dataclass(frozen=True)
class Axes(Stored, kind="axes"):
    """The `variances` are along the `directions`, and `noise` is that beside them."""

    directions: np.ndarray
    variances: np.ndarray
    noise: float

    @classmethod
    def fit(cls, places: np.ndarray, count: int) -> "Axes":
        """`places` are centred, with 0 for a gap, which drops it from every sum."""
        _, sizes, axes = randomized_svd(places, min(count, *places.shape), n_iter=2, random_state=0)
        variances = sizes**2 / len(places) + 1e-9
        noise = (places**2).mean() - variances.sum() / places.shape[1]
        return cls(axes, variances, max(noise, _LEAST_NOISE))

    def place(self, places: np.ndarray, seen: np.ndarray) -> np.ndarray:
        """Each row's likeliest position."""
        axes, gappy = self.directions, np.flatnonzero(~seen.all(axis=1))
        points = places @ axes.T
        shown = seen[gappy] @ (axes.T[:, :, None] * axes.T[:, None]).reshape(places.shape[1], -1)
        shown = shown.reshape(len(gappy), len(axes), len(axes))
        prior = np.diag(self.noise / self.variances)
        expected = np.linalg.solve(shown + prior, points[gappy, :, None])
        points[gappy] += (expected - shown @ expected)[:, :, 0]
        return points
