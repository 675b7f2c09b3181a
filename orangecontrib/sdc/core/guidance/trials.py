"""Following the examples again, each time without a fifth of them and of the other rows."""

from dataclasses import dataclass

import numpy as np

from ..mixtures.grouping import sum_by_cluster
from ..mixtures.mixture import normalised
from ..search.stability import Rerun, Reruns
from ..support.ordering import rows_by_label
from ..support.parallel import single_threaded_blas
from ..support.progress import Progress, silent
from .following import follow
from .guidance import Guidance
from .novelty import with_new_groups

_FOLDS = 5
_ENOUGH_TESTED = 6


@dataclass(frozen=True, eq=False)
class Trials:
    """Of `n_tested` known rows that were left out, `n_right` came back to their own group."""

    guidance: Guidance
    reruns: Reruns
    n_tested: int
    n_right: int

    @classmethod
    def of(cls, guidance: Guidance, progress: Progress = silent) -> "Trials":
        pool, count = guidance.pool, guidance.draft.count
        folds, runs = _folds(pool.groups), []
        is_right = np.zeros(len(pool), dtype=bool)
        with single_threaded_blas:
            for fold in range(_FOLDS if pool.evidence.width and len(pool) > 2 else 0):
                progress(fold / _FOLDS)
                part = with_new_groups(pool.take(folds != fold), guidance.n_new)
                found = follow(part)
                shares = normalised(found.fit.mixture.log_joint(pool.evidence))[0]
                labels = sum_by_cluster(shares, found.clusters).argmax(axis=0)
                is_right |= (folds == fold) & (labels == pool.groups)
                # A row that was told its group shows nothing; one that was left out does.
                is_free = pool.groups[folds != fold] < 0
                is_tested = (folds == fold) & (pool.groups >= 0)
                rows = np.append(part.rows[is_free], pool.rows[is_tested])
                labels = np.append(found.labels[is_free], labels[is_tested])
                # A cluster that the user made by splitting may find its match among the finer ones.
                finer = {
                    k: labels * k + np.pad(part.compact.labels(k)[is_free], (0, is_tested.sum()))
                    for k in (count + 1, 2 * count + 1)
                }
                runs += [Rerun(rows, {count: labels} | finer, count)] * bool(len(rows))
        n_tested = np.count_nonzero((pool.groups >= 0) & (folds >= 0)) * bool(runs)
        return cls(guidance, Reruns(guidance.exploration, runs), int(n_tested), int(is_right.sum()))

    @property
    def has_estimate(self) -> bool:
        return self.n_tested >= _ENOUGH_TESTED and self.guidance.draft.count > 1

    def stability(self, labels: np.ndarray) -> np.ndarray:
        """Of clusters that were made from the guided ones."""
        found = self.guidance.draft
        return self.reruns.stability(
            labels, found.labels[self.guidance.exploration.table.rows.is_known], found.count
        )

    def stand_apart(self, labels: np.ndarray, confidence: np.ndarray) -> bool:
        pool = self.guidance.pool
        rows = np.flatnonzero(self.guidance.exploration.table.rows.is_known)[pool.rows]
        return bool(self.reruns.runs) and pool.judge.stand_apart(labels[rows], confidence[rows])


def _folds(groups: np.ndarray) -> np.ndarray:
    """Each group's rows are dealt out in turn. The only example of a group is in no fold."""
    random, members = np.random.RandomState(2024), rows_by_label(groups + 1, groups.max() + 2)
    dealt = np.concatenate([random.permutation(rows) for rows in members])
    is_alone = (groups >= 0) & (np.bincount(groups + 1)[groups + 1] == 1)
    return np.where(is_alone, -1, np.argsort(dealt) % _FOLDS)
