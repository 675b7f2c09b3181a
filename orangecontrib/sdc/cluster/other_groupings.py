"""The few columns that hold a grouping which the others do not share."""

import re
from dataclasses import replace

import numpy as np
from sklearn.utils.extmath import randomized_svd

from ..preprocessing.dependence import explained_shares, separation
from ..preprocessing.encoded import EncodedData
from ..preprocessing.table import PreparedTable
from ..utils.ordering import one_hot_labels
from .mixture.em import fit_mixture
from .mixture.model import Fit
from .search.one_cloud import beats_one_cloud
from .search.selection import FEW_ROWS

_TESTED_ROWS = 1_000
_DATES = 3e8, 4e9  # seconds since 1970
_BOOKKEEPING_NAME = re.compile(
    r"(^|[^a-z])(date|timestamp|station|site|batch|lot|plate|code|zip|interviewer)($|[^a-z])",
    re.IGNORECASE,
)
_LITTLE = 0.3  # of a column's variance
_MOST_CODES = 10
_OUTNUMBERED = 3
_MOST_FOUND = 6  # more are no bookkeeping, but columns too faint for the tests


def other_groupings(table: PreparedTable) -> list[int]:
    """The columns that make groups of their own, and do not differ between the main groups.

    The main groups are those of the largest component of dependent columns, if it has any. The
    others stand alone or in a far smaller component.
    """
    component, has_valley, is_piled = table.relevance
    sizes = np.bincount(component + 1, minlength=2)[component + 1]
    n_main = (component == 0).sum()
    if n_main < _OUTNUMBERED or len(table.independent) < FEW_ROWS:
        return []
    sample = table.encoded.take(table.sample(_TESTED_ROWS))
    # A code passes for a measurement, while a category that goes with nothing is drowned out.
    is_code = table.n_distinct[table.encoder.columns] <= _MOST_CODES
    is_code[sample.scores.shape[1] :] = False
    is_alone = has_valley | is_piled | is_code
    is_other = np.where(component < 0, is_alone, _OUTNUMBERED * sizes <= n_main)
    if not is_other.any():
        return []
    main = sample.with_columns(component == 0)
    fit = _rough_groups(main)
    groups, deviations = fit.responsibilities, replace(sample, scores=np.abs(sample.scores))
    differs = np.maximum(separation(sample, groups), separation(deviations, groups)) > 1
    is_other &= ~differs & ~np.isin(component, component[differs & (component > 0)])
    if not (0 < is_other.sum() <= _MOST_FOUND and beats_one_cloud(main, fit)):
        return []
    return table.encoder.spelled_out(table.encoder.columns[is_other]).tolist()


def bookkeeping(table: PreparedTable) -> list[int]:
    """The dates, and the columns named like a station or a batch, that differ only a little between
    the groups of the other columns. Evenly spread as they are, they would be sliced."""
    columns, component = table.encoder.columns, table.relevance[0]
    values = table.values[table.sample(_TESTED_ROWS)][:, columns]
    low, high = _DATES
    is_date = ~((values < low) | (values > high)).any(axis=0)
    is_named = np.array([bool(_BOOKKEEPING_NAME.search(table.names[j])) for j in columns], bool)
    is_suspect = (is_date | is_named) & ~table.marked(table.choices.insisted)[columns]
    is_main = (component == 0) & ~is_suspect
    if not is_suspect.any() or is_main.sum() < _OUTNUMBERED * is_suspect.sum():
        return []
    sample = table.encoded.take(table.sample(_TESTED_ROWS))
    fit = _rough_groups(main := sample.with_columns(is_main))
    is_suspect &= explained_shares(sample, fit.responsibilities) < _LITTLE
    return columns[is_suspect].tolist() if is_suspect.any() and beats_one_cloud(main, fit) else []


def _rough_groups(data: EncodedData) -> Fit:
    """From the quadrants of the two principal axes."""
    sides = randomized_svd(data.coordinates()[0], 2, random_state=0)[0] > 0
    return fit_mixture(data, one_hot_labels(sides @ [1, 2]), "diag")
