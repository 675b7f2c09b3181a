"""A few columns that, between them, tell every cluster from every other."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..cluster.importance import StratifiedSample
from ..utils.numbers import mean_ranks
from ..utils.progress import cancellable

_MOST_NAMED = 6
_TRIED = 300  # columns, the most important first
_COMPARED = 60  # clusters, the largest first
_BINS = 32
_PLOTTED, _PLOT_BINS = 12, 10
_CROWDED = 0.8  # of the rows, in one bin
_AS_GOOD = 0.93  # as the best pair; then the more important one is taken
_LEAST_IMPORTANCE = 0.02
_NEARLY_AS_WELL = 0.1  # as the best column parts a pair


def top_features(sample: StratifiedSample, columns: np.ndarray, names: Sequence[str]) -> list[int]:
    """The most important first. Each further one parts some clusters markedly better than those
    before it, or is the second of two strong ones. Equals go by name."""
    importance, ranked = sample.importance, _ranked(sample, columns, names)
    tried = [j for j in ranked[:_TRIED] if importance[j] > _LEAST_IMPORTANCE]
    clusters = np.intersect1d(np.argsort(-sample.sizes)[:_COMPARED], sample.labels)
    if len(clusters) < 2 or not tried:
        return []
    pairs = np.triu_indices(len(clusters), 1)
    apart = np.array([_pairwise_separation(sample, j, clusters)[pairs] for j in cancellable(tried)])
    chosen, reached = [0], apart[0]
    while len(chosen) < min(_MOST_NAMED, len(tried)):
        could_improve = apart.max(axis=0) - reached > _NEARLY_AS_WELL
        if not could_improve.any():
            break
        gains = ((apart**2 - reached**2).clip(0) @ could_improve).round(2)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        reached = np.maximum(reached, apart[chosen[-1]])
    strong = (j for j in tried if importance[j] > importance[tried[0]] / 2)
    return [*dict.fromkeys([*(tried[place] for place in chosen), *strong])][: max(len(chosen), 2)]


def best_to_plot(sample: StratifiedSample, columns: np.ndarray, names: Sequence[str]) -> list[int]:
    """The two columns in whose plain scatter plot most rows lie among their own cluster. A long
    tail crowds the rows into a corner there, and a row with a gap is not drawn."""
    numeric = columns[~sample.is_categorical[columns]]
    columns = numeric if 2 * len(numeric) >= max(len(columns), 4) else columns
    ranked, bins = _ranked(sample, columns, names)[:_PLOTTED], {}
    for j in ranked:
        column = sample.X[:, j] / 2
        low, high = np.fmin.reduce(column), np.fmax.reduce(column)
        places = (column - low) / (high - low if high > low else np.inf) * _PLOT_BINS
        bins[j] = np.nan_to_num(places.clip(max=_PLOT_BINS - 1), nan=-1).astype(np.intp)

    spread = [j for j in ranked if np.bincount(bins[j] + 1).max() < _CROWDED * len(sample.X)]
    ranked = spread if len(spread) >= 2 else ranked

    def purity(pair: tuple[int, int]) -> float:
        one, other = bins[pair[0]], bins[pair[1]]
        cells = np.where(np.minimum(one, other) < 0, -1, one * _PLOT_BINS + other)
        return float(sample.tally(cells, _PLOT_BINS**2).max(axis=0).sum().round())

    scores = {pair: purity(pair) for pair in combinations(ranked, 2)}
    enough = _AS_GOOD * max(scores.values(), default=0)
    return [*next((pair for pair, score in scores.items() if score >= enough), ranked)]


def _ranked(sample: StratifiedSample, columns: np.ndarray, names: Sequence[str]) -> list[int]:
    importance = sample.importance.round(3)
    return sorted(columns.tolist(), key=lambda j: (-importance[j], names[j]))


def _pairwise_separation(sample: StratifiedSample, j: int, clusters: np.ndarray) -> np.ndarray:
    """How well column j parts each two of the `clusters` (c, c), from 0 to 1: Cliff's delta for
    numbers, and the total variation distance for categories. Gaps count only where informative."""
    column, sizes = sample.X[:, j], sample.sizes[clusters, None]
    is_gap, is_category = np.isnan(column), sample.is_categorical[j]
    if is_category:
        bins = np.unique(column, return_inverse=True)[1].clip(max=8 * _BINS)
    else:
        bins = (np.nan_to_num(mean_ranks(column[:, None])[:, 0]) * _BINS).astype(np.intp)
    shares = sample.tally(np.where(is_gap, -1, bins), bins.max() + 1)[clusters] / sizes
    known = shares.sum(axis=1)
    if is_category:
        apart = np.minimum.outer(known, known) - np.minimum(shares[:, None], shares).sum(axis=2)
    else:
        above = shares @ (shares.cumsum(axis=1) - shares).T
        apart = np.abs(above - above.T)
    return np.maximum(apart, sample.by_presence[j] * np.abs(known[:, None] - known))
