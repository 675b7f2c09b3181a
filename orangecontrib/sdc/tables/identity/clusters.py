"""A cluster's identity, and the user's edits, which go by it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from Orange.data import MISSING_VALUES

from ...core.refinement.assignment import Assigner, Division, Parting, Regrouping
from ...core.support.wording import in_a_row
from ...stored import Stored


@dataclass(frozen=True)
class Cluster(Stored, kind="cluster"):
    """The `id` is never shown, and never goes to other rows. The `number` gives the cluster its
    place in the Cluster column, its colour in the palette, and a name until the user does, or
    a known `group`."""

    id: str
    number: int
    given_name: str = ""
    group: str = ""

    @property
    def name(self) -> str:
        return self.given_name or self.group or f"C{self.number + 1}"


Clusters = tuple[Cluster, ...]


@dataclass(frozen=True, eq=False)
class Edit(Stored, kind="edit"):
    """Merged clusters live on as the first of their `ids`. A split that has been made holds the
    `pieces` that make it again, the `name` of the larger, and the cluster that was `born`. It
    may go `by` the feature of that name."""

    action: Literal["merge", "split", "rename"]
    ids: tuple[str, ...]
    words: str
    name: str = ""
    pieces: Assigner | Parting | None = None
    born: Cluster | None = None
    by: str = ""
    group: str = ""  # of the larger half

    @classmethod
    def of(
        cls,
        action: Literal["merge", "split", "rename"],
        clusters: Sequence[Cluster],
        name: str = "",
        by: str = "",
    ) -> "Edit":
        names = [cluster.name for cluster in sorted(clusters, key=lambda c: c.number)]
        words = in_words(action, names, name) + f" by {by}" * bool(by)
        return cls(action, tuple(c.id for c in clusters), words, name, by=by)

    @property
    def made(self) -> list[str]:
        """The ids that it leaves its rows with. A half is not the whole, so both get new ones."""
        return [f"{self.born.id}+", self.born.id] if self.born else [self.ids[0]]

    def places(self, clusters: Clusters) -> list[int]:
        ids = [cluster.id for cluster in clusters]
        return [ids.index(one) for one in self.ids]

    def on(self, clusters: Clusters) -> Clusters:
        """Merged clusters keep all their given names."""
        if self.born:
            half = replace(
                clusters[self.places(clusters)[0]],
                id=self.made[0],
                given_name=self.name,
                group=self.group,
            )
            return (*(half if c.id == self.ids[0] else c for c in clusters), self.born)
        parts = [clusters[place] for place in self.places(clusters)]
        given = (part.given_name for part in parts)
        name = " + ".join(filter(None, given)) if self.action == "merge" else self.name
        group = " + ".join(sorted({part.group for part in parts} - {""}))
        kept = (cluster for cluster in clusters if cluster.id not in self.ids[1:])
        return tuple(
            replace(c, given_name=name, group=group) if c.id == self.ids[0] else c for c in kept
        )

    def change(self, clusters: Clusters) -> Regrouping | Division | None:
        """What it does to a model of these clusters."""
        places = self.places(clusters)
        if self.action != "merge":
            return Division(places[0], self.pieces) if self.pieces else None
        targets = np.arange(len(clusters))
        targets[places] = places[0]
        return Regrouping(np.unique(targets, return_inverse=True)[1])


def in_words(action: str, names: Sequence[str], name: str) -> str:
    return f"{action} {in_a_row(names)}" + f" to “{name or 'its number'}”" * (action == "rename")


def objection_to(name: str, names: Sequence[str]) -> str:
    if name not in names and re.fullmatch(r"C\d+", name):
        return f"“{name}” is kept for the cluster of that number. Choose another name."
    if name and name in MISSING_VALUES:
        return f"Orange would read “{name}” as a missing value. Choose another name."
    is_taken = name in names
    return f"Another cluster is called “{name}”. Choose another name, or merge them." * is_taken
