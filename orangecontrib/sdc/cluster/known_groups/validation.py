"""Following the known groups again without some of them, to see how far the clusters hold."""

import numpy as np

from ...utils.ordering import rows_by_label
from ...utils.progress import cancellable
from ..search.proposers import ward_labels
from ..stability import Rerun
from .following import follow
from .novelty import with_new_groups
from .pool import Pool

_FOLDS = 5


def cross_validate(pool: Pool, count: int) -> list[Rerun]:
    """For a result with `count` clusters. Each run lacks a fifth of the known and other rows."""
    folds, runs = _folds(pool.groups), []
    for fold in cancellable(range(_FOLDS if pool.data.width and len(pool) > 2 else 0)):
        part, is_tested = pool.take(folds != fold), (folds == fold) & (pool.groups >= 0)
        fit, is_free = follow(part, with_new_groups(part)), part.groups < 0
        held_out = fit.mixture.predict(pool.data)[is_tested]
        # A row that was told its group shows nothing; one that was held out does.
        rows = np.append(part.rows[is_free], pool.rows[is_tested])
        labels = np.append(fit.labels[is_free], held_out)
        # A cluster that the user made by splitting may find its match among the finer ones.
        finer = [
            labels * k + np.pad(ward_labels(part.embedding, k)[is_free], (0, len(held_out)))
            for k in (count + 1, 2 * count + 1)
        ]
        if len(rows):
            came_back = (held_out == pool.groups[is_tested]).tolist()
            runs.append(Rerun(rows, [labels], finer, came_back))
    return runs


def _folds(groups: np.ndarray) -> np.ndarray:
    """Each group's rows are dealt out in turn. The only example of a group is in no fold."""
    random, members = np.random.RandomState(2024), rows_by_label(groups + 1, groups.max() + 2)
    dealt = np.concatenate([random.permutation(rows) for rows in members])
    is_alone = (groups >= 0) & (np.bincount(groups + 1)[groups + 1] == 1)
    return np.where(is_alone, -1, np.argsort(dealt) % _FOLDS)
