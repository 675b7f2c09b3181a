"""The few columns that hold a grouping which the many do not share."""

from dataclasses import replace

import numpy as np
from sklearn.utils.extmath import randomized_svd

from ..preprocessing.dependence import separation
from ..preprocessing.encoded import EncodedData
from ..preprocessing.table import PreparedTable
from ..utils.ordering import one_hot_labels
from .mixture.em import fit_mixture
from .search.one_cloud import beats_one_cloud
from .search.selection import FEW_ROWS

_TESTED_ROWS = 1_000
_MOST_CODES = 10
_OUTNUMBERED = 3
_MOST_LONE = 6  # more are no bookkeeping, but columns too faint for the tests


def other_groupings(table: PreparedTable) -> list[int]:
    """Outside the largest family of columns, if that has groups: those that make groups of their
    own, alone or as a far smaller family, and do not differ between those groups."""
    family, has_valley, is_piled = table.relevance
    sizes = np.bincount(family + 1, minlength=2)[family + 1]
    n_many = (family == 0).sum()
    if n_many < _OUTNUMBERED or len(table.independent) < FEW_ROWS:
        return []
    sample = table.encoded.take(table.sample(_TESTED_ROWS))
    # A code passes for a measurement, while a category that goes with nothing is drowned out.
    is_code = table.n_distinct[table.encoder.columns] <= _MOST_CODES
    is_code[sample.scores.shape[1] :] = False
    is_alone = has_valley | is_piled | is_code
    is_lone = np.where(family < 0, is_alone, _OUTNUMBERED * sizes <= n_many)
    if not is_lone.any():
        return []
    many = sample.with_columns(family == 0)
    groups, spreads = _rough_groups(many), replace(sample, scores=np.abs(sample.scores))
    differs = np.maximum(separation(sample, groups), separation(spreads, groups)) > 1
    is_lone &= ~differs & ~np.isin(family, family[differs & (family > 0)])
    if not (0 < is_lone.sum() <= _MOST_LONE and beats_one_cloud(many, groups)):
        return []
    return table.encoder.spelled_out(table.encoder.columns[is_lone]).tolist()


def _rough_groups(data: EncodedData) -> np.ndarray:
    """Responsibilities (k, n), from the quadrants of the two principal axes."""
    sides = randomized_svd(data.coordinates()[0], 2, random_state=0)[0] > 0
    return fit_mixture(data, one_hot_labels(sides @ [1, 2]), "diag").responsibilities
