"""Everything that the search learns of a table. No hand cut, count or edit has a part in it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from ..columns.prepared import Prepared
from ..mixtures.forms import LARGE_COUNT
from ..support.parallel import single_threaded_blas
from ..support.progress import Progress, silent
from .bridges import find_bridges, join_touching
from .cloud import holds_groups
from .merit import Candidate
from .proposing import NO_VALLEY, Proposer
from .ranking import MOST_ALTERNATIVES, Ranking
from .sampling import Sample

Result = TypeVar("Result")

_FEW_ROWS = 100  # no test of dependence has power with fewer
_OBVIOUS_SILHOUETTE = 0.6
_FAIR_SILHOUETTE = 0.25
_MOST_PILES = 3
_CLEAR_CONSENSUS = 0.9  # below it, results often change with a few rows fewer
_CLEAR_DOUBT = 0.3  # in nats a row: about one row in ten misplaced


class Structure(Enum):
    NONE = "none"
    WEAK = "weak"
    CLEAR = "clear"


@dataclass(frozen=True, eq=False)
class Exploration:
    """The candidates on a `sample` of the `searched` columns, and the verdict on them.

    `counts` are those worth a look. The first is the one that the table shows, which is 1 if it
    shows no groups.
    """

    table: Prepared
    partitions: np.ndarray
    searched: np.ndarray
    sample: Sample | None = None
    ranking: Ranking | None = None
    structure: Structure = Structure.NONE
    counts: tuple[int, ...] = (1,)
    _known: dict[Any, Any] = field(default_factory=dict)
    _lock: Any = field(default_factory=RLock)

    @classmethod
    def of(
        cls, table: Prepared, partitions: np.ndarray, progress: Progress = silent
    ) -> "Exploration":
        rows, relevance = table.rows, table.relevance
        relevant = relevance.dependent | relevance.split
        # Where most columns pass the tests, those that fail have more likely been missed.
        # Not so with gaps, which make groups only if they go with something else.
        is_value = ~rows.encoder.is_presence
        is_mostly = 2 * relevant[is_value].sum() >= is_value.sum()
        searched = relevant | (is_value & (is_mostly or not relevant.any()))
        searched |= not searched.any()
        if not rows.evidence.width:
            return cls(table, partitions, searched)
        with single_threaded_blas:
            sample = Sample.of(rows, searched, partitions, 0)
            ranking = Ranking.of(Proposer(sample.evidence, sample.cells).all(progress))
            if not ranking.candidates:
                return cls(table, partitions, searched, sample)
            signs = bool(relevant.any()), bool(relevance.split.any())
            count, structure = _verdict(sample, ranking, *signs)
        counts = tuple(dict.fromkeys([count, *ranking.counts_on_offer()]))[:MOST_ALTERNATIVES]
        return cls(table, partitions, searched, sample, ranking, structure, counts)

    def candidate(self, count: int) -> tuple[Sample, Candidate] | None:
        """The best one with this many clusters, or as many as the rows allow. None stands for one
        cluster."""
        if count == 1 or self.sample is None:
            return None
        if self.ranking and count in self._champions:
            return self.sample, self.ranking.candidates[self._champions[count]]
        sample = Sample.of(self.table.rows, self.searched, self.partitions, 5 * count)
        return sample, best_with(count, Proposer(sample.evidence, sample.cells, count))

    def once(self, key: Any, compute: Callable[[], Result]) -> Result:
        """For later stages to keep what follows from this exploration alone."""
        with self._lock:
            if key not in self._known:
                self._known[key] = compute()
            return self._known[key]

    @cached_property
    def _champions(self) -> dict[int, int]:
        return self.ranking.champions() if self.ranking else {}


def best_with(count: int, proposer: Proposer) -> Candidate:
    found = proposer.exactly(count)
    return Ranking.of(found).winner if found[0].count > 1 else found[0]


def _verdict(
    sample: Sample, ranking: Ranking, any_relevant: bool, any_split: bool
) -> tuple[int, Structure]:
    evidence, winner, champions = sample.evidence, ranking.winner, ranking.champions()
    is_obvious = winner.silhouette > _OBVIOUS_SILHOUETTE
    if not (any_relevant or (is_obvious and len(evidence) < _FEW_ROWS)):
        return 1, Structure.NONE
    fewest = [ranking.candidates[champions[k]] for k in sorted(champions)[:2]]
    starts = [candidate.grouping.fit.shares for candidate in dict.fromkeys([winner, *fewest])]
    if any_split or holds_groups(evidence, starts):
        is_clear = ranking.consensus >= _CLEAR_CONSENSUS and winner.doubt <= _CLEAR_DOUBT
        is_clear = is_clear and _stand_apart(sample, winner)
        return winner.count, Structure.CLEAR if is_clear else Structure.WEAK
    # Rows at zero or at a limit may be a group of their own, or the end of one cloud.
    few = [c for c in fewest if c.count <= _MOST_PILES]
    if few and holds_groups(evidence, [c.grouping.fit.shares for c in few], piles=True):
        return max(few, key=lambda candidate: candidate.merit).count, Structure.WEAK
    return 1, Structure.NONE


def _stand_apart(sample: Sample, winner: Candidate) -> bool:
    """Whether the density drops between some two clusters. Categories have no valleys to show."""
    evidence, grouping = sample.evidence, winner.grouping
    if winner.silhouette >= (_FAIR_SILHOUETTE if len(evidence.levels) else _OBVIOUS_SILHOUETTE):
        return True
    if winner.count > LARGE_COUNT:  # slices that many would leave much in doubt
        return True
    if not evidence.scores.size:
        return winner.doubt <= _CLEAR_DOUBT / 10
    bridges = find_bridges(evidence, grouping.fit.mixture, grouping.fit.labels)
    return bool(join_touching(len(grouping.clusters), bridges, *NO_VALLEY[1]).max() > 0)
