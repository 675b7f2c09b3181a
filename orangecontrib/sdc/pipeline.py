"""The one way from a table to its clusters. The estimator, the command and the widgets call this.

`prepare` understands the columns. `fit` then runs the stages: gravity, cuts in the valleys, the
search, cuts between its clusters, refinement, and the edits. By the cuts alone, their fusion takes
the place of the refined clusters, which are kept for comparison.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from .cluster.border_cuts import border_cuts
from .cluster.constraints import Constraints
from .cluster.least_size import least_rows, with_least_size
from .cluster.model import Step
from .cluster.other_groupings import bookkeeping, other_groupings
from .cluster.refinement import refine
from .cluster.refit import refit
from .cluster.result import Result
from .cluster.search.selection import select_model
from .cuts.gravity import Gravity
from .cuts.model import CutModel
from .cuts.valley_cuts import AppliedCuts, ValleyCuts
from .paper.fusion import partitions_by
from .preprocessing.gaps import as_read
from .preprocessing.inspection import inspect_columns
from .preprocessing.remarks import BOOKKEEPING, NO_CHOICES, OTHER_GROUPING, ColumnChoices
from .preprocessing.table import PreparedTable
from .utils.parallel import single_threaded_blas
from .utils.progress import Progress, silent, stages


def prepare(
    X: np.ndarray,
    is_categorical: np.ndarray | bool = False,
    names: Sequence[str] | None = None,
    choices: ColumnChoices = NO_CHOICES,
    previous: Iterable[PreparedTable] = (),
) -> PreparedTable:
    """Understand a table's columns.

    Parameters
    ----------
    X : ndarray of shape (n, d)
        NaN is a gap, and categories are whole numbers. It is not copied, so leave it as it is.
    is_categorical : ndarray of shape (d,), or bool
    names : sequence of d str, optional
    choices : ColumnChoices
    previous : iterable of PreparedTable
        One that was made of the same is returned as it is.
    """
    is_categorical = np.full(X.shape[1], is_categorical, dtype=bool)
    names = tuple(names or (f"column {j}" for j in range(X.shape[1])))
    for table in previous:
        is_alike = (table.names, table.choices) == (names, choices)
        if is_alike and _equal(table.is_categorical, is_categorical) and _equal(table.given, X):
            return table
    with single_threaded_blas:
        table = inspect_columns(X, is_categorical, names, choices)
        for find, remark in ((bookkeeping, BOOKKEEPING), (other_groupings, OTHER_GROUPING)):
            more = {j: [*table.remarks.get(j, []), remark] for j in find(table)}
            table = replace(table, remarks=table.remarks | more) if more else table
    return table


def fit(
    table: PreparedTable,
    constraints: Constraints,
    progress: Progress = silent,
    moved: np.ndarray | None = None,
    previous: Iterable[Result] = (),
) -> Result:
    """Cluster a table.

    Parameters
    ----------
    table : PreparedTable
    constraints : Constraints
    progress : callable
    moved : ndarray of shape (n, d), optional
        The table's values, with NaN for its gaps, if gravity has moved them already.
    previous : iterable of Result
        A stage that one of them has run on the same input is not run again.
    """
    table = prepare(table.given, table.is_categorical, table.names, constraints.columns, [table])
    previous = [result for result in previous if result.table is table]
    unedited, least = replace(constraints, edits=()), least_rows(constraints.min_size, len(table))
    if constraints.valleys_only and not constraints.refine:
        result = _fit_paper(table, unedited, moved, progress)
    else:
        result = _fit_by_search(table, unedited, moved, previous, progress)
    if not result.refined:
        result = with_least_size(result, least, constraints.hand_cuts)
    return reduce(edit, constraints.edits, result)


def _fit_by_search(
    table: PreparedTable,
    constraints: Constraints,
    moved: np.ndarray | None,
    previous: list[Result],
    progress: Progress,
) -> Result:
    cutting, searching, refining = stages(progress, 5, 4, 1)
    gravity, valleys = _cut_in_valleys(table, constraints, moved, previous, cutting)
    winner = _search(valleys, constraints, previous, searching)
    previous = [result for result in previous if result.winner is winner]
    partitions, proposed, cuts = constraints.partitions, {}, None
    if partitions is None:
        exact = not constraints.valleys_only
        proposed = _cut_between_clusters(valleys, winner, previous) if exact else valleys.cuts
        cuts = AppliedCuts.of(proposed, constraints.hand_cuts, exact)
        partitions = cuts.partitions(table.values, valleys.moved)
        replaced = {j: proposed[j] for j in cuts.by_hand if j in proposed}
        constraints = replace(constraints, replaced_cuts=replaced)
    unedited = (r for r in previous if r.refined and not r.constraints.edits)
    alike = (r for r in unedited if r.constraints.refine_alike(constraints))
    result = next(alike, None) or refine(winner, constraints, refining)
    if not constraints.refine:
        model, labels = CutModel.fit(table, partitions)
        result = Result(table, model, labels, winner=winner, refined_labels=result.labels)
    return replace(
        result,
        constraints=constraints,
        gravity=gravity,
        valleys=valleys,
        proposed_cuts=proposed,
        cuts=cuts,
        partitions=partitions,
    )


def _fit_paper(
    table: PreparedTable, constraints: Constraints, moved: np.ndarray | None, progress: Progress
) -> Result:
    """The paper's method, with `ValleyCuts` in place of a person's eye."""
    # 1. Gravity moves the complete rows. 2. Each feature is cut between its density mountains.
    gravity, valleys = _cut_in_valleys(table, constraints, moved, [], progress)
    cuts = AppliedCuts.of(valleys.cuts, constraints.hand_cuts, exact=False)
    # 3. The cuts partition the rows that have the feature. 4. The partitions are fused.
    partitions = cuts.partitions(table.values, valleys.moved)
    model, labels = CutModel.fit(table, partitions)
    return Result(
        table,
        model,
        labels,
        constraints=constraints,
        gravity=gravity,
        valleys=valleys,
        cuts=cuts,
        partitions=partitions,
    )


def edit(result: Result, step: Step) -> Result:
    """The last stage, for one more merge or split."""
    edits = (*result.constraints.edits, step)
    return replace(result.then(step), constraints=replace(result.constraints, edits=edits))


def _cut_in_valleys(
    table: PreparedTable,
    constraints: Constraints,
    moved: np.ndarray | None,
    previous: list[Result],
    progress: Progress,
) -> tuple[Gravity | None, ValleyCuts]:
    """Gravity, unless the rows were `moved` already, and the cuts in each feature's valleys."""
    moved = table.values if moved is None and not constraints.gravity else moved
    for result in previous:
        if result.valleys and (
            result.gravity if moved is None else _equal(result.valleys.moved, moved)
        ):
            return result.gravity, result.valleys
    gravity, (moving, scanning) = None, stages(progress, 4 if moved is None else 0, 1)
    if moved is None:
        gravity, rows = Gravity.fit_move(table, True, moving)
        moved = as_read(table.given, table.values, rows.values)
    return gravity, ValleyCuts(table, moved, scanning)


def _search(
    valleys: ValleyCuts, constraints: Constraints, previous: list[Result], progress: Progress
) -> Result:
    """The search's winner, on all rows. It starts from the cuts in the valleys."""
    cuts = {j: own for j, own in valleys.cuts.items() if j not in constraints.ignored_valleys}
    start = partitions_by(valleys.moved, cuts)
    if constraints.other_partitions is not None:
        start = np.hstack([start, constraints.other_partitions])
    for winner in (result.winner for result in previous):
        if winner and winner.selection and _equal(winner.selection.partitions, start):
            return winner
    with single_threaded_blas:
        selection = select_model(valleys.table, start, progress)
        return replace(refit(valleys.table, selection, selection.counts[0]), selection=selection)


def _cut_between_clusters(
    valleys: ValleyCuts, winner: Result, previous: list[Result]
) -> dict[int, list[float]]:
    for result in previous:
        if result.valleys is valleys and result.cuts and result.cuts.exact:
            return result.proposed_cuts
    return border_cuts(valleys.table, winner.labels, valleys.cuts)


def _equal(one: np.ndarray, other: np.ndarray) -> bool:
    return one is other or np.array_equal(one, other, equal_nan=True)
