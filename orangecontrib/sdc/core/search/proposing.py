"""The ways in which candidate clusterings are proposed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.forms import LARGE_COUNT, affordable_forms
from ..mixtures.grouping import Grouping
from ..mixtures.mixture import Fit, Form, fit_mixture, memberships
from ..support.ordering import crossed
from ..support.parallel import map_parallel
from ..support.progress import Progress, cancel_check, cancellable, silent
from .bridges import find_bridges, join_touching, least_depth
from .graph import MOST_GROUPS, NeighbourGraph
from .ladder import Ladder
from .merit import Candidate, Judge
from .ranking import adjusted_rand
from .sampling import FEW_COLUMNS

Start = Callable[[], np.ndarray]
Starts = dict[int, list[Start]]

_RUNGS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 31, 40, 52, 68, 88, 114, 150, 200, 260)
_PATIENCE = 3  # rungs that are tried past the best one
_FINALISTS = 3  # counts that are tried in every form
_JOINED = 5  # mixtures whose components are joined
_ENOUGH_TO_BEND = 15  # components, to follow a ring
_ROWS_PER_GROUP = 5
_SHAPE_COUNTS = (2, 3, 4)
_THIN = 1.5  # groups this much longer than wide would be cut crosswise
_PLAIN_DEPTH = 0.5  # of a valley that anyone would see in a plot
_PLAIN_VALLEY = (1 - _PLAIN_DEPTH, 3.0)  # as in NO_VALLEY, below
_MOSTLY = 0.75  # of the components; more mountains than that are groups of their own
_PIECES = 2.5  # components to a cluster, to believe in a ridge that has dips
_SUMMITS = 8  # that one ridge may have
_CHANCE_JOINS = 0.05  # among many valleys, some look shallow
_NO_DOUBT = 0.03  # in nats a row, or as a share of the rows
_SAME_START = 0.85  # adjusted Rand index; EM takes two such starts to the same place
_WORTH_THREADS = 100_000  # cells
# What still counts as no valley: a bridge's height against the lower summit, or its drop in
# standard errors. Each of these readings, from strict to lenient, is a candidate.
NO_VALLEY = ((0.85, 0.0), (0.85, 1.5), (0.7, 4.5))


class Proposer:
    def __init__(self, evidence: Evidence, cells: np.ndarray, at_least: int = 1) -> None:
        self._evidence, self._cells = evidence, cells
        self.judge = Judge(evidence)
        n_anchors = int(evidence.is_anchor.sum())
        self._n_pieces = max(int(3 * np.sqrt(n_anchors)), min(n_anchors // 12, 200), 2 * at_least)
        self._ladder = Ladder(evidence, cells, self._n_pieces)
        self._reached = 0
        self._most = min(self._ladder.height, max(n_anchors // _ROWS_PER_GROUP, 3))
        self._sees_density = evidence.width <= FEW_COLUMNS and not len(evidence.levels)

    def all(self, progress: Progress = silent) -> list[Candidate]:
        tried = self._climbed(progress)
        tried |= self._likelier(self._by_shape(), tried)
        tried |= self._likelier(self._in_own_widths(list(tried.values())), tried)
        found = [tried[k] for k in sorted(tried)]
        progress(0.8)
        found += self._in_other_forms(sorted(found, key=lambda c: -c.merit)[:_FINALISTS])
        found += self._beside_the_best(found)
        progress(0.9)
        return _with_slices_credited(found) + self._joined(found)

    def exactly(self, k: int) -> list[Candidate]:
        """Candidates with k clusters, or one with as many as the rows allow."""
        found = list(self._likelier({k: self._starts(k)}, {}).values())
        found = [c for c in found + self._in_other_forms(found) if c.count == k]
        if found:
            return found
        # EM emptied a component: fall back on the nearest centre, which empties none.
        fit = fit_mixture(self._evidence, memberships(self._ladder.rung(k)), Form.AXES, 1)
        grouping = Grouping.plain(fit.as_nearest_centre(self._evidence))
        return [self.judge(grouping, keep_strays=True)]

    def _climbed(self, progress: Progress) -> dict[int, Candidate]:
        """Ever more groups while they get better, then the counts next to the best one."""
        tried: dict[int, Candidate] = {}

        def try_counts(counts: list[int]) -> int:
            tried.update(self._likelier({k: self._starts(k) for k in counts}, tried))
            progress(0.7 * (1 - 0.85 ** len(tried)))
            return max(tried, key=lambda k: tried[k].merit, default=0)

        # The number of cells is a good guess, so it stands in for the rungs next to it.
        n_cells = len(np.unique(self._cells))
        rungs = {k for k in _RUNGS if abs(k - n_cells) > 0.1 * k} | {n_cells}
        ladder = sorted(k for k in rungs if 2 <= k <= self._most)
        best, reached, wanted = 0, 0, _PATIENCE + 2
        while reached < min(wanted, len(ladder)):
            best, reached = try_counts(ladder[reached:wanted]), wanted
            top = best
            if self._sees_density:
                likeliest = max(tried, key=lambda k: tried[k].grouping.fit.bic)
                top = max(best, likeliest, n_cells)
            wanted = (
                int(np.searchsorted(ladder, top)) + 1 + (_PATIENCE if top <= LARGE_COUNT else 1)
            )
            if self._sees_density:
                wanted = max(wanted, int(np.searchsorted(ladder, _ENOUGH_TO_BEND)) + 1)
        for _ in range(2 if best <= 2 * LARGE_COUNT else 0):
            below = max((k for k in tried if k < best), default=best)
            above = min((k for k in tried if k > best), default=best)
            between = {(below + best + 1) // 2, (best + above) // 2} - {0, *tried}
            best = try_counts(sorted(between))
        return tried

    def _starts(self, k: int) -> list[Start]:
        starts: list[Start] = [partial(self._ladder.rung, k)]
        if k <= min(MOST_GROUPS, len(self.judge.rows) // _ROWS_PER_GROUP):
            starts.append(partial(self._by_neighbours, self._graph, k))
        return starts

    @cached_property
    def _graph(self) -> NeighbourGraph:
        return NeighbourGraph(self.judge.distances, len(self.judge.rows))

    def _by_neighbours(self, graph: NeighbourGraph, k: int) -> np.ndarray:
        labels = np.full(len(self._evidence), -1)
        labels[self.judge.rows[graph.rows]] = graph.rung(k)
        return labels

    def _by_shape(self) -> Starts:
        """Groups that lie side by side along a size axis show only once size is taken out."""
        if self.judge.shapes is self._evidence:
            return {}
        ladder = Ladder(self.judge.shapes, 0 * self._cells, 3 * max(_SHAPE_COUNTS))
        return {k: [partial(ladder.rung, k)] for k in _SHAPE_COUNTS if k <= self._most}

    def _in_own_widths(self, found: list[Candidate]) -> Starts:
        """Long, thin groups are measured in their own widths."""
        if not (self._sees_density and found):
            return {}
        finest = _likeliest(found)[0]
        units = finest.grouping.fit.mixture.usual_deviations()
        if units.max() <= _THIN * units.min():
            return {}
        stretched = replace(self._evidence, scores=self._evidence.scores * units.max() / units)
        ladder, k = Ladder(stretched, self._cells, self._n_pieces), finest.count
        counts = {min(count, ladder.height) for count in (k, k + k // 6 + 1)}
        return {count: [partial(ladder.rung, count)] for count in sorted(counts)}

    def _likelier(
        self, starts: Starts, rivals: dict[int, Candidate], form: Form | None = None
    ) -> dict[int, Candidate]:
        """For each count, the likeliest mixture from its starts, unless a rival is as likely."""

        def fitted(k: int) -> Candidate | None:
            shares = map(memberships, _distinct([start() for start in starts[k]]))
            fits = [self._fit(start, form or self.judge.cloud.form) for start in shares]
            best = max(fits, key=lambda fit: round(fit.bic))
            is_likelier = k not in rivals or best.bic > rivals[k].grouping.fit.bic + 1
            return self.judge(Grouping.plain(best)) if is_likelier else None

        self._reached = max(starts, default=self._reached)
        found = self._done([partial(fitted, k) for k in starts])
        return {k: candidate for k, candidate in zip(starts, found, strict=True) if candidate}

    def _in_other_forms(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        def refitted(fit: Fit, form: Form) -> Candidate:
            return self.judge(Grouping.plain(self._fit(fit.shares, form)))

        jobs = [
            partial(refitted, candidate.grouping.fit, form)
            for candidate in candidates
            for form in affordable_forms(self._evidence, candidate.count)
            if form is not self.judge.cloud.form
        ]
        return self._done(jobs)

    def _beside_the_best(self, found: list[Candidate]) -> list[Candidate]:
        """If the best is in another form than was climbed in, the next counts in that form."""
        best = max(found, key=lambda candidate: candidate.merit, default=None)
        if best is None or (form := best.grouping.fit.form) is self.judge.cloud.form:
            return []
        tried = {c.count for c in found if c.grouping.fit.form is form}
        counts = {best.count + step for step in (-1, 1, 2)} - tried
        starts = {
            k: self._starts(k)
            for k in sorted(counts)
            if 2 <= k <= min(self._most, LARGE_COUNT)
            and form in affordable_forms(self._evidence, k)
        }
        return list(self._likelier(starts, {}, form).values())

    def _joined(self, found: list[Candidate]) -> list[Candidate]:
        """Components with no valley between them are one cluster. Where density can be seen,
        and deep valleys surround such a cluster, it may have any shape."""

        def joined(parts: Candidate) -> list[Candidate]:
            fit, judged = parts.grouping.fit, {}
            bridges = find_bridges(self._evidence, fit.mixture, fit.labels)
            readings = [tuple(join_touching(parts.count, bridges, *rule)) for rule in NO_VALLEY]
            n_mountains = join_touching(parts.count, bridges, *_PLAIN_VALLEY).max() + 1
            for clusters in set(readings):
                count = max(clusters) + 1
                if count >= (1 - _CHANCE_JOINS) * parts.count:
                    continue
                # A shape is a ridge of few summits, which takes several components to follow.
                is_ridge = n_mountains <= min(_SUMMITS * count, _MOSTLY * parts.count)
                is_ridge &= clusters == readings[1] or parts.count >= _PIECES * count
                is_shape = (
                    self._sees_density
                    and is_ridge
                    and least_depth(bridges, clusters) >= _PLAIN_DEPTH
                )
                candidate = self.judge(Grouping(fit, np.array(clusters)))
                judged[clusters] = candidate.as_compact_as(parts) if is_shape else candidate
            return [judged.get(clusters, parts) for clusters in readings]

        if not (self._evidence.scores.size and found):
            return []
        likeliest = _likeliest(found)
        is_costly = max(likeliest[0].count, self._evidence.width) > LARGE_COUNT
        likeliest = likeliest[: _JOINED // 2 if is_costly else _JOINED]
        return [c for group in self._done([partial(joined, c) for c in likeliest]) for c in group]

    def _fit(self, shares: np.ndarray, form: Form) -> Fit:
        rounds = 12 if len(shares) <= LARGE_COUNT else 5  # small groups start near where they end
        return fit_mixture(self._evidence, shares, form, rounds)

    def _done(self, jobs: list) -> list:
        if len(self._evidence) * max(self._evidence.width, self._reached) < _WORTH_THREADS:
            return [job() for job in cancellable(jobs)]
        return map_parallel(lambda job: job(), jobs[::-1], lambda _: cancel_check.get()())[::-1]


def _distinct(starts: list[np.ndarray]) -> list[np.ndarray]:
    first = starts[0]
    both = [(other, (first >= 0) & (other >= 0)) for other in starts[1:]]
    return [first] + [s for s, rows in both if adjusted_rand(first[rows], s[rows]) < _SAME_START]


def _likeliest(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: -candidate.grouping.fit.bic)


def _with_slices_credited(found: list[Candidate]) -> list[Candidate]:
    """Slices of long groups are more compact than the groups. If the likeliest candidate leaves
    no doubt, those that only slice its clusters lend it their compactness."""
    if not found or (whole := _likeliest(found)[0]).count < 2 or whole.doubt > _NO_DOUBT:
        return found
    credited = whole
    for other in found:
        both = crossed(other.labels, whole.labels, (other.count, whole.count))
        if both.max(axis=1).sum() >= (1 - _NO_DOUBT) * both.sum():
            credited = credited.as_compact_as(other)
    return [credited if candidate is whole else candidate for candidate in found]
