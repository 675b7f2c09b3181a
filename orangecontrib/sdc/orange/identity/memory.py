"""What Partition Fusion knows of its clusters: all that it saves, and that Undo takes back."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import starmap
from typing import Any

from Orange.data import Table

from ...stored.literals import as_literal, from_literal
from ..fusion.assignments import Assignment
from ..fusion.revisions import Edit, Obstacle, Revision
from .record import Record

_MOST_RECORDS = 8


@dataclass(frozen=True)
class Memory:
    """The `records` of the last result, and then of earlier ones in which edits wait; the edits
    that are still `pending`; the `count`, if it is set; what format 2 left `unopened`; what is
    said of the `columns`, over the graph's description; and the `assignments` of single rows."""

    records: tuple[Record, ...] = ()
    pending: tuple[Edit, ...] = ()
    count: int | None = None
    unopened: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, dict] = field(default_factory=dict)
    assignments: tuple[Assignment, ...] = ()

    def literal(self) -> dict[str, Any]:
        return {
            "records": [r.literal for r in self.records],
            "pending": as_literal(list(self.pending)),
            "assignments": as_literal(list(self.assignments)),
        }

    @classmethod
    def of(cls, literal: dict[str, Any], count: int | None, unopened: dict[str, Any]) -> "Memory":
        records, pending, assignments = (
            from_literal(literal.get(key, [])) for key in ("records", "pending", "assignments")
        )
        edits, given = tuple(starmap(Edit, pending)), tuple(starmap(Assignment, assignments))
        return cls(tuple(records), edits, count, unopened, assignments=given)

    @property
    def has_edits(self) -> bool:
        carried = (record.to_carry for record in self.records)
        return any([self.pending, self.unopened, self.assignments, *carried])

    def with_edit(self, edit: Edit) -> "Memory":
        """It joins the last record if it can, to be carried over whatever comes before the
        result. A split has yet to be made."""
        if (
            self.records
            and self.records[0].waiting is None
            and not self.pending
            and edit.action != "split"
        ):
            with suppress(Obstacle):
                revisions = self.records[0].revisions
                return self._with_revisions((*revisions, revisions[-1].merged_or_renamed(edit)))
        return replace(self, pending=(*self.pending, edit))

    def steps(self) -> list["Memory"]:
        """The memories that led to this one, an edit at a time."""
        if self.assignments:
            return [*replace(self, assignments=self.assignments[:-1]).steps(), self]
        revisions = (
            self.records[0].revisions if self.records and self.records[0].waiting is None else ()
        )
        made = [
            replace(self._with_revisions(revisions[:i]), pending=())
            for i in range(1, len(revisions))
        ]
        return made + [
            replace(self, pending=self.pending[:i]) for i in range(len(self.pending) + 1)
        ]

    def _with_revisions(self, revisions: tuple[Revision, ...]) -> "Memory":
        return replace(
            self, records=(replace(self.records[0], revisions=revisions), *self.records[1:])
        )

    def with_record(self, record: Record, earlier: Iterable[Record]) -> "Memory":
        """Of the `earlier` ones, those stay in which edits wait, or another table's count."""
        kept = (
            replace(r, projection=None) if r.projection else r
            for r in earlier
            if r.to_carry or (r.waiting is None and r.n_clusters)
        )
        return replace(self, records=(record, *kept)[:_MOST_RECORDS])

    def showing(self, revisions: tuple[Revision, ...], facts: Mapping[str, dict]) -> "Memory":
        """With the first record's revisions as they now are, and the clusters' fields, by id."""
        clusters = tuple(c._replace(**facts[c.id]) for c in revisions[-1].clusters)
        return replace(
            self._with_revisions((*revisions[:-1], replace(revisions[-1], clusters=clusters))),
            pending=(),
        )

    def afresh(self) -> "Memory":
        """No model is to be used again, though the edits are carried over."""
        return replace(
            self, records=tuple(replace(r, stamp=(r.stamp[0], "")) for r in self.records)
        )

    def with_count(self, count: int | None, data: Table | None) -> "Memory":
        """So many clusters are asked for, so this table's merges and splits go. Names stay."""
        records = (
            replace(r, waiting={name: "" for name in r.to_carry if isinstance(name, str)})
            if data and r.is_about(data)
            else r
            for r in self.afresh().records
        )
        pending = tuple(edit for edit in self.pending if edit.action == "rename")
        return replace(self, records=tuple(records), pending=pending, count=count)

    def automatic(self, data: Any) -> "Memory":
        return Memory(
            tuple(
                replace(r, revisions=r.revisions[:1], n_clusters=None) if r.is_about(data) else r
                for r in self.records
            ),
            columns=self.columns,
            assignments=tuple(one for one in self.assignments if not one.is_about(data)),
        )

    def turned_to(self, data: Table) -> "Memory | None":
        """For another table than the last: with its own count, if it has a record."""
        if not self.records or self.records[0].is_about(data):
            return None
        own = [record for record in self.records if record.is_about(data)][:1]
        records = (*own, *(record for record in self.records if record not in own))
        return replace(self, records=records, pending=(), count=own[0].n_clusters if own else None)
