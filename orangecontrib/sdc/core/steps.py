"""The way from a prepared table to its labels.

The estimator and the command `run` all of it. On the canvas each widget takes one step:
`Gravity.fit_move`, then `Survey`, `Exploration.of` and `proposed_cuts`, then `cluster`.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .columns.inspection import prepare_arrays
from .columns.prepared import Prepared
from .columns.remarks import Remarks
from .cuts.borders import cuts_for
from .cuts.cells import PublishedModel
from .cuts.choice import CutsByColumn, Cutting, Survey, with_gaps_of
from .cuts.sharpening import Gravity, Moved
from .guidance.examples import Examples
from .guidance.guidance import Guidance
from .guidance.trials import Trials
from .refinement.binding import binding_cuts
from .refinement.draft import Draft
from .refinement.model import RefinedModel
from .refinement.settling import Settled
from .refinement.stages import Refined, Refinement
from .search.exploration import Exploration, Structure
from .search.stability import Reruns, best_overlaps, mean_overlaps, resamples
from .support.ordering import crossed, relabel
from .support.progress import Progress, silent, stages


@dataclass(frozen=True)
class Options:
    gravity: bool = True
    refine: bool = True
    hand_cuts: CutsByColumn = field(default_factory=dict)
    n_clusters: int | None = None
    valleys_only: bool = False


@dataclass(frozen=True, eq=False)
class Clustering:
    """The fused cells, and the clusters. As published they are the same, and have no `draft`.

    The search's `refinement` gave the `refined` clusters; the draft may since have been edited.
    As published, `rivals` holds the labels that refinement would give, if there was a search.
    With known rows, the `guidance` takes the place of both.
    """

    cells: np.ndarray
    published: PublishedModel
    set_aside: Remarks
    draft: Draft | None = None
    refinement: Refinement | None = None
    refined: Refined | None = None
    rivals: np.ndarray | None = None
    guidance: Guidance | None = None

    def in_order(self, places: np.ndarray) -> "Clustering":
        """With cluster i at `places[i]`."""
        if self.draft:
            return replace(self, draft=self.draft.regrouped(places))
        fusion = replace(self.published.fusion, rank=places[self.published.fusion.rank])
        return replace(
            self,
            cells=relabel(self.cells, places),
            published=replace(self.published, fusion=fusion),
        )

    @property
    def labels(self) -> np.ndarray:
        return self.draft.labels if self.draft else self.cells

    @property
    def confidence(self) -> np.ndarray | None:
        return self.draft.placement.confidence if self.draft else None

    @property
    def is_outlier(self) -> np.ndarray:
        return self.draft.placement.is_outlier if self.draft else np.zeros(len(self.cells), bool)

    @property
    def structure(self) -> Structure | None:
        return self.refinement.exploration.structure if self.refinement else None

    @property
    def model(self) -> RefinedModel | PublishedModel:
        return self.draft.model if self.draft else self.published

    @cached_property
    def n_clusters(self) -> int:
        """0 if no row has a value."""
        return self.model.count if self.labels.max(initial=-1) >= 0 else 0

    @property
    def groups(self) -> tuple[str, ...]:
        """For each cluster, the group of its known rows; "" if it has none."""
        if not self.guidance:
            return ("",) * self.n_clusters
        examples = self.guidance.examples
        counts = crossed(self.labels, examples.codes, (self.n_clusters, len(examples.names)))
        return tuple(examples.names[row.argmax()] * bool(row.any()) for row in counts)


@dataclass(frozen=True)
class Outcome:
    """What each step gave. Without gravity, the first two are None."""

    gravity: Gravity | None
    moved: Moved | None
    cutting: Cutting
    partitions: np.ndarray
    clustering: Clustering


def run(
    table: Prepared, options: Options, progress: Progress = silent, examples: Examples | None = None
) -> Outcome:
    moving, cutting_up, exploring, clustering = stages(progress, 4, 1, 4, 1)
    gravity, moved = Gravity.fit_move(table, True, moving) if options.gravity else (None, None)
    values = with_gaps_of(table.values, moved.values) if moved else table.values
    proposed, exploration = Survey(table, values, cutting_up).propose(), None
    if options.refine or not options.valleys_only:
        start = Cutting(proposed).partitions(table.values, values)
        exploration = Exploration.of(table, start, exploring)
        proposed = proposed if options.valleys_only else proposed_cuts(exploration, proposed)
    cutting = Cutting.of(proposed, options.hand_cuts, not options.valleys_only)
    partitions = cutting.partitions(table.values, values)
    result = cluster(table, partitions, exploration, proposed, options, clustering, examples)
    return Outcome(gravity, moved, cutting, partitions, result)


def proposed_cuts(exploration: Exploration, valleys: CutsByColumn) -> dict[int, list[float]]:
    """In the `valleys`, and between the clusters that the search found from those."""
    table, placement = exploration.table, Settled.of(exploration, exploration.counts[0]).placement
    return cuts_for(table, placement.spread(table.rows.is_known).labels, valleys)


def cluster(
    table: Prepared,
    partitions: np.ndarray,
    exploration: Exploration | None,
    proposed: CutsByColumn,
    options: Options,
    progress: Progress = silent,
    examples: Examples | None = None,
) -> Clustering:
    """Fuse the partitions, and with an `exploration`, refine. Hand cuts replace `proposed` ones."""
    published, cells = PublishedModel.fit(table, partitions)
    result = Clustering(cells, published, table.aside_despite(options.hand_cuts))
    if exploration is None:
        return result
    if examples and options.refine:
        return guided(result, exploration, options, examples)
    refinement = Refinement.of(exploration, proposed, options.hand_cuts, progress)
    if not options.refine:
        return replace(result, rivals=refinement.automatic.draft.labels)
    refined = refinement.with_count(options.n_clusters, progress)
    return replace(result, draft=refined.draft, refinement=refinement, refined=refined)


def guided(
    cells: Clustering, exploration: Exploration, options: Options, examples: Examples
) -> Clustering:
    """The clusters that the `examples` ask for, in place of any others."""
    table, guidance = exploration.table, Guidance.of(exploration, examples, options.n_clusters)
    draft = guidance.bound_by(binding_cuts(options.hand_cuts, table.varies))
    aside = table.aside_despite(options.hand_cuts)
    aside = {j: remark for j, remark in aside.items() if j not in draft.model.columns}
    return Clustering(cells.cells, cells.published, aside, draft, guidance=guidance)


def stability(
    table: Prepared, options: Options, labels: np.ndarray, examples: Examples | None = None
) -> np.ndarray:
    """For each of the clusters that the table's rows are in, its mean overlap with its best match
    in runs on part of the rows."""
    result = run(table, options, silent, examples).clustering if options.refine else None
    if result and result.guidance:
        return Trials.of(result.guidance).stability(labels)
    if result and (refined := result.refined):
        settled = refined.settled
        reruns = Reruns.of(settled.exploration, [settled.model.count])
        return reruns.stability(labels, settled.placement.labels)
    overlaps = []
    for rows in resamples(len(table)):
        part = prepare_arrays(table.given[rows], table.is_categorical, table.names, table.choices)
        overlaps.append(
            best_overlaps(labels[rows], run(part, options).clustering.labels, labels.max() + 1)
        )
    return mean_overlaps(overlaps)
