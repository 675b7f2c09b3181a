"""The fitted model, which labels any rows and holds none of the fitted ones."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..paper.fusion import CutsByColumn, partitions_by
from ..preprocessing.encoded import EncodedData
from ..preprocessing.encoding import Encoder
from ..preprocessing.gaps import GapCodes, is_nonempty_row, mask_gaps
from ..stored import Stored
from ..utils.parallel import blocks, map_parallel
from ..utils.progress import Progress, cancellable, silent
from .mixture.model import Mixture, posterior, sum_by_cluster
from .outliers import OutlierThreshold, outlier_scores

SURE = 0.9  # the least confidence of a row that is not in doubt

_GAP_TEMPERATURE = 3.0
_OUTLIER_WEIGHT = 0.1  # of an outlier's own probabilities, beside equal ones


class Prediction(NamedTuple):
    """Each is (n,). An empty row has -1, NaN and False."""

    labels: np.ndarray
    confidence: np.ndarray
    is_outlier: np.ndarray


@dataclass(frozen=True)
class Split:
    """Shares one `cluster` out among pieces: the first stays in its place, and the others go last.

    Attributes
    ----------
    mixture : Mixture, optional
        Its clusters are the pieces.
    boxes, owners : ndarray of shapes (b, m) and (b,), optional
        A box is an interval of each of the m columns with hand cuts. A piece takes only the rows
        in the boxes that it owns.
    by_column : tuple, optional
        In place of a mixture: a column; a low and a high value; whether the rows between those are
        the first of two pieces; and that piece's probability for a row with a gap.
    """

    cluster: int
    mixture: Mixture | None = None
    boxes: np.ndarray | None = None
    owners: np.ndarray | None = None
    by_column: tuple[int, float, float, bool, float] | None = None

    @property
    def n_pieces(self) -> int:
        return int(self.mixture.clusters.max()) + 1 if self.mixture else 2

    def probabilities(
        self, data: EncodedData, X: np.ndarray, hand_cuts: CutsByColumn
    ) -> np.ndarray:
        """Pieces by rows, for rows (n, d) and the same as `data`."""
        if self.by_column:
            j, low, high, is_inside_first, share = self.by_column
            is_first = ((low <= X[:, j]) & (X[:, j] <= high)) == is_inside_first
            first = np.where(np.isnan(X[:, j]), share, is_first)
            return np.array([first, 1 - first])
        return self.posterior(self.log_joint(data, X, hand_cuts))

    def posterior(self, log_joint: np.ndarray) -> np.ndarray:
        """From components by rows to pieces by rows. What is ruled out gets exactly 0."""
        assert self.mixture
        return sum_by_cluster(
            posterior(log_joint)[0] * (log_joint > -np.inf), self.mixture.clusters
        )

    def log_joint(self, data: EncodedData, X: np.ndarray, hand_cuts: CutsByColumn) -> np.ndarray:
        """The mixture's, with -inf where a hand cut keeps a row from a component."""
        assert self.mixture
        log_joint = self.mixture.log_joint(data)
        if self.boxes is not None and self.owners is not None and hand_cuts:
            outside = np.full((self.n_pieces, len(X)), len(hand_cuts) + 1, dtype=np.int16)
            for owner, crossed in zip(
                self.owners, crossings(self.boxes, partitions_by(X, hand_cuts)), strict=True
            ):
                np.minimum(outside[owner], crossed, out=outside[owner])
            log_joint[(outside > outside.min(axis=0))[self.mixture.clusters]] = -np.inf
        return log_joint

    def labels_of(self, pieces: np.ndarray, n_clusters: int) -> np.ndarray:
        return np.where(pieces == 0, self.cluster, n_clusters + pieces - 1)


# A change to the clusters: a split, or their new numbers, which merge those that share one.
Step = Split | np.ndarray


def crossings(boxes: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """(b, n): in how many columns each row's `intervals` (n, m) are outside each box (b, m)."""
    counts = np.zeros((len(boxes), len(intervals)), dtype=np.int16)
    for sides, column in zip(boxes.T, intervals.T, strict=True):
        counts += (column >= 0) & (column != sides[:, None])
    return counts


@dataclass(frozen=True)
class ClusterModel(Stored, kind="model"):
    """A mixture, and the changes that hand cuts and edits made to its clusters.

    Attributes
    ----------
    informative : ndarray of shape (d,)
        Marks the columns of which a row needs one to get a cluster.
    root : Split or None
        Shares all rows out among the mixture's clusters. None stands for one cluster.
    steps : tuple
        They follow the root one after another, so none moves a row that it is not about.
    rival_odds : ndarray of shape (k, k), optional
        For each of the root's clusters, the odds that another run would put its rows in each other
        one. A model without these is not calibrated.
    """

    gap_codes: GapCodes
    informative: np.ndarray
    encoder: Encoder
    root: Split | None
    outliers: OutlierThreshold | None = None
    hand_cuts: dict[int, list[float]] = field(default_factory=dict)
    steps: tuple[Step, ...] = ()
    rival_odds: np.ndarray | None = None

    @cached_property
    def n_clusters(self) -> int:
        count = self.root.n_pieces if self.root else 1
        for step in self.steps:
            count = count + step.n_pieces - 1 if isinstance(step, Split) else int(step.max()) + 1
        return count

    @cached_property
    def columns(self) -> np.ndarray:
        """The positions of the table's columns that place a row."""
        split_by = [s.by_column[0] for s in self.steps if isinstance(s, Split) and s.by_column]
        used = np.union1d(self.encoder.columns, [*self.hand_cuts, *split_by])
        return self.encoder.spelled_out(used.astype(int))

    @property
    def needed(self) -> np.ndarray:
        """Marks the columns that new rows should have: the informative, and those to adjust for."""
        covariates = self.encoder.adjustment.columns if self.encoder.adjustment else []
        return self.informative | np.isin(range(len(self.informative)), covariates)

    @property
    def presence_columns(self) -> np.ndarray:
        """Those in which having a value or not counts."""
        return self.encoder.columns[self.encoder.is_presence]

    def predict(self, X: np.ndarray) -> Prediction:
        """For rows (n, d) as they came."""
        X = mask_gaps(X, self.gap_codes)
        return self.assign(self.encoder.encode(X), X)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Rows by clusters; an empty row gets the clusters' weights."""
        X = mask_gaps(X, self.gap_codes)
        data = self.encoder.encode(X)
        parts = cancellable(self.blocks(data, len(X)) or [slice(0)])
        found = np.hstack([self._assign(data.take(rows), X[rows])[1] for rows in parts])
        return (found / found.sum(axis=0, dtype=float)).T

    def assign(
        self,
        data: EncodedData,
        X: np.ndarray,
        known: np.ndarray | None = None,
        progress: Progress = silent,
    ) -> Prediction:
        """For rows (n, d) whose gaps are NaN, and the same as `data`. Labels that are `known` (n,)
        overrule the root where they are not -1, even for an empty row."""
        known = np.full(len(X), -1) if known is None else known
        found = Prediction(*(np.empty(len(X), dtype=kind) for kind in (np.intp, float, bool)))

        def assign_block(rows: slice) -> None:
            labels, probabilities, is_outlier = self._assign(data.take(rows), X[rows], known[rows])
            confidence = probabilities[labels, np.arange(len(labels))].clip(max=1)
            is_placed = is_nonempty_row(X[rows], self.informative) | (known[rows] >= 0)
            for target, values, blank in zip(
                found, (labels, confidence, is_outlier), (-1, np.nan, False), strict=True
            ):
                target[rows] = np.where(is_placed, values, blank)

        map_parallel(assign_block, self.blocks(data, len(X)), progress)
        return found

    def blocks(self, data: EncodedData, n_rows: int) -> list[slice]:
        """Slices of so many rows, each small enough to assign at once."""
        n_components = len(self.root.mixture or ()) if self.root else 1
        row_cost = n_components * data.width + int(data.n_levels.sum()) + 1
        return blocks(n_rows, max(2**19 // row_cost, 128))

    def _assign(
        self, data: EncodedData, X: np.ndarray, known: np.ndarray | int = -1
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The labels (n,), the probabilities (k, n) and the outliers (n,)."""
        root, is_outlier = self.root, np.zeros(len(X), dtype=bool)
        first = root.probabilities(data, X, self.hand_cuts) if root else np.ones((1, len(X)))
        if root and self.outliers:
            # A row that a hand cut keeps from its nearest cluster is no outlier for that.
            nearest = (first if root.boxes is None else root.probabilities(data, X, {})).argmax(0)
            centres, deviations, threshold = self.outliers
            scores = self.encoder.scaler.uncompressed(data.scores)
            is_outlier = outlier_scores(scores, centres[nearest], deviations[nearest]) > threshold
        labels, probabilities = self.through_steps(
            np.where(known < 0, first.argmax(axis=0), known),
            self.calibrated(first, gap_shares(data)),
            lambda split: split.probabilities(data, X, self.hand_cuts),
        )
        if self.steps and self.rival_odds is not None:  # merged rivals must not outweigh its own
            own = probabilities[labels, np.arange(len(X))]
            is_over = (probabilities > own) & np.less(known, 0)
            probabilities = np.where(is_over, 0.99 * own, probabilities)
            probabilities /= probabilities.sum(axis=0)
        equal = (1 - _OUTLIER_WEIGHT) / len(probabilities)
        probabilities[:, is_outlier] = _OUTLIER_WEIGHT * probabilities[:, is_outlier] + equal
        return labels, probabilities, is_outlier

    def calibrated(self, probabilities: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """The root's probabilities (k, n), for rows with these shares of `gaps` (n,). The likeliest
        cluster stays so.

        No row is surer of its cluster than the searches were. And as a mixture overrates what a
        row's few values tell of the rest, the odds are tempered. An empty row keeps the priors.
        """
        if self.rival_odds is None:
            return probabilities
        floors = self.rival_odds[probabilities.argmax(axis=0)].T * (probabilities > 0)
        odds = np.maximum(probabilities / probabilities.max(axis=0), floors)
        odds **= 1 / temperature(gaps)
        return np.where(gaps < 1, odds / odds.sum(axis=0), probabilities)

    def through_steps(
        self,
        labels: np.ndarray,
        probabilities: np.ndarray,
        pieces_of: Callable[[Split], np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray]:
        """From the root's labels (n,) and probabilities (k, n) to the final ones."""
        for step in self.steps:
            if isinstance(step, Split):
                pieces = pieces_of(step)
                own = step.labels_of(pieces.argmax(axis=0), len(probabilities))
                labels = np.where(labels == step.cluster, own, labels)
                pieces = pieces * probabilities[step.cluster]
                probabilities = np.vstack([probabilities, pieces[1:]])
                probabilities[step.cluster] = pieces[0]
            else:
                labels, probabilities = step[labels], sum_by_cluster(probabilities, step)
        return labels, probabilities


def gap_shares(data: EncodedData) -> np.ndarray:
    """The share (n,) of its columns that each row lacks."""
    n_gaps = data.scores.shape[1] - data.n_observed + (data.codes < 0).sum(axis=1)
    return (n_gaps / max(data.width, 1)).astype(np.float32)


def temperature(gaps: np.ndarray) -> np.ndarray:
    """What the log-odds of rows with these shares of gaps are divided by."""
    return 1 + _GAP_TEMPERATURE * gaps
