"""A candidate, refitted on more rows and columns, with every row placed in it."""

from dataclasses import dataclass, replace

import numpy as np

from ..columns.dependence import separation
from ..columns.rows import FITTED_ROWS
from ..mixtures.evidence import Evidence
from ..mixtures.forms import affordable_forms
from ..mixtures.grouping import Grouping
from ..mixtures.mixture import Form, fit_mixture, normalised
from ..search.exploration import Exploration
from ..support.ordering import rank_by_size
from ..support.parallel import single_threaded_blas
from ..support.progress import Progress, silent
from .assignment import Assigner
from .model import Placement, RefinedModel
from .outliers import Reach


@dataclass(frozen=True, eq=False)
class Settled:
    """The clusters by falling size, before any hand cut or edit.

    `evidence` holds the rows that have a value, in the model's columns. The model was
    fitted, in this `form`, to those among them that are `fitted`.
    """

    exploration: Exploration
    evidence: Evidence
    fitted: np.ndarray
    form: Form
    model: RefinedModel
    placement: Placement

    @classmethod
    def of(cls, exploration: Exploration, count: int, progress: Progress = silent) -> "Settled":
        """Only the count that was found is remembered: each holds a copy of the table."""

        def settle() -> Settled:
            with single_threaded_blas:
                return _settled(exploration, count, progress)

        return exploration.once("settled", settle) if count == exploration.counts[0] else settle()


def _settled(exploration: Exploration, count: int, progress: Progress) -> Settled:
    table = exploration.table
    rows, fitted = table.rows, table.rows.sample(FITTED_ROWS)
    kept, assigner, reach, form = exploration.searched, None, None, Form.AXES
    if rows.evidence.width:
        kept, sample, grouping = _refitted(exploration, count, rows.evidence.take(fitted))
        form, k = grouping.fit.form, len(grouping.shares)
        assigner = Assigner(grouping.fit.mixture, grouping.clusters)
    encoder, evidence = rows.encoder.with_columns(kept), rows.evidence.with_columns(kept)
    if assigner:
        reach = Reach.of(sample, encoder.scaler, grouping.labels, k)
    model = RefinedModel(table.gaps, table.telling, encoder, {}, assigner, reach)
    placement = model.place(evidence, rows.values, progress)
    if assigner:
        # Equal sizes keep the components' order, which owes nothing to the rows' order.
        names = rank_by_size(placement.labels, k)
        order = np.argsort(names)[: len(np.unique(placement.labels))]
        names[names >= len(order)] = -1
        if reach:
            reach = replace(reach, centres=reach.centres[order], deviations=reach.deviations[order])
        model = replace(model, assigner=assigner.renumbered(names), reach=reach)
        placement = placement._replace(labels=names[placement.labels])
        if len(order) < k:
            placement = model.place(evidence, rows.values)
    return Settled(exploration, evidence, fitted, form, model, placement)


def _refitted(
    exploration: Exploration, count: int, fitted: Evidence
) -> tuple[np.ndarray, Evidence, Grouping]:
    """Go on with more rows, and with any other column in which the clusters differ."""
    searched, found = exploration.searched, exploration.grouping(count)
    narrow = fitted.with_columns(searched)
    if found is None:
        single = fit_mixture(narrow, np.ones((1, len(fitted))), Form.AXES, rounds=1)
        return searched, narrow, Grouping.plain(single)
    sample, grouping = found[0].evidence, found[1]
    shares = normalised(grouping.fit.mixture.log_joint(narrow))[0]
    kept = searched | (separation(fitted, shares) > 1)
    wide = fitted.with_columns(kept)
    if wide.width > sample.width or len(wide) > len(sample):
        forms = affordable_forms(wide.take(slice(len(sample))), len(shares))
        form = grouping.fit.form
        form = form if form in forms or wide.width == sample.width else Form.AXES
        refit = Grouping(fit_mixture(wide, shares, form, rounds=3), grouping.clusters)
        if refit.sizes.all():
            return kept, wide, refit
    return searched, narrow, Grouping(replace(grouping.fit, shares=shares), grouping.clusters)
