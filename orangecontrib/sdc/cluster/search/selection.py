"""Choosing the columns and the number of clusters. No constraint has a part in it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...preprocessing.encoded import EncodedData
from ...preprocessing.table import PreparedTable
from ...utils.ordering import adjusted_rand, seeded_sample
from ...utils.progress import Progress, silent
from ..mixture.model import Fit
from .candidates import ALIKE, Candidate, Search, ranked
from .one_cloud import beats_one_cloud
from .sampling import SEARCHED_ROWS, search_sample
from .score import are_separated

Structure = Literal["none", "weak", "clear"]
MOST_ALTERNATIVES = 5
FEW_ROWS = 100  # among fewer, a column that goes with the others may well not show it
_PLAIN_GAP = 0.5  # silhouette times neighbour agreement; chance hardly gives that to a dozen rows
_DOUBTING_COST = 2.0
_TOO_FEW_TO_TEST = 30  # rows, for whether columns go together


@dataclass(frozen=True, eq=False)
class Selection:
    """What the search made of a table.

    Attributes
    ----------
    partitions : ndarray of shape (n, m)
        Those that it started from.
    columns : ndarray of shape (width,)
        Marks the encoded columns that it searched.
    search : Search or None
        None if there was nothing to search.
    structure : {"none", "weak", "clear"}
        Whether there are groups, and whether the winner's are separated.
    counts : tuple of int
        Those worth a look, the winner's first. That is 1 if there are no groups.
    """

    partitions: np.ndarray
    columns: np.ndarray
    search: Search | None = None
    structure: Structure = "none"
    counts: tuple[int, ...] = (1,)


def select_model(
    table: PreparedTable, partitions: np.ndarray, progress: Progress = silent
) -> Selection:
    """Search the table, starting from these `partitions` (n, m), and test the winner."""
    columns = _select_columns(table)
    if not table.encoded.width or len(table.independent) < 2:
        return Selection(partitions, columns)
    search = Search(*search_sample(table, table.independent, columns, partitions)).run(progress)
    if not (search.candidates and (fit := search.candidates[0].fit)):
        return Selection(partitions, columns, search)
    structure: Structure = "none"
    if _has_groups(table, search.data, search.candidates[0], fit):
        rows = fit.labels[search.anchors], fit.probabilities.max(axis=0)[search.anchors]
        structure = "clear" if are_separated(search.embedding, *rows) else "weak"
    offered: dict[int, np.ndarray] = {}
    for found in (*search.candidates, *ranked(search.initial)):
        if all(adjusted_rand(found.labels, other) < ALIKE for other in offered.values()):
            offered.setdefault(found.count, found.labels)
    counts = [1] * (structure == "none") + [*offered]
    return Selection(partitions, columns, search, structure, tuple(counts[:MOST_ALTERNATIVES]))


def _select_columns(table: PreparedTable) -> np.ndarray:
    """Those that depend on another, or have a valley.

    Where most columns do, or the rows are few, the others have more likely been missed. Not so
    with gaps, which make groups only if they go with something else.
    """
    component, has_valley, _ = table.relevance
    relevant, is_value = (component >= 0) | has_valley, ~table.encoder.is_presence
    is_missed = 2 * relevant[is_value].sum() >= is_value.sum() or len(table.independent) < FEW_ROWS
    columns = relevant | (is_value & (is_missed or not relevant.any()))
    return columns | (not columns.any())


def _has_groups(table: PreparedTable, data: EncodedData, winner: Candidate, fit: Fit) -> bool:
    """A gap must show them, or else a mixture of columns that go together."""
    measures, (component, has_valley, _) = winner.measures, table.relevance
    if len(data) < 3 * winner.count:  # any rows fall into pairs
        return False
    if has_valley.any() or measures.minimax_silhouette * measures.neighbour_agreement > _PLAIN_GAP:
        return True
    rows = seeded_sample(len(data), max(SEARCHED_ROWS, 40 * winner.count))
    tested = data.take(rows), fit.responsibilities[:, rows]
    if (component >= 0).any():
        return beats_one_cloud(*tested)
    return len(data) < _TOO_FEW_TO_TEST and beats_one_cloud(*tested, _DOUBTING_COST)
