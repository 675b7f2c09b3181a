"""Format 2's workflows knew a cluster by a portrait: the shares of its rows below a few marks.

`unopened` holds their settings: the `roster` of clusters before the `edits`, and the `selection`,
by place. Format 1 had only the last.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..cluster.refinement import refine
from ..orange.fusion.clustering import Clustering
from ..orange.fusion.revisions import Edit, Obstacle, edit_in_words
from ..orange.lineage import ancestors
from ..utils.ordering import crossed

Unopened = dict[str, Any]

_TELLING = 3  # traits whose differences make a distance
_SIZE_RATIO = 1.6


def is_from_a_workflow(settings: dict[str, Any]) -> bool:
    """Orange migrates the defaults for new widgets too. Those hold no table's own settings."""
    return bool({"hand_cuts", "partition_ticks", "column_name", "as_target"} & set(settings))


def migrate(settings: dict[str, Any]) -> None:
    unopened = {"roster": settings.pop("known_clusters", None), "edits": settings.pop("edits", [])}
    if any(isinstance(place, int) for place in settings.get("selection", [])):
        unopened["selection"] = settings.pop("selection")
    if unopened["roster"] is not None or any(unopened.values()):
        settings["unopened"] = unopened


def open_in(clustering: Clustering, unopened: Unopened) -> tuple[Clustering, Unopened, list[str]]:
    """With the old edits made; what is left to wait; and the ids of the selection, if it can be
    verified."""
    roster, left, split = unopened.get("roster"), [], set[str]()
    # The paper's clusters are found as they were, and went by size whatever the roster held.
    is_verified = roster is not None and clustering.method == "paper"
    if roster is not None and not is_verified:
        clustering, is_verified = _numbered(clustering, roster)
    for old in unopened["edits"]:
        portraits = old["clusters"]
        places = [_find(portrait, clustering) for portrait in portraits]
        try:
            if None in places:
                raise Obstacle(f"no cluster is now like {portraits[places.index(None)]['name']}")
            by_size = [
                clustering.clusters[i]
                for i in sorted(places, key=lambda i: -clustering.result.sizes[i])
            ]
            clustering = clustering.edited(Edit.of(old["action"], by_size, old["name"]))
            split |= {
                clustering.clusters[i].id
                for i in clustering.revisions[-1].made
                if old["action"] == "split"
            }
        except Obstacle as obstacle:
            left.append(old)
            if any(trait[0] in _places(clustering) for trait in portraits[0]["traits"]):
                words = edit_in_words(old["action"], [p["name"] for p in portraits], old["name"])
                clustering = replace(
                    clustering, not_applied=(*clustering.not_applied, f"{words} ({obstacle})")
                )
    ids = [c.id for c in sorted(clustering.clusters, key=lambda c: c.number)]
    selection = [ids[place] for place in unopened.get("selection", []) if place < len(ids)]
    is_verified = is_verified and not left and split.isdisjoint(selection)
    return clustering, {"edits": left} if left else {}, selection * is_verified


def _numbered(clustering: Clustering, roster: list[dict]) -> tuple[Clustering, bool]:
    """With the clusters' old numbers, and whether the roster accounts for them all. With a set
    count it did not: those took the numbers from 1 that they most overlapped."""
    result, count = clustering.result, clustering.result.n_clusters
    numbers, is_set = np.arange(count), result.constraints.n_clusters is not None
    if result.winner and is_set:
        automatic = refine(result.winner, replace(result.constraints, n_clusters=None))
        both = crossed(result.labels, automatic.labels, (count, max(count, automatic.n_clusters)))
        by_size = np.outer(result.sizes / len(result.labels), np.linspace(1, 0, count))
        numbers = linear_sum_assignment(both[:, :count] + by_size, maximize=True)[1]
    kept = {
        place: old["number"]
        for old in roster
        if (old["number"] < count or not is_set) and (place := _find(old, clustering)) is not None
    }
    free = iter(
        np.setdiff1d(range(count + len(kept)), [*kept.values(), *np.delete(numbers, [*kept])])
    )
    clusters = tuple(
        cluster._replace(
            number=int(
                kept[i] if i in kept else next(free) if numbers[i] in kept.values() else numbers[i]
            )
        )
        for i, cluster in enumerate(clustering.clusters)
    )
    revisions = *clustering.revisions[:-1], replace(clustering.revisions[-1], clusters=clusters)
    return replace(clustering, revisions=revisions), bool(
        result.refined and not is_set and len(kept) == len(roster) == count
    )


def _places(clustering: Clustering) -> dict[str, int]:
    places = {old.name: j for j, var in enumerate(clustering.features) for old in ancestors(var)}
    return places | {var.name: j for j, var in enumerate(clustering.features)}


def _find(portrait: dict, clustering: Clustering) -> Any:
    """The place of the one cluster that is like the portrait, and of about its size; or None."""
    sample = clustering.result.sample
    sizes = clustering.result.sizes
    places = _places(clustering)
    apart = []
    for name, mark, share, *_ in portrait["traits"]:
        if name in places and clustering.features[places[name]].is_discrete == isinstance(
            mark, str
        ):
            column, variable = sample.X[:, places[name]], clustering.features[places[name]]
            if isinstance(mark, str):
                has_it = column == (variable.values.index(mark) if mark in variable.values else -1)
            else:
                has_it = column <= mark
            counts = sample.tally(np.where(np.isnan(column), -1, has_it), 2)
            shares = counts[:, 1] / np.where(counts.any(axis=1), counts.sum(axis=1), np.nan)
            apart.append(np.nan_to_num(np.abs(shares - share), nan=1))
    if not apart or 3 * len(apart) < len(portrait["traits"]):
        return None
    is_like = np.sort(apart, axis=0)[-_TELLING:].mean(axis=0) <= portrait["tolerance"] + 1e-3
    in_rows = np.maximum(sizes, 1e-9) / portrait["rows"]
    ratios = np.log([in_rows, in_rows * portrait["of_rows"] / sizes.sum()])
    found = np.flatnonzero(is_like & (np.abs(ratios).min(axis=0) <= np.log(_SIZE_RATIO)))
    if len(found) > 1 and sizes.sum() == portrait["of_rows"]:
        found = found[sizes[found] == portrait["rows"]]
    return int(found[0]) if len(found) == 1 else None
