"""The user's own table back, whatever was done to it after Gravity Enhance."""

from copy import deepcopy

import numpy as np
from Orange.data import Table, Variable

from ...utils.wording import listed
from ..arrays import Column, all_variables, assembled, edited, matrix
from ..lineage import before_renaming, lineage_finder
from .step import MARK, GravityStep, moved_by, originals, own_variable


def restore(data: Table) -> tuple[Table, str]:
    """The table with the input's columns in their places, and a warning of any that may still
    bear gravity's trace."""
    derived = _derived(data)
    unlinked, lost = _unlinked(data, derived)
    columns, names = _recomputed(data, derived) | unlinked, [var.name for var in [*derived, *lost]]
    warning = (
        "These columns were made or saved from values that gravity moved, and may differ from "
        f"your own: {listed(names)}.\nPut the widget that did so first, before Gravity Enhance."
    )
    return originals(edited(data, replace=columns) if columns else data), warning * bool(names)


def without_gravity(variable: Variable) -> Variable:
    """The same column as it would be computed from the user's own values."""
    if moved_by(before_renaming(variable)):
        return own_variable(variable)
    return _rebased({variable: lineage_finder(moved_by, _is_ours)(variable)})[0]


def _is_ours(variable: Variable) -> bool:
    """Partitions, Displacement and the like are about the moves, and hold no user's values."""
    return type(variable.compute_value).__module__.startswith(__name__.rsplit(".", 2)[0])


def _derived(data: Table) -> dict[Variable, list[Variable]]:
    """The columns computed from moved ones, and those. A categorical meta, such as k-Means'
    Cluster, is a result that was asked for."""
    behind, domain = lineage_finder(moved_by, _is_ours), data.domain
    candidates = [*domain.variables, *(var for var in domain.metas if not var.is_discrete)]
    return {
        var: sources
        for var in candidates
        if var.compute_value and not moved_by(before_renaming(var))
        if (sources := behind(var))
    }


def _rebased(derived: dict[Variable, list[Variable]]) -> list[Variable]:
    """Copies that are computed from the user's own variables in place of the moved ones."""
    sources = {id(source): own_variable(source) for found in derived.values() for source in found}
    try:
        copies = deepcopy(list(derived), dict(sources)) if sources else list(derived)
    except Exception:  # another add-on's compute_value may refuse to be copied in any way
        return list(derived)
    for copy in copies if sources else ():
        copy.attributes.pop(MARK, None)
    return copies


def _recomputed(data: Table, derived: dict[Variable, list[Variable]]) -> dict[Variable, Column]:
    """Compute the moved rows twice, from their moved and from their own values. Where the
    first is what the table holds, the second takes its place."""
    derived = {var: sources for var, sources in derived.items() if var.is_primitive()}
    if not derived:
        return {}
    variables, values = list(derived), matrix(data, list(derived))
    steps: dict[GravityStep, dict[Variable, int]] = {}
    for source in {id(var): var for sources in derived.values() for var in sources}.values():
        how = source.compute_value
        steps.setdefault(how.compute_shared, {})[source] = how.part
    for step, moved in steps.items():
        moves, names = step.moves, {var.name for var in moved}
        places, is_moved = moves.places(data.ids)
        if not is_moved.any():
            continue
        rows = data[is_moved]
        others = [
            (var, rows.get_column(var))
            for var in all_variables(data.domain)
            if var not in derived and var.name not in names
        ]
        from_moved, from_own = (
            matrix(assembled([(v, part[:, j]) for v, j in moved.items()], (), others), variables)
            for part in (moves.after[places[is_moved]], moves.before[places[is_moved]])
        )
        is_same = np.isclose(from_moved, values[is_moved], 1e-9, 0) & ~np.isnan(from_own)
        values[is_moved] = np.where(is_same, from_own, values[is_moved])
    return dict(zip(variables, zip(_rebased(derived), values.T, strict=True), strict=True))


def _unlinked(
    data: Table, derived: dict[Variable, list[Variable]]
) -> tuple[dict[Variable, Column], list[Variable]]:
    """Moved columns that no longer say how they were made: those that a running Gravity Enhance
    can still put back, and those that it cannot."""
    places = [(step, step.places_by_name) for step in GravityStep.living()]
    names = {name for _, found in places for name in found}
    variables = [
        var
        for var in all_variables(data.domain)
        if var.is_continuous and (MARK in var.attributes or before_renaming(var).name in names)
        if not (_is_ours(before_renaming(var)) or var in derived)
    ]
    columns, lost = {}, []
    for var, values in zip(variables, matrix(data, variables).T, strict=True):
        name, own = before_renaming(var).name, values
        steps = [(step, found[name]) for step, found in places if name in found]
        for step, j in steps:
            own = step.moves.put_back(j, own, data.ids, by_value=False)
        if not np.array_equal(own, values, equal_nan=True):
            columns[var] = var.copy(), own
            columns[var][0].attributes.pop(MARK, None)
        elif MARK in var.attributes or any(step.resembles(j, values) for step, j in steps):
            lost.append(var)
    return columns, lost
