"""A small tree of single-feature questions that leads rows to their clusters."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from ..cluster.importance import StratifiedSample
from ..utils.numbers import mean_ranks
from ..utils.ordering import sample_of_each, top_k
from ..utils.progress import cancellable
from ..utils.thresholds import Thresholds

_GROWN_ROWS = 6_000
_LEAST_OF_EACH = 50
_ASKED_COLUMNS = 40
_ASKED_VALUES = 12  # of a categorical column
_LEAF_COST = 0.01  # of the rows; or a tenth of a cluster's, where clusters are many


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
    """The `counts` (k,) of the rows that give an `answer` to a `question`. `n_gaps` of them lack
    its column. A leaf leads to a `cluster`."""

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

    scikit-learn's tree is grown on the `sample` in the given `columns`, with up to twice as many
    leaves as clusters, and pruned. Its branches are counted on `X` (n, d) and `labels` (n,).
    """
    k = len(sample.sizes)
    asked = columns[top_k(sample.importance[columns], _ASKED_COLUMNS)]
    # The tree takes time in the number of clusters for each row and threshold.
    some = sample_of_each(sample.labels, max(_GROWN_ROWS // max(k, 1), _LEAST_OF_EACH))
    sample = replace(sample, X=sample.X[some], labels=sample.labels[some])
    features = [feature for j in asked.tolist() for feature in _features(sample, j)]
    if k < 2 or not features or not len(sample.X):
        return []
    encoded = np.column_stack([values for _, _, values in features]).astype(np.float32)
    # Halfway between counting rows and counting clusters, so that a small one gets a leaf.
    weights = sample.weights / np.sqrt(sample.sizes[sample.labels])
    model = DecisionTreeClassifier(
        criterion="entropy", max_leaf_nodes=max(2 * k, 6), random_state=0
    )
    tree = model.fit(encoded, sample.labels, weights).tree_
    is_leaf = _leaves_after_pruning(tree, min(_LEAF_COST, 0.1 / k) * weights.sum())
    cuts = [(j, cut) for j in asked.tolist() for cut in thresholds.known[j][:3]]

    def branches(node: int, sampled: np.ndarray, rows: np.ndarray, depth: int) -> Iterator[Branch]:
        if is_leaf[node]:
            return
        j, value, _ = features[tree.feature[node]]
        values = encoded[sampled, tree.feature[node]]
        gaps_go_right = not tree.missing_go_to_left[node]
        goes_right = np.where(np.isnan(values), gaps_go_right, values > tree.threshold[node])
        question, yes_is_right = _at_a_cut(sample.X, sampled, goes_right, cuts) or _in_own_values(
            Question(j, None, value, gaps_go_right), sample.X[sampled, j], goes_right, thresholds
        )
        column = X[rows, question.column]
        answers = question.answers(column)
        for answer in cancellable([False, True]):
            is_right, taken = answer == yes_is_right, answers == answer
            child = (tree.children_right if is_right else tree.children_left)[node]
            cluster = int(model.classes_[tree.value[child].argmax()]) if is_leaf[child] else None
            counts = np.bincount(labels[rows[taken]], minlength=k)
            yield Branch(
                question, answer, depth, counts, int(np.isnan(column[taken]).sum()), cluster
            )
            yield from branches(child, sampled[goes_right == is_right], rows[taken], depth + 1)

    return list(branches(0, np.arange(len(sample.X)), np.flatnonzero(labels >= 0), 0))


def tree_accuracy(branches: list[Branch]) -> float:
    """The share of the rows that it leads to their own cluster."""
    leaves = [branch for branch in branches if branch.cluster is not None]
    n_rows = sum(leaf.counts.sum() for leaf in leaves)
    return float(sum(leaf.counts[leaf.cluster] for leaf in leaves) / max(n_rows, 1))


def _features(sample: StratifiedSample, j: int) -> Iterator[tuple[int, int | None, np.ndarray]]:
    """What the tree sees of column j: j, a category or None, and values (m,).

    Numbers become ranks, which its 32-bit floats can hold, and categories become indicators.
    """
    column = sample.X[:, j]
    is_gap = np.isnan(column)
    if sample.by_presence[j]:
        yield j, None, is_gap
    if sample.is_categorical[j]:
        values, counts = np.unique(column[~is_gap], return_counts=True)
        for value in values[top_k(counts, _ASKED_VALUES)]:
            yield j, int(value), np.where(is_gap, np.nan, column == value)
    else:
        yield j, None, mean_ranks(column[:, None])[:, 0]


def _leaves_after_pruning(tree: Any, cost: float) -> np.ndarray:
    """Cost-complexity pruning by misclassified weight, as in CART; `ccp_alpha` goes by impurity.

    A split stays if the weight that it puts right is more than the `cost` of its leaves.
    """
    scores = tree.value[:, 0].max(axis=1) * tree.weighted_n_node_samples - cost
    is_leaf = tree.children_left < 0
    for node in np.flatnonzero(~is_leaf)[::-1]:  # children come after their parents
        if_split = scores[tree.children_left[node]] + scores[tree.children_right[node]]
        is_leaf[node] = if_split <= scores[node] + 1e-9
        scores[node] = max(scores[node], if_split)
    return is_leaf


def _at_a_cut(
    X: np.ndarray, rows: np.ndarray, goes_right: np.ndarray, cuts: list[tuple[int, float]]
) -> tuple[Question, bool] | None:
    """A threshold that is shown elsewhere is the best way to part the very same `rows` (m,) as
    `goes_right` (m,) does. Gives it as a question, and whether "yes" is the right side."""
    for (j, cut), yes_is_right in product(cuts, (True, False)):
        column = X[rows, j]
        if np.where(goes_right == yes_is_right, column > cut, column <= cut).all():
            return Question(j, cut, None, False), yes_is_right
    return None


def _in_own_values(
    question: Question, column: np.ndarray, goes_right: np.ndarray, thresholds: Thresholds
) -> tuple[Question, bool]:
    """The same for the tree's own `question`, which lacks a threshold in its `column` (m,)."""
    j, known = question.column, ~np.isnan(column)
    below, above = column[known & ~goes_right], column[known & goes_right]
    if not (len(below) and len(above)):
        return Question(j, None, None, True), not len(above)
    if question.value is not None:
        return question, True
    threshold = thresholds.between(j, below, above)
    thresholds.known[j].append(threshold)
    return replace(question, threshold=threshold), True
