"""What Partition Fusion reads from a table: the user's own values, partitions and hand cuts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from Orange.data import Table, Variable

from ...core.columns.prepared import Prepared
from ...core.cuts.choice import Cutting, partition, with_gaps_of
from ...core.guidance.examples import Examples
from ...core.search.exploration import Exploration
from ...core.support.progress import Progress, silent
from ..arrays import codes, matrix
from ..graph.partitions import GraphNote, TableSurvey, graph_partitions, interval_of
from ..gravity.restoration import Restored, without_gravity
from ..known import examples_in, with_meta
from ..lineage import ancestors, before_renaming, scale_of
from ..preparing import Wishes, prepare


@dataclass(frozen=True)
class Fusible:
    """The `partitions` to fuse, with their `groups`, and the `features` that refinement reads.

    The `hand_cuts` replace `proposed` ones. `start` holds the partitions that the search starts
    from: the valleys', and the other ticked columns.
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
    `replaced` and `valleys` are those of the `GraphNote`, the second as groups of rows.
    The `examples` come from the `known` column.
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
    replaced: dict[int, list[float]] = field(default_factory=dict)
    valleys: dict[int, np.ndarray] = field(default_factory=dict)
    exploration: Exploration | None = None  # held, so that it is not made again
    known: str = ""
    examples: Examples | None = None
    valleys_only: bool = False

    @classmethod
    def of(
        cls,
        data: Table,
        always_use: Sequence[str] = (),
        progress: Progress = silent,
        use_gaps: bool = False,
        valleys_only: bool = False,
        known: str = "",
        is_papers: bool = False,
    ) -> "FusionInput":
        """`valleys_only` is for want of a graph. The paper's method overrules a graph too, but for
        its hand cuts."""
        examples = examples_in(data, data.domain[known]) if known else None
        data = with_meta(data, data.domain[known]) if known else data
        note = GraphNote.on(data) or GraphNote(has_cuts=True)
        wishes = Wishes((*note.always_use, *always_use), note.switched_off, use_gaps)
        survey, is_proposed = None, note.has_cuts and not graph_partitions(data)
        valleys_only = is_papers or (valleys_only if is_proposed else note.valleys_only)
        if is_proposed or valleys_only != note.valleys_only:
            hand_cuts = _hand_cuts(data, note)
            survey = TableSurvey(data, wishes, valleys_only, progress)
            by_hand = _by_column(hand_cuts, survey.variables)
            data = survey.table(Cutting.of(survey.proposed, by_hand, not valleys_only))
            note = GraphNote.on(data) or note
        restored = Restored.of(data)
        table, partitions = restored.table, tuple(graph_partitions(restored.table))
        features = tuple(var for var in table.domain.attributes if not interval_of(var))
        prepared = prepare(table, features, wishes)
        valleys = {}
        for j, cuts in _by_column(note.valleys, features).items():
            variable = data.domain[features[j].name]
            moved, (offset, factor) = matrix(data, [variable])[:, 0], scale_of(variable)
            cuts = [(cut - offset) * factor for cut in cuts]
            valleys[j] = partition(with_gaps_of(prepared.values[:, j], moved), cuts)
        return cls(
            data, table, features, wishes, prepared, partitions, is_proposed, restored.warning,
            replaced=_by_column(note.replaced, features), valleys=valleys,
            exploration=survey.exploration if survey else None, known=known, examples=examples,
            valleys_only=valleys_only,
        )  # fmt: skip

    @property
    def told(self) -> tuple[object, ...]:
        """The examples, for a fingerprint."""
        examples = self.examples
        return (list(examples.names), examples.codes.astype("<i8")) if examples else ()

    @property
    def other_categorical(self) -> list[Variable]:
        """The columns that can be fused on request. A target or known groups are never."""
        domain = self.table.domain
        candidates = (var for var in domain.metas + domain.attributes if var.name != self.known)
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
        unticked = {j for var, j in self.cut_features.items() if var not in partitions}
        proposed = {j: cuts for j, cuts in self.replaced.items() if j not in unticked}
        groups = codes(matrix(self.table, partitions))
        is_own = [bool((how := interval_of(var)) and how.reads_own_values) for var in partitions]
        valleys = (found for j, found in self.valleys.items() if j not in unticked)
        start = np.column_stack([groups[:, ~np.array(is_own, dtype=bool)], *valleys])
        hand_cuts = {j: [] for j in proposed} | hand_cuts
        return Fusible(features, prepared, tuple(partitions), groups, start, hand_cuts, proposed)

    @cached_property
    def cut_features(self) -> dict[Variable, int]:
        """Each partition's place among the features, unless its own was removed on the way."""
        places = {before_renaming(var): j for j, var in enumerate(self.features)}
        sources = {
            var: before_renaming(without_gravity(how.variable))
            for var in self.partitions
            if (how := interval_of(var))
        }
        return {var: places[source] for var, source in sources.items() if source in places}

    def _features_for(
        self, partitions: Sequence[Variable]
    ) -> tuple[tuple[Variable, ...], dict[int, list[float]]]:
        features, hand_cuts = list(self.features), {}
        for var in partitions:
            interval = interval_of(var)
            if interval is None:
                features += [var] * (var not in features)
            elif interval.by_hand:
                j = self.cut_features.get(var)
                if j is None:  # the feature was removed on the way, so its partition stands in
                    hand_cuts[len(features)] = (np.arange(len(interval.cuts)) + 0.5).tolist()
                    features.append(var)
                else:
                    hand_cuts[j] = list(interval.cuts)
        return tuple(features), hand_cuts


def _hand_cuts(data: Table, note: GraphNote) -> dict[str, list[float]]:
    """In today's units. A feature whose cuts were all removed has no partition."""
    cuts: dict[str, list[float]] = {name: [] for name in note.replaced if graph_partitions(data)}
    features = {old.name: var for var in data.domain.attributes for old in ancestors(var)}
    for how in filter(None, map(interval_of, graph_partitions(data))):
        if how.by_hand and (name := how.variable.name) in features:
            (start, was), (offset, factor) = scale_of(how.variable), scale_of(features[name])
            cuts[name] = [(cut / was + start - offset) * factor for cut in how.cuts]
    return cuts


def _by_column(
    cuts: Mapping[str, list[float]], features: Sequence[Variable]
) -> dict[int, list[float]]:
    """A feature may have been renamed since."""
    names = (
        next((old.name for old in ancestors(var) if old.name in cuts), "") if cuts else ""
        for var in features
    )
    return {j: cuts[name] for j, name in enumerate(names) if name and features[j].is_continuous}
