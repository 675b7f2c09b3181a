"""Partition Fusion's work: from a table, with or without partitions, to its Cluster column."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from Orange.data import ContinuousVariable, DiscreteVariable, Table, Variable

from ..core.columns.prepared import Prepared
from ..core.cuts.choice import Cutting
from ..core.steps import Clustering, Options, cluster, run
from ..core.support.limits import UnusableData
from ..core.support.progress import Progress, silent
from ..core.support.wording import counted, listed
from .arrays import codes, edited, fingerprint, matrix, unique_name, values_of
from .gravity import Enhancement, originals
from .lineage import ancestors, before_renaming
from .model import ClusterValue, ConfidenceValue, Labeller, SDCModel
from .partitions import (
    NOTE,
    GraphNote,
    TableSurvey,
    as_spent,
    graph_partitions,
    interval_of,
    with_partitions,
)
from .preparing import prepare
from .restoration import Restored, without_gravity


@dataclass(frozen=True)
class FusionInput:
    """The user's own table, with the graph's partitions among its columns.

    `proposed` says that they were made here, since the table came with none. `not_own` warns
    of columns from which gravity could not be undone, and `is_estimated` is about gravity.
    """

    table: Table
    features: tuple[Variable, ...]
    partitions: tuple[Variable, ...]
    proposed: bool
    not_own: str = ""
    is_estimated: bool = False

    @classmethod
    def of(cls, data: Table, progress: Progress = silent) -> "FusionInput":
        note = GraphNote.on(data)
        switched_off = note.switched_off if note else ()
        proposed = not graph_partitions(data) and (note is None or note.has_cuts)
        if proposed:
            survey = TableSurvey(data, progress)
            data = survey.table(Cutting(survey.propose(switched_off)))
        restored, off = Restored.of(data), set(switched_off)
        table = restored.table
        features = [
            var
            for var, given in zip(table.domain.attributes, data.domain.attributes, strict=True)
            if not interval_of(var) and off.isdisjoint(v.name for v in ancestors(given))
        ]
        return cls(
            table, tuple(features), tuple(graph_partitions(table)), proposed, restored.warning
        )

    @property
    def other_categorical(self) -> list[Variable]:
        """The columns that can be fused on request. A target is never among them."""
        domain = self.table.domain
        candidates = domain.metas + domain.attributes
        return [var for var in candidates if var.is_discrete and not interval_of(var)]


@dataclass(frozen=True)
class Fused:
    """A clustering of `source`. `prepared` holds the `features`, and `groups` the `partitions`."""

    source: FusionInput
    features: tuple[Variable, ...]
    prepared: Prepared
    partitions: tuple[Variable, ...]
    groups: np.ndarray
    options: Options
    clustering: Clustering

    @classmethod
    def of(
        cls,
        source: FusionInput,
        partitions: Sequence[Variable] | None = None,
        refine: bool = True,
        n_clusters: int | None = None,
        progress: Progress = silent,
    ) -> "Fused":
        partitions = source.partitions if partitions is None else tuple(partitions)
        features, hand_cuts = _evidence(source, partitions)
        if not features:
            raise UnusableData(
                "There are no features to cluster by. Switch one on in Density Decision Graph, "
                "or move columns to Features with Select Columns."
            )
        prepared, groups = prepare(source.table, features), codes(matrix(source.table, partitions))
        options = Options(refine=refine, hand_cuts=hand_cuts, n_clusters=n_clusters)
        clustering = cluster(prepared, groups, options, progress)
        return cls(source, features, prepared, partitions, groups, options, clustering)

    @classmethod
    def in_one_run(cls, data: Table, options: Options, progress: Progress = silent) -> "Fused":
        """What the three widgets would make of the table."""
        prepared, cut = prepare(data), data
        outcome = run(prepared, options, progress)
        if outcome.gravity and outcome.moved and not options.refine:
            # As published, new rows must be moved before they are cut.
            cut = Enhancement.by(data, prepared, outcome.gravity, outcome.moved).table()
        cut = with_partitions(cut, prepared, outcome.cutting, outcome.partitions)
        features, partitions = data.domain.attributes, cut.domain.metas[len(data.domain.metas) :]
        is_estimated = bool(outcome.gravity and outcome.gravity.is_estimated)
        source = FusionInput(originals(cut), features, partitions, True, is_estimated=is_estimated)
        groups, clustering = outcome.partitions, outcome.clustering
        return cls(source, features, prepared, partitions, groups, options, clustering)

    def __post_init__(self) -> None:
        if not self.clustering.n_clusters:
            raise UnusableData("Every value is missing. Check how the file was read.")

    @cached_property
    def labeller(self) -> Labeller:
        identity = fingerprint(self.features, self.prepared.given, self.groups, self.options)
        return Labeller.of(self.features, self.partitions, self.clustering, identity)

    @property
    def cluster_names(self) -> list[str]:
        return [f"C{number + 1}" for number in range(self.clustering.n_clusters)]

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
        refinement = self.clustering.refinement
        if refinement is None:
            return "A row with a gap joins the largest cell that it could belong to."
        names = np.array([var.name for var in self.features], dtype=object)
        idle = np.setdiff1d(range(len(names)), [*refinement.columns, *refinement.noise])
        parts = {
            "Used": refinement.columns,
            "No sign of groups in": refinement.noise,
            "No usable values in": idle,
        }
        sentences = [
            f"{label}: {listed(list(names[js]), most_names)}."
            for label, js in parts.items()
            if len(js)
        ]
        return " ".join(
            sentences + ["No cluster crosses a hand cut."] * bool(self.options.hand_cuts)
        )

    def outputs(
        self,
        name: str = "Cluster",
        with_confidence: bool = False,
        keep_partitions: bool = False,
        as_target: bool = False,
    ) -> tuple[Table, SDCModel]:
        table = self.source.table
        working = [var for var in self.source.partitions if var in table.domain.metas]
        extra = []
        if keep_partitions:
            extra = list(zip(map(as_spent, working), matrix(table, working).T, strict=True))
        if with_confidence and self.clustering.confidence is not None:
            confidence = ContinuousVariable(
                unique_name(table.domain, "Confidence"),
                number_of_decimals=3,
                compute_value=ConfidenceValue(self.labeller),
            )
            extra.append((confidence, self.clustering.confidence))
        variable = DiscreteVariable(
            unique_name(table.domain, name, [var for var, _ in extra]),
            self.cluster_names,
            compute_value=ClusterValue(self.labeller),
        )
        column = variable, values_of(self.clustering.labels)
        if as_target:
            table = edited(table, drop_metas=working, add_metas=extra, target=column)
        else:
            table = edited(table, drop_metas=working, add_metas=[*extra, column])
        table.attributes.pop(NOTE, None)
        return table, SDCModel(self.labeller, variable)


def _evidence(
    source: FusionInput, partitions: Sequence[Variable]
) -> tuple[tuple[Variable, ...], dict[int, list[float]]]:
    """The columns that refinement reads, and the hand cuts on them."""
    features, hand_cuts = list(source.features), {}
    for var in partitions:
        interval = interval_of(var)
        feature = interval and before_renaming(without_gravity(interval.variable))
        sources = [before_renaming(candidate) for candidate in features]
        if interval and feature in sources:
            if interval.by_hand:
                hand_cuts[sources.index(feature)] = list(interval.cuts)
        elif interval and interval.by_hand:
            # The feature was removed on the way, so its partition stands in for it.
            hand_cuts[len(features)] = (np.arange(len(interval.cuts)) + 0.5).tolist()
            features.append(var)
        elif not interval and var not in features:
            features.append(var)
    return tuple(features), hand_cuts
