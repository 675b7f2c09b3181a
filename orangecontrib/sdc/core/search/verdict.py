"""How far to trust clusters: their separation and their stability, in one word."""

from enum import Enum

import numpy as np

from .score import WEIGHTS, Measures, compared
from .stability import FIRM

_MUCH_FIRMER = 0.15


class Verdict(Enum):
    CLEAR = "clear"
    OVERLAPPING = "overlapping"
    UNCERTAIN = "uncertain"

    @classmethod
    def of(cls, stand_apart: bool, stability: np.ndarray) -> "Verdict":
        if round(stability.mean(), 2) < FIRM:
            return cls.UNCERTAIN
        return cls.CLEAR if stand_apart else cls.OVERLAPPING


def is_much_firmer(stability: float, other: float) -> bool:
    return round(stability, 2) >= max(FIRM, other + _MUCH_FIRMER)


def shortfall(loser: Measures, winner: Measures) -> str:
    """The name of the measure that cost the most."""
    own, best = compared([loser, winner]) * WEIGHTS
    return Measures._fields[int((best - own).argmax())]
