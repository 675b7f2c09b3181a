"""Values that stand for "not known"."""

from dataclasses import dataclass

import numpy as np

from ...stored import Stored
from ..support.parallel import column_blocks
from ..support.progress import cancellable


@dataclass(frozen=True)
class Gaps(Stored, kind="gaps"):
    """Which values, besides NaN, stand for "not known": infinities, and each column's codes."""

    codes: tuple[tuple[float, ...], ...]

    def blank(self, X: np.ndarray) -> np.ndarray:
        """A copy of `X` with NaN in their place."""
        X = np.array(X, dtype=float, order="F")
        for part in cancellable(column_blocks(X)):
            X[:, part][np.isinf(X[:, part])] = np.nan
        for column, codes in zip(X.T, self.codes, strict=True):
            for code in codes:
                column[column == code] = np.nan
        return X
