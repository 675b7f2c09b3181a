"""What Partition Fusion knows of its clusters: all that it saves, and that Undo takes back."""

from dataclasses import dataclass, field, replace
from typing import Any

from Orange.data import Domain

from ...core.support.limits import UnusableData
from ...stored.literals import as_literal, from_literal
from .clusters import Edit
from .record import MOST_CHARACTERS, Record, Stamp


@dataclass(frozen=True)
class Ledger:
    """The `records` of earlier results, the latest first; the edits that
    are still `pending`; the `count`, if it is set; and what an earlier release left `unopened`."""

    records: tuple[Record, ...] = ()
    pending: tuple[Edit, ...] = ()
    count: int | None = None
    unopened: dict[str, Any] = field(default_factory=dict)

    def literal(self) -> dict[str, Any]:
        """The latest record, and as many others as fit: first those in which edits wait."""
        saved, room = list[Record](), MOST_CHARACTERS
        for record in (*self.records[:1], *sorted(self.records[1:], key=lambda r: not r.wishes)):
            room -= len(repr(record.literal))
            saved += [record] * (room >= 0 or not saved)
        literals = [record.literal for record in self.records if record in saved]
        return {"records": literals, "pending": as_literal(list(self.pending))}

    @classmethod
    def of(cls, literal: dict[str, Any], count: int | None, unopened: dict[str, Any]) -> "Ledger":
        records, pending = (tuple(from_literal(literal.get(k, []))) for k in ("records", "pending"))
        return cls(records, pending, count, unopened)

    @property
    def has_edits(self) -> bool:
        return bool(self.pending or self.unopened or any(record.wishes for record in self.records))

    def with_edit(self, edit: Edit) -> "Ledger":
        """It joins the latest record if it can, to be carried over whatever comes before the
        result. A split has yet to be made."""
        if self.records and not self.pending and edit.action != "split":
            latest = self.records[0]
            if latest.waiting is None and {*edit.ids} <= {c.id for c in latest.stages[-1]}:
                return self._with_edits((*latest.edits, edit))
        return replace(self, pending=(*self.pending, edit))

    def steps(self) -> list["Ledger"]:
        """The ledgers that led to this one, an edit at a time."""
        edits = self.records[0].edits if self.records and self.records[0].waiting is None else ()
        made = [replace(self._with_edits(edits[:i]), pending=()) for i in range(len(edits))]
        return made + [
            replace(self, pending=self.pending[:i]) for i in range(len(self.pending) + 1)
        ]

    def _with_edits(self, edits: tuple[Edit, ...]) -> "Ledger":
        return replace(self, records=(replace(self.records[0], edits=edits), *self.records[1:]))

    def afresh(self) -> "Ledger":
        """No model is to be used again, though the edits are carried over."""
        records = (replace(r, stamp=replace(r.stamp, settings="")) for r in self.records)
        return replace(self, records=tuple(records))

    def with_count(self, count: int | None, domain: Domain) -> "Ledger":
        """So many clusters are asked for, so this table's merges and splits go. Names stay."""

        def named(record: Record) -> Record:
            names = (i for i, (_, edit) in record.wishes.items() if edit.action == "rename")
            return replace(record, waiting=tuple(names)) if record.is_about(domain) else record

        pending = tuple(edit for edit in self.pending if edit.action == "rename")
        return Ledger(tuple(map(named, self.afresh().records)), pending, count, self.unopened)

    def automatic(self, domain: Domain) -> "Ledger":
        records = (
            replace(r, edits=(), waiting=None) if r.is_about(domain) else r for r in self.records
        )
        return Ledger(tuple(records))

    def turned_to(self, domain: Domain) -> "Ledger | None":
        """For another table than the latest: with its own count, if it has a record."""
        if not self.records or self.records[0].is_about(domain):
            return None
        own = [record for record in self.records if record.is_about(domain)][:1]
        records = (*own, *(record for record in self.records if record not in own))
        return Ledger(records, (), own[0].stamp.count if own else None, self.unopened)

    def kept_for(self, stamp: Stamp, domain: Domain) -> Record | None:
        """The record that is to label the table in place of a search, if clusters are kept."""
        if not self.records or self.records[0].stamp.fits(stamp):
            return None
        if self.records[0].model is None:
            raise UnusableData(
                "The kept clusters were too large to save. To find new ones, untick "
                "“Keep these clusters”."
            )
        if not self.records[0].is_about(domain):
            raise UnusableData(
                "This table lacks the columns of the kept clusters. To cluster it, untick "
                "“Keep these clusters”."
            )
        return self.records[0]
