"""Carrying ids, numbers and edits from earlier clusters to the new ones that have their rows.

Throughout, `rows` are some of the new table's, and the earlier revisions have labels for those.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...utils.ordering import crossed, places_among, relabel, sizes_of
from ...utils.progress import cancellable
from ...utils.wording import listed
from ..fusion.clustering import Clustering
from ..fusion.revisions import JOINED, Edit, Obstacle, Revision, bearers_of_name, new_id

_CLEAR = 2 / 3
_GONE = "no cluster now clearly has those rows"
_OVERRULED = "the known groups say otherwise"


def continued(clustering: Clustering, rows: np.ndarray, old: Revision) -> Clustering:
    """Numbered from 1 with no holes. A cluster that has most of an old one's rows, and clearly few
    others, gets its id, and if it can, its number."""
    revision, k = clustering.revisions[-1], len(clustering.clusters)
    own, kept = _overlaps(clustering, rows, old.labels, len(old.clusters))
    heirs = {
        new: old.clusters[was] for new, was in np.argwhere((own >= _CLEAR) & (kept > 0.5)).tolist()
    }
    numbers = {new: was.number for new, was in heirs.items() if was.number < k}
    others = sorted({*range(k)} - {*numbers}, key=lambda i: -clustering.result.sizes[i])
    numbers |= zip(others, sorted({*range(k)} - {*numbers.values()}), strict=True)
    taken = clustering.input.stamp[0], [was.id for was in heirs.values()]
    clusters = tuple(
        cluster._replace(
            id=heirs[i].id if i in heirs else new_id(revision.labels == i, *taken),
            number=numbers[i],
        )
        for i, cluster in enumerate(revision.clusters)
    )
    new = [
        c.name
        for c in sorted(clusters, key=lambda c: c.number)
        if c.id not in taken[1] and not c.group
    ]
    news = f"New since the last result: {listed(new)}." * bool(new and heirs)
    return replace(
        clustering,
        revisions=(*clustering.revisions[:-1], replace(revision, clusters=clusters)),
        news=news,
    )


def carried(
    clustering: Clustering, rows: np.ndarray, old: list[Revision], to_carry: Collection[int | str]
) -> tuple[Clustering, dict[int | str, str]]:
    """With what can be made of a record's edits `to_carry`, and the others, as its `waiting`."""
    names = [key for key in to_carry if isinstance(key, str)]
    # The parts of a merge get their names first, so that a later split can give them back.
    whole = {cluster.given_name for cluster in old[-1].clusters}
    clustering = _named(clustering, rows, old, [n for n in names if n not in whole])[0]
    waiting: dict[int | str, str] = {}
    # What a later record has split stays apart.
    splits = (s for s in clustering.revisions if s.edit and s.edit.action == "split")
    halves = {revision.clusters[i].id for revision in splits for i in revision.made}
    for place in cancellable(key for key in to_carry if isinstance(key, int)):
        try:
            before, clustering = clustering, _made_again(clustering, rows, old, old[place], halves)
            waiting |= {place: ""} if clustering is before else {}
        except Obstacle as obstacle:
            waiting[place] = str(obstacle)
    clustering, unnamed = _named(clustering, rows, old, names)
    return clustering, waiting | unnamed


def _named(
    clustering: Clustering, rows: np.ndarray, old: list[Revision], names: list[str]
) -> tuple[Clustering, dict[Any, str]]:
    """A name that is in use stays where it is, and a cluster that has one keeps it."""
    taken, heirs, waiting = JOINED.join(clustering.names).split(JOINED), defaultdict(list), {}
    for name in (name for name in names if name not in taken):
        try:
            heirs[clustering.clusters[_heir_of_name(clustering, rows, old, name)]].append(name)
        except Obstacle as obstacle:
            waiting[name] = str(obstacle)
    edits = (
        Edit.of("rename", [c], JOINED.join(own)) for c, own in heirs.items() if not c.given_name
    )
    return clustering.with_edits(edits), waiting


def _heir_of_name(clustering: Clustering, rows: np.ndarray, old: list[Revision], name: str) -> int:
    """The cluster that has the rows that last had the name, or else had it before an edit."""
    for revision, place in bearers_of_name(old, name):
        group = revision.clusters[place].group
        groups = [cluster.group for cluster in clustering.clusters]
        if group and groups.count(group) == 1:
            return groups.index(group)
        if _are_there(clustering, rows, revision, [place]):
            heir = int(_overlaps(clustering, rows, _among(revision, [place]), 1)[1].argmax())
            if groups[heir] not in ("", group):
                raise Obstacle(_OVERRULED)
            return heir
    raise Obstacle(_GONE)


def _made_again(
    clustering: Clustering,
    rows: np.ndarray,
    old: list[Revision],
    revision: Revision,
    halves: set[str],
) -> Clustering:
    """A merge or a split, of the clusters that lie mostly among its rows, if it is needed."""
    assert revision.edit
    made = _among(revision, revision.made)
    own, kept = (part[:, 0] for part in _overlaps(clustering, rows, made.clip(max=0), 1))
    parts = [clustering.clusters[i] for i in np.argsort(-kept, kind="stable") if own[i] > 0.5]
    can_merge = revision.edit.action == "merge" and len(parts) > 1
    if can_merge and halves & {part.id for part in parts}:
        return clustering
    if not can_merge and _are_there(clustering, rows, revision, revision.made):
        return clustering
    # An edit from before a group was known does not overrule it.
    if {part.group for part in parts} - {"", *(c.group for was in old for c in was.clusters)}:
        raise Obstacle(_OVERRULED)
    if can_merge:
        clustering = clustering.edited(Edit.of("merge", parts))
    elif revision.edit.action == "split" and len(parts) == 1:
        like = np.full(len(clustering.result.labels), -1)
        like[rows] = made
        clustering = clustering.edited(Edit.of("split", parts, by=revision.edit.by), like)
    if not _are_there(clustering, rows, revision, revision.made):
        raise Obstacle(_GONE)
    return clustering


def _among(revision: Revision, places: Sequence[int]) -> np.ndarray:
    """Each row's position in `places`; -1 for the rows of other clusters."""
    return relabel(
        revision.labels, places_among(np.array(places), np.arange(len(revision.clusters)))
    )


def _are_there(
    clustering: Clustering, rows: np.ndarray, revision: Revision, places: Sequence[int]
) -> bool:
    both_ways = np.minimum(*_overlaps(clustering, rows, _among(revision, places), len(places)))
    return bool((both_ways >= _CLEAR).any(axis=0).all())


def _overlaps(
    clustering: Clustering, rows: np.ndarray, old: np.ndarray, n_old: int
) -> tuple[np.ndarray, np.ndarray]:
    """New clusters by old ones: the share of the new one's rows that are the old one's, and the
    share of the old one's that are in the new one."""
    new, n_new = clustering.result.labels[rows], len(clustering.clusters)
    both = crossed(new, old, (n_new, n_old))
    return both / np.maximum(sizes_of(new, n_new), 1)[:, None], both / np.maximum(
        sizes_of(old, n_old), 1
    )
