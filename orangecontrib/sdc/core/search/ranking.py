"""From the candidates' merits to a winner and its runners-up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .merit import Candidate

MOST_ALTERNATIVES = 5

_VOTE_POWER = 2.0  # a candidate with 70% of the best merit has half a vote
_OFFER_POWER = 0.2  # runners-up are for other tastes, so they heed merit less


@dataclass(frozen=True)
class Ranking:
    """Each candidate votes with a weight that grows with its merit, for all the others in so far
    as it agrees with them. A near tie is thus settled by what the rivals have in common, and not
    by the last digit of a score."""

    candidates: list[Candidate]
    agreement: np.ndarray

    @classmethod
    def of(cls, candidates: Sequence[Candidate]) -> "Ranking":
        candidates = [candidate for candidate in candidates if candidate.count > 1]
        agreement = np.eye(len(candidates))
        for i, one in enumerate(candidates):
            for j, other in enumerate(candidates[:i]):
                agreement[i, j] = agreement[j, i] = adjusted_rand(one.labels, other.labels)
        return cls(candidates, agreement)

    def votes(self, power: float = _VOTE_POWER) -> np.ndarray:
        merits = np.array([candidate.merit for candidate in self.candidates])
        weights = (merits / merits.max()) ** power
        return weights / weights.sum()

    @property
    def support(self) -> np.ndarray:
        """For each candidate, its mean agreement with the voters."""
        return self.agreement @ self.votes()

    @property
    def consensus(self) -> float:
        """The winner's mean agreement with all candidates, weighted by their plain merit."""
        return float(self.agreement[self._standing.argmax()] @ self.votes(1))

    @property
    def winner(self) -> Candidate:
        return self.candidates[int(self._standing.argmax())]

    def champions(self) -> dict[int, int]:
        """For each count, the place of its best candidate."""
        counts = np.array([candidate.count for candidate in self.candidates])
        if not len(counts):
            return {}
        votes, champions = self.votes(), {}
        for k in np.unique(counts).tolist():
            rivals = np.flatnonzero(counts == k)
            standing = self.agreement[np.ix_(rivals, rivals)] @ votes[rivals] + 1e-3 * votes[rivals]
            champions[k] = int(rivals[(standing / standing.max()).round(5).argmax()])
        return champions | {self.winner.count: int(self._standing.argmax())}

    def counts_on_offer(self) -> list[int]:
        """The winner's, then each time the count that most pleases the voters not yet served."""
        champions, votes = self.champions(), self.votes(_OFFER_POWER)
        offered = [self.winner.count]
        served = self.agreement[champions.pop(offered[0])]
        while champions and len(offered) < MOST_ALTERNATIVES:
            gains = {k: np.maximum(self.agreement[i], served) @ votes for k, i in champions.items()}
            offered.append(max(gains, key=lambda k: round(gains[k], 6)))
            served = np.maximum(served, self.agreement[champions.pop(offered[-1])])
        return offered

    @property
    def _standing(self) -> np.ndarray:
        return (self.support + 1e-3 * self.votes()).round(6)


def adjusted_rand(one: np.ndarray, other: np.ndarray) -> float:
    """For labels from 0. scikit-learn's takes fifty times as long, on checks of its input."""
    one_sizes, other_sizes = np.bincount(one), np.bincount(other)
    both = np.bincount(one * len(other_sizes) + other)
    together, first, second = (float(c @ c) - len(one) for c in (both, one_sizes, other_sizes))
    expected = first * second / max(len(one) * (len(one) - 1), 1)
    most = (first + second) / 2
    return (together - expected) / (most - expected) if most > expected else 1.0
