"""The columns in which later rows differ from those that a model was fitted to."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtri

from ..cluster.mixture.model import Mixture
from ..cluster.model import ClusterModel
from ..preprocessing.encoded import EncodedData
from ..preprocessing.encoding import Encoder
from ..preprocessing.gaps import mask_gaps
from ..preprocessing.table import FITTED_ROWS, affordable_rows
from ..utils.ordering import seeded_sample
from ..utils.wording import listed

_NOTABLE_SCORE = 0.25  # standard deviations
_NOTABLE_VARIATION = 0.1  # total variation distance
_FALSE_ALARMS = 0.01  # for all columns together: 3 standard errors for 4, and 4 for 160

# Its size, as a multiple of the least notable one; the same in standard errors; and its phrase.
Shift = tuple[float, float, str]


def shifted_columns(
    model: ClusterModel, X: np.ndarray, names: Sequence[str], levels: Sequence[Sequence[str]]
) -> list[str]:
    """Phrases for the shifts of rows (n, d) as they came, the largest first. `levels` holds each
    categorical column's value names.

    Only the columns that the mixture goes by are compared. A model does not know how many rows it
    was fitted to, so the standard errors take them to be as many as these.
    """
    encoder = model.encoder
    X = mask_gaps(
        X[seeded_sample(len(X), affordable_rows(FITTED_ROWS, X.shape[1]))], model.gap_codes
    )
    shifts = [*_numeric_shifts(encoder, X, names)]
    if model.root and model.root.mixture and len(X):
        shifts += _category_shifts(encoder, model.root.mixture, encoder.encode(X), names, levels)
    chance = -ndtri(_FALSE_ALARMS / 2 / max(len(shifts), 4))
    return [text for size, z, text in sorted(shifts, reverse=True) if size > 1 and z > chance]


def _numeric_shifts(encoder: Encoder, X: np.ndarray, names: Sequence[str]) -> Iterator[Shift]:
    """Scores had the mean 0, with censored values at their limits. With wild values drawn in, that
    is only about the user's mean; and on a log scale, no figure that they would know."""
    scaler = encoder.scaler
    scores = scaler.transform(X[:, encoder.numeric])
    residuals = scores.copy()
    if encoder.adjustment:  # a shift that the covariates account for moves no row
        encoder.adjustment.apply(X, residuals)
    for i in np.flatnonzero(~np.isnan(scores).all(axis=0)):
        own, adjusted = (part[~np.isnan(scores[:, i]), i] for part in (scores, residuals))
        shift = min(abs(own.mean()), abs(adjusted.mean()))
        if scaler.log_transform(i).width:
            way = "up" if own.mean() > 0 else "down"
            change = f"{way} {abs(own.mean()):.1f} standard deviations on its log scale"
        else:
            ends = scaler.take(np.array([i])).uncompressed(np.array([[0], [own.mean()]]))[:, 0]
            means = scaler.mean[i] * scaler.magnitude[i] + ends * scaler.unit[i]
            change = f"mean about {_change(*means)}"
        yield (
            shift / _NOTABLE_SCORE,
            shift * np.sqrt(len(own) / (1 + max(own.var(), 1))),
            f"{names[encoder.numeric[i]]} ({change})",
        )


def _change(then: float, now: float) -> str:
    """With just the digits that show it."""
    decimals = -int(np.floor(np.log10(np.clip(abs(now - then) / 5, 1e-300, 1e300))))
    return " → ".join(f"{round(float(value), decimals) + 0.0:,.12g}" for value in (then, now))


def _category_shifts(
    encoder: Encoder, mixture: Mixture, data: EncodedData, names: Sequence[str],
    levels: Sequence[Sequence[str]],
) -> Iterator[Shift]:  # fmt: skip
    """Each goes by the value whose share changed most; of two, by the one that rose."""
    frequencies = np.exp(mixture.log_frequencies / data.coordinate_weights[len(encoder.numeric) :])
    responsibilities, is_known = mixture.responsibilities(data), data.codes >= 0
    # A component that often lacks a column has that much less say in its observed shares.
    n_known = responsibilities @ is_known + is_known.mean(axis=0)
    weights = mixture.weights[:, None] * n_known / (responsibilities.sum(axis=1)[:, None] + 1)
    for i in np.flatnonzero(is_known.any(axis=0)):
        then = np.average(frequencies[:, data.column_of_level == i], 0, weights[:, i])
        codes = data.codes[is_known[:, i], i]
        now = np.bincount(codes, minlength=len(then)) / len(codes)
        top = np.argmax(abs(now - then) + 1e-4 * (now > then))
        pooled = (then[top] + now[top]) / 2
        name, value = _named(encoder, encoder.categorical[i], encoder.levels[i][top], names, levels)
        yield (
            abs(now - then).sum() / 2 / _NOTABLE_VARIATION,
            abs(now - then)[top] * np.sqrt(len(codes) / (2 * pooled * (1 - pooled) + 1e-9)),
            f"{name} ({value}{':' * value[-1:].isdigit()} {then[top]:.0%} → {now[top]:.0%})",
        )


def _named(
    encoder: Encoder, j: int, value: float, names: Sequence[str], levels: Sequence[Sequence[str]]
) -> tuple[str, str]:
    """The user's words for a column and a value that are as `categories_of` has them."""
    if j < 0:
        return names[~j], "blank" if value else "filled in"
    if j in encoder.one_hot_sets:
        flags, hot = encoder.one_hot_sets[j]
        if value == len(flags):
            return listed([names[flag] for flag in flags], 4), "none"
        j, value = flags[int(value)], hot[int(value)]
    return names[j], levels[j][int(value)] if levels[j] else f"{value:.12g}"
