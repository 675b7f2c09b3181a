"""Refinement: from the fused cells to clusters, by every observed value of every row."""

from collections.abc import Mapping, Sequence
from enum import Enum

import numpy as np

from .assignment import Assigner
from .binding import bind, hand_cells
from .candidates import affordable_forms
from .columns import Gaps, Presence
from .cuts import partition
from .encoding import Encoder
from .evidence import Evidence
from .grouping import Grouping, least_size
from .mixture import Form, fit_mixture, normalised
from .ordering import rank_by_size, seeded_sample
from .parallel import single_threaded_blas
from .progress import Progress, silent, stage
from .relevance import dependence, separation
from .search import FEW_COLUMNS, Search, beats_one_ellipsoid, has_valley
from .search_sample import search_sample
from .valleys import independent_rows, least_strength_among, survey

SEARCHED_ROWS = 3_000
SEARCHED_ROWS_IN_FEW_COLUMNS = 8_000
FITTED_ROWS = 20_000

_SAMPLED_CELLS = 2_000_000
_POOLED_SAMPLES = 3
_OBVIOUS_SILHOUETTE = 0.7
_FAIR_SILHOUETTE = 0.25
_FAIR_CONFIDENCE = 0.88


class Structure(Enum):
    NONE = "none"
    WEAK = "weak"
    CLEAR = "clear"


class Refinement:
    """After `fit_predict`: `structure`, the `columns` that place a row, and the `noise` columns
    that were tried and told nothing."""

    def __init__(
        self,
        is_categorical: np.ndarray,
        hand_cuts: Mapping[int, Sequence[float]],
        n_clusters: int | None = None,
    ) -> None:
        self.is_categorical = is_categorical
        self.hand_cuts = {j: np.asarray(cuts) for j, cuts in hand_cuts.items() if len(cuts)}
        self.n_clusters = n_clusters

    def fit_predict(
        self, X: np.ndarray, partitions: np.ndarray, progress: Progress = silent
    ) -> tuple[np.ndarray, np.ndarray]:
        """Labels by falling size, and confidences; -1 and NaN for a row with no value."""
        self._gaps = Gaps.find(X, self.is_categorical)
        X = self._gaps.blank(X)
        self._presence = Presence.find(X)
        progress(0.02)
        self._encoder = Encoder(X, self.is_categorical)
        progress(0.06)
        self._cut_columns = [int(j) for j in self._encoder.columns if j in self.hand_cuts]
        has_value = self._presence.of(X)
        X = X if has_value.all() else X[has_value]
        everything, sides = self._encoder.encode(X), self._sides(X)
        self.structure, self._assigner = Structure.NONE, None
        self._kept = np.zeros(everything.width, dtype=bool)
        labels, confidence = np.zeros(len(everything), dtype=np.intp), np.ones(len(everything))
        if everything.width:
            progress(0.08)
            rows = independent_rows(np.hstack([everything.scores, everything.codes]))
            with single_threaded_blas:
                self._assigner = self._fit(
                    X, everything, rows, partitions[has_value], sides, stage(progress, 0.1, 0.85)
                )
        if self._assigner:
            evidence = everything.with_columns(self._kept)
            labels, confidence = self._assigner.assign(evidence, sides, stage(progress, 0.85, 1))
            count = self._assigner.clusters.max() + 1
            # Equal sizes keep the components' order, which owes nothing to the rows' order.
            names = np.where(np.isin(range(count), labels), rank_by_size(labels, count), -1)
            self._assigner, labels = self._assigner.renumbered(names), names[labels]
            if names.min() < 0:
                labels, confidence = self._assigner.assign(evidence, sides)
        self.columns = np.sort(self._encoder.columns[self._kept])
        self.noise = np.sort(self._encoder.columns[~self._kept])
        return _spread(labels, has_value, -1), _spread(confidence, has_value, np.nan)

    def predict(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        evidence, sides, has_value = self._prepared(X)
        labels, confidence = np.zeros(len(X), dtype=np.intp), np.ones(len(X))
        if self._assigner:
            labels, confidence = self._assigner.assign(evidence, sides)
        return np.where(has_value, labels, -1), np.where(has_value, confidence, np.nan)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Rows by clusters; a row with no value gets the clusters' weights."""
        evidence, sides, _ = self._prepared(X)
        if not self._assigner:
            return np.ones((len(X), 1))
        parts = np.array_split(np.arange(len(X)), len(X) // 4096 + 1)
        return np.hstack([self._assigner.shares(evidence.take(p), sides[p]) for p in parts]).T

    def _prepared(self, X: np.ndarray) -> tuple[Evidence, np.ndarray, np.ndarray]:
        X = self._gaps.blank(X)
        evidence = self._encoder.encode(X).with_columns(self._kept)
        return evidence, self._sides(X), self._presence.of(X)

    def _sides(self, X: np.ndarray) -> np.ndarray:
        sides = [partition(X[:, j], self.hand_cuts[j]) for j in self._cut_columns]
        return np.array(sides, dtype=np.intp).reshape(len(sides), len(X)).T

    def _fit(
        self,
        X: np.ndarray,
        everything: Evidence,
        rows: np.ndarray,
        partitions: np.ndarray,
        sides: np.ndarray,
        progress: Progress,
    ) -> Assigner | None:
        """None stands for one cluster."""

        def affordable(size: int, width: int) -> int:
            return max(min(size, _SAMPLED_CELLS // width), 500, 5 * (self.n_clusters or 0))

        def sample(size: int, width: int) -> np.ndarray:
            return rows[seeded_sample(len(rows), affordable(size, width))]

        fitted_rows = sample(FITTED_ROWS, everything.width)
        fitted = everything.take(fitted_rows)
        relevant = dependence(everything.take(sample(SEARCHED_ROWS, everything.width))) > 1
        # Own values, not scores: drawing a long tail in piles it up into a false mountain.
        values = X[fitted_rows][:, self._encoder.numeric]
        relevant |= _with_valleys(values, ~relevant, stage(progress, 0, 0.1))
        searched = relevant | ~relevant.any()
        size = SEARCHED_ROWS if searched.sum() > FEW_COLUMNS else SEARCHED_ROWS_IN_FEW_COLUMNS
        size = affordable(size, int(searched.sum()))
        pool = rows[seeded_sample(len(rows), _POOLED_SAMPLES * size)]
        evidence, cells = search_sample(
            everything.take(pool).with_columns(searched), partitions[pool], size
        )
        grouping = self._search(evidence, cells, bool(relevant.any()), stage(progress, 0.1, 0.9))
        if grouping is None and not sides.shape[1]:
            return None

        # Go on with more rows, and with any other column in which the clusters differ.
        shares = np.ones((1, len(fitted)))
        self._kept = searched | np.isin(self._encoder.columns, self._cut_columns)
        if grouping:
            shares = normalised(grouping.fit.mixture.log_joint(fitted.with_columns(searched)))[0]
            self._kept |= separation(fitted, shares) > 1
        progress(0.93)
        fitted = fitted.with_columns(self._kept)
        if grouping is None:
            form = affordable_forms(fitted, 1)[-1]
            grouping = Grouping.plain(fit_mixture(fitted, shares, form, rounds=1))
        elif fitted.width > evidence.width or len(fitted) > len(evidence):
            forms = affordable_forms(fitted.take(slice(len(evidence))), len(shares))
            form = grouping.fit.form if grouping.fit.form in forms else Form.AXES
            grouping = Grouping(fit_mixture(fitted, shares, form, rounds=3), grouping.clusters)
        progress(0.97)
        return self._finished(fitted, grouping, sides[fitted_rows], hand_cells(sides))

    def _search(
        self, evidence: Evidence, cells: np.ndarray, any_relevant: bool, progress: Progress
    ) -> Grouping | None:
        # With few rows no test has power, so groups that are plain to see are let through.
        if not (any_relevant or self.n_clusters or len(evidence) < 100):
            return None
        search = Search(evidence, cells, self.n_clusters or 1, progress)
        grouping = search.exactly(self.n_clusters) if self.n_clusters else search.best()
        silhouette = search.silhouette(grouping.labels)
        is_real = grouping.count > 1 and (any_relevant or silhouette > _OBVIOUS_SILHOUETTE)
        if is_real:
            is_real = beats_one_ellipsoid(
                evidence, grouping.fit, separation(evidence, grouping.shares)
            )
        if not is_real:
            return grouping if self.n_clusters else None
        sure = grouping.shares.max(axis=0)[evidence.is_anchor].mean() >= _FAIR_CONFIDENCE
        # Categories have no valleys to show.
        enough = _FAIR_SILHOUETTE if len(evidence.levels) else _OBVIOUS_SILHOUETTE
        apart = silhouette >= enough or has_valley(evidence, grouping)
        self.structure = Structure.CLEAR if sure and apart else Structure.WEAK
        return grouping

    def _finished(
        self, evidence: Evidence, grouping: Grouping, sides: np.ndarray, boxes: np.ndarray
    ) -> Assigner:
        """Dissolve stray clusters into the others, and apply the hand cuts."""
        sizes = np.bincount(grouping.labels, minlength=grouping.clusters.max() + 1)
        kept = sizes >= min(least_size(sizes), sizes.max())
        if self.n_clusters and kept.sum() != self.n_clusters:
            kept = sizes > 0
        grouping = grouping.only(kept, evidence)
        if not sides.shape[1]:
            return Assigner(grouping.fit.mixture, grouping.clusters, boxes[grouping.clusters * 0])
        grouping, boxes = bind(evidence, grouping, sides, boxes, self.n_clusters)
        return Assigner(grouping.fit.mixture, grouping.clusters, boxes)


def _with_valleys(values: np.ndarray, asked: np.ndarray, progress: Progress) -> np.ndarray:
    found, least = np.zeros_like(asked), least_strength_among(len(asked))
    for j in np.flatnonzero(asked[: values.shape[1]]):
        progress(j / len(asked))
        found[j] = any(v.strength >= least for v in survey(values[:, j]).valleys)
    return found


def _spread(values: np.ndarray, where: np.ndarray, elsewhere: float) -> np.ndarray:
    spread = np.full(len(where), elsewhere, dtype=values.dtype)
    spread[where] = values
    return spread
