"""The consensus of several searches, each on other rows.

A partition into k clusters is a projection of rank k. The eigenvalues of the searches' mean
projection tell how much of their votes each division has, and the consensus keeps those with most.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from ...utils.neighbours import nearest
from ...utils.ordering import adjusted_rand, one_hot_labels, places_among
from .candidates import ALIKE, Search, ranked
from .proposers import round_spectrally
from .score import WEIGHTS, compared

_TEMPERATURE = 1.5  # a candidate that scores this much less than another gets 1/e of its vote
_LEAST_VOTE = 0.05
_MAJORITY = 0.45  # under a half, as searches that make one division still differ on some rows

Vote = tuple[np.ndarray, float]  # labels (n,) for the first search's rows, and their weight


class Ballot(NamedTuple):
    """What is kept of one search.

    Attributes
    ----------
    rows : ndarray of shape (m,)
        Its rows' positions in the table.
    best : dict
        Its best labels (m,) for each count, from the winner down.
    votes : list
        It shares one vote among its best candidates, as it cannot tell near ties apart.
    n_clusters : int
        The count that has most of its vote.
    nearest : ndarray of shape (n,)
        One of its rows for each of the first search's.
    """

    rows: np.ndarray
    best: dict[int, np.ndarray]
    votes: list[Vote]
    n_clusters: int
    nearest: np.ndarray

    @classmethod
    def of(cls, search: Search, first: Search) -> "Ballot":
        best: dict[int, np.ndarray] = {}
        for candidate in (*search.candidates, *ranked(search.initial)):
            best.setdefault(candidate.count, candidate.labels)
        places = places_among(search.rows, first.rows)
        if len(others := first.embedding.points[places < 0]):
            places[places < 0] = nearest(others, search.embedding.points, 1)[1][:, 0]
        scores = compared([c.measures for c in search.candidates]) @ WEIGHTS
        shares = softmax(scores / _TEMPERATURE) if search.candidates else []
        votes = [
            (c.fit.mixture.predict(first.data), share)
            for c, share in zip(search.candidates, shares, strict=True)
            if c.fit and share >= _LEAST_VOTE
        ]
        by_count = np.bincount([1, *(c.count for c in search.candidates)], [1e-9, *shares])
        return cls(search.rows, best, votes, int(by_count.argmax()), places)

    def worth_a_look(self, most: int) -> list[int]:
        """Its best counts whose clusters differ."""
        counts: list[int] = []
        for count, labels in self.best.items():
            if len(counts) < most and all(
                adjusted_rand(labels, self.best[k]) < ALIKE for k in counts
            ):
                counts.append(count)
        return counts


class Consensus(NamedTuple):
    """The mean projection's eigenvalues (r,), which fall from 1, and its eigenvectors (n, r)."""

    support: np.ndarray
    vectors: np.ndarray

    @classmethod
    def of(cls, votes: Sequence[Vote]) -> "Consensus":
        members = ((one_hot_labels(labels), np.float32(weight)) for labels, weight in votes)
        stacked = np.vstack(
            [own * np.sqrt(w / own.sum(axis=1, keepdims=True)) for own, w in members]
        )
        values, axes = np.linalg.eigh(stacked @ stacked.T)
        kept = np.flatnonzero(values > 1e-3)[::-1]
        vectors = stacked.T @ axes[:, kept] / np.sqrt(values[kept])
        return cls((values[kept] / values[-1]).round(4), vectors.astype(float))

    @property
    def n_clusters(self) -> int:
        """Whether there are groups at all is another test's business."""
        return max(int((self.support > _MAJORITY).sum()), 2)

    def is_settled(self, n_searches: int) -> bool:
        """Whether no division's support is within a standard error of a majority."""
        return bool((np.abs(self.support - _MAJORITY) > 0.5 / np.sqrt(n_searches)).all())

    def labels(self, count: int) -> np.ndarray:
        """Numbered by their first rows, as equal eigenvalues come in no fixed order."""
        return pd.factorize(round_spectrally(self.vectors[:, :count]))[0]
