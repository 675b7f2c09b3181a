"""The search: sketch many clusterings, score them, fit mixtures to the best, and score again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.forms import affordable_forms
from ..mixtures.grouping import Grouping
from ..mixtures.mixture import Form, fit_mixture, memberships
from ..support.ordering import adjusted_rand, dense
from ..support.progress import Progress, cancellable, silent
from .proposers import Compact, Connected, Fused, Neighbourly, Proposer
from .score import WEIGHTS, Judge, Measures, best_first
from .space import Space

ALIKE = 0.9  # the adjusted Rand index of two clusterings that say the same

_FINALISTS = 4
_ROWS_PER_PIECE = 8
_MOST_PIECES = 120


@dataclass(frozen=True, eq=False)
class Sketch:
    """Labels for the anchors."""

    labels: np.ndarray
    measures: Measures
    proposer: type[Proposer]

    @cached_property
    def count(self) -> int:
        return int(self.labels.max()) + 1


@dataclass(frozen=True, eq=False)
class Candidate(Sketch):
    """What became of a sketch when a mixture was fitted to it."""

    grouping: Grouping


Measured = TypeVar("Measured", bound=Sketch)


class Search:
    def __init__(self, evidence: Evidence, cells: np.ndarray) -> None:
        """It takes two rows or more."""
        self._evidence, self._anchors = evidence, evidence.is_anchor
        space = Space.of(evidence.take(self._anchors))
        self._judge, self._compact = Judge(space), Compact(space)
        self._proposers = (
            Connected(space), self._compact, Neighbourly(space), Fused(space, cells[self._anchors])
        )  # fmt: skip

    def candidates(self, progress: Progress = silent) -> list[Candidate]:
        """The best first. There are none if all the rows are alike."""
        found: list[Candidate] = []
        for done, sketch in enumerate(finalists(self.sketches)):
            progress((done + 2) / (_FINALISTS + 2))
            found += self.fitted(sketch)
        return ranked(found)

    def exactly(self, count: int) -> Grouping:
        """The best with this many clusters, or with as many as the rows allow."""
        sketches = self._sketched([(proposer, count) for proposer in self._proposers])
        for sketch in finalists([sketch for sketch in sketches if sketch.count == count]):
            if found := [c for c in self.fitted(sketch) if c.count == count]:
                return ranked(found)[0].grouping
        # EM emptied a component: fall back on the nearest centre, which empties none.
        fit = fit_mixture(self._evidence, self._shares(self._compact.labels(count)), Form.AXES, 1)
        grouping = Grouping.plain(fit.as_nearest_centre(self._evidence))
        return grouping.only(grouping.sizes > 0, self._evidence)

    @cached_property
    def sketches(self) -> list[Sketch]:
        return self._sketched([(p, count) for p in self._proposers for count in p.counts()])

    def fitted(self, sketch: Sketch) -> list[Candidate]:
        found = []
        for grouping in cancellable(self._groupings(sketch)):
            grouping = grouping.without_strays(self._evidence)
            labels = dense(grouping.labels[self._anchors])
            if labels.max() + 1 == len(grouping.shares) > 1:
                found.append(Candidate(labels, self.measures(grouping), sketch.proposer, grouping))
        return found

    def measures(self, grouping: Grouping) -> Measures:
        return self._judge.of_grouping(grouping, self._anchors)

    def stand_apart(self, labels: np.ndarray, confidence: np.ndarray) -> bool:
        return self._judge.stand_apart(labels[self._anchors], confidence[self._anchors])

    def _sketched(self, orders: list[tuple[Proposer, int]]) -> list[Sketch]:
        found = ((dense(proposer.labels(k)), proposer) for proposer, k in cancellable(orders))
        return [
            Sketch(labels, self._judge(labels), type(by)) for labels, by in found if labels.any()
        ]

    def _groupings(self, sketch: Sketch) -> Iterator[Grouping]:
        evidence, shares = self._evidence, self._shares(sketch.labels)
        for form in affordable_forms(evidence, sketch.count):
            yield Grouping.plain(fit_mixture(evidence, shares, form))
        if sketch.proposer.is_traced and evidence.scores.size:
            yield traced(evidence, sketch.labels, self._compact, self._anchors)

    def _shares(self, labels: np.ndarray) -> np.ndarray:
        return _memberships(labels, len(self._evidence), self._anchors)


def traced(
    evidence: Evidence,
    labels: np.ndarray,
    compact: Compact,
    points: np.ndarray | slice = slice(None),
) -> Grouping:
    """Many small components follow any shape, and hold no row. The `points` have the `labels`."""
    n_pieces = min(len(labels) // _ROWS_PER_PIECE + 1, _MOST_PIECES)
    both = labels * n_pieces + compact.labels(n_pieces)
    fit = fit_mixture(evidence, _memberships(both, len(evidence), points), Form.AXES, rounds=1)
    return Grouping(fit, np.unique(both) // n_pieces)


def _memberships(labels: np.ndarray, n_rows: int, points: np.ndarray | slice) -> np.ndarray:
    for_all = np.full(n_rows, -1)
    for_all[points] = labels
    return memberships(for_all)


def ranked(found: Sequence[Measured], weights: Measures = WEIGHTS) -> list[Measured]:
    return [found[i] for i in best_first([f.measures for f in found], weights)] if found else []


def finalists(sketches: Sequence[Sketch], weights: Measures = WEIGHTS) -> list[Sketch]:
    """The best few that differ."""
    chosen: list[Sketch] = []
    for sketch in ranked(sketches, weights):
        rivals = (other.labels for other in chosen if other.count == sketch.count)
        if len(chosen) < _FINALISTS and all(
            adjusted_rand(sketch.labels, r) < ALIKE for r in rivals
        ):
            chosen.append(sketch)
    return chosen
