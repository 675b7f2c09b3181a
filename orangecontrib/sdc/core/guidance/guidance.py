"""The clusters that the examples ask for. Nothing is searched again."""

from dataclasses import dataclass, replace

import numpy as np

from ..columns.dependence import separation
from ..columns.remarks import LONE
from ..columns.rows import FITTED_ROWS, Rows
from ..cuts.choice import CutsByColumn
from ..mixtures.evidence import Evidence
from ..mixtures.grouping import Grouping, sum_by_cluster
from ..mixtures.mixture import Form, normalised
from ..refinement.assignment import Assigner
from ..refinement.binding import bound
from ..refinement.draft import Draft
from ..refinement.model import RefinedModel
from ..refinement.outliers import Reach
from ..search.exploration import Exploration
from ..support.limits import UnusableData
from ..support.parallel import single_threaded_blas
from .examples import Examples
from .following import follow, held, within
from .novelty import with_new_groups
from .pool import Pool, with_known


@dataclass(frozen=True, eq=False)
class Guidance:
    """The `draft` has the groups of the `examples` in their order, and then any new clusters,
    which may be empty.

    The `pool` and its `n_new` are what it was found from.
    """

    exploration: Exploration
    examples: Examples
    pool: Pool
    n_new: int | None
    form: Form
    draft: Draft

    @classmethod
    def of(cls, exploration: Exploration, examples: Examples, count: int | None) -> "Guidance":
        table, n_named = exploration.table, len(examples.names)
        rows = exploration.once("rows with lone columns", lambda: _all_rows(exploration))
        codes = examples.codes[rows.is_known]
        shown = np.unique(codes[codes >= 0])  # a row with no value shows nothing of its group
        if not len(shown):
            raise UnusableData("No known row has a value. Name the group of a row that has.")
        groups = np.where(codes < 0, -1, np.searchsorted(shown, codes))
        n_new = None if count is None else count - n_named
        with single_threaded_blas:
            pool = Pool.of(exploration, rows, groups)
            kept, evidence, found = _refitted(
                exploration, rows, groups, with_new_groups(pool, n_new)
            )
        places = np.append(shown, n_named + np.arange(len(found.shares) - len(shown)))
        assigner = Assigner(found.fit.mixture, places[found.clusters])
        assigner = assigner.with_unseen(np.setdiff1d(range(n_named), shown))
        encoder = rows.encoder.with_columns(kept)
        reach = Reach.of(evidence, encoder.scaler, places[found.labels], assigner.count)
        model = RefinedModel(table.gaps, table.telling, encoder, {}, assigner, reach)
        draft = Draft.by(model, table, examples.codes)
        return cls(exploration, examples, pool, n_new, found.fit.form, draft)

    def bound_by(self, hand_cuts: CutsByColumn) -> Draft:
        return bound(self.draft, self.form, hand_cuts, None).without_empty().by_size()


def _all_rows(exploration: Exploration) -> Rows:
    """A column that holds another way to group the rows may hold the way that is wanted."""
    table = exploration.table
    if LONE not in table.set_aside.values():
        return table.rows
    remarks = {j: [r for r in found if r != LONE] for j, found in table.remarks.items()}
    return replace(table, remarks=remarks).rows


def _refitted(
    exploration: Exploration, rows: Rows, groups: np.ndarray, pool: Pool
) -> tuple[np.ndarray, Evidence, Grouping]:
    """Go on from the pool with more rows, and without the columns that say nothing."""
    found, fitted = follow(pool), rows.sample(FITTED_ROWS)
    is_free, known = with_known(rows.evidence, fitted, groups, FITTED_ROWS)
    stand_ins = np.flatnonzero(pool.groups > groups.max())
    evidence = rows.evidence.take(np.concatenate([fitted[is_free], known, pool.rows[stand_ins]]))
    pins = np.concatenate([np.full(is_free.sum(), -1), groups[known], pool.groups[stand_ins]])
    shares = within(normalised(found.fit.mixture.log_joint(evidence))[0], found.clusters, pins)
    searched = exploration.table.rows.encoder.columns[exploration.searched]
    kept = np.isin(rows.encoder.columns, searched)
    if not kept.all():
        kept |= separation(evidence, sum_by_cluster(shares, found.clusters)) > 1
    evidence = evidence.with_columns(kept)
    return kept, evidence, held(evidence, shares, found.clusters, pins, found.fit.form, 1)
