"""What refinement leaves behind to label any rows with. It holds none of the fitted ones."""

from dataclasses import dataclass

import numpy as np

from ...stored import Stored
from ..columns.gaps import Gaps
from ..columns.prepared import has_value
from ..support.parallel import blocks
from .assignment import Assigner
from .binding import sides_of
from .encoding import Encoder

_BLOCK_ROWS = 4096


@dataclass(frozen=True)
class RefinedModel(Stored, kind="refined model"):
    """A row needs a value in a `telling` column. No `assigner` stands for one cluster."""

    gaps: Gaps
    telling: np.ndarray
    encoder: Encoder
    hand_cuts: dict[int, list[float]]
    assigner: Assigner | None

    def predict(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Labels and confidences; -1 and NaN for a row with no value."""
        values = self.gaps.blank(X)
        labels, confidence = np.zeros(len(X), dtype=np.intp), np.ones(len(X))
        if self.assigner:
            sides = sides_of(values, self.hand_cuts)
            labels, confidence = self.assigner.assign(self.encoder.encode(values), sides)
        known = has_value(values, self.telling)
        return np.where(known, labels, -1), np.where(known, confidence, np.nan)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Rows by clusters; a row with no value gets the clusters' weights."""
        if not self.assigner:
            return np.ones((len(X), 1))
        values = self.gaps.blank(X)
        evidence, sides = self.encoder.encode(values), sides_of(values, self.hand_cuts)
        parts = blocks(len(X), _BLOCK_ROWS) or [slice(0)]
        return np.hstack([self.assigner.shares(evidence.take(p), sides[p]) for p in parts]).T
