"""Clusters with identities, edited one step at a time."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.refinement.assignment import Parting
from ...core.refinement.parting import parting_by
from ...core.support.ordering import rows_by_label
from ...core.support.wording import names_apart
from ..arrays import fingerprint
from ..fusion.fused import Fused
from .clusters import Cluster, Clusters, Edit


class Obstacle(Exception):
    """Why an edit cannot be made."""


@dataclass(frozen=True)
class Shaping:
    """`fused` is what the `edits` made of the `first` clusters. `n_numbers` have been given out so
    far, `seed` makes new ids, and `named` marks the rows that each name was given to."""

    fused: Fused
    first: Clusters
    seed: str
    n_numbers: int
    edits: tuple[Edit, ...] = ()
    named: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, fused: Fused, known: dict[int, Cluster], seed: str, n_numbers: int) -> "Shaping":
        """The clusters that are not `known` are new, and numbered by falling size."""
        shaping = cls(replace(fused, clusters=tuple(known.values())), (), seed, n_numbers)
        groups = rows_by_label(fused.clustering.labels, fused.clustering.n_clusters)
        clusters = dict(known)
        for place in sorted(set(range(len(groups))) - set(known)):
            clusters[place], n_numbers = shaping.newborn(groups[place], n_numbers), n_numbers + 1
        first = tuple(clusters[place] for place in range(len(groups)))
        return cls(replace(fused, clusters=first), first, seed, n_numbers)

    def with_groups(self, groups: tuple[str, ...]) -> "Shaping":
        """Before any edit."""
        first = tuple(replace(c, group=name) for c, name in zip(self.first, groups, strict=True))
        return replace(self, fused=replace(self.fused, clusters=first), first=first)

    def newborn(self, rows: np.ndarray, number: int) -> Cluster:
        """The id comes from the rows, so that the same work done twice gives the same one."""
        found = fingerprint(self.seed, int(number), rows.astype("<i8"))
        while found[:12] in {cluster.id for cluster in self.fused.clusters}:
            found = fingerprint(found)
        return Cluster(found[:12], number)

    def edited(self, edit: Edit, like: np.ndarray | None = None) -> "Shaping":
        """See `Draft.halves` for `like`."""
        clusters, draft = self.fused.clusters, self.fused.clustering.draft
        if not set(edit.ids) <= {cluster.id for cluster in clusters}:
            raise Obstacle("no cluster now has those rows")
        if edit.name in (cluster.name for cluster in clusters if cluster.id not in edit.ids):
            raise Obstacle("another cluster has that name")
        if edit.action != "rename" and draft is None:
            raise Obstacle("only refined clusters can be merged or split")
        is_new_split, named = edit.action == "split" and not edit.pieces, self.named
        if edit.action == "rename":
            named = named | {edit.name: self.fused.clustering.labels == edit.places(clusters)[0]}
        if draft and is_new_split:
            place = edit.places(clusters)[0]
            pieces = self._parting(place, edit.by) if edit.by else draft.halves(place, like)
            if pieces is None:
                raise Obstacle("its rows are too alike to part")
            edit = replace(edit, pieces=pieces)
        if draft and (change := edit.change(clusters)):
            draft = draft.changed(change)
        if draft and is_new_split:
            whole, is_born = clusters[edit.places(clusters)[0]], draft.labels == len(clusters)
            born = edit.born or self.newborn(np.flatnonzero(is_born), self.n_numbers)
            name, born_name = self._shared_out(whole.given_name, is_born)
            halves = draft.labels == edit.places(clusters)[0], is_born
            group, born_group = (whole.group * bool(draft.is_pinned[half].any()) for half in halves)
            born = replace(born, given_name=born_name, group=born_group)
            edit = replace(edit, name=name, born=born, group=group)
        clustering = replace(self.fused.clustering, draft=draft)
        fused = replace(self.fused, clustering=clustering, clusters=edit.on(clusters))
        n_numbers = max(self.n_numbers, *(cluster.number + 1 for cluster in fused.clusters))
        return replace(
            self, fused=fused, n_numbers=n_numbers, edits=(*self.edits, edit), named=named
        )

    def _parting(self, place: int, name: str) -> Parting | None:
        fused, rows = self.fused, self.fused.clustering.labels == place
        if name not in fused.prepared.names:
            raise Obstacle("the table has no such feature")
        return parting_by(fused.prepared, fused.prepared.names.index(name), rows, fused.thresholds)

    def _shared_out(self, name: str, is_born: np.ndarray) -> tuple[str, str]:
        """The halves' names. Each one that a merge brought in goes with most of its own rows."""
        halves: tuple[list[str], list[str]] = [], []
        for part in [name] if name in self.named else name.split(" + "):
            rows = self.named.get(part, ~is_born)
            halves[bool(2 * (rows & is_born).sum() > rows.sum())].append(part)
        return " + ".join(halves[0]), " + ".join(halves[1])

    def result(self) -> Fused:
        """By number. A given name such as "C7" gives way if a cluster has since got that number,
        and that gives way to a known group's."""
        order = np.argsort([cluster.number for cluster in self.fused.clusters])
        clusters = [self.fused.clusters[place] for place in order]
        names = names_apart(
            [c.group * (not c.given_name) for c in clusters],
            [c.name * (not c.given_name) for c in clusters],
            [c.given_name for c in clusters],
        )
        clusters = [
            c if name == c.name else replace(c, given_name=name)
            for c, name in zip(clusters, names, strict=True)
        ]
        clustering = self.fused.clustering.in_order(np.argsort(order))
        return replace(self.fused, clustering=clustering, clusters=tuple(clusters))
