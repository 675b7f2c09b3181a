"""A logarithmic scale that is defined for any value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class LogTransform:
    """origin + width · log1p((x − origin) / width) past the `origin`, and x before it.

    A negative `width` compresses the small values instead, and 0 is the identity. Both may be
    arrays (d,), for values (n, d).
    """

    origin: Any = 0.0
    width: Any = 0.0

    def transform(self, values: Any) -> np.ndarray:
        return self._applied(values, np.log1p)

    def inverse(self, places: Any) -> np.ndarray:
        return self._applied(places, np.expm1)

    def step(self, step: float) -> float:
        """The widest that a rounding step gets."""
        return abs(
            float(self.transform(self.origin + np.sign(self.width or 1) * step)) - self.origin
        )

    def _applied(self, values: Any, curve: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        values = np.asarray(values, dtype=float)
        if not np.any(self.width):
            return values
        with np.errstate(all="ignore"):
            widths = (values - self.origin) / self.width
            curved = self.origin + self.width * curve(np.maximum(widths, 0))
            return np.where((self.width != 0) & (widths > 0), curved, values)


IDENTITY = LogTransform()
