"""The table that Gravity Enhance sends."""

from dataclasses import dataclass

from Orange.data import Table

from ...cuts.gravity import Moved
from ...preprocessing.table import PreparedTable
from ...utils.progress import Progress, silent
from ..arrays import edited, numeric_features
from ..source import Handover, Request, prepare_table
from .effect import Effect, effect_of
from .restoration import restore
from .step import GravityStep, fit_gravity, moved_table


@dataclass(frozen=True)
class Enhancement:
    """Gravity's work on a prepared `table`."""

    table: PreparedTable
    step: GravityStep
    moved: Moved
    n_moved: int
    effect: Effect
    output: Table


def enhance_table(
    data: Table,
    request: Request,
    scale: bool = True,
    with_displacement: bool = False,
    last: Enhancement | None = None,
    progress: Progress = silent,
) -> Enhancement:
    """Redo only what changed since the `last` work on this data."""
    is_own = numeric_features(data.domain) and restore(data) == (data, "")  # no earlier gravity
    if last and last.step.gravity.scale == scale:
        table, step, moved, effect = last.table, last.step, last.moved, last.effect
    else:
        table = prepare_table(data, data.domain.attributes, request)
        step, moved = fit_gravity(data, table, scale, progress)
        effect = effect_of(table, moved.values, step.variables)
    displacement = step.displacement(table.given, moved.values) if with_displacement else None
    output = moved_table(data, step, moved, displacement)
    own = None
    if is_own:
        added = output.domain.metas[len(data.domain.metas) :]
        own = edited(data, add_metas=[(variable, displacement) for variable in added])  # type: ignore[misc]
    n_moved = int(((moved.values < table.given) | (moved.values > table.given)).any(axis=1).sum())
    return Enhancement(table, step, moved, n_moved, effect, Handover(own, table=table).on(output))
