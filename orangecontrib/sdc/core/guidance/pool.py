"""The rows on which the examples are followed: those that were searched, and the known ones."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..columns.rows import Rows
from ..mixtures.evidence import Evidence
from ..search.candidates import ranked
from ..search.exploration import Exploration, Structure
from ..search.proposers import Compact
from ..search.sampling import SEARCHED_ROWS, searched_rows
from ..search.score import Judge
from ..search.space import Space
from ..support.ordering import distinct_rows, rows_by_label, seeded_sample

_LEAST_OF_A_GROUP = 3


@dataclass(frozen=True, eq=False)
class Pool:
    """Some of the `rows` that have a value, with their `groups`: -1 where it is not known.

    `sketches` holds the clusterings that the search tried, first the one that it chose, which
    may be one that `is_clear`.
    """

    rows: np.ndarray
    evidence: Evidence
    groups: np.ndarray
    sketches: np.ndarray
    is_clear: bool

    @classmethod
    def of(cls, exploration: Exploration, rows: Rows, groups: np.ndarray) -> "Pool":
        sample, search = exploration.sample, exploration.search
        anchors = sample.rows[sample.evidence.is_anchor] if sample else rows.independent
        found = [*exploration.candidates, *ranked(search.sketches)] if search else []
        sketches = [sketch.labels for sketch in found]
        if exploration.structure is Structure.NONE:
            sketches.insert(0, np.zeros(len(anchors), dtype=np.intp))
        some = seeded_sample(len(anchors), searched_rows(rows.evidence.width))
        anchors = anchors[some]
        is_free, known = with_known(rows.evidence, anchors, groups, SEARCHED_ROWS)
        chosen = np.append(anchors[is_free], known)
        own = exploration.table.rows.evidence
        seen = (own.take(part).with_columns(exploration.searched) for part in (known, anchors))
        likes = some[np.append(np.flatnonzero(is_free), _nearest(*seen))]
        labels = np.append(np.full(is_free.sum(), -1), groups[known])
        is_clear = exploration.structure is Structure.CLEAR
        return cls(
            chosen, rows.evidence.take(chosen), labels, np.array(sketches)[:, likes], is_clear
        )

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: np.ndarray) -> "Pool":
        parts = self.evidence.take(kept), self.groups[kept], self.sketches[:, kept]
        return Pool(self.rows[kept], *parts, self.is_clear)

    def with_groups(self, groups: np.ndarray) -> "Pool":
        pool = replace(self, groups=groups)
        vars(pool)["space"] = self.space
        return pool

    @cached_property
    def space(self) -> Space:
        return Space.of(self.evidence)

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.space)

    @cached_property
    def compact(self) -> Compact:
        return Compact(self.space)


def with_known(
    evidence: Evidence, others: np.ndarray, groups: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """About `size` known rows, in an order that comes from their values, after the marks of the
    `others` that are not among them. Of equal rows, it does not matter which one is known."""
    members = rows_by_label(groups, groups.max() + 1)
    share, known = size / max(sum(map(len, members)), 1), []
    for rows in members:
        rows = rows[np.argsort(_kinds(evidence, rows), kind="stable")]
        known.append(rows[seeded_sample(len(rows), max(int(share * len(rows)), _LEAST_OF_A_GROUP))])
    taken = np.concatenate(known)
    kinds, known_kinds = np.split(_kinds(evidence, np.append(others, taken)), [len(others)])
    order = np.argsort(kinds, kind="stable")
    n_before = np.argsort(order) - np.searchsorted(kinds[order], kinds)
    return n_before >= np.bincount(known_kinds, minlength=kinds.max(initial=0) + 1)[kinds], taken


def _kinds(evidence: Evidence, rows: np.ndarray) -> np.ndarray:
    return distinct_rows(np.hstack([evidence.scores[rows], evidence.codes[rows]])).inverse


def _nearest(queries: Evidence, targets: Evidence) -> np.ndarray:
    """A value that only one of two rows has is held against the usual one in the other."""
    own, other = (np.hstack([part.terms, part.one_hot]) for part in (queries, targets))
    has, other_has = queries.places[1], targets.places[1]
    squared = has @ (other**2 + 1 - other_has).T - 2 * own @ other.T
    return squared.round(5).argmin(axis=1)
