"""Density Decision Graph's background work."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from Orange.data import Table

from ....cluster.result import Result
from ....cuts.valley_cuts import AppliedCuts
from ....orange.graph.curves import Profile
from ....orange.graph.cutbook import CutBook, span_of
from ....orange.graph.output import cut_table
from ....orange.gravity.restoration import restore
from ....orange.source import Request, Source, read_source
from ....utils.progress import Progress, stage
from .feature_list import Feature

_PREPARED_FROM_ROWS = 30_000


@dataclass(frozen=True, eq=False)
class GraphOutput:
    """The `features` have those with cuts first, and those that are set aside last. `spans` tell
    where the numeric ones' values lie. The `result` holds the proposed cuts, and the preview."""

    request: Request
    source: Source
    features: list[Feature]
    spans: dict[str, list[float]]
    result: Result
    table: Table
    selected: tuple[Table, str] | None = None

    def applied(self, book: CutBook) -> AppliedCuts:
        """The cuts in force. The book may be ahead of this output."""
        names, off = self.source.table.names, set(book.switched_off)
        proposed = {j: cuts for j, cuts in self.result.proposed_cuts.items() if names[j] not in off}
        return AppliedCuts.of(
            proposed, _hand_cuts(book, names, self.spans), not self.request.valleys_only
        )


def graph_output(
    data: Table,
    last: GraphOutput | None,
    previous: Sequence[Result],
    book: CutBook,
    valleys_only: bool,
    selection: tuple[str, list[int]],
    progress: Progress,
) -> GraphOutput:
    """Redo only what changed. `book` is a copy that the widget no longer edits."""
    request = Request(
        tuple(sorted(book.always_use)), tuple(sorted(book.switched_off)), valleys_only=valleys_only
    )
    last = last if last and last.request == request else None
    source = last.source if last else read_source(data, request, previous, stage(progress, 0, 0.2))
    names, features = source.table.names, source.features
    spans = (
        last.spans
        if last
        else {
            var.name: span_of(source.table.values[:, j])
            for j, var in enumerate(features)
            if var.is_continuous
        }
    )
    book.open(spans)
    hand_cuts = _hand_cuts(book, names, spans)
    if last is None or last.result.constraints.hand_cuts != hand_cuts:
        table, result = cut_table(source, request, hand_cuts, previous, stage(progress, 0.2, 0.9))
        listed = last.features if last else _features(source, result, stage(progress, 0.9, 1))
        last = GraphOutput(request, source, listed, spans, result, table)
    (name, mountains), rows = selection, np.arange(0)
    if mountains and name in spans:
        groups = last.applied(book).intervals(names.index(name), source.table.values, source.moved)
        rows = np.flatnonzero(np.isin(groups, mountains))
    return replace(last, selected=restore(last.table[rows]) if len(rows) else None)


def _hand_cuts(
    book: CutBook, names: Sequence[str], numeric: Collection[str]
) -> dict[int, list[float]]:
    usable = (book.hand_cuts.keys() & numeric) - set(book.switched_off)
    return {j: book.hand_cuts[name] for j, name in enumerate(names) if name in usable}


def _features(source: Source, result: Result, progress: Progress) -> list[Feature]:
    table, valleys, features = source.table, result.valleys, []
    assert valleys
    for j, variable in enumerate(source.features):
        progress(j / len(source.features))
        own, profile = table.values[:, j], None
        if variable.is_continuous:
            profile = Profile(
                source.moved[:, j], own, table.scaler.log_transform(j), partial(valleys.scan, j)
            )
            if len(table) > _PREPARED_FROM_ROWS:
                profile.prepare()
        features.append(
            Feature(
                variable,
                own,
                float(np.isnan(own).mean()),
                j,
                profile,
                tuple(table.remarks.get(j, ())),
            )
        )
    importance = result.sample.importance.round(3)
    return sorted(
        features,
        key=lambda f: (
            f.column not in result.proposed_cuts,
            f.is_aside,
            -importance[f.column],
            f.profile is None,
        ),
    )
