"""Partition Fusion's work: from a table, with or without partitions, to its Cluster column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from Orange.data import Table, Variable

from ..core.columns.findings import Findings
from ..core.columns.prepared import Prepared
from ..core.explanation.specimens import Specimens
from ..core.refinement.draft import Draft
from ..core.search.exploration import Exploration
from ..core.steps import Clustering, Options, cluster, run
from ..core.support.limits import UnusableData
from ..core.support.progress import Progress, silent, stages
from ..core.support.wording import counted, listed
from .arrays import edited, fingerprint, matrix, values_of
from .fusion_input import FusionInput
from .gravity import Enhancement, originals
from .model import Labeller, SDCModel, outlier_values
from .partitions import (
    NOTE,
    as_spent,
    with_partitions,
)
from .portraits import Gallery, Portrait
from .preparing import Wishes, prepare
from .sharing import Shared

_explorations: Shared[Exploration] = Shared()
_clusterings: Shared[Clustering] = Shared()


def default_name(number: int) -> str:
    return f"C{number + 1}"


@dataclass(frozen=True, eq=False)
class Fused:
    """A clustering of `source`. `prepared` holds the `features`, and `groups` the `partitions`.

    `found` is the clustering before it was renumbered or edited, and `names` are the user's.
    """

    source: FusionInput
    features: tuple[Variable, ...]
    prepared: Prepared
    partitions: tuple[Variable, ...]
    groups: np.ndarray
    options: Options
    clustering: Clustering
    found: Clustering | None = None
    names: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        source: FusionInput,
        partitions: Sequence[Variable] | None = None,
        refine: bool = True,
        n_clusters: int | None = None,
        progress: Progress = silent,
    ) -> "Fused":
        """The graph's preview and Partition Fusion get the same one, and only one computes it."""
        given = source.fusible(source.partitions if partitions is None else partitions)
        prepared, groups = given.prepared, given.groups
        if len(prepared.choices.switched_off) == len(given.features):
            raise UnusableData(
                "There are no features to cluster by. Switch one on in Density Decision Graph, "
                "or move columns to Features with Select Columns."
            )
        options = Options(refine=refine, hand_cuts=given.hand_cuts, n_clusters=n_clusters)
        exploring, clustering = stages(progress, 4, 1)
        start = fingerprint(id(prepared), sorted(map(fingerprint, given.start.T)))

        def explore() -> Exploration:
            return Exploration.of(prepared, given.start, exploring)

        def conclude() -> Clustering:
            if not refine:
                return cluster(prepared, groups, None, {}, options)
            exploration = _explorations.get(start, explore)
            return cluster(prepared, groups, exploration, given.proposed, options, clustering)

        key = fingerprint(start, groups, options, given.proposed)
        result = _clusterings.get(key, conclude) if refine else conclude()
        return cls(
            source, given.features, prepared, given.partitions, groups, options, result, result
        )

    @classmethod
    def in_one_run(
        cls, data: Table, wishes: Wishes, options: Options, progress: Progress = silent
    ) -> "Fused":
        """What the three widgets would make of the table."""
        prepared, cut = prepare(data, None, wishes), data
        outcome = run(prepared, options, progress)
        if outcome.gravity and outcome.moved and not options.refine:
            # As published, new rows must be moved before they are cut.
            cut = Enhancement.by(data, prepared, outcome.gravity, outcome.moved).table()
        cut = with_partitions(cut, prepared, outcome.cutting, outcome.partitions)
        features, partitions = data.domain.attributes, cut.domain.metas[len(data.domain.metas) :]
        is_estimated = bool(outcome.gravity and outcome.gravity.is_estimated)
        source = FusionInput(
            originals(cut), features, wishes, prepared, partitions, True, is_estimated=is_estimated
        )
        groups, clustering = outcome.partitions, outcome.clustering
        return cls(source, features, prepared, partitions, groups, options, clustering)

    def __post_init__(self) -> None:
        if not self.clustering.n_clusters:
            raise UnusableData("Every value is missing. Check how the file was read.")

    def with_draft(self, draft: Draft) -> "Fused":
        return replace(self, clustering=self.clustering.with_draft(draft.by_number()))

    @cached_property
    def specimens(self) -> Specimens:
        table, result = self.prepared, self.clustering
        labels, count, by_presence = result.labels, result.n_clusters, table.presence.is_evidence
        return Specimens.of(table.values, table.is_categorical, labels, count, by_presence)

    @cached_property
    def columns(self) -> np.ndarray:
        """The user's own features that place a row; as published, all that are in use."""
        draft, own = self.clustering.draft, np.arange(len(self.source.features))
        if draft:
            return np.intersect1d(own, draft.columns)
        return own[(self.prepared.in_use | self.prepared.marked(self.options.hand_cuts))[own]]

    @cached_property
    def gallery(self) -> Gallery:
        return Gallery(self.features, self.specimens)

    def portrait(self, cluster: int) -> Portrait:
        name, number = self.cluster_names[cluster], self.numbers[cluster]
        return self.gallery.portrait(cluster, name, number, self.columns)

    @cached_property
    def findings(self) -> Findings:
        found = Findings.of(self.prepared, self.clustering.set_aside)
        return found if self.clustering.draft else replace(found, ticks="", gap_pattern="")

    @property
    def set_aside(self) -> set[str]:
        return {self.prepared.names[j] for j in self.clustering.set_aside}

    @property
    def remarks(self) -> dict[str, str]:
        """What was made of each column, where that is not what it seems."""
        texts = self.prepared.remark_texts(self.clustering.set_aside)
        return {self.prepared.names[j]: text for j, text in texts.items()}

    @cached_property
    def labeller(self) -> Labeller:
        identity = fingerprint(
            self.features, self.prepared.given, self.groups, self.options, self.source.wishes,
            self.clustering.labels,
        )  # fmt: skip
        return Labeller.of(self.features, self.partitions, self.clustering, identity)

    @property
    def numbers(self) -> list[int]:
        """Ascending, from 0. Some are left out where a cluster has gone."""
        draft = self.clustering.draft
        return draft.numbers.tolist() if draft else list(range(self.clustering.n_clusters))

    @cached_property
    def cluster_names(self) -> list[str]:
        return list(self.names or map(default_name, self.numbers))

    @property
    def sentence(self) -> str:
        """What fusion and refinement did."""
        result = self.clustering
        clusters = counted(result.n_clusters, "cluster")
        if result.refinement is None:
            partitions = counted(len(self.partitions), "partition")
            return f"{partitions} fused into {clusters}, as published."
        cells, moved = counted(result.n_cells, "cell"), counted(result.n_moved, "row")
        return f"{cells} became {clusters}; {moved} moved."

    def columns_sentence(self, most_names: int = 8) -> str:
        """Which columns the clusters rest on."""
        refinement = self.clustering.draft
        if refinement is None:
            return "A row with a gap joins the largest cell that it could belong to."
        names = np.array([var.name for var in self.features], dtype=object)
        idle = np.flatnonzero(self.prepared.in_use | ~self.prepared.varies)
        idle = np.setdiff1d(idle, [*refinement.columns, *refinement.noise])
        encoder = refinement.model.encoder
        gappy = encoder.columns[encoder.is_presence]
        parts = {
            "Used": refinement.columns,
            "Gaps count as evidence in": np.sort(gappy[~self.prepared.presence.ticks[gappy]]),
            "No sign of groups in": refinement.noise,
            "No usable values in": idle,
        }
        sentences = [
            f"{label}: {listed(list(names[js]), most_names)}."
            for label, js in parts.items()
            if len(js)
        ]
        return " ".join(
            sentences + ["No cluster crosses a hand cut."] * any(self.options.hand_cuts.values())
        )

    def outputs(
        self,
        name: str = "Cluster",
        with_confidence: bool = False,
        keep_partitions: bool = False,
        as_target: bool = False,
        with_outliers: bool = False,
    ) -> tuple[Table, SDCModel]:
        table = self.source.table
        working = [var for var in self.source.partitions if var in table.domain.metas]
        extra = []
        if keep_partitions:
            extra = list(zip(map(as_spent, working), matrix(table, working).T, strict=True))
        result = self.clustering
        labelled = (
            values_of(result.labels),
            result.confidence,
            outlier_values(result.labels, result.is_outlier),
        )
        *added, column = self.labeller.columns(
            table.domain, labelled, name, self.cluster_names, with_confidence, with_outliers
        )
        extra += added
        if as_target:
            table = edited(table, drop_metas=working, add_metas=extra, target=column)
        else:
            table = edited(table, drop_metas=working, add_metas=[*extra, column])
        table.attributes.pop(NOTE, None)
        return table, SDCModel(self.labeller, column[0])
