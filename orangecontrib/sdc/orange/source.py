"""An Orange table as the pipeline takes it: the user's own values, and the moved ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from Orange.data import Table, Variable

from ..cluster.result import Result
from ..pipeline import prepare
from ..preprocessing.gaps import as_read
from ..preprocessing.table import PreparedTable
from ..utils.progress import Progress, silent
from .arrays import glance, matrix
from .description import Description, choices_for, names_with
from .graph.partitions import interval_of
from .gravity.restoration import restore
from .gravity.step import moved_by_columns_in_use

_HANDOVER = "_sdc_handover"


@dataclass(frozen=True)
class Request:
    """What a widget or the command asks for: the `Constraints`, with columns by name.

    `ticks` holds the partitions that were ticked or unticked, and `known` names the column of known
    groups. `valleys_only` applies where no graph has made the cuts; `is_papers` applies always.
    """

    columns: Description = field(default_factory=dict)
    use_gaps: bool = False
    refine: bool = True
    valleys_only: bool = False
    is_papers: bool = False
    n_clusters: int | None = None
    min_size: float | None = None
    known: str = ""
    ticks: Mapping[str, bool] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Handover:
    """Work that a widget sends along with its output, so that the next need not repeat it.

    It is lost, with no harm, when any other widget makes a new table, or when that is saved. Nor
    does it count if a `glance` shows that a script has changed the table in place.
    """

    own: Table | None = None
    warning: str = ""
    table: PreparedTable | None = None
    result: Result | None = None

    def on(self, data: Table) -> Table:
        setattr(data, _HANDOVER, (self, glance(data)))
        return data

    def __reduce__(self) -> tuple:
        return tuple, ()


@dataclass(frozen=True, eq=False)
class Source:
    """A table, read.

    Attributes
    ----------
    data, own : Table
        With the values that gravity moved, and with the user's own.
    warning : str
        Of columns from which gravity could not be undone.
    features : tuple of Variable
        Those of `own` that the prepared `table` holds, the last maybe metas to adjust for.
    moved : ndarray of shape (n, d)
        The same columns, as they are in `data`.
    previous : tuple of Result
        For the pipeline to take stages from.
    """

    data: Table
    own: Table
    warning: str
    features: tuple[Variable, ...]
    table: PreparedTable
    moved: np.ndarray
    previous: tuple[Result, ...]


def read_source(
    data: Table, request: Request, previous: Sequence[Result] = (), progress: Progress = silent
) -> Source:
    handed, as_sent = getattr(data, _HANDOVER, (None, ""))
    handed = handed if handed and as_sent == glance(data) else Handover()
    own, warning = restore(data) if handed.own is None else (handed.own, handed.warning)
    previous = (*previous, *filter(None, [handed.result]))
    places = [j for j, var in enumerate(own.domain.attributes) if not interval_of(var)]
    features = tuple(own.domain.attributes[j] for j in places)
    adjusted = names_with(request.columns, "use", "adjust")
    features += tuple(v for v in own.domain.metas if v.name in adjusted and v.is_primitive())
    tables = [*(result.table for result in previous), *filter(None, [handed.table])]
    table = prepare_table(own, features, request, tables)
    if own is data:
        return Source(data, own, warning, features, table, table.values, previous)
    if not warning:  # moving anew would hide the trace that it warns of
        data = moved_by_columns_in_use(data, own, table, progress)
    moved = matrix(data, [*(data.domain.attributes[j] for j in places), *features[len(places) :]])
    moved = as_read(table.given, table.values, moved)
    return Source(data, own, warning, features, table, moved, previous)


def prepare_table(
    data: Table,
    features: Sequence[Variable],
    request: Request,
    previous: Sequence[PreparedTable] = (),
) -> PreparedTable:
    is_categorical, names = np.array([v.is_discrete for v in features]), [v.name for v in features]
    return prepare(
        matrix(data, features),
        is_categorical,
        names,
        choices_for(request.columns, features, request.use_gaps),
        previous,
    )
