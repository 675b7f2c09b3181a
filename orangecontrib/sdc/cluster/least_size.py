"""A least cluster size."""

from numbers import Real

import numpy as np

from ..paper.fusion import CutsByColumn, partitions_by
from ..utils.limits import UnusableData
from ..utils.ordering import dense, rows_by_label
from ..utils.wording import counted
from .result import Result

_AVERAGED_ROWS = 500


def least_rows(size: float | None, n_rows: int) -> int:
    """From rows, or a share under 1."""
    if size is None:
        return 0
    if not (isinstance(size, Real) and 0 <= size <= n_rows):
        raise UnusableData(
            f"The least cluster size is {size}, but must be a share under 1, or at most the "
            f"table's {counted(n_rows, 'row')}."
        )
    return int(np.ceil(round(size * n_rows if size < 1 else size, 6)))


def with_least_size(result: Result, least: int, hand_cuts: CutsByColumn) -> Result:
    """The smallest cluster joins the nearest, until all have `least` rows. None joins across a hand
    cut, and no two known groups join."""
    table, sizes = result.table, result.sizes.copy()
    if sizes.min(initial=least) >= least:
        return result
    members = rows_by_label(result.labels, len(sizes))
    points = (table.encoded.take(rows[:_AVERAGED_ROWS]) for rows in members)
    centre = table.encoded.observed_frequencies
    centres = np.array([np.nan_to_num(part.coordinates(centre)[0].mean(axis=0)) for part in points])
    known = np.full(len(table), -1) if result.known_labels is None else result.known_labels
    tags = np.column_stack([partitions_by(table.values, hand_cuts), known])
    tags = np.array([tags[rows].max(axis=0, initial=-1) for rows in members])
    numbers, is_open = np.arange(len(sizes)), sizes < least
    while is_open.any():
        own = np.flatnonzero(is_open)[sizes[is_open].argmin()]
        may_join = ((tags == tags[own]) | (np.minimum(tags, tags[own]) < 0)).all(axis=1)
        is_open[own] = may_join[own] = False
        if len(others := np.flatnonzero(may_join & (sizes > 0))):
            other = others[((centres[others] - centres[own]) ** 2).sum(axis=1).argmin()]
            centres[other] = np.average(centres[[own, other]], 0, sizes[[own, other]])
            sizes[other], sizes[own] = sizes[other] + sizes[own], 0
            numbers[numbers == own], tags[other] = other, tags[[own, other]].max(axis=0)
            is_open[other] &= sizes[other] < least
    return result.then(dense(numbers)).by_size()


def too_small_sentence(result: Result) -> str:
    least = least_rows(result.constraints.min_size, len(result.table))
    if not (n_small := int((result.sizes < least).sum())):
        return ""
    why = "your cuts, known groups or edits keep such rows apart"
    why = why if result.n_clusters > 1 else "no more rows have values"
    return f"The least size of {least:,} is not met by {counted(n_small, 'cluster')}, as {why}."
