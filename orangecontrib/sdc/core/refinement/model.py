"""What refinement leaves behind to label any rows with. It holds none of the fitted ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...stored import Stored
from ..columns.encoding import Encoder
from ..columns.gaps import Gaps
from ..columns.rows import has_value
from ..mixtures.evidence import Evidence
from ..support.parallel import blocks, map_parallel
from ..support.progress import Progress, silent
from .assignment import Assigner, Division, Given, Parting, Placed, Regrouping, sides_of
from .outliers import Reach

_OUTLIER_TRUST = 0.1  # an outlier's probabilities are little better than a guess


class Placement(NamedTuple):
    labels: np.ndarray
    confidence: np.ndarray
    is_outlier: np.ndarray

    def spread(self, is_known: np.ndarray) -> "Placement":
        """With -1, NaN and False for the other rows."""
        parts = [np.full(len(is_known), blank) for blank in (-1, np.nan, False)]
        for part, values in zip(parts, self, strict=True):
            part[is_known] = values
        return Placement(*parts)


@dataclass(frozen=True)
class RefinedModel(Stored, kind="refined model"):
    """A row needs a value in a `telling` column. No `assigner` stands for one cluster.

    The `changes` follow the assigner, one after another, so none moves a row that it is not about.
    """

    gaps: Gaps
    telling: np.ndarray
    encoder: Encoder
    hand_cuts: dict[int, list[float]]
    assigner: Assigner | None
    reach: Reach | None = None
    changes: tuple[Regrouping | Division, ...] = ()

    @property
    def count(self) -> int:
        count = self.assigner.count if self.assigner else 1
        for change in self.changes:
            count = (
                int(change.targets.max()) + 1
                if isinstance(change, Regrouping)
                else count + change.pieces.count - 1
            )
        return count

    @property
    def columns(self) -> np.ndarray:
        """The table's columns that place a row."""
        pieces = (change.pieces for change in self.changes if isinstance(change, Division))
        parted = (found.column for found in pieces if isinstance(found, Parting))
        used = np.union1d(self.encoder.columns, [*self.hand_cuts, *parted])
        return self.encoder.spelled_out(used.astype(int))

    @property
    def presence_columns(self) -> np.ndarray:
        """Those in which having a value or not counts."""
        return self.encoder.columns[self.encoder.is_presence]

    def predict(self, X: np.ndarray) -> Placement:
        values = self.gaps.blank(X)
        known = has_value(values, self.telling)
        values = values if known.all() else values[known]
        return self.place(self.encoder.encode(values), values).spread(known)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Rows by clusters; a row with no value gets the clusters' weights."""
        values = self.gaps.blank(X)
        evidence = self.encoder.encode(values)
        parts = self._blocks(evidence) or [slice(0)]
        shares = np.hstack([self._placed(evidence.take(p), values[p])[0][1] for p in parts])
        return (shares / shares.sum(axis=0, dtype=float)).T

    def place(
        self, evidence: Evidence, values: np.ndarray, progress: Progress = silent,
        pins: np.ndarray | None = None,
    ) -> Placement:  # fmt: skip
        """`pins` overrule the assigner where they are not -1."""
        found = Placement(*(np.empty(len(evidence), dtype=kind) for kind in (np.intp, float, bool)))

        def place_block(rows: slice) -> None:
            (labels, shares), found.is_outlier[rows] = self._placed(
                evidence.take(rows), values[rows], None if pins is None else pins[rows]
            )
            found.labels[rows] = labels
            found.confidence[rows] = shares[labels, np.arange(len(labels))].clip(max=1)

        map_parallel(place_block, self._blocks(evidence), progress)
        return found

    def _blocks(self, evidence: Evidence) -> list[slice]:
        n_components = len(self.assigner.mixture) if self.assigner else 1
        row_cost = n_components * evidence.width + int(evidence.levels.sum()) + 1
        return blocks(len(evidence), max(2**19 // row_cost, 128))

    def _placed(
        self, evidence: Evidence, values: np.ndarray, pins: np.ndarray | None = None
    ) -> tuple[Placed, np.ndarray]:
        sides = sides_of(values, self.hand_cuts)
        placed = np.zeros(len(evidence), dtype=np.intp), np.ones((1, len(evidence)))
        if self.assigner:
            placed = self.assigner.place(evidence, sides)
        is_outlier = np.zeros(len(evidence), dtype=bool)
        if self.reach:
            # A row that a hand cut keeps from its nearest cluster is no outlier for that.
            is_bound = self.assigner and self.assigner.boxes is not None
            nearest = (
                self.assigner.place(evidence, sides[:, :0])
                if self.assigner and is_bound
                else placed
            )
            is_outlier = self.reach.is_beyond(
                self.encoder.scaler.let_out(evidence.scores), nearest[0]
            )
        if pins is not None:
            placed = np.where(pins < 0, placed[0], pins), placed[1]
        for change in self.changes:
            placed = change.applied(placed, Given(evidence, sides, values))
        shares = placed[1]
        shares[:, is_outlier] = _OUTLIER_TRUST * shares[:, is_outlier] + (1 - _OUTLIER_TRUST) / len(
            shares
        )
        return placed, is_outlier
