"""Settling the number of clusters, and the mixture that describes them.

Two views are taken. The *coarse* one is the number of compact groups that tells most about
the rows, overlapping or not. The *fine* one fits as many components as the rows support, and
joins those with no valley between them. The fine view wins where its valleys are clear.
"""

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.grouping import Grouping
from ..mixtures.mixture import Fit, Form, fit_mixture, memberships
from ..support.progress import Progress, stage
from .bridges import Bridge, find_bridges, islands, join_touching
from .candidates import LARGE_COUNT, Candidates
from .sampling import FEW_COLUMNS
from .silhouette import Silhouette

# A bridge's height against the lower summit, and its drop in standard errors.
_FLAT = (0.85, 0.0)
_NO_VALLEY = (0.85, 1.5)
_NO_STRONG_VALLEY = (0.7, 4.5)

_RUNGS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 31, 40, 52, 68, 88, 114, 150, 200, 260)
_MANY = 10
_TESTED_COLUMNS = 8


class Search:
    def __init__(
        self, evidence: Evidence, cells: np.ndarray, at_least: int, progress: Progress
    ) -> None:
        self._evidence, self._cells, self._progress = evidence, cells, progress
        self._candidates = Candidates(evidence, cells, at_least, stage(progress, 0, 0.8))
        self.silhouette = Silhouette(evidence)

    def best(self) -> Grouping:
        evidence = self._evidence
        k, likeliest = self._telling_and_likeliest_counts()
        coarse = self._coarse(k)
        if not evidence.scores.size:
            return coarse
        fine = self._finest(max(k, likeliest) if evidence.width <= FEW_COLUMNS else k)
        bridges = find_bridges(evidence, fine.mixture, fine.labels)
        if curved := self._curved_islands(fine, bridges):
            return curved

        n_parts = len(fine.mixture)
        by_valleys = Grouping(fine, join_touching(n_parts, bridges, *_NO_VALLEY))
        found, expected = by_valleys.count, coarse.count
        # Many groups in many columns are usually slices of a few bent ones.
        if evidence.width > FEW_COLUMNS and _MANY < expected <= 2 * found:
            return by_valleys
        flat = join_touching(n_parts, bridges, *_FLAT)
        no_doubt = found > 1 and flat.max() == by_valleys.clusters.max() < n_parts - 1
        no_doubt &= np.bincount(by_valleys.labels).max() < 0.95 * len(evidence)  # not mere strays
        # More clusters, or long ones in a plane, may cost compactness; nothing else should.
        allowance = 0.6 if found > expected or evidence.width <= FEW_COLUMNS else 0.85
        compact = self.silhouette(by_valleys.labels) >= allowance * self.silhouette(coarse.labels)
        return by_valleys if (found > expected or no_doubt) and compact else coarse

    def exactly(self, k: int) -> Grouping:
        """k clusters, or as many as the rows allow."""
        if k <= self._candidates.most and (best := self.best()).count == k:
            return best
        coarse = self._coarse(k)
        if len(np.unique(coarse.labels)) == k:
            return coarse
        # EM emptied a component: fall back on the nearest centre, which empties none.
        fit = fit_mixture(self._evidence, memberships(self._candidates.start(k)), Form.AXES, 1)
        return Grouping.plain(fit.as_nearest_centre(self._evidence))

    def _coarse(self, k: int) -> Grouping:
        """The likeliest form, among those that keep the clusters about as compact as any."""
        fits = self._candidates.in_every_form([k])
        widths = np.array([self.silhouette(fit.labels) for fit in fits])
        compact = np.flatnonzero(widths >= widths.max() - 0.1 * abs(widths.max()))
        return Grouping.plain(_likeliest([fits[i] for i in compact]))

    def _telling_and_likeliest_counts(self) -> tuple[int, int]:
        """Climb the ladder while the score holds up, then close in on its top.

        The score is the share of the rows' spread that k clusters explain, times how well
        they stand apart. Likelihood alone would slice any cloud that is not Gaussian.
        """
        evidence, n_cells = self._evidence, len(np.unique(self._cells))
        (single,) = self._candidates.along_axes([1])
        scores: dict[int, float] = {}
        bics: dict[int, float] = {}

        def try_counts(counts: list[int]) -> tuple[int, int]:
            for k, fit in zip(counts, self._candidates.along_axes(counts), strict=True):
                gain = (fit.bic - single.bic) / len(evidence) / evidence.width
                scores[k] = -np.expm1(-max(gain, -9)) * max(self.silhouette(fit.labels), 0.01)
                bics[k] = fit.bic
            return max(scores, key=scores.__getitem__), max(bics, key=bics.__getitem__)

        most = max(min(self._candidates.most, int(evidence.is_anchor.sum()) // 3), 2)
        # The number of cells is a good guess, so it stands in for the rungs next to it.
        rungs = {k for k in _RUNGS if abs(k - n_cells) > 0.1 * k} | {n_cells}
        ladder = sorted(k for k in rungs if 2 <= k <= most)
        for start in range(0, len(ladder), 2):
            best, likeliest = try_counts(ladder[start : start + 2])
            enough = 2 * best
            if evidence.width <= FEW_COLUMNS:
                enough = max(min(2 * likeliest, likeliest + 25), min(enough, best + 25), n_cells)
            if max(scores) >= max(enough, _MANY):
                break
        # A large count needs no precision: the fine view overshoots it and joins back.
        for _ in range(1 if best > 2 * LARGE_COUNT else 2):
            below = max((k for k in scores if k < best), default=best)
            above = min((k for k in scores if k > best), default=best)
            between = {(below + best + 1) // 2, (best + above) // 2} - set(scores)
            best, likeliest = try_counts(sorted(between))
        if evidence.width > FEW_COLUMNS:
            # Here a score that only creeps upward is tracing a bent sheet, not finding groups.
            best = max(scores, key=lambda k: scores[k] / np.sqrt(max(k / _MANY, 1)))
        return best, likeliest

    def _finest(self, k: int) -> Fit:
        """The likeliest mixture of k or somewhat more components, whatever their overlap."""
        candidates = self._candidates
        fits = candidates.in_every_form([k])
        step = max(int(0.15 * k), 1)
        counts = [k + step, k + 2 * step] if k <= LARGE_COUNT else [k + step]
        few_columns = self._evidence.width <= FEW_COLUMNS
        if few_columns and k <= _MANY:
            counts.append(2 * k)
        units = _likeliest(fits).mixture.usual_deviations()
        if few_columns and units.max() > 1.5 * units.min():
            # Long, thin clusters get cut crosswise, unless measured in their own widths.
            progress = stage(self._progress, 0.8, 1)
            candidates = Candidates(self._evidence, self._cells, 1, progress, units / units.max())
            counts += [k] * (k <= LARGE_COUNT)
        fits += candidates.in_every_form([min(count, candidates.most) for count in counts])
        return _likeliest(fits)

    def _curved_islands(self, fine: Fit, bridges: list[Bridge]) -> Grouping | None:
        """Groups parted by empty space and solid within, if straight borders would fail them."""
        evidence, n_parts = self._evidence, len(fine.mixture)
        if evidence.width > FEW_COLUMNS or len(evidence.levels):
            return None
        apart = Grouping(fine, islands(evidence, fine.labels, n_parts))
        inland = [b for b in bridges if apart.clusters[b.ends[0]] == apart.clusters[b.ends[1]]]
        solid = Grouping(fine, join_touching(n_parts, inland, *_NO_STRONG_VALLEY))
        if not 1 < apart.count >= solid.count:
            return None
        labels = apart.labels
        straight = fit_mixture(evidence, memberships(labels), Form.SHARED, rounds=1).labels
        misplaced = (np.unique(labels)[straight] != labels)[evidence.is_anchor]
        return apart if misplaced.mean() > 0.03 else None


def has_valley(evidence: Evidence, grouping: Grouping) -> bool:
    """Whether the density drops between any two of the clusters."""
    if not evidence.scores.size:
        return False
    fit = grouping.fit
    bridges = find_bridges(evidence, fit.mixture, fit.labels)
    return Grouping(fit, join_touching(len(fit.mixture), bridges, *_NO_VALLEY)).count > 1


def beats_one_ellipsoid(evidence: Evidence, fit: Fit, telling: np.ndarray) -> bool:
    """Slices of one correlated cloud also explain a lot: are these clusters more than that?

    Tested on the few columns that are most `telling`.
    """
    tested = evidence.with_columns(np.argsort(np.argsort(-telling.round(4))) < _TESTED_COLUMNS)

    def bic(shares: np.ndarray, form: Form) -> float:
        return fit_mixture(tested, shares, form, damping=1e-4).bic

    single = bic(np.ones((1, len(evidence))), Form.SHARED)
    return any(bic(fit.shares, form) > single + 1 for form in Form)


def _likeliest(fits: list[Fit]) -> Fit:
    return max(fits, key=lambda fit: fit.bic)
