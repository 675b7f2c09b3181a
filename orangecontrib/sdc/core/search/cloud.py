"""Whether the rows are more than one cloud, of whatever skew."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import entr, ndtri
from sklearn.utils.extmath import randomized_svd

from ..columns.row_sample import unit_columns
from ..cuts.valleys import survey
from ..mixtures.evidence import Evidence
from ..mixtures.mixture import Fit, Form, fit_mixture, memberships
from ..support.numbers import mean_ranks
from ..support.ordering import seeded_sample

_TESTED_ROWS = 2_000
_MOST_AXES = 8  # with more, or with fewer rows to each, a covariance hides any group
_ROWS_PER_AXIS = 15
_LEADING_AXES = 3
_WIDTHS = (0.003, 0.03, 0.1, 0.3, 1.0)  # of a logarithm's straight part, against the range
_COARSE_STEP = 0.2  # in deviations: ratings, small counts and piles have no shape to keep
_PARAMETER_COST = 1.6  # in nats; chance gains a mixture about one for each parameter
_DOUBT_COST = 0.2  # slices of any cloud fit it a little better, but leave much in doubt
_ON_A_LINE = 0.25  # of that cost: along one axis, hardly any skew is left to gain from
_FLAT = 1.8  # the Kolmogorov distance that chance gives an even column, such as a percentile
_DAMPING = 1e-3
_LEAST_VARIANCE = 1e-4
_PILE = 0.3  # of the rows, on a column's least or greatest value
_NO_VARIANCE = 3e-3
_PLAIN_VALLEY = 1.0  # standard errors beyond what chance gives


def holds_groups(evidence: Evidence, starts: Sequence[np.ndarray], piles: bool = False) -> bool:
    """Each column's skew is taken out. Then a mixture from one of the `starts` must clearly beat
    one correlated cloud, or two groups must along a leading principal axis, or a column must
    show a valley. With `piles`, rows piled at a column's end may count as groups."""
    if piles and not _is_piled(evidence).any():
        return False
    unskewed = _unskewed(evidence, piles)
    rows = seeded_sample(len(evidence), max(_TESTED_ROWS, 40 * max(map(len, starts))))
    if _beaten(
        unskewed.take(rows), _free_axes(evidence.take(rows)), [shares[:, rows] for shares in starts]
    ):
        return True
    columns = unskewed.scores.T if evidence.scores.shape[1] <= _MOST_AXES and not piles else ()
    return any(v.strength >= _PLAIN_VALLEY for column in columns for v in survey(column).valleys)


def _beaten(evidence: Evidence, n_free: int, starts: Sequence[np.ndarray]) -> bool:
    scores = evidence.scores
    cost = _DOUBT_COST * (evidence.seen.mean() if scores.size else 1)  # gaps excuse some doubt
    axes = _principal(
        scores, min(int(np.clip(len(scores) // _ROWS_PER_AXIS, 2, _MOST_AXES)), n_free)
    )
    keeps_columns = n_free == scores.shape[1] <= _MOST_AXES
    if _beats_one_cloud(evidence if keeps_columns else _with_scores(evidence, axes), starts, cost):
        return True
    no_categories = evidence.with_columns(np.zeros(evidence.width, dtype=bool))
    for along in axes.T[:_LEADING_AXES]:
        known = np.flatnonzero(~np.isnan(along))
        line = _with_scores(no_categories.take(known), along[known, None])
        if len(known) <= 3:
            continue
        halves = [memberships((along[known] > 0) * 1)]
        if _beats_one_cloud(line, halves, cost) or _beats_one_cloud(
            _unskewed(line, False), halves, cost * _ON_A_LINE
        ):
            return True
    return False


def _beats_one_cloud(evidence: Evidence, starts: Sequence[np.ndarray], doubt_cost: float) -> bool:
    form = Form.SHARED if evidence.scores.size else Form.AXES

    def score(fit: Fit) -> float:
        cost = _PARAMETER_COST * fit.n_parameters + doubt_cost * entr(fit.shares).sum()
        return fit.log_likelihood - cost

    single = score(fit_mixture(evidence, np.ones((1, len(evidence))), form, damping=_DAMPING))
    return any(score(fit_mixture(evidence, s, form, 15, _DAMPING)) > single for s in starts)


def _free_axes(evidence: Evidence) -> int:
    """Shares of a whole lie in a flat sheet. Unskewed it would be a bent one, and so get sliced."""
    n, d = evidence.scores.shape
    if not 2 < d <= min(_MOST_AXES, n / 4):
        return d
    numbers = _with_scores(evidence.with_columns(np.arange(evidence.width) < d), evidence.scores)
    cloud = fit_mixture(numbers, np.ones((1, n)), Form.SHARED, damping=1e-5).mixture
    return max(int((np.linalg.eigvalsh(cloud.spreads[0]) > _NO_VARIANCE).sum()), 2)


def _with_scores(evidence: Evidence, scores: np.ndarray) -> Evidence:
    return replace(evidence, scores=scores, floor=np.full(scores.shape[1], _LEAST_VARIANCE))


def _unskewed(evidence: Evidence, piles: bool) -> Evidence:
    """Each column on the logarithmic scale that makes it most like a bell. That leaves its
    valleys, which ranks would close. A coarse column, or a table of flat ones, goes by ranks."""
    scores, counts = evidence.scores, evidence.seen.sum(axis=0)
    ties = np.random.RandomState(0).random_sample(scores.shape)
    ranks = np.lexsort((ties, scores.round(6)), axis=0).argsort(axis=0)
    bell = ndtri(((ranks + 0.5) / np.maximum(counts, 1)).clip(max=1 - 1e-9))
    bell = unit_columns(np.where(evidence.seen > 0, bell, np.nan))
    low, high = (end.reduce(scores, axis=0) for end in (np.fmin, np.fmax))
    places = (scores - low) / (high - low + 1e-12)
    best = unit_columns(places)
    for width in _WIDTHS:
        for bent in map(unit_columns, (np.log(places + width), -np.log(1 - places + width))):
            is_better = ((bent - best) * bell).sum(axis=0) > 0
            best[:, is_better] = bent[:, is_better]
    uneven = np.fmax.reduce(np.abs(places - mean_ranks(scores)), axis=0) * np.sqrt(counts)
    is_flat = scores.shape[1] > 2 and (uneven < _FLAT).all()
    # Equal values are spread out, or a logarithm would make a group of each small count.
    spread = best + bell - unit_columns(ndtri(mean_ranks(scores.round(6))))
    is_coarse = np.sqrt(evidence.floor) > _COARSE_STEP / 2
    stays = is_coarse & piles & _is_piled(evidence)
    best = np.where(stays, best, np.where(is_coarse | is_flat, bell, spread))
    floor = evidence.floor * stays + _LEAST_VARIANCE
    return replace(
        evidence, scores=np.where(evidence.seen > 0, best * np.sqrt(counts), np.nan), floor=floor
    )


def _is_piled(evidence: Evidence) -> np.ndarray:
    ends = (end.reduce(evidence.scores, axis=0) for end in (np.fmin, np.fmax))
    piled = np.maximum(*((evidence.scores == end).sum(axis=0) for end in ends))
    return piled >= _PILE * evidence.seen.sum(axis=0)


def _principal(scores: np.ndarray, count: int) -> np.ndarray:
    """Standard scores along the principal axes; NaN where a row's gaps hide most of an axis."""
    if not scores.size:
        return scores
    known, terms = ~np.isnan(scores), np.nan_to_num(scores)
    axes = randomized_svd(terms, min(count, *terms.shape), random_state=0)[2].T
    shown = known @ axes**2
    along = np.where(shown >= np.median(shown, axis=0) / 2, terms @ axes, np.nan)
    along /= np.sqrt(shown + 1e-9)
    return along / (np.nanstd(along, axis=0) + 1e-9)
