"""What Partition Fusion reads from a table: the user's own values, partitions and hand cuts."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from Orange.data import Table, Variable

from ...cluster.constraints import Constraints
from ...cluster.result import Result
from ...pipeline import fit
from ...utils.limits import UnusableData
from ...utils.progress import Progress, silent, stage
from ..arrays import all_variables, codes, fingerprint, matrix
from ..description import merged, names_with, of_lists
from ..graph.output import cut_table, note_on
from ..graph.partitions import graph_partitions, interval_of
from ..gravity.restoration import without_gravity
from ..known import known_groups_in, with_meta
from ..lineage import ancestors, before_renaming, scale_of
from ..source import Request, Source, prepare_table, read_source


@dataclass(frozen=True, eq=False)
class FusionInput:
    """A table and a request, as the pipeline's arguments.

    Attributes
    ----------
    source : Source
        With the graph's partitions, which `is_proposed` if it came with none. The user's own
        `n_own` features are followed by any ticked metas.
    request : Request
        Together with what the graph's note asks for.
    partitions : tuple of Variable
        The ticked ones, whose values the `constraints` hold.
    """

    source: Source
    request: Request
    n_own: int
    is_proposed: bool
    partitions: tuple[Variable, ...]
    constraints: Constraints

    @classmethod
    def of(
        cls,
        data: Table,
        request: Request,
        previous: Sequence[Result] = (),
        progress: Progress = silent,
    ) -> "FusionInput":
        known = known_groups_in(data, data.domain[request.known]) if request.known else None
        data = with_meta(data, data.domain[request.known]) if request.known else data
        note = note_on(data)
        is_proposed = note["has_cuts"] and not graph_partitions(data)
        request = replace(
            request,
            columns=merged(note["columns"], request.columns),
            valleys_only=request.is_papers
            or (request.valleys_only if is_proposed else note["valleys_only"]),
        )
        source = read_source(data, request, previous, stage(progress, 0, 0.3))
        if len(source.table.choices.switched_off) == len(source.features):
            raise UnusableData(
                "There are no features to cluster by. Switch one on under Columns, "
                "or move columns to Features with Select Columns."
            )
        is_stale = (request.valleys_only, request.columns) != (
            note["valleys_only"],
            note["columns"],
        )
        if is_proposed or is_stale:
            hand_cuts = _by_column(_hand_cuts(data, note["replaced"]), source.features)
            hand_cuts = {j: c for j, c in hand_cuts.items() if j not in source.table.choices.unused}
            data = cut_table(source, request, hand_cuts, (), stage(progress, 0.3, 1))[0]
            source, note = read_source(data, request, source.previous), note_on(data)
        offered = offered_partitions(source.own, request.known)
        ticked = tuple(
            var for var in offered if request.ticks.get(var.name, bool(interval_of(var)))
        )
        places, metas = cut_features(source), set(source.own.domain.metas)
        n_own = sum(var not in metas for var in source.features)
        # A feature whose cuts were all removed has no partition; one that is unticked has.
        unticked = frozenset(j for var, j in places.items() if var not in ticked)
        replaced = {
            j: cuts
            for j, cuts in _by_column(note["replaced"], source.features).items()
            if j not in unticked
        }
        source, hand_cuts = _with_partitions_as_features(source, request, ticked, places)
        groups = codes(matrix(source.own, ticked))
        constraints = Constraints(
            n_clusters=request.n_clusters,
            min_size=request.min_size,
            hand_cuts={j: [] for j in replaced} | hand_cuts,
            known_groups=known,
            columns=source.table.choices,
            refine=request.refine,
            partitions=groups,
            replaced_cuts=replaced,
            other_partitions=groups[:, [not interval_of(var) for var in ticked]],
            ignored_valleys=unticked,
        )
        return cls(source, request, n_own, is_proposed, ticked, constraints)

    def fit(self, previous: Sequence[Result] = (), progress: Progress = silent) -> Result:
        source = self.source
        return fit(
            source.table, self.constraints, progress, source.moved, (*previous, *source.previous)
        )

    @cached_property
    def stamp(self) -> tuple[str, str]:
        """Fingerprints of the data and of the settings. Every release must compute them alike."""
        features, asked, known = self.source.features, self.request, self.constraints.known_groups
        names = [var.name for var in features]
        levels = [list(getattr(v, "values", ())) for v in features]
        values = self.source.table.given + 0.0
        values[np.isnan(values)] = np.pi
        as_is, off = (
            names_with(asked.columns, "as_is", True),
            names_with(asked.columns, "use", "off"),
        )
        says_more = asked.columns != of_lists(as_is, off)
        settings = fingerprint(
            bool(asked.refine),
            asked.n_clusters,
            sorted([names[j], *map(float, cuts)] for j, cuts in self.constraints.hand_cuts.items()),
            sorted(
                {v.name for v in self.partitions}
                ^ {v.name for v in graph_partitions(self.source.own)}
            ),
            as_is,
            off,
            bool(asked.use_gaps),
            *((list(known.names), known.codes.astype("<i8")) if known else ()),
            *filter(
                None, [says_more and json.dumps(asked.columns, sort_keys=True), asked.min_size]
            ),
        )
        return fingerprint(names, levels, values.astype("<f8", copy=False)), settings


def offered_partitions(data: Table, known: str) -> list[Variable]:
    """The graph's, then the other categorical columns. A target or known groups are never."""
    others = (var for var in data.domain.metas + data.domain.attributes if var.is_discrete)
    return graph_partitions(data) + [
        var for var in others if var.name != known and not interval_of(var)
    ]


def cut_features(source: Source) -> dict[Variable, int]:
    """Each partition's place among the features, unless its own was removed on the way."""
    places = {before_renaming(var): j for j, var in enumerate(source.features)}
    features = {
        var: before_renaming(without_gravity(how.variable))
        for var in all_variables(source.own.domain)
        if (how := interval_of(var))
    }
    return {var: places[feature] for var, feature in features.items() if feature in places}


def _with_partitions_as_features(
    source: Source, request: Request, ticked: Sequence[Variable], places: dict[Variable, int]
) -> tuple[Source, dict[int, list[float]]]:
    """With the ticked metas, and the hand cuts. One whose feature is gone cuts its partition."""
    features, hand_cuts = list(source.features), {}
    for var in ticked:
        how = interval_of(var)
        if how and how.by_hand and var in places:
            hand_cuts[places[var]] = list(how.cuts)
        elif how and how.by_hand:
            hand_cuts[len(features)] = (np.arange(len(how.cuts)) + 0.5).tolist()
            features.append(var)
        elif not how and var not in features:
            features.append(var)
    if more := tuple(var.name for var in features[len(source.features) :]):
        request = replace(request, columns=merged(request.columns, of_lists(more)))
        table = prepare_table(source.own, features, request, [r.table for r in source.previous])
        moved = np.hstack([source.moved, table.values[:, len(source.features) :]])
        source = replace(source, features=tuple(features), table=table, moved=moved)
    return source, hand_cuts


def _hand_cuts(data: Table, replaced: Collection[str]) -> dict[str, list[float]]:
    """In today's units. A feature whose cuts were all removed has no partition."""
    hows = [*filter(None, map(interval_of, all_variables(data.domain)))]
    cuts: dict[str, list[float]] = {name: [] for name in replaced if hows}
    features = {old.name: var for var in data.domain.attributes for old in ancestors(var)}
    for how in hows:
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
