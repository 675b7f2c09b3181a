"""The user's merges, splits and names, replayed on whatever clusters there are now."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypedDict

import numpy as np
from Orange.data import MISSING_VALUES
from Orange.data.util import get_unique_names

from ..core.refinement.draft import Draft
from ..core.support.progress import cancellable
from ..core.support.wording import in_a_row
from .fusion import Fused, default_name
from .portraits import Portrait

_MOST_REMEMBERED = 30  # clusters; nobody names more


class Edit(TypedDict):
    action: Literal["merge", "split", "rename"]
    clusters: list[Portrait]
    name: str


def in_words(edit: Edit) -> str:
    names = in_a_row([portrait["name"] for portrait in edit["clusters"]])
    return f"{edit['action']} {names}" + f" to “{edit['name']}”" * (edit["action"] == "rename")


def objection_to(name: str, names: Sequence[str]) -> str:
    if name in MISSING_VALUES:
        return f"Orange would read “{name}” as a missing value. Choose another name."
    return f"Another cluster is called “{name}”. Choose another name, or merge them." * (
        name in names
    )


@dataclass(frozen=True)
class Shaped:
    """`numbered` holds the clusters before the edits, and `fused` after them. For each edit,
    `obstacles` says why it does not apply, or is empty."""

    numbered: Fused
    fused: Fused
    roster: list[Portrait]
    obstacles: list[str]

    @classmethod
    def of(cls, found: Fused, roster: list[Portrait], edits: Sequence[Edit]) -> "Shaped":
        """Clusters that are on the `roster` of the last result keep their numbers."""
        if found.clustering.draft is None:
            return cls(found, found, roster, ["the published method takes no edits"] * len(edits))
        fused = numbered = _numbered(found, found.clustering.draft, roster)
        if found.options.n_clusters is None:
            count = fused.clustering.n_clusters
            roster = [fused.portrait(i) for i in range(count * (1 < count <= _MOST_REMEMBERED))]
        names: dict[int, str] = {}
        obstacles = []
        for edit in cancellable(edits):
            fused, obstacle = _applied(edit, fused, names)
            obstacles.append(obstacle)
        return cls(numbered, _named(fused, names) if names else fused, roster, obstacles)


def _numbered(fused: Fused, draft: Draft, roster: list[Portrait]) -> Fused:
    # With a set count, the numbers run from 1 to that count.
    limit = np.inf if fused.options.n_clusters is None else draft.count
    kept = {fused.gallery.find(old): old["number"] for old in roster if old["number"] < limit}
    numbers = np.array([kept.get(cluster, -1) for cluster in range(draft.count)])
    keeps_own = (numbers < 0) & ~np.isin(draft.numbers, numbers)
    numbers[keeps_own] = draft.numbers[keeps_own]
    numbers[numbers < 0] = np.setdiff1d(range(draft.count), numbers)[: (numbers < 0).sum()]
    if np.array_equal(numbers, draft.numbers):
        return fused
    return fused.with_draft(replace(draft, numbers=numbers))


def _applied(edit: Edit, fused: Fused, names: dict[int, str]) -> tuple[Fused, str]:
    """The result and what stood in the way. `names`, by number, is edited in place."""
    draft, clusters = fused.clustering.draft, []
    assert draft is not None
    for portrait in edit["clusters"]:
        if (cluster := fused.gallery.find(portrait)) is None:
            return fused, f"no cluster is now like {portrait['name']}"
        clusters.append(cluster)
    if edit["action"] == "rename":
        names[draft.numbers[clusters[0]]] = edit["name"]
        return fused, ""
    if edit["action"] == "split":
        halved = draft.split(clusters[0])
        return (
            (fused.with_draft(halved), "") if halved else (fused, "its rows are too alike to part")
        )
    numbers = draft.numbers[sorted(clusters, key=lambda cluster: -draft.sizes[cluster])]
    if given := [names.pop(number) for number in numbers if number in names]:
        names[numbers[0]] = given[0]
    return fused.with_draft(draft.merged(clusters)), ""


def _named(fused: Fused, given: dict[int, str]) -> Fused:
    numbers = fused.numbers
    names = [default_name(number) if number not in given else "" for number in numbers]
    for place, number in enumerate(numbers):
        names[place] = names[place] or get_unique_names(names, given[number])
    return replace(fused, names=tuple(names))
