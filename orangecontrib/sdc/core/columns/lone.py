"""The few columns that hold a grouping which the many do not share."""

from dataclasses import replace

import numpy as np
from sklearn.utils.extmath import randomized_svd

from ..mixtures.cloud import beats_one_cloud
from ..mixtures.evidence import Evidence
from ..mixtures.mixture import Form, fit_mixture, memberships
from ..support.parallel import single_threaded_blas
from .dependence import separation
from .prepared import Prepared
from .relevance import FEW_ROWS

_TESTED_ROWS = 1_000
_MOST_CODES = 10
_OUTNUMBERED = 3
_MOST_LONE = 6  # more are no bookkeeping, but columns too faint for the tests


def lone_columns(table: Prepared) -> list[int]:
    """Outside the largest family of columns, if that has groups: those that make groups of their
    own, alone or as a far smaller family, and do not differ between those groups."""
    rows, relevance = table.rows, table.relevance
    family = relevance.family
    sizes = np.bincount(family + 1, minlength=2)[family + 1]
    n_many = (family == 0).sum()
    if n_many < _OUTNUMBERED or len(rows.independent) < FEW_ROWS:
        return []
    sample = rows.evidence.take(rows.sample(_TESTED_ROWS))
    # A code passes for a measurement, while a category that goes with nothing is drowned out.
    is_code = table.n_distinct[rows.encoder.columns] <= _MOST_CODES
    is_code[sample.scores.shape[1] :] = False
    is_alone = relevance.split | relevance.piled | is_code
    is_lone = np.where(family < 0, is_alone, _OUTNUMBERED * sizes <= n_many)
    if not is_lone.any():
        return []
    with single_threaded_blas:
        many = sample.with_columns(family == 0)
        shares = _rough_groups(many)
        spreads = replace(sample, scores=np.abs(sample.scores))
        differs = np.maximum(separation(sample, shares), separation(spreads, shares)) > 1
        is_lone &= ~differs & ~np.isin(family, family[differs & (family > 0)])
        if not (0 < is_lone.sum() <= _MOST_LONE and beats_one_cloud(many, shares)):
            return []
    return rows.encoder.spelled_out(rows.encoder.columns[is_lone]).tolist()


def _rough_groups(evidence: Evidence) -> np.ndarray:
    """Shares of each row, from the quadrants of the two principal axes."""
    sides = randomized_svd(evidence.places[0], 2, random_state=0)[0] > 0
    return fit_mixture(evidence, memberships(sides @ [1, 2]), Form.AXES).shares
