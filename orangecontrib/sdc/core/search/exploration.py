"""Everything that the search learns of a table. No hand cut, count or edit has a part in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from ..columns.prepared import Prepared
from ..columns.relevance import Relevance
from ..mixtures.cloud import beats_one_cloud
from ..mixtures.evidence import Evidence
from ..mixtures.grouping import Grouping
from ..support.ordering import adjusted_rand, seeded_sample
from ..support.parallel import single_threaded_blas
from ..support.progress import Progress, silent
from .candidates import ALIKE, Candidate, Search, Sketch, ranked
from .sampling import SEARCHED_ROWS, Sample
from .score import Measures

Result = TypeVar("Result")

MOST_ALTERNATIVES = 5

_PLAIN_SPACE = 0.5  # empty space times togetherness; chance hardly gives that to a dozen rows
_DOUBTING_COST = 2.0
_TOO_FEW_TO_TEST = 30  # rows, for whether columns go together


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
    search: Search | None = None
    candidates: tuple[Candidate, ...] = ()
    structure: Structure = Structure.NONE
    counts: tuple[int, ...] = (1,)
    _known: dict[Any, Any] = field(default_factory=dict)
    _lock: Any = field(default_factory=RLock)

    @classmethod
    def of(
        cls, table: Prepared, partitions: np.ndarray, progress: Progress = silent
    ) -> "Exploration":
        rows, relevance = table.rows, table.relevance
        searched = relevance.searched(rows)
        if not rows.evidence.width or len(rows.independent) < 2:
            return cls(table, partitions, searched)
        with single_threaded_blas:
            sample = Sample.of(rows, searched, partitions)
            search = Search(sample.evidence, sample.cells)
            found = tuple(search.candidates(progress))
            if not found:
                return cls(table, partitions, searched, sample, search)
            structure, best = Structure.NONE, found[0].grouping
            if _holds_groups(sample.evidence, found[0], relevance):
                is_clear = search.stand_apart(best.labels, best.shares.max(axis=0))
                structure = Structure.CLEAR if is_clear else Structure.WEAK
        counts = [1] * (structure is Structure.NONE) + _offered([*found, *ranked(search.sketches)])
        offered = tuple(counts[:MOST_ALTERNATIVES])
        return cls(table, partitions, searched, sample, search, found, structure, offered)

    def grouping(self, count: int) -> tuple[Sample, Grouping] | None:
        """The best one with this many clusters, or as many as the rows allow. None stands for one
        cluster."""
        sample, search = self.sample, self.search
        if count == 1 or not (sample and search):
            return None
        if len(sample.rows) < min(5 * count, len(self.table.rows.independent)):
            sample = Sample.of(self.table.rows, self.searched, self.partitions, 5 * count)
            return sample, Search(sample.evidence, sample.cells).exactly(count)
        return sample, best_with(count, self.candidates, search)

    def stand_apart(self, labels: np.ndarray, confidence: np.ndarray) -> bool:
        """For any clusters of all the table's rows."""
        if not (self.sample and self.search):
            return False
        rows = np.flatnonzero(self.table.rows.is_known)[self.sample.rows]
        return self.search.stand_apart(labels[rows].clip(0), confidence[rows])

    def measures(self, count: int) -> Measures:
        """Of the best clustering with one of the `counts` above 1."""
        assert self.search
        return self.search.measures(best_with(count, self.candidates, self.search))

    def once(self, key: Any, compute: Callable[[], Result]) -> Result:
        """For later stages to keep what follows from this exploration alone."""
        with self._lock:
            if key not in self._known:
                self._known[key] = compute()
            return self._known[key]


def best_with(count: int, candidates: Sequence[Candidate], search: Search) -> Grouping:
    return next((c.grouping for c in candidates if c.count == count), None) or search.exactly(count)


def _offered(best_first: Sequence[Sketch]) -> list[int]:
    """The counts of the best clusterings that say something new."""
    offered: dict[int, np.ndarray] = {}
    for found in best_first:
        if all(adjusted_rand(found.labels, other) < ALIKE for other in offered.values()):
            offered.setdefault(found.count, found.labels)
    return list(offered)


def _holds_groups(evidence: Evidence, winner: Candidate, relevance: Relevance) -> bool:
    """A gap must show them, or else a mixture of columns that go together."""
    measures = winner.measures
    if len(evidence) < 3 * winner.count:  # any rows fall into pairs
        return False
    if relevance.split.any() or measures.empty_space * measures.togetherness > _PLAIN_SPACE:
        return True
    rows = seeded_sample(len(evidence), max(SEARCHED_ROWS, 40 * winner.count))
    tested = evidence.take(rows), winner.grouping.fit.shares[:, rows]
    if relevance.dependent.any():
        return beats_one_cloud(*tested)
    return len(evidence) < _TOO_FEW_TO_TEST and beats_one_cloud(*tested, _DOUBTING_COST)
