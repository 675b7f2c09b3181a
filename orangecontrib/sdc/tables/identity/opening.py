"""The one way from stored records and the user's edits to the clusters that are shown."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ...core.support.ordering import same_partition
from ...core.support.progress import cancellable
from ...stored.literals import as_literal
from ..fusion.fused import Fused
from .carrying import Heir, Recollection
from .clusters import Cluster, Edit
from .ledger import Ledger
from .record import Record, Stamp
from .shaping import Obstacle, Shaping

_MOST_RECORDS = 8


@dataclass
class Opening:
    """One result in the making. Its `record` is brought up to date with the `shaping` at the end.

    `is_stored` says that the clusters are a stored model's, and not what the search gives.
    """

    record: Record
    shaping: Shaping
    is_stored: bool = False
    earlier: list[Record] = field(default_factory=list)
    newcomers: tuple[Cluster, ...] = ()
    not_applied: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, ledger: Ledger, found: Fused, stamp: Stamp, kept: Record | None) -> "Opening":
        domain = found.source.table.domain
        related = [record for record in ledger.records if record.is_about(domain)]
        recalled = cache(lambda record: Recollection(record, found))
        own = kept or next((record for record in related if record.stamp.fits(stamp)), None)
        opening = own and cls._reopened(own, found, stamp, own is kept)
        earlier = list(ledger.records)
        if own and opening:
            n_numbers = max(r.n_numbers for r in related if r is own or r.stamp.data == stamp.data)
            opening.shaping = replace(
                opening.shaping, n_numbers=max(n_numbers, related[0].n_numbers)
            )
            if own.waiting is None:
                earlier.remove(own)
                opening.apply(own.edits)
        else:
            opening = cls._recognised(found, stamp, related, recalled)
        opening.earlier = earlier
        failed: list[tuple[Edit, Obstacle]] = []
        for place, record in enumerate(opening.earlier):
            if record in related and record.wishes:
                opening.earlier[place] = opening._carry(recalled(record), failed)
        names = {cluster.name for cluster in opening.shaping.fused.clusters}
        for edit, why in failed:  # a name may have gone back to what it was first given to
            if edit.action != "rename" or not names.issuperset(edit.name.split(" + ")):
                opening.not_applied.append(f"{edit.words} ({why})")
        return opening

    @classmethod
    def _reopened(cls, own: Record, found: Fused, stamp: Stamp, is_kept: bool) -> "Opening | None":
        record, fused = replace(Record.of(found, stamp), descriptions=own.descriptions), found
        is_split = any(edit.pieces for edit in own.edits)  # those fit the stored model alone
        if (
            is_kept
            or own.outcome != record.outcome
            or (is_split and as_literal(own.model) != as_literal(record.model))
        ):
            if own.model is None:
                return None
            fused = own.laid_over(found, not is_kept)
            record = own if is_kept else replace(own, stamp=stamp)
        shaping = Shaping.of(fused, dict(enumerate(own.first)), stamp.data, own.n_numbers)
        is_stored = is_kept or not same_partition(fused.clustering.labels, found.clustering.labels)
        return cls(record, shaping, is_stored)

    @classmethod
    def _recognised(
        cls,
        found: Fused,
        stamp: Stamp,
        related: list[Record],
        recalled: Callable[[Record], Recollection],
    ) -> "Opening":
        """Clear matches go first, then the later records'. Where nothing is like anything before,
        the numbers start again."""
        heirs: list[Heir] = []
        known: dict[int, Cluster] = {}
        latest: dict[str, np.ndarray] = {}
        n_numbers = 0
        for record in cancellable(related):
            is_done = len({h.place for h in heirs if h.is_clear}) == found.clustering.n_clusters
            heirs += (more := [] if is_done else recalled(record).heirs(found, latest))
            if more or (record.stamp.data == stamp.data and record.n_numbers > 1):
                n_numbers = max(n_numbers, record.n_numbers)
        for place, old, *_ in sorted(heirs, key=lambda heir: not heir.is_clear):
            if all(old.id != c.id and old.number != c.number for c in known.values()):
                known.setdefault(place, old)
        shaping = Shaping.of(found, known, stamp.data, n_numbers)
        shaping = shaping.with_groups(found.clustering.groups)
        new = (c for place, c in enumerate(shaping.first) if n_numbers and place not in known)
        return cls(Record.of(found, stamp), shaping, newcomers=tuple(new))

    def _carry(self, recollection: Recollection, failed: list[tuple[Edit, Obstacle]]) -> Record:
        """A merge or a split that is not needed waits too, for when it is again. So does a name
        from before one."""
        record, waiting = recollection.record, []
        for place, (stage, edit) in cancellable(record.wishes.items()):
            before, is_name = self.shaping, edit.action == "rename"
            is_former = is_name and stage < len(record.edits)
            try:
                self.shaping = recollection.carried(before, stage, edit)
                waiting += [place] * (self.shaping is before and (is_former or not is_name))
            except Obstacle as obstacle:
                waiting.append(place)
                failed += [(edit, obstacle)] * (not is_former)
        return replace(record, waiting=tuple(waiting))

    def apply(self, edits: tuple[Edit, ...]) -> None:
        for edit in cancellable(edits):
            try:
                self.shaping = self.shaping.edited(edit)
            except Obstacle as obstacle:
                self.not_applied.append(f"{edit.words} ({obstacle}), which is dropped")

    def records(self) -> tuple[Record, ...]:
        """This result's first. Of the earlier ones, those in which edits wait go last."""
        shaping = self.shaping
        latest = replace(
            self.record,
            first=shaping.first,
            n_numbers=shaping.n_numbers,
            edits=shaping.edits,
            waiting=None,
        )
        kept = sorted(self.earlier, key=lambda record: not record.wishes)[: _MOST_RECORDS - 1]
        earlier = (record for record in self.earlier if record in kept)
        return (latest, *(replace(r, chart=None) if r.chart else r for r in earlier))
