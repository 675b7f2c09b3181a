"""Partition Fusion's work: from a table, with or without partitions, to its Cluster column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from Orange.data import Table, Variable

from ...core.columns.findings import Findings
from ...core.columns.prepared import Prepared
from ...core.explanation.specimens import Specimens
from ...core.explanation.telling import telling_columns
from ...core.steps import Clustering, Options, cluster, run
from ...core.support.limits import UnusableData
from ...core.support.progress import Progress, silent, stages
from ...core.support.thresholds import Thresholds
from ...core.support.wording import names_apart
from ..arrays import Column, edited, fingerprint, matrix, values_of, with_first
from ..graph.partitions import (
    NOTE,
    as_spent,
    interval_of,
    with_partitions,
)
from ..gravity.step import Enhancement, originals
from ..identity.clusters import Cluster, Clusters
from ..known import example_column, examples_in
from ..model import Labeller, SDCModel, outlier_values
from ..preparing import Wishes, explore, prepare
from ..sharing import Shared
from ..text import time_step
from .inputs import Fusible, FusionInput

_clusterings: Shared[Clustering] = Shared()


@dataclass(frozen=True, eq=False)
class Fused:
    """A clustering of `source`. `prepared` holds the `features`, and `groups` the `partitions`.

    `clusters` says which is which. Until it does, they go by size.
    """

    source: FusionInput
    features: tuple[Variable, ...]
    prepared: Prepared
    partitions: tuple[Variable, ...]
    groups: np.ndarray
    options: Options
    clustering: Clustering
    clusters: Clusters = ()

    @classmethod
    def of(
        cls,
        source: FusionInput,
        given: Fusible,
        refine: bool = True,
        n_clusters: int | None = None,
        progress: Progress = silent,
        searches: bool = True,
    ) -> "Fused":
        """The graph's preview and Partition Fusion get the same one, and only one computes it.
        Unless it `searches`, the clusters are the cells."""
        prepared, groups = given.prepared, given.groups
        if len(prepared.choices.switched_off) == len(given.features):
            raise UnusableData(
                "There are no features to cluster by. Switch one on in Density Decision Graph, "
                "or move columns to Features with Select Columns."
            )
        options = Options(refine=refine, hand_cuts=given.hand_cuts, n_clusters=n_clusters)
        exploring, clustering = stages(progress, 4, 1)

        def conclude() -> Clustering:
            exploration = explore(prepared, given.start, exploring) if searches else None
            return cluster(
                prepared, groups, exploration, given.proposed, options, clustering, source.examples
            )

        start = sorted(map(fingerprint, given.start.T))
        key = fingerprint(id(prepared), start, groups, options, given.proposed, *source.told)
        result = _clusterings.get(key, conclude) if refine and searches else conclude()
        return cls(source, given.features, prepared, given.partitions, groups, options, result)

    @classmethod
    def in_one_run(
        cls, data: Table, wishes: Wishes, options: Options, progress: Progress = silent,
        known: str = "",
    ) -> "Fused":  # fmt: skip
        """What the three widgets would make of the table."""
        prepared, cut = prepare(data, None, wishes), data
        examples = examples_in(data, data.domain[known]) if known else None
        outcome = run(prepared, options, progress, examples)
        if outcome.gravity and outcome.moved and options.valleys_only and not options.refine:
            # New rows must be moved before they are cut.
            cut = Enhancement.by(data, prepared, outcome.gravity, outcome.moved).table()
        cut = with_partitions(cut, prepared, outcome.cutting, outcome.partitions)
        features, partitions = data.domain.attributes, cut.domain.metas[len(data.domain.metas) :]
        is_estimated = bool(outcome.gravity and outcome.gravity.is_estimated)
        source = FusionInput(
            cut,
            originals(cut),
            features,
            wishes,
            prepared,
            partitions,
            True,
            is_estimated=is_estimated,
            known=known,
            examples=examples,
            valleys_only=options.valleys_only,
        )
        groups, clustering = outcome.partitions, outcome.clustering
        return cls(source, features, prepared, partitions, groups, options, clustering)

    def __post_init__(self) -> None:
        if not self.clustering.n_clusters:
            raise UnusableData("Every value is missing. Check how the file was read.")

    @property
    def method(self) -> str:
        """As the command's --method names it. Kept clusters show theirs by their cuts."""
        if self.clustering.draft:
            return "refined"
        cuts = [*filter(None, map(interval_of, self.partitions))]
        is_papers = not any(how.exact for how in cuts) if cuts else self.source.valleys_only
        return "paper" if is_papers else "cuts"

    @property
    def n_own(self) -> int:
        """The user's own features come first, and then any ticked metas."""
        n_features = len(self.source.features)
        return (
            n_features if self.features[:n_features] == self.source.features else len(self.features)
        )

    @cached_property
    def specimens(self) -> Specimens:
        table, result = self.prepared, self.clustering
        labels, count, by_presence = result.labels, result.n_clusters, table.presence.is_evidence
        return Specimens.of(table.values, table.is_categorical, labels, count, by_presence)

    @cached_property
    def columns(self) -> np.ndarray:
        """The user's own features that place a row; as published, all that are in use."""
        draft, own = self.clustering.draft, np.arange(self.n_own)
        if draft:
            return np.intersect1d(own, draft.model.columns)
        return own[(self.prepared.in_use | self.prepared.marked(self.options.hand_cuts))[own]]

    @cached_property
    def told_apart_by(self) -> list[str]:
        found = telling_columns(self.specimens, self.columns, self.prepared.names)
        return [self.features[j].name for j in found]

    @property
    def is_gap(self) -> np.ndarray:
        """For the cells of the user's own features, but for those that are empty."""
        is_gap = self.prepared.is_gap[:, : self.n_own]
        return is_gap[:, ~is_gap.all(axis=0)]

    @cached_property
    def findings(self) -> Findings:
        found = Findings.of(self.prepared, self.clustering.set_aside)
        return found if self.clustering.draft else replace(found, ticks="", gap_pattern="")

    @cached_property
    def thresholds(self) -> Thresholds:
        """At first the cuts. Descriptions and questions add theirs."""
        places = self.source.cut_features if self.n_own == len(self.source.features) else {}
        cuts = {j: how.cuts for var, j in places.items() if (how := interval_of(var))}
        return Thresholds.of(cuts, [*map(time_step, self.features)])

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
            self.clustering.labels, *self.source.told,
        )  # fmt: skip
        ids = tuple(cluster.id for cluster in self.clusters)
        return Labeller.of(
            self.features, self.partitions, self.clustering, fingerprint(identity, ids), ids
        )

    @cached_property
    def cluster_names(self) -> list[str]:
        if self.clusters:
            return [cluster.name for cluster in self.clusters]
        by_size = [Cluster("", number).name for number in range(self.clustering.n_clusters)]
        return names_apart(self.clustering.groups, by_size)

    def outputs(
        self,
        name: str = "Cluster",
        with_confidence: bool = False,
        keep_partitions: bool = False,
        as_target: bool = False,
        with_outliers: bool = False,
        first: Sequence[str] = (),
        more: Sequence[Column] = (),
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
        if self.source.examples and result.draft:
            extra.append(example_column(table.domain, self.source.examples, result.draft.doubtful))
        extra += [*more, *added]
        if as_target:
            table = edited(table, drop_metas=working, add_metas=extra, target=column)
        else:
            table = edited(table, drop_metas=working, add_metas=[*extra, column])
        table = with_first(table, first)
        table.attributes.pop(NOTE, None)
        return table, SDCModel(self.labeller, column[0])
