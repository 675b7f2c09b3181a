"""The one way from an input and the widget's memory to the clusters that are shown."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...cluster.model import ClusterModel, Split
from ...cluster.result import Result
from ...preprocessing.gaps import mask_gaps
from ...utils.limits import UnusableData
from ...utils.progress import Progress, cancellable, silent
from ..arrays import codes, edited, matrix
from ..description import of_lists
from ..fusion.assignments import with_assignments
from ..fusion.chart import fit_projection
from ..fusion.clustering import Clustering
from ..fusion.inputs import FusionInput
from ..fusion.summaries import ClusterSummary, summarise
from ..mending.variables import reader_of
from ..source import Request, Source, prepare_table
from .carrying import carried, continued
from .columns import ColumnFinder
from .matching import earlier_revisions
from .memory import Memory
from .record import Record, outcome_of

_MISFIT = "these rows do not fit the earlier clusters"
_UNTICK = "untick “Keep these clusters”"


def open_clusters(
    given: FusionInput,
    memory: Memory,
    keeps: bool,
    previous: Sequence[Result] = (),
    progress: Progress = silent,
) -> tuple[Clustering, Memory]:
    """The clusters, but for the pending edits, and the memory with their record first.

    They are the last record's if the widget `keeps` those; or a record's whose data and settings
    these are; or else the pipeline's, with whatever can be carried over.
    """
    data, records = given.source.own, list(memory.records)
    if keeps and records and records[0].stamp != given.stamp:
        clustering = _replayed(_by_stored_model(given, records[0], None), records[0])
        return clustering, memory.with_record(
            replace(records[0], row_ids=data.ids, waiting=None), records[1:]
        )
    clustering = Clustering.of(given, found := given.fit(previous, progress))
    outcome = outcome_of(found)
    related = [r for r in records if r.stamp[0] == given.stamp[0] or r.is_about(data)]
    last = next((r for r in related if r.waiting is None), None)
    if last and _still_stands(last, given, outcome, keeps):
        clustering, record = _reopened(clustering, last, outcome)
        waiting, records = {r: r.waiting for r in related}, [r for r in records if r is not last]
    else:
        record = Record.of(clustering)
        clustering, waiting = _carried_over(
            replace(clustering, projection=record.projection), related
        )
        records = [replace(r, waiting=waiting[r]) if r in waiting else r for r in records]
    not_applied = (
        f"{r.to_carry[key]} ({why})"
        for r in waiting
        for key, why in (waiting[r] or {}).items()
        if why and key in r.to_carry and key not in clustering.names
    )
    clustering = replace(clustering, not_applied=(*clustering.not_applied, *not_applied))
    return clustering, memory.with_record(
        replace(record, row_ids=data.ids, last_outcome=outcome), records
    )


def finish(
    clustering: Clustering, memory: Memory, progress: Progress = silent
) -> tuple[Clustering, list[ClusterSummary], Memory]:
    """After `open_clusters`: make the pending edits and assignments, and describe the clusters."""
    edited = clustering.with_edits(memory.pending)
    clustering = with_assignments(edited.by_number(), memory.assignments)
    summaries = summarise(clustering, progress)
    facts = {
        cluster.id: {"description": (s.conditions, s.description, s.at_a_glance), "share": share}
        for cluster, s, share in zip(
            clustering.clusters, summaries, clustering.fitted_shares, strict=True
        )
    }
    return clustering, summaries, memory.showing(edited.revisions, facts)


def _still_stands(record: Record, given: FusionInput, outcome: str, keeps: bool) -> bool:
    """For the same data and settings, a saved model overrules a pipeline that has changed since.
    Within one run of the program, another `outcome` comes from something that the user did."""
    overrules = record.model and (keeps or record.last_outcome in ("", outcome))
    return record.stamp == given.stamp and bool(record.outcome == outcome or overrules)


def _reopened(clustering: Clustering, record: Record, outcome: str) -> tuple[Clustering, Record]:
    """By the stored model if the pipeline now finds other clusters, or a split rests on it."""
    is_split = record.model is not clustering.result.model and any(
        isinstance(s.step, Split) for s in record.revisions
    )
    if record.model and (record.outcome != outcome or is_split):
        clustering = _by_stored_model(clustering.input, record, clustering.found)
    if not (record.model and record.quartiles and record.projection):  # an earlier format's
        record = replace(Record.of(clustering), revisions=record.revisions, outcome=record.outcome)
    return _replayed(clustering, record), record


def _carried_over(
    clustering: Clustering, related: list[Record]
) -> tuple[Clustering, dict[Record, Any]]:
    """With the edits of the `related` records, and the ids of the last whose rows are here."""
    waiting, last = {}, None
    for record in cancellable(related):
        waiting[record] = dict.fromkeys(record.to_carry, _MISFIT)
        if earlier := earlier_revisions(record, clustering):
            rows, revisions = earlier
            clustering = clustering if last else continued(clustering, rows, revisions[-1])
            last = last or (rows, revisions[-1])
            clustering, waiting[record] = carried(clustering, rows, revisions, record.to_carry)
    if last and len(clustering.revisions) > 1:
        clustering = continued(clustering, *last)
    if related and not last:
        clustering = replace(clustering, news=f"Nothing is carried over, as {_MISFIT}.")
    return clustering, waiting


def _replayed(clustering: Clustering, record: Record) -> Clustering:
    """A split that format 3 found too large to save is made again."""
    first = replace(record.revisions[0], labels=clustering.result.labels)
    clustering = replace(
        clustering, revisions=(first,), projection=record.projection or fit_projection(clustering)
    )
    for revision in cancellable(record.revisions[1:]):
        if revision.edit and revision.edit.action == "split" and revision.step is None:
            revision = replace(revision, step=clustering.edited(revision.edit).revisions[-1].step)
        clustering = clustering.then(revision)
    return clustering


def _by_stored_model(given: FusionInput, record: Record, found: Result | None) -> Clustering:
    """The table as the record's model labels it. `found` is the pipeline's result, if this is the
    table that the record was made of; a later table is not searched."""
    source, model, known = given.source, record.model, given.constraints.known_groups
    if model is None:
        raise UnusableData(
            f"The kept clusters were too large to save. To find new ones, {_UNTICK}."
        )
    if not found:
        if not record.has_columns_in(source.own.domain):
            raise UnusableData(
                f"This table lacks the columns of the kept clusters. To cluster it, {_UNTICK}."
            )
        source = _in_stored_columns(source, record)
        given = replace(given, source=source, n_own=len(source.features))
    table = source.table
    if not found or model.gap_codes != table.gap_codes:
        by_presence = table.marked(getattr(model, "presence_columns", ()))
        marks = {
            "is_tick": by_presence & ~table.varies,
            "has_gap_pattern": table.marked(()),
            "by_presence": by_presence,
        }
        table = replace(
            table,
            values=mask_gaps(table.given, model.gap_codes),
            gap_codes=model.gap_codes,
            **marks,
        )
    if isinstance(model, ClusterModel):
        result = Result.by(
            model,
            table,
            known.among([c.group for c in record.revisions[0].clusters]) if known else None,
        )
        result = replace(
            result,
            partitions=codes(matrix(source.own, given.partitions)),
            constraints=replace(given.constraints, hand_cuts=model.hand_cuts),
        )
    else:
        given = replace(
            given, partitions=ColumnFinder(source.data.domain).variables(record.partitions)
        )
        groups = codes(matrix(source.data, given.partitions))
        result = Result(table, model, model.predict(table.given, groups), partitions=groups)
    if not result.n_clusters:
        raise UnusableData(
            f"No row has a value that the kept clusters go by. To cluster them, {_UNTICK}."
        )
    if found:  # what the search says still holds
        own = "table", "model", "labels", "encoded", "known_labels", "prediction", "partitions"
        result = replace(found, **{name: getattr(result, name) for name in own})
    return Clustering(given, result, (replace(record.revisions[0], labels=result.labels),), found)


def _in_stored_columns(source: Source, record: Record) -> Source:
    """The record's columns in a later table, with no checks of their own. A column that was mended
    is read as it was then, in the output too."""
    own, features = source.own, ColumnFinder(source.own.domain).variables(record.columns)
    table = prepare_table(own, features, Request(of_lists(var.name for var in features)))
    namesakes = {var.name: var for var in own.domain.attributes}
    mended = {
        namesakes[var.name]: (var, table.given[:, j])
        for j, var in enumerate(features)
        if reader_of(var) and namesakes.get(var.name, var) != var
    }
    return replace(
        source, own=edited(own, mended) if mended else own, features=features, table=table
    )
