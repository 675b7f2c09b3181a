"""The one way from a table to its clusters. The estimator, the command and the widgets call this.

`prepare` understands the columns. `fit` then runs the stages: gravity, cuts in the valleys, the
search, cuts between its clusters, fusion or refinement, and the edits.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from .cluster.border_cuts import border_cuts
from .cluster.constraints import Constraints
from .cluster.model import Step
from .cluster.other_groupings import other_groupings
from .cluster.refinement import refine
from .cluster.refit import refit
from .cluster.result import Result
from .cluster.search.selection import select_model
from .cuts.gravity import Gravity
from .cuts.model import CutModel
from .cuts.valley_cuts import AppliedCuts, ValleyCuts
from .paper.fusion import partitions_by
from .preprocessing.gaps import with_gaps_of
from .preprocessing.inspection import inspect_columns
from .preprocessing.remarks import NO_CHOICES, OTHER_GROUPING, ColumnChoices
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
        NaN is a gap, and categories are whole numbers.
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
        more = {j: [*table.remarks.get(j, []), OTHER_GROUPING] for j in other_groupings(table)}
    return replace(table, remarks=table.remarks | more) if more else table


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
    cutting, searching, refining = stages(progress, 5, 4, 1)
    gravity, valleys = _cut_in_valleys(table, constraints, moved, previous, cutting)
    winner, proposed, refined = None, valleys.cuts, None
    if constraints.refine or not constraints.valleys_only:  # the paper's method has no search
        winner = _search(valleys, constraints, previous, searching)
        previous = [result for result in previous if result.winner is winner]
    edits, cuts, partitions = constraints.edits, None, constraints.partitions
    constraints = replace(constraints, edits=())
    if partitions is None:
        if winner and not constraints.valleys_only:
            known = [
                r.proposed_cuts
                for r in previous
                if r.valleys is valleys and r.cuts and r.cuts.exact
            ]
            proposed = known[0] if known else border_cuts(table, winner.labels, valleys.cuts)
        cuts = AppliedCuts.of(proposed, constraints.hand_cuts, exact=not constraints.valleys_only)
        partitions = cuts.partitions(table.values, valleys.moved)
        constraints = replace(
            constraints, replaced_cuts={j: proposed[j] for j in cuts.by_hand if j in proposed}
        )
    if winner:
        alike = (
            r
            for r in previous
            if r.refined and not r.constraints.edits and r.constraints.refine_alike(constraints)
        )
        refined = next(alike, None) or refine(winner, constraints, refining)
    result = (
        refined
        if refined and constraints.refine
        else Result(table, *CutModel.fit(table, partitions))
    )
    result = replace(
        result,
        constraints=constraints,
        gravity=gravity,
        valleys=valleys,
        proposed_cuts=proposed,
        cuts=cuts,
        partitions=partitions,
        winner=winner,
        refined_labels=refined.refined_labels if refined else None,
    )
    return reduce(edit, edits, result)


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
    """The paper's first steps: gravity, and then the cuts in each feature's density valleys."""
    moved = table.values if moved is None and not constraints.gravity else moved
    for result in previous:
        if result.valleys and (
            result.gravity if moved is None else _equal(result.valleys.moved, moved)
        ):
            return result.gravity, result.valleys
    gravity, (moving, scanning) = None, stages(progress, 4 if moved is None else 0, 1)
    if moved is None:
        gravity, rows = Gravity.fit_move(table, True, moving)
        moved = with_gaps_of(table.values, rows.values)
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


def _equal(one: np.ndarray, other: np.ndarray) -> bool:
    return one is other or (
        one.shape == other.shape
        and bool(((one == other) | ((one != one) & (other != other))).all())
    )
