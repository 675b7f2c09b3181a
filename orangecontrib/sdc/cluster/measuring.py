"""Which missing value is most worth measuring: its expected value of information.

Each gap is tried with a range of outcomes. The mixture tells how likely each is, given the rest of
the row, and which cluster the row would then get.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from ..preprocessing.encoded import EncodedData
from ..preprocessing.encoding import categories_of
from ..preprocessing.gaps import mask_gaps
from ..utils.parallel import blocks, map_parallel
from ..utils.progress import Progress, silent
from .mixture.marginals import marginals
from .mixture.model import Mixture, log_student_t
from .model import SURE, ClusterModel, Split, gap_shares, temperature

_LEAST_OUTCOMES = 20
_REACH = 3.5  # deviations, on either side of a gap's expected value
_TIE_BREAK = 1e-3  # where no outcome would change the cluster, the confidence decides
_BLOCK_CELLS = 2**20


class Outlook(NamedTuple):
    """For n rows: the table's column to measure, or -1 if none would count; the expected gain in
    the probability of a right cluster; and the chance that the row is then `SURE`."""

    columns: np.ndarray
    gains: np.ndarray
    settles: np.ndarray


def best_to_measure(model: ClusterModel, X: np.ndarray, progress: Progress = silent) -> Outlook:
    """For rows (n, d) as they came."""
    X = mask_gaps(X, model.gap_codes)
    found = Outlook(np.full(len(X), -1), *np.zeros((2, len(X))))
    if not (model.root and model.root.mixture and model.n_clusters > 1):
        return found
    columns = model.encoder.columns
    is_open, sets = np.isnan(X[:, columns]) & ~model.encoder.is_presence, model.encoder.one_hot_sets
    for j in sets.keys() & set(model.encoder.categorical):
        is_open[:, np.argmax(columns == j)] = np.isnan(categories_of(X, j, sets))
    gappy = np.flatnonzero(is_open.any(axis=1))

    def fill(part: slice) -> None:
        rows = gappy[part]
        figures = np.full((2, len(rows), len(columns)), -1.0)
        figures[:, is_open[rows]] = _expected(model, X[rows], *np.nonzero(is_open[rows]))
        best = figures[0].argmax(axis=1)
        found.columns[rows] = columns[best]
        found.gains[rows], found.settles[rows] = figures[:, np.arange(len(rows)), best]

    row_cost = len(model.root.mixture) * len(columns) * _LEAST_OUTCOMES
    map_parallel(fill, blocks(len(gappy), _BLOCK_CELLS // max(row_cost, 1)), progress)
    for j, (flags, _) in sets.items():  # a set goes by one flag, but another may be missing
        rows = np.flatnonzero(found.columns == j)
        found.columns[rows] = np.take(flags, np.isnan(X[np.ix_(rows, flags)]).argmax(axis=1))
    return found


def _expected(
    model: ClusterModel, X: np.ndarray, rows: np.ndarray, places: np.ndarray
) -> list[np.ndarray]:
    """The gain, and the chance of being sure, for m gaps in these `rows` (m,) of `X`, and
    these `places` (m,) among the encoded columns."""
    root, data = model.root, model.encoder.encode(X)
    assert root and root.mixture
    gaps, n_outcomes = gap_shares(data)[rows], data.n_levels.max(initial=_LEAST_OUTCOMES)
    before = root.log_joint(data, X, model.hand_cuts)[:, rows]
    weights = softmax(before / temperature(gaps), axis=0)
    means, variances, _ = _conditionals(root.mixture, data, rows, places)
    centres = (weights * means).sum(axis=0)
    spreads = np.sqrt((weights * (variances + (means - centres) ** 2)).sum(axis=0))
    values = centres[:, None] + spreads[:, None] * np.linspace(-_REACH, _REACH, n_outcomes)

    def pieces_of(split: Split, added: np.ndarray | None = None) -> np.ndarray:
        if split.by_column:  # to measure its column is to know the side
            is_its = model.encoder.columns[places] == split.by_column[0]
            return np.where(is_its, [[1], [0]], split.probabilities(data, X, {})[:, rows]).repeat(
                n_outcomes, axis=1
            )
        if added is None:
            added = _log_likelihoods(split.mixture, data, rows, places, values)
        after = split.log_joint(data, X, model.hand_cuts)[:, rows, None] + added
        return split.posterior(after.reshape(len(after), -1))

    added = _log_likelihoods(root.mixture, data, rows, places, values)
    chances = (weights[:, :, None] * softmax(added, axis=2)).sum(axis=0)
    first, labels = pieces_of(root, added), model.assign(data, X).labels[rows].repeat(n_outcomes)
    calibrated = model.calibrated(first, (gaps - 1 / data.width).repeat(n_outcomes))
    own, after = (
        model.through_steps(first.argmax(axis=0), start, pieces_of)[1]
        for start in (first, calibrated)
    )
    gains, confidence = own.max(axis=0) - own[labels, np.arange(len(labels))], after.max(axis=0)
    return [
        (chances * figure.reshape(values.shape)).sum(axis=1)
        for figure in (gains + _TIE_BREAK * confidence, confidence >= SURE)
    ]


def _log_likelihoods(
    mixture: Any, data: EncodedData, rows: np.ndarray, places: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """Of each gap's q outcomes under each component (k, m, q): these `values` (m, q) for a number,
    and else its categories."""
    means, variances, squared = (
        part[:, :, None] for part in _conditionals(mixture, data, rows, places)
    )
    n_observed, degrees = data.n_observed[rows, None], mixture.degrees
    found = log_student_t(squared + (values - means) ** 2 / variances, n_observed + 1, degrees)
    found -= log_student_t(squared, n_observed, degrees) + np.log(variances) / 2
    frequencies = np.full((len(mixture), len(data.n_levels), values.shape[1]), -1e4)
    frequencies[:, np.arange(values.shape[1]) < data.n_levels[:, None]] = mixture.log_frequencies
    categorical = places - data.scores.shape[1]
    found[:, categorical >= 0] = frequencies[:, categorical[categorical >= 0]]
    return found


def _conditionals(
    mixture: Mixture, data: EncodedData, rows: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Under each component, each gap's mean and variance given its row, and the row's squared
    distance. All are (k, m). A category gets 0 and 1."""
    (k, d), data = mixture.means.shape, replace(data, sides=None)
    means, variances = np.zeros((k, data.width, len(data))), np.ones((k, data.width, len(data)))
    covariances = np.broadcast_to(mixture.covariances, (k, *mixture.covariances.shape[1:]))
    found = marginals(data, mixture.means, covariances)
    means[:, :d] = mixture.means[:, :, None] + (found.residuals if found.residuals.size else 0)
    if covariances.ndim == 2:
        variances[:, :d] = covariances[:, :, None]
    for group, own in zip(data.gap_groups if k > 1 else (), found.gap_covariances, strict=False):
        variances[:, group.columns, group.rows[:, None]] = np.einsum("kpgg->kpg", own)[
            :, group.pattern
        ]
    return means[:, places, rows], variances[:, places, rows], found.squared[:, rows]
