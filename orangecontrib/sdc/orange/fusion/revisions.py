"""A cluster's identity, and the clusters after each of the user's edits."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from Orange.data import MISSING_VALUES

from ...cluster.model import Step
from ...utils.ordering import relabel
from ...utils.wording import in_a_row
from ..arrays import fingerprint

Action = Literal["merge", "split", "rename"]
JOINED = " + "  # between the names of merged clusters


class Obstacle(Exception):
    """Why an edit cannot be made."""


class Cluster(NamedTuple):
    """The `id` is never shown, and stays with its rows until they are split. The `number` gives the
    cluster its place in the Cluster column, its colour, and a name until the user does, or a known
    `group`. Kept clusters keep their `description`, and their `share` of the rows."""

    id: str
    number: int
    given_name: str = ""
    group: str = ""
    description: tuple | None = None
    share: float = np.nan

    @property
    def name(self) -> str:
        return self.given_name or self.group or f"C{self.number + 1}"


class Edit(NamedTuple):
    """Merged clusters live on as the first of their `ids`. A split may go `by` a feature."""

    action: Action
    ids: tuple[str, ...]
    words: str
    name: str = ""
    by: str = ""

    @classmethod
    def of(
        cls, action: Action, clusters: Sequence[Cluster], name: str = "", by: str = ""
    ) -> "Edit":
        names = [cluster.name for cluster in sorted(clusters, key=lambda c: c.number)]
        return cls(
            action, tuple(c.id for c in clusters), edit_in_words(action, names, name, by), name, by
        )


def edit_in_words(action: str, names: Sequence[str], name: str, by: str = "") -> str:
    return (
        f"{action} {in_a_row(names)}"
        + f" to “{name or 'its number'}”" * (action == "rename")
        + f" by {by}" * bool(by)
    )


@dataclass(frozen=True, eq=False)
class Revision:
    """The `clusters` as they were found, or after an `edit`.

    `made` holds the places of the clusters that came of the edit, and `step` is its change to the
    model. `labels` (n,) are the rows' places among the clusters, and are not saved.
    """

    clusters: tuple[Cluster, ...]
    labels: np.ndarray
    edit: Edit | None = None
    made: tuple[int, ...] = ()
    step: Step | None = None

    def places(self, edit: Edit) -> list[int]:
        ids = [cluster.id for cluster in self.clusters]
        if not {*edit.ids} <= {*ids}:
            raise Obstacle("no cluster now has those rows")
        return [*map(ids.index, edit.ids)]

    def merged_or_renamed(self, edit: Edit) -> "Revision":
        """Merged clusters keep all their given names."""
        places, clusters = self.places(edit), list(self.clusters)
        if edit.name in (cluster.name for cluster in clusters if cluster.id not in edit.ids):
            raise Obstacle("another cluster has that name")
        parts = [clusters[place] for place in places]
        if edit.action == "rename":
            clusters[places[0]] = parts[0]._replace(given_name=edit.name)
            return Revision(tuple(clusters), self.labels, edit, (places[0],))
        name = JOINED.join(filter(None, (part.given_name for part in parts)))
        group = JOINED.join(sorted({part.group for part in parts} - {""}))
        share = sum(part.share for part in parts)
        clusters[places[0]] = Cluster(parts[0].id, parts[0].number, name, group, None, share)
        targets = np.where(np.isin(range(len(clusters)), places), places[0], range(len(clusters)))
        kept, step = np.unique(targets, return_inverse=True)
        return Revision(
            tuple(clusters[i] for i in kept),
            relabel(self.labels, step),
            edit,
            (int(step[places[0]]),),
            step,
        )


def bearers_of_name(revisions: Sequence[Revision], name: str) -> Iterator[tuple[Revision, int]]:
    """The cluster that has a name, alone or among others, in each revision back to its giving."""
    for revision in reversed(revisions):
        places = [i for i, c in enumerate(revision.clusters) if name in c.given_name.split(JOINED)]
        yield from ((revision, place) for place in places[:1])
        if not places or (
            revision.edit and revision.edit.action == "rename" and places[0] in revision.made
        ):
            return


def new_id(rows: np.ndarray, *context: object) -> str:
    """From the marked rows, so that the same work done twice gives the same one."""
    return fingerprint(*context, np.packbits(rows))[:12]


def objection_to(name: str, names: Sequence[str]) -> str:
    if name not in names and re.fullmatch(r"C\d+", name):
        return f"“{name}” is kept for the cluster of that number. Choose another name."
    if name and name in MISSING_VALUES:
        return f"Orange would read “{name}” as a missing value. Choose another name."
    return f"Another cluster is called “{name}”. Choose another name, or merge them." * (
        name in names
    )
