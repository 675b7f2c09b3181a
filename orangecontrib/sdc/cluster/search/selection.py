"""Choosing the columns and the number of clusters. No constraint has a part in it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...preprocessing.table import FITTED_ROWS, PreparedTable
from ...utils.ordering import adjusted_rand
from ...utils.parallel import map_parallel
from ...utils.progress import Progress, silent
from ..mixture.model import Fit
from ..separation import unparted
from ..stability import Rerun
from .candidates import Candidate, Search
from .consensus import Ballot, Consensus
from .one_cloud import beats_one_cloud
from .sampling import SEARCHED_ROWS, Sample, searched_rows
from .score import are_separated

Structure = Literal["none", "tentative", "weak", "clear"]
MOST_ALTERNATIVES = 5
FEW_ROWS = 100  # among fewer, a column that goes with the others may well not show it
SEARCHES = 5, 12  # the least and the most
_FURTHER_SHARE = 0.6  # of the rows that the first search may have, for each further one
_ROWS_PER_CLUSTER = 60
_ALL_SEARCHED_ROWS = 20_000
_PLAIN_GAP = 0.5  # silhouette times neighbour agreement; chance hardly gives that to a dozen rows
_DOUBT = 0.5  # the weight of evidence in columns that do not seem to go together
_THIN_ROWS = 50  # that two columns share: fewer may well not show that they go together


@dataclass(frozen=True, eq=False)
class Selection:
    """What the searches made of a table.

    Attributes
    ----------
    partitions : ndarray of shape (n, m)
        Those that they started from.
    columns : ndarray of shape (width,)
        Marks the encoded columns that they searched.
    search : Search or None
        The first, on whose rows all vote. None if there was nothing to search.
    ballots : list of Ballot
    winner : Candidate or None
        The consensus, as a mixture.
    structure : {"none", "tentative", "weak", "clear"}
        Whether there are groups or too few values to tell, and whether the winner's are separated.
    counts : tuple of int
        Those worth a look, the winner's first. That is 1 if there are no groups.
    """

    partitions: np.ndarray
    columns: np.ndarray
    search: Search | None = None
    ballots: Sequence[Ballot] = ()
    winner: Candidate | None = None
    structure: Structure = "none"
    counts: tuple[int, ...] = (1,)

    @cached_property
    def votes(self) -> Counter[int]:
        """How many searches chose each count."""
        return Counter(ballot.n_clusters for ballot in self.ballots)

    @cached_property
    def agreement(self) -> float:
        """The votes' mean adjusted Rand index with the winner."""
        assert self.winner
        labels, weights = zip(*(vote for b in self.ballots for vote in b.votes), strict=True)
        return np.average([adjusted_rand(own, self.winner.labels) for own in labels], 0, weights)

    @cached_property
    def reruns(self) -> list[Rerun]:
        """The searches that left rows out."""
        return [Rerun(b.rows, [*b.best.values()]) for b in self.ballots[1:] if b.best]

    @cached_property
    def clouds(self) -> np.ndarray:
        """The winner's labels, with the clusters that no gap parts as one."""
        assert self.search and self.winner
        marks = unparted(self.search.embedding, self.winner.labels, self.winner.count)
        return connected_components(marks)[1][self.winner.labels]

    def best_with(self, count: int) -> Fit:
        """On the first search's rows: the consensus of those that tried this count, or else that
        search's own best."""
        assert self.search
        found = self.winner
        if not (found and found.count == count):
            votes = [(b.best[count][b.nearest], 1.0) for b in self.ballots if count in b.best]
            found = self.search.polished(Consensus.of(votes).labels(count)) if votes else None
        return (
            found.fit
            if found and found.fit and found.count == count
            else self.search.best_with(count)
        )


def select_model(
    table: PreparedTable, partitions: np.ndarray, progress: Progress = silent
) -> Selection:
    """Search the table, starting from these `partitions` (n, m), and test the consensus."""
    columns = _select_columns(table)
    if not table.encoded.width or len(table.independent) < 2:
        return Selection(partitions, columns)
    rows = table.sample(FITTED_ROWS)
    pool = Sample.of(table, rows, table.encoded.take(rows).with_columns(columns), partitions[rows])
    search = Search(pool.draw(0, searched_rows(pool.data.width))).run()
    ballots, consensus = _vote(pool, search, progress)
    polished = consensus and search.polished(consensus.labels(consensus.n_clusters))
    if not (winner := polished or next(iter(search.candidates), None)):
        return Selection(partitions, columns, search, ballots)
    structure = _structure(table, search, winner, winner.fit) if winner.fit else "none"
    merits: dict[int, float] = {}
    for ballot in ballots:
        for rank, count in enumerate(ballot.worth_a_look(MOST_ALTERNATIVES), 1):
            merits[count] = merits.get(count, 0) + 1 / rank
    others = sorted(merits.keys() - {winner.count}, key=lambda count: (-merits[count], count))
    counts = ([1] * (structure == "none") + [winner.count, *others])[:MOST_ALTERNATIVES]
    return Selection(partitions, columns, search, ballots, winner, structure, tuple(counts))


def _vote(pool: Sample, first: Search, progress: Progress) -> tuple[list[Ballot], Consensus | None]:
    """Search other rows of the `pool` until the consensus is settled. There is none if no search
    finds two clusters."""
    ballots, usual = [Ballot.of(first, first)], searched_rows(pool.data.width)
    size = int(
        np.clip(_ROWS_PER_CLUSTER * next(iter(ballots[0].best), 1), _FURTHER_SHARE * usual, usual)
    )
    most = np.clip(_ALL_SEARCHED_ROWS // min(size, len(pool.rows)), *SEARCHES)
    while True:
        if len(ballots) >= SEARCHES[0]:
            votes = [vote for ballot in ballots for vote in ballot.votes]
            consensus = Consensus.of(votes) if votes else None
            if not consensus or len(ballots) >= most or consensus.is_settled(len(ballots)):
                return ballots, consensus
        progress(len(ballots) / most)
        # In fewer rows, threads would only wait for each other.
        is_long = min(size, len(pool.rows)) > SEARCHED_ROWS
        seeds = range(len(ballots), max(len(ballots) + 1, SEARCHES[0] * is_long))
        ballots += map_parallel(
            lambda seed: Ballot.of(Search(pool.draw(seed, size)).run(), first), seeds
        )


def _select_columns(table: PreparedTable) -> np.ndarray:
    """Those that depend on another, or have a valley.

    Where most columns do, or the rows are few, the others have more likely been missed. Not so
    with gaps, which make groups only if they go with something else.
    """
    component, has_valley, _ = table.relevance
    relevant, is_value = (component >= 0) | has_valley, ~table.encoder.is_presence
    is_missed = 2 * relevant[is_value].sum() >= is_value.sum() or len(table.independent) < FEW_ROWS
    columns = relevant | (is_value & (is_missed or not relevant.any()))
    return columns | (not columns.any())


def _structure(table: PreparedTable, search: Search, winner: Candidate, fit: Fit) -> Structure:
    """A gap must show the groups, or else a mixture of columns that go together."""
    measures, (component, has_valley, _) = winner.measures, table.relevance
    confidence = fit.probabilities.max(axis=0)
    found: Structure = (
        "clear" if are_separated(search.embedding, winner.labels, confidence) else "weak"
    )
    if len(search.data) < 3 * winner.count:  # any rows fall into pairs
        return "none"
    if has_valley.any() or measures.minimax_silhouette * measures.neighbour_agreement > _PLAIN_GAP:
        return found
    data = search.data.take(slice(max(SEARCHED_ROWS, 40 * winner.count)))
    share, are_dependent = data.coordinates()[1].mean(), (component >= 0).any()
    if are_dependent and beats_one_cloud(data, fit):
        return found
    if len(data) * share**2 >= _THIN_ROWS:
        return "none"
    # The statistic grows with the values, so it might have sufficed without the gaps.
    boost = (1 if are_dependent else _DOUBT) / share
    return "tentative" if beats_one_cloud(data, fit, boost) else "none"
