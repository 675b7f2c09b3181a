"""Values that stand for "not known"."""

import re
from dataclasses import dataclass

import numpy as np

from ...stored import Stored
from ..support.numbers import varies
from ..support.progress import cancellable

_NINES = re.compile(r"-?9{2,}(\.9+)?|-9")


def missing_value_codes(column: np.ndarray) -> tuple[float, ...]:
    """Extremes such as -999 or 9999 that lie far from all the other values."""
    values = column[np.isfinite(column)] if np.isinf(column).any() else column
    extremes = (extreme.reduce(values, initial=np.nan) for extreme in (np.fmin, np.fmax))
    nines = {float(value) for value in extremes if _NINES.fullmatch(f"{value:.15g}")}
    if not nines:
        return ()
    rest = values[~np.isin(values, list(nines)) & ~np.isnan(values)]
    if len(rest) < 3 or not varies(rest):
        return ()
    low, high = rest.min() / 2, rest.max() / 2
    return tuple(
        code
        for code in sorted(nines)
        if max(low - code / 2, code / 2 - high) > high - low or (code <= -99 and low >= 0)
    )


@dataclass(frozen=True)
class Gaps(Stored, kind="gaps"):
    """Which values, besides NaN, stand for "not known": infinities, and each column's codes."""

    codes: tuple[tuple[float, ...], ...]

    @classmethod
    def find(cls, X: np.ndarray, is_categorical: np.ndarray) -> "Gaps":
        pairs = zip(cancellable(X.T), is_categorical, strict=True)
        return cls(tuple(() if skip else missing_value_codes(column) for column, skip in pairs))

    def blank(self, X: np.ndarray) -> np.ndarray:
        """A copy of `X` with NaN in their place."""
        X = np.array(X, dtype=float, order="F")
        for column, codes in zip(cancellable(X.T), self.codes, strict=True):
            column[np.isinf(column)] = np.nan
            for code in codes:
                column[column == code] = np.nan
        return X
