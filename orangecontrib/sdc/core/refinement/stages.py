"""Refinement, stage by stage, as doc/method.md lists them."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ..columns.prepared import Prepared
from ..cuts.choice import CutsByColumn
from ..cuts.valleys import least_strength_among, survey
from ..mixtures.evidence import Evidence
from ..mixtures.grouping import Grouping, least_size
from ..mixtures.mixture import Form, fit_mixture, normalised
from ..support.ordering import rank_by_size
from ..support.parallel import single_threaded_blas
from ..support.progress import Progress, silent, stages
from .assignment import Assigner
from .binding import bind, hand_cells, sides_of
from .candidates import affordable_forms
from .model import RefinedModel
from .relevance import dependence, separation
from .sampling import FITTED_ROWS, SEARCHED_ROWS, Rows, Sample
from .search import Search, beats_one_ellipsoid, has_valley

_OBVIOUS_SILHOUETTE = 0.7
_FAIR_SILHOUETTE = 0.25
_FAIR_CONFIDENCE = 0.88


class Structure(Enum):
    NONE = "none"
    WEAK = "weak"
    CLEAR = "clear"


@dataclass(frozen=True)
class Refinement:
    """Labels by falling size, with -1 and NaN for a row with no value.

    `columns` place a row; the `noise` columns were tried and told nothing.
    """

    labels: np.ndarray
    confidence: np.ndarray
    model: RefinedModel
    structure: Structure
    noise: np.ndarray

    @property
    def columns(self) -> np.ndarray:
        return np.sort(self.model.encoder.columns)


@dataclass(frozen=True)
class Found:
    """The search's clusters, with None for a single one, and how well they stand apart."""

    grouping: Grouping | None = None
    structure: Structure = Structure.NONE


@dataclass(frozen=True)
class Refit:
    """Clusters on more `rows` than were searched, and on the `kept` columns."""

    rows: np.ndarray
    kept: np.ndarray
    evidence: Evidence
    grouping: Grouping


def refine(
    table: Prepared,
    partitions: np.ndarray,
    hand_cuts: CutsByColumn,
    n_clusters: int | None = None,
    progress: Progress = silent,
) -> Refinement:
    choosing, searching, assigning = stages(progress, 2, 6, 2)
    rows = Rows.of(table, n_clusters)
    hand_cuts = {int(j): list(hand_cuts[j]) for j in rows.encoder.columns if hand_cuts.get(j)}
    found, assigner, kept = Found(), None, np.zeros(rows.evidence.width, dtype=bool)
    if rows.evidence.width:
        with single_threaded_blas:
            relevant = relevant_columns(rows, choosing)
            searched = relevant | ~relevant.any()
            sample = Sample.of(rows, searched, partitions)
            found = search(sample, bool(relevant.any()), n_clusters, searching)
            if found.grouping or hand_cuts:
                refit = refitted(rows, searched, sample, found.grouping, hand_cuts)
                assigner, kept = settled(rows, refit, hand_cuts, n_clusters), refit.kept
    model = RefinedModel(
        table.gaps, table.telling, rows.encoder.with_columns(kept), dict(hand_cuts), assigner
    )
    model, labels, confidence = assigned(rows, kept, model, assigning)
    noise = np.sort(rows.encoder.columns[~kept])
    return Refinement(labels, confidence, model, found.structure, noise)


def relevant_columns(rows: Rows, progress: Progress) -> np.ndarray:
    """A column counts if it depends on another, or has a valley."""
    relevant = dependence(rows.evidence.take(rows.sample(SEARCHED_ROWS))) > 1
    # Own values, not scores: drawing a long tail in piles it up into a false mountain.
    values = rows.values[rows.sample(FITTED_ROWS)][:, rows.encoder.numeric]
    least = least_strength_among(len(relevant))
    for j in np.flatnonzero(~relevant[: values.shape[1]]):
        progress(j / len(relevant))
        relevant[j] = any(valley.strength >= least for valley in survey(values[:, j]).valleys)
    return relevant


def search(sample: Sample, any_relevant: bool, n_clusters: int | None, progress: Progress) -> Found:
    evidence = sample.evidence
    # With few rows no test has power, so groups that are plain to see are let through.
    if not (any_relevant or n_clusters or len(evidence) < 100):
        return Found()
    searcher = Search(evidence, sample.cells, n_clusters or 1, progress)
    grouping = searcher.exactly(n_clusters) if n_clusters else searcher.best()
    silhouette = searcher.silhouette(grouping.labels)
    is_real = grouping.count > 1 and (any_relevant or silhouette > _OBVIOUS_SILHOUETTE)
    if is_real:
        is_real = beats_one_ellipsoid(evidence, grouping.fit, separation(evidence, grouping.shares))
    if not is_real:
        return Found(grouping if n_clusters else None)
    sure = grouping.shares.max(axis=0)[evidence.is_anchor].mean() >= _FAIR_CONFIDENCE
    # Categories have no valleys to show.
    enough = _FAIR_SILHOUETTE if len(evidence.levels) else _OBVIOUS_SILHOUETTE
    apart = silhouette >= enough or has_valley(evidence, grouping)
    return Found(grouping, Structure.CLEAR if sure and apart else Structure.WEAK)


def refitted(
    rows: Rows,
    searched: np.ndarray,
    sample: Sample,
    grouping: Grouping | None,
    hand_cuts: CutsByColumn,
) -> Refit:
    """Go on with more rows, and with any other column in which the clusters differ."""
    fitted_rows = rows.sample(FITTED_ROWS)
    fitted = rows.evidence.take(fitted_rows)
    shares = np.ones((1, len(fitted)))
    kept = searched | np.isin(rows.encoder.columns, list(hand_cuts))
    if grouping:
        shares = normalised(grouping.fit.mixture.log_joint(fitted.with_columns(searched)))[0]
        kept |= separation(fitted, shares) > 1
    fitted = fitted.with_columns(kept)
    if grouping is None:
        form = affordable_forms(fitted, 1)[-1]
        grouping = Grouping.plain(fit_mixture(fitted, shares, form, rounds=1))
    elif fitted.width > sample.evidence.width or len(fitted) > len(sample.evidence):
        forms = affordable_forms(fitted.take(slice(len(sample.evidence))), len(shares))
        form = grouping.fit.form if grouping.fit.form in forms else Form.AXES
        grouping = Grouping(fit_mixture(fitted, shares, form, rounds=3), grouping.clusters)
    return Refit(fitted_rows, kept, fitted, grouping)


def settled(rows: Rows, refit: Refit, hand_cuts: CutsByColumn, n_clusters: int | None) -> Assigner:
    """Dissolve stray clusters into the others, and apply the hand cuts."""
    grouping, sides = refit.grouping, sides_of(rows.values, hand_cuts)
    sizes = np.bincount(grouping.labels, minlength=grouping.clusters.max() + 1)
    kept = sizes >= min(least_size(sizes), sizes.max())
    if n_clusters and kept.sum() != n_clusters:
        kept = sizes > 0
    grouping, boxes = grouping.only(kept, refit.evidence), hand_cells(sides)
    if not hand_cuts:
        return Assigner(grouping.fit.mixture, grouping.clusters, boxes[grouping.clusters * 0])
    grouping, boxes = bind(refit.evidence, grouping, sides[refit.rows], boxes, n_clusters)
    return Assigner(grouping.fit.mixture, grouping.clusters, boxes)


def assigned(
    rows: Rows, kept: np.ndarray, model: RefinedModel, progress: Progress
) -> tuple[RefinedModel, np.ndarray, np.ndarray]:
    """Label every row, and number the model's clusters by their sizes."""
    labels, confidence = np.zeros(len(rows.values), dtype=np.intp), np.ones(len(rows.values))
    if assigner := model.assigner:
        evidence, sides = rows.evidence.with_columns(kept), sides_of(rows.values, model.hand_cuts)
        labels, confidence = assigner.assign(evidence, sides, progress)
        count = assigner.clusters.max() + 1
        # Equal sizes keep the components' order, which owes nothing to the rows' order.
        names = np.where(np.isin(range(count), labels), rank_by_size(labels, count), -1)
        assigner, labels = assigner.renumbered(names), names[labels]
        if names.min() < 0:
            labels, confidence = assigner.assign(evidence, sides)
        model = replace(model, assigner=assigner)
    return model, _spread(labels, rows.is_known, -1), _spread(confidence, rows.is_known, np.nan)


def _spread(values: np.ndarray, where: np.ndarray, elsewhere: float) -> np.ndarray:
    spread = np.full(len(where), elsewhere, dtype=values.dtype)
    spread[where] = values
    return spread
