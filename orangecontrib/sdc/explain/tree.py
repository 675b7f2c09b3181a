"""A small tree of single-feature questions that leads rows to their clusters."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from ..cluster.importance import StratifiedSample
from ..utils.numbers import mean_ranks
from ..utils.progress import cancellable
from ..utils.thresholds import Thresholds

_ASKED_COLUMNS = 40
_ASKED_VALUES = 12  # of a categorical column
_WORTH_A_LEAF = 0.01  # of the rows; or a tenth of a cluster's, where clusters are many


@dataclass(frozen=True)
class Question:
    """Whether a column is above a `threshold`, or else is a category's `value`, or with neither,
    has a gap. `gaps_say_yes` tells where the rows with a gap go."""

    column: int
    threshold: float | None
    value: int | None
    gaps_say_yes: bool

    def answers(self, column: np.ndarray) -> np.ndarray:
        yes = column == self.value if self.threshold is None else column > self.threshold
        return np.where(np.isnan(column), self.gaps_say_yes, yes)


@dataclass(frozen=True)
class Branch:
    """The rows that give an `answer` to a `question`, by cluster. `n_gaps` of them lack its
    column. A leaf leads to a `cluster`."""

    question: Question
    answer: bool
    depth: int
    counts: np.ndarray
    n_gaps: int
    cluster: int | None


def fit_tree(
    X: np.ndarray,
    labels: np.ndarray,
    sample: StratifiedSample,
    columns: np.ndarray,
    thresholds: Thresholds,
) -> list[Branch]:
    """The branches in reading order: each is followed by those that leave it.

    The tree is grown on the `sample` in the given `columns`, and counted on all rows (n, d).
    """
    columns, k = (
        columns[np.argsort(-sample.importance[columns], kind="stable")[:_ASKED_COLUMNS]],
        len(sample.sizes),
    )
    root = _Grower(sample, columns, thresholds).grown() if k > 1 and len(columns) else 0
    return list(_counted(root, X, labels, np.flatnonzero(labels >= 0), k, 0))


def tree_accuracy(branches: list[Branch]) -> float:
    """The share of the rows that it leads to their own cluster."""
    leaves = [branch for branch in branches if branch.cluster is not None]
    n_rows = sum(leaf.counts.sum() for leaf in leaves)
    return float(sum(leaf.counts[leaf.cluster] for leaf in leaves) / max(n_rows, 1))


@dataclass(frozen=True)
class _Fork:
    question: Question
    no: "_Fork | int"
    yes: "_Fork | int"


class _Grower:
    """scikit-learn's tree, on ranks, which its 32-bit floats can hold, and on 0/1 categories."""

    def __init__(
        self, sample: StratifiedSample, columns: np.ndarray, thresholds: Thresholds
    ) -> None:
        self._specimens, self._thresholds = sample, thresholds
        self._sources: list[tuple[int, int | None]] = []
        self._known = [(j, cut) for j in columns.tolist() for cut in thresholds.known[j][:3]]
        parts = []
        for j in columns.tolist():
            column = sample.X[:, j : j + 1]
            if sample.by_presence[j]:
                self._sources.append((j, None))
                parts.append(np.isnan(column))
            if sample.is_categorical[j]:
                values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
                values = values[np.argsort(-counts, kind="stable")[:_ASKED_VALUES]]
                self._sources += [(j, int(value)) for value in values]
                parts.append(np.where(np.isnan(column), np.nan, column == values))
            else:
                self._sources.append((j, None))
                parts.append(mean_ranks(column))
        self._coded = np.hstack(parts).astype(np.float32)

    def grown(self) -> _Fork | int:
        """With up to twice as many leaves as clusters, but no more than earn their place."""
        if not self._coded.size:
            return 0
        sample, k = self._specimens, len(self._specimens.sizes)
        # Halfway between counting rows and counting clusters, so that a small one gets a leaf.
        weights = sample.weights / np.sqrt(sample.sizes[sample.labels])
        tree = DecisionTreeClassifier(
            criterion="entropy", max_leaf_nodes=max(2 * k, 6), random_state=0
        )
        tree.fit(self._coded, sample.labels, weights)
        worth = min(_WORTH_A_LEAF, 0.1 / k) * weights.sum()
        return self._pruned(tree.tree_, 0, np.arange(len(weights)), weights, worth)[0]

    def _pruned(
        self, tree: Any, node: int, rows: np.ndarray, weights: np.ndarray, worth: float
    ) -> tuple[_Fork | int, float]:
        """What stays of a node, and the weight that it gets right, less its leaves' `worth`."""
        votes = np.bincount(self._specimens.labels[rows], weights[rows], minlength=1)
        leaf = int(votes.argmax()), votes.max() - worth
        if tree.children_left[node] < 0:
            return leaf
        coded = self._coded[rows, tree.feature[node]]
        gaps_say_yes = not tree.missing_go_to_left[node]
        says_yes = np.where(np.isnan(coded), gaps_say_yes, coded > tree.threshold[node])
        no, no_score = self._pruned(tree, tree.children_left[node], rows[~says_yes], weights, worth)
        yes, yes_score = self._pruned(
            tree, tree.children_right[node], rows[says_yes], weights, worth
        )
        if no_score + yes_score <= leaf[1]:
            return leaf
        # A threshold that is shown elsewhere is the best way to part the very same rows.
        for j, threshold in self._known:
            column = self._specimens.X[rows, j]
            for yes_side, sides in ((says_yes, (no, yes)), (~says_yes, (yes, no))):
                if (column[yes_side] > threshold).all() and (column[~yes_side] <= threshold).all():
                    return _Fork(Question(j, threshold, None, False), *sides), no_score + yes_score
        j, value = self._sources[tree.feature[node]]
        column = self._specimens.X[rows, j]
        below, above = (column[~np.isnan(column) & side] for side in (~says_yes, says_yes))
        if not (len(below) and len(above)):
            sides = (yes, no) if len(above) else (no, yes)
            return _Fork(Question(j, None, None, True), *sides), no_score + yes_score
        threshold = None
        if value is None:
            threshold = self._thresholds.between(j, below, above)
            self._thresholds.known[j].append(threshold)
        return _Fork(Question(j, threshold, value, gaps_say_yes), no, yes), no_score + yes_score


def _counted(
    fork: _Fork | int, X: np.ndarray, labels: np.ndarray, rows: np.ndarray, k: int, depth: int
) -> Iterator[Branch]:
    if not isinstance(fork, _Fork):
        return
    column = X[rows, fork.question.column]
    answers = fork.question.answers(column)
    for answer, child in cancellable([(False, fork.no), (True, fork.yes)]):
        taken = answers == answer
        counts = np.bincount(labels[rows[taken]], minlength=k)
        cluster = None if isinstance(child, _Fork) else child
        yield Branch(
            fork.question, answer, depth, counts, int(np.isnan(column[taken]).sum()), cluster
        )
        yield from _counted(child, X, labels, rows[taken], k, depth + 1)
