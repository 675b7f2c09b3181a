"""A few columns that, between them, tell every cluster from every other."""

from collections.abc import Sequence

import numpy as np

from ..support.numbers import mean_ranks
from ..support.progress import cancellable
from .specimens import Specimens

_MOST_NAMED = 4
_TRIED = 300  # columns, the most important first
_COMPARED = 60  # clusters, the largest first
_BINS = 32
_FAINT = 0.02  # in importance
_NEARLY_AS_WELL = 0.1  # as the best column parts a pair


def telling_columns(specimens: Specimens, columns: np.ndarray, names: Sequence[str]) -> list[int]:
    """The most important first. Each further one parts some clusters markedly better than those
    before it, or is the second of two strong ones. Equals go by name."""
    importance = specimens.importance.round(3)
    ranked = sorted(columns.tolist(), key=lambda j: (-importance[j], names[j]))
    tried = [j for j in ranked[:_TRIED] if importance[j] > _FAINT]
    clusters = np.intersect1d(np.argsort(-specimens.sizes)[:_COMPARED], specimens.labels)
    if len(clusters) < 2 or not tried:
        return []
    pairs = np.triu_indices(len(clusters), 1)
    apart = np.array([_apart(specimens, j, clusters)[pairs] for j in cancellable(tried)])
    chosen, reached = [0], apart[0]
    while len(chosen) < min(_MOST_NAMED, len(tried)):
        is_wanting = apart.max(axis=0) - reached > _NEARLY_AS_WELL
        if not is_wanting.any():
            break
        gains = ((apart**2 - reached**2).clip(0) @ is_wanting).round(2)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        reached = np.maximum(reached, apart[chosen[-1]])
    strong = (j for j in tried if importance[j] > importance[tried[0]] / 2)
    return [*dict.fromkeys([*(tried[place] for place in chosen), *strong])][: max(len(chosen), 2)]


def _apart(specimens: Specimens, j: int, clusters: np.ndarray) -> np.ndarray:
    """Clusters by clusters, from 0 to 1: how surely a row of each differs, in one direction. A gap
    tells nothing, unless gaps are evidence."""
    column, sizes = specimens.X[:, j], specimens.sizes[clusters, None]
    is_gap, is_category = np.isnan(column), specimens.is_categorical[j]
    if is_category:
        bins = np.unique(column, return_inverse=True)[1].clip(max=8 * _BINS)
    else:
        bins = (np.nan_to_num(mean_ranks(column[:, None])[:, 0]) * _BINS).astype(np.intp)
    shares = specimens.tally(np.where(is_gap, -1, bins), bins.max() + 1)[clusters] / sizes
    known = shares.sum(axis=1)
    if is_category:
        apart = np.minimum.outer(known, known) - np.minimum(shares[:, None], shares).sum(axis=2)
    else:
        above = shares @ (shares.cumsum(axis=1) - shares).T
        apart = np.abs(above - above.T)
    return np.maximum(apart, specimens.by_presence[j] * np.abs(known[:, None] - known))
