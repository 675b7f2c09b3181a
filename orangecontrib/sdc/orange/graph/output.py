"""The table that the graph sends: a partition column for each feature with cuts, and a note."""

import json
from collections.abc import Sequence
from typing import Any

from Orange.data import DiscreteVariable, Table
from Orange.data.util import get_unique_names

from ...cluster.constraints import Constraints
from ...cluster.result import Result
from ...paper.fusion import CutsByColumn
from ...pipeline import fit
from ...utils.progress import Progress, silent
from ..arrays import Column, all_variables, edited, values_of
from ..description import of_lists
from ..source import Handover, Request, Source
from ..text import interval_names
from .partitions import Interval, interval_of

# A table attribute, for what no column can carry. Beside the `Request`'s own fields, `replaced`
# holds the proposed cuts of each feature that has hand cuts in their place.
NOTE = "SDC graph"
_NO_NOTE: dict[str, Any] = {
    "columns": {},
    "has_cuts": True,
    "replaced": {},
    "valleys_only": False,
}


def note_on(data: Table) -> dict[str, Any]:
    try:
        note = json.loads(data.attributes[NOTE])
        note.setdefault(
            "columns", of_lists(note.get("always_use", ()), note.get("switched_off", ()))
        )
        return {key: type(usual)(note.get(key, usual)) for key, usual in _NO_NOTE.items()}
    except (KeyError, TypeError, ValueError, AttributeError):
        return _NO_NOTE


def cut_table(
    source: Source,
    request: Request,
    hand_cuts: CutsByColumn,
    previous: Sequence[Result] = (),
    progress: Progress = silent,
) -> tuple[Table, Result]:
    """The table, and the clusters that Partition Fusion would make of it by default."""
    table, data = source.table, source.data
    constraints = Constraints(
        hand_cuts=hand_cuts, columns=table.choices, valleys_only=request.valleys_only
    )
    result = fit(table, constraints, progress, source.moved, (*previous, *source.previous))
    assert result.cuts
    earlier, columns = [var for var in data.domain.metas if interval_of(var)], list[Column]()
    features = [var for var in data.domain.attributes if not interval_of(var)]
    taken = [var.name for var in all_variables(data.domain) if not (earlier and var in earlier)]
    for (j, cuts), groups in zip(result.cuts.cuts.items(), result.partitions.T, strict=True):
        how = Interval(
            features[j], tuple(cuts), j in hand_cuts, table.gap_codes[j], result.cuts.exact
        )
        taken.append(get_unique_names(taken, f"{features[j].name} part"))
        columns.append(
            (DiscreteVariable(taken[-1], interval_names(features[j], cuts), how), values_of(groups))
        )
    note = {
        "columns": request.columns,
        "has_cuts": bool(columns),
        "replaced": {table.names[j]: cuts for j, cuts in result.constraints.replaced_cuts.items()},
        "valleys_only": request.valleys_only,
    }
    output, own = (
        edited(part, drop_metas=earlier, add_metas=columns) for part in (data, source.own)
    )
    output.attributes[NOTE] = json.dumps(note)
    return Handover(own, source.warning, table, result).on(output), result
