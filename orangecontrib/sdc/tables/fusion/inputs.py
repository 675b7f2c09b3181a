"""What Partition Fusion reads from a table: the user's own values, partitions and hand cuts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from Orange.data import Table, Variable

from ...core.columns.prepared import Prepared
from ...core.cuts.choice import Cutting, partition, with_gaps_of
from ...core.support.progress import Progress, silent
from ..arrays import codes, matrix
from ..graph.partitions import GraphNote, TableSurvey, graph_partitions, interval_of
from ..gravity.restoration import Restored, without_gravity
from ..lineage import before_renaming
from ..preparing import Wishes, prepare


class Replaced(NamedTuple):
    """A feature's proposed cuts that hand cuts replace, and the intervals that they gave."""

    cuts: list[float]
    groups: np.ndarray


@dataclass(frozen=True)
class Fusible:
    """The `partitions` to fuse, with their `groups`, and the `features` that refinement reads.

    `start` holds the partitions as they would be without the `hand_cuts`, which are the
    `proposed` ones.
    """

    features: tuple[Variable, ...]
    prepared: Prepared
    partitions: tuple[Variable, ...]
    groups: np.ndarray
    start: np.ndarray
    hand_cuts: dict[int, list[float]]
    proposed: dict[int, list[float]]


@dataclass(frozen=True)
class FusionInput:
    """The `data` as it came and the user's own `table`, with the graph's partitions in both.

    `proposed` says that they were made here, since the table came with none. `not_own` warns
    of columns from which gravity could not be undone, and `is_estimated` is about gravity.
    """

    data: Table
    table: Table
    features: tuple[Variable, ...]
    wishes: Wishes
    prepared: Prepared
    partitions: tuple[Variable, ...]
    proposed: bool
    not_own: str = ""
    is_estimated: bool = False
    replaced: dict[int, Replaced] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        data: Table,
        always_use: Sequence[str] = (),
        progress: Progress = silent,
        use_gaps: bool = False,
    ) -> "FusionInput":
        note = GraphNote.on(data) or GraphNote(has_cuts=True)
        wishes = Wishes((*note.always_use, *always_use), note.switched_off, use_gaps)
        survey = None
        if note.has_cuts and not graph_partitions(data):
            survey = TableSurvey(data, wishes, progress)
            data = survey.table(Cutting(survey.proposed))
        restored = Restored.of(data)
        table, partitions = restored.table, tuple(graph_partitions(restored.table))
        features = tuple(var for var in table.domain.attributes if not interval_of(var))
        prepared = prepare(table, features, wishes)
        return cls(
            data, table, features, wishes, prepared, partitions, bool(survey), restored.warning,
            replaced={} if survey else _replaced(data, note, prepared),
        )  # fmt: skip

    @property
    def other_categorical(self) -> list[Variable]:
        """The columns that can be fused on request. A target is never among them."""
        domain = self.table.domain
        candidates = domain.metas + domain.attributes
        return [var for var in candidates if var.is_discrete and not interval_of(var)]

    def fusible(self, ticks: Mapping[str, bool]) -> Fusible:
        """`ticks` holds the columns that the user ticked or unticked, by name."""
        partitions = [var for var in self.partitions if ticks.get(var.name, True)]
        partitions += [var for var in self.other_categorical if ticks.get(var.name)]
        features, hand_cuts = self._features_for(partitions)
        prepared = self.prepared
        if len(features) > len(self.features):
            asked = tuple(var.name for var in features[len(self.features) :])
            wishes = replace(self.wishes, always_use=self.wishes.always_use + asked)
            prepared = prepare(self.table, features, wishes)
        # A feature whose cuts were all removed has no partition; one that is unticked has.
        unticked = set(self._features_for(self.partitions)[1]) - set(hand_cuts)
        replaced = {j: found for j, found in self.replaced.items() if j not in unticked}
        groups = codes(matrix(self.table, partitions))
        by_hand = [bool((how := interval_of(var)) and how.by_hand) for var in partitions]
        start = np.column_stack(
            [
                groups[:, ~np.array(by_hand, dtype=bool)],
                *(found.groups for found in replaced.values()),
            ]
        )
        hand_cuts = {j: [] for j in replaced} | hand_cuts
        proposed = {j: found.cuts for j, found in replaced.items()}
        return Fusible(features, prepared, tuple(partitions), groups, start, hand_cuts, proposed)

    def _features_for(
        self, partitions: Sequence[Variable]
    ) -> tuple[tuple[Variable, ...], dict[int, list[float]]]:
        features, hand_cuts = list(self.features), {}
        sources = {before_renaming(var): j for j, var in enumerate(features)}
        for var in partitions:
            interval = interval_of(var)
            if interval is None:
                features += [var] * (var not in features)
            elif interval.by_hand:
                j = sources.get(before_renaming(without_gravity(interval.variable)))
                if j is None:  # the feature was removed on the way, so its partition stands in
                    hand_cuts[len(features)] = (np.arange(len(interval.cuts)) + 0.5).tolist()
                    features.append(var)
                else:
                    hand_cuts[j] = list(interval.cuts)
        return tuple(features), hand_cuts


def _replaced(data: Table, note: GraphNote, prepared: Prepared) -> dict[int, Replaced]:
    """`data` is the table as it came, with the values that gravity moved."""
    found = {}
    for j, name in enumerate(prepared.names):
        if name in note.replaced and not prepared.is_categorical[j]:
            moved = with_gaps_of(prepared.values[:, j], matrix(data, [data.domain[name]])[:, 0])
            found[j] = Replaced(note.replaced[name], partition(moved, note.replaced[name]))
    return found
