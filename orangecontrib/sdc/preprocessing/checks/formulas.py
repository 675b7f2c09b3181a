"""Finding columns that are computed from others: totals and means, products and ratios.

A formula must hold to within the columns' rounding. Measurements never do, however closely they
go together. In logarithms a product is a sum, so one search finds both.
"""

from collections.abc import Iterator

import numpy as np

from ...utils.numbers import unit_columns, z_scores
from ...utils.progress import cancellable
from ...utils.wording import listed
from ..remarks import Remark, Remarks
from .row_sample import RowSample

_SPARE_ROWS = 10
_SCREENED_ROWS = 200
_PURSUED_TERMS = 5
_MOST_FACTORS = 4
_MOST_FAILURES = 20
_WORTH_TRYING = 0.2  # this and the next are misfits
_MOST_MISFIT = 0.07
_LEAST_ROUNDING = 1e-5
_MOST_TYPOS = 0.02
_LEAST_T = 4  # standard errors, for a term to stay
_MOST_CHI_SQUARE = 1.5


# The misfit, which is the residuals' deviation as a share of the largest term's; columns (m,); the
# weights (m,) with which they add up to a constant; and whether their logarithms do so instead.
_Formula = tuple[float, np.ndarray, np.ndarray, bool]


def find_formulas(sample: RowSample, columns: np.ndarray) -> Remarks:
    """A remark on the result of each formula that holds among the `columns`."""
    columns = columns[~sample.is_categorical[columns] & (sample.whole.n_distinct[columns] > 2)]
    if len(columns) < 2:
        return {}
    formulas = [*_formulas(sample, columns, False), *_formulas(sample, columns, True)]
    found: Remarks = {}
    seen = set()
    for _, terms, weights, is_product in sorted(formulas, key=lambda formula: formula[0]):
        members = frozenset(terms.tolist())
        if members not in seen and members.isdisjoint(found):
            found |= _result_of(sample, terms, weights, is_product)
        seen.add(members)
    # Another search finds the formulas that shared a column with one of these.
    if 0 < len(found) < len(seen):
        found |= find_formulas(sample, np.setdiff1d(columns, list(found)))
    return found


def _formulas(sample: RowSample, columns: np.ndarray, is_product: bool) -> Iterator[_Formula]:
    """The sums, or else the products, that hold. Rounding is uniform noise, one step wide."""
    values = sample.values[:, columns]
    noise = np.broadcast_to(sample.whole.least_step[columns] / np.sqrt(12), values.shape)
    if is_product:
        sizes = np.where(values == 0, np.nan, np.abs(values))
        values, noise = np.log(sizes), np.minimum(noise, sizes) / sizes
    known = ~np.isnan(values)
    scores = z_scores(values)
    ranges = np.ptp(np.where(known, values, np.nanmin(values, 0, initial=1e300)), axis=0)
    deviations = np.maximum(ranges, 1e-300) / np.maximum(np.ptp(scores, axis=0), 1e-300)
    is_complete = known.all(axis=1)
    if is_complete.sum() >= 2 * len(columns) + _SPARE_ROWS:
        proposals = _by_qr(scores[is_complete])
    else:
        proposals = _by_matching_pursuit(scores[:_SCREENED_ROWS], known[:_SCREENED_ROWS])
    n_failures = 0
    for terms in cancellable(proposals):
        rounding = np.hypot(noise[:, terms] / deviations[terms], _LEAST_ROUNDING)
        fit = _verified(scores[:, terms], rounding, known[:, terms])
        n_failures = 0 if fit else n_failures + 1
        if n_failures > _MOST_FAILURES:
            return
        if fit:
            kept, weights, misfit = fit
            yield misfit, columns[terms[kept]], weights / deviations[terms[kept]], is_product


def _by_qr(scores: np.ndarray) -> Iterator[np.ndarray]:
    """Each column of `scores` (n, d) that the ones before it nearly give, followed by those. The
    diagonal of a QR decomposition holds the residuals' lengths."""
    scores = unit_columns(scores)
    misfits = np.abs(np.diagonal(np.linalg.qr(scores, mode="r")))
    for j in np.argsort(misfits, kind="stable")[: (misfits < _WORTH_TRYING).sum()]:
        before = np.flatnonzero(misfits[:j] > min(4 * misfits[j] + _LEAST_ROUNDING, _MOST_MISFIT))
        yield np.append(j, before)


def _by_matching_pursuit(scores: np.ndarray, known: np.ndarray) -> Iterator[np.ndarray]:
    """The same with too few complete rows, by orthogonal matching pursuit: for each column, keep
    adding the one that explains most of the residual, on the rows that have them all."""
    by_column, is_known = scores.T.astype(np.float32), known.T
    d = len(by_column)
    terms, residuals = np.arange(d)[:, None], by_column
    least, best = np.full(d, _WORTH_TRYING), [terms[0]] * d
    for _ in cancellable(range(min(_PURSUED_TERMS, d - 1))):
        gains = np.abs(residuals @ by_column.T)
        np.put_along_axis(gains, terms, -1, axis=1)
        terms = np.column_stack([terms, gains.argmax(axis=1)])
        rows = is_known[terms].all(axis=1)[:, None]
        n_rows = rows.sum(axis=2, keepdims=True, dtype=np.float32)
        parts = by_column[terms] * rows
        parts -= parts.sum(axis=2, keepdims=True) / np.maximum(n_rows, 1) * rows
        products = (parts @ parts.transpose(0, 2, 1)).astype(float)
        ridge = 1e-4 * np.eye(terms.shape[1] - 1)
        weights = np.linalg.solve(products[:, 1:, 1:] + ridge, products[:, 1:, :1])
        residuals = (
            parts[:, 0] - (weights.transpose(0, 2, 1).astype(np.float32) @ parts[:, 1:])[:, 0]
        )
        misfits = np.sqrt((residuals**2).sum(axis=1) / (products[:, 0, 0] + 1e-9))
        is_better = (misfits < least / 2) & (n_rows.ravel() >= terms.shape[1] + _SPARE_ROWS)
        for j in np.flatnonzero(is_better | ((misfits < least) & (least == _WORTH_TRYING))):
            least[j], best[j] = misfits[j], terms[j]
    return (best[j] for j in np.argsort(least, kind="stable") if least[j] < _WORTH_TRYING)


def _verified(
    scores: np.ndarray, rounding: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float] | None:
    """Regress the first column on the others, with backward elimination. All three arrays are
    (n, m), and `rounding` holds the deviation of each cell's rounding error.

    Gives the places of the terms that stay, their weights and the misfit; or None if the residuals
    are larger than rounding makes them.
    """
    kept = np.arange(scores.shape[1])
    while len(kept) > 1:
        rows = known[:, kept].all(axis=1)
        X = scores[rows][:, kept]
        if not (fit := _trimmed_least_squares(X, rounding[rows][:, kept])):
            return None
        weights, standard_errors, is_inlier, residuals, chi_square = fit
        least = np.maximum(_LEAST_T * standard_errors, _LEAST_ROUNDING)
        is_significant = np.append(True, np.abs(weights[1:]) > least)
        if is_significant.all():
            X, error = X[is_inlier], np.sqrt(np.mean(residuals[is_inlier] ** 2))
            misfit = float(error / (X[:, 0].std() + 1e-300) / np.abs(weights).max())
            is_exact = chi_square <= _MOST_CHI_SQUARE and misfit <= _MOST_MISFIT
            is_varied = len(np.unique(X @ np.sqrt(kept + 2))) >= len(kept) + _SPARE_ROWS
            return (kept, weights, misfit) if is_exact and is_varied else None
        kept = kept[is_significant]
    return None


def _trimmed_least_squares(X: np.ndarray, noise: np.ndarray) -> tuple | None:
    """Regress the first column of `X` (n, m) on the others. Then do so again without the worst
    rows, which may be typos, and with the others weighted by their `noise` (n, m).

    Returns
    -------
    weights : ndarray of shape (m,)
        The first is 1, and `X @ weights` is nearly constant.
    standard_errors : ndarray of shape (m - 1,)
    is_inlier, residuals : ndarray of shape (n,)
    chi_square : float
        Per inlier: about 1 if the noise is all that is left.
    """
    n, m = X.shape
    if n < m + _SPARE_ROWS:
        return None
    scales = np.ones(n)  # the roots of the rows' weights
    for _ in range(2):
        centred = X - scales**2 @ X / (scales @ scales)
        gram = (centred.T * scales**2) @ centred
        if not (np.diagonal(gram) > 1e-12 * (scales @ scales)).all():
            return None  # these rows agree in a column, and so cannot tell what it adds
        inverse = np.linalg.inv(gram[1:, 1:] + 1e-13 * gram.trace() * np.eye(m - 1))
        weights = np.append(1, -inverse @ gram[1:, 0])
        residuals, expected = centred @ weights, np.sqrt(noise**2 @ weights**2)
        standard_errors = np.sqrt(np.diagonal(inverse) * np.mean((residuals * scales) ** 2))
        z = np.abs(residuals) / expected
        is_inlier = z <= np.sort(z)[-1 - int(_MOST_TYPOS * n)]
        scales = is_inlier * expected.min() / expected
    return weights, standard_errors, is_inlier, residuals, np.mean(z[is_inlier] ** 2)


def _result_of(
    sample: RowSample, columns: np.ndarray, weights: np.ndarray, is_product: bool
) -> Remarks:
    """Which column is the formula's result. Where the values cannot tell, the last one is."""
    values = sample.values[~np.isnan(sample.values[:, columns]).any(axis=1)][:, columns]
    is_alone = np.array([(np.sign(weights) == np.sign(weight)).sum() == 1 for weight in weights])
    is_signed = values.min(axis=0) < 0
    # A total of two amounts cannot have a negative part: that part is their difference.
    is_difference = len(columns) == 3 and is_signed.sum() == 1 and not is_signed[is_alone].any()
    if len(columns) == 2:
        result, words = np.lexsort((-columns, sample.whole.counts[columns]))[0], "says the same as"
    elif is_product:
        # A result has the others to whole or half powers.
        halves = 2 * weights[:, None] / weights
        is_plain = ((np.abs(halves - halves.round()) < 0.06) & (np.abs(halves) > 0.5)).all(axis=0)
        if len(columns) > _MOST_FACTORS + 1 or not is_plain.any():
            return {}
        result = _by_digits(values, columns, weights, True, is_plain)
        words = "the product of" if is_alone[result] else "a ratio of"
    elif is_alone.any() and not is_difference:
        result = is_alone.argmax()
        shares = -np.delete(weights, result) / weights[result]
        is_even = np.allclose(shares, 1 / len(shares), rtol=0.03)
        words = "the sum of" if np.allclose(shares, 1, rtol=0.03) else "computed from"
        words = "the mean of" if is_even else words
    elif is_alone.any():
        result, words = is_signed.argmax(), "the difference of"
    elif len(columns) <= _MOST_FACTORS + 1 and (weights < 0).any():
        result, words = _by_digits(values, columns, weights, False), "computed from"
    else:  # shares of a whole have no result
        return {}
    sources = [sample.names[j] for j in np.sort(np.delete(columns, result))]
    return {int(columns[result]): Remark("derived", f"{words} {listed(sources, 5)}")}


def _by_digits(
    values: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    is_product: bool,
    could_be: np.ndarray | bool = True,
) -> int:
    """The last column, unless another is right to its last digit, as a result is, and it is not.

    `values` (n, m) are complete, and `could_be` (m,) marks the candidates. The most coarsely
    rounded column is right in any case, so that alone tells nothing.
    """
    values = values[values.all(axis=1)] if is_product else values  # 0 has no logarithm
    sizes = np.abs(values)
    totals = (np.log(sizes) if is_product else values) @ weights
    errors = np.abs(totals - np.median(totals))[:, None] / np.abs(weights)
    errors *= sizes if is_product else 1
    steps = np.array([_last_digit(column) for column in values.T])
    is_right = could_be & (np.quantile(errors / np.maximum(steps, 1e-9 * sizes), 0.9, axis=0) < 0.6)
    coarseness = np.abs(weights) * steps / (np.median(sizes, axis=0) if is_product else 1)
    is_likely = is_right & (coarseness < coarseness.max())
    if is_likely.any() and not is_right[columns.argmax()]:
        could_be = is_likely
    return int(np.where(could_be, columns, -1).argmax())


def _last_digit(values: np.ndarray) -> float:
    places = (p for p in range(9) if np.allclose(values.round(p), values, rtol=1e-13, atol=0))
    return 10.0 ** -next(places, 20)
