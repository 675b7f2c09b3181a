"""Format 2's workflows knew a cluster by a portrait: the shares of its rows below a few marks.

`unopened` holds their settings: the `roster` of clusters before the `edits`, and the `selection`,
by place. Format 1 had only the last.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..core.support.ordering import crossed
from ..tables.fusion.fused import Fused
from ..tables.identity.clusters import Edit, in_words
from ..tables.identity.opening import Opening
from ..tables.identity.shaping import Obstacle
from ..tables.lineage import ancestors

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


def open_in(opening: Opening, unopened: Unopened) -> tuple[Unopened, list[str]]:
    """What is left to wait, and the ids of the selection, if it can be verified."""
    roster = unopened.get("roster")
    # The paper's clusters are found as they were, and went by size whatever the roster held.
    is_papers = opening.shaping.fused.method == "paper"
    is_verified = roster is not None and (is_papers or _number(opening, roster))
    left, split = [], set()
    for old in unopened["edits"]:
        fused, portraits = opening.shaping.fused, old["clusters"]
        places = [_find(portrait, fused) for portrait in portraits]
        try:
            if None in places:
                raise Obstacle(f"no cluster is now like {portraits[places.index(None)]['name']}")
            by_size = sorted(places, key=lambda place: -fused.specimens.sizes[place])
            edit = Edit.of(old["action"], [fused.clusters[place] for place in by_size], old["name"])
            opening.shaping = opening.shaping.edited(edit)
            split |= set(opening.shaping.edits[-1].made if edit.action == "split" else ())
        except Obstacle as obstacle:
            left.append(old)
            if any(trait[0] in _places(fused) for trait in portraits[0]["traits"]):
                words = in_words(old["action"], [p["name"] for p in portraits], old["name"])
                opening.not_applied.append(f"{words} ({obstacle})")
    ids = [c.id for c in sorted(opening.shaping.fused.clusters, key=lambda c: c.number)]
    selection = [ids[place] for place in unopened.get("selection", []) if place < len(ids)]
    is_verified = is_verified and not left and split.isdisjoint(selection)
    return {"edits": left} if left else {}, selection * is_verified


def _number(opening: Opening, roster: list[dict]) -> bool:
    """Gives the clusters their old numbers, and tells whether the roster accounts for them all.
    With a set count it did not: those took the numbers from 1 that they most overlapped."""
    shaping, fused = opening.shaping, opening.shaping.fused
    result, count = fused.clustering, fused.clustering.n_clusters
    numbers, is_set = np.arange(count), fused.options.n_clusters is not None
    if result.refinement and is_set:
        automatic = result.refinement.automatic.draft
        both = crossed(result.labels, automatic.labels, (count, max(count, automatic.count)))
        by_size = np.outer(fused.specimens.sizes / len(result.labels), np.linspace(1, 0, count))
        numbers = linear_sum_assignment(both[:, :count] + by_size, maximize=True)[1]
    kept = {
        _find(old, fused): old["number"] for old in roster if old["number"] < count or not is_set
    }
    kept.pop(None, None)
    free = iter(
        np.setdiff1d(range(count + len(kept)), [*kept.values(), *np.delete(numbers, [*kept])])
    )
    for place in range(count):
        numbers[place] = kept.get(
            place,
            next(free) if numbers[place] in kept.values() and place not in kept else numbers[place],
        )
    first = tuple(replace(c, number=int(n)) for c, n in zip(shaping.first, numbers, strict=True))
    opening.shaping = replace(
        shaping, fused=replace(fused, clusters=first), first=first, n_numbers=int(numbers.max()) + 1
    )
    return bool(result.draft and not is_set and len(kept) == len(roster) == count)


def _places(fused: Fused) -> dict[str, int]:
    places = {old.name: j for j, var in enumerate(fused.features) for old in ancestors(var)}
    return places | {var.name: j for j, var in enumerate(fused.features)}


def _find(portrait: dict, fused: Fused) -> Any:
    """The place of the one cluster that is like the portrait, and of about its size; or None."""
    specimens, places, apart = fused.specimens, _places(fused), []
    sizes = specimens.sizes
    for name, mark, share, *_ in portrait["traits"]:
        if name in places and fused.features[places[name]].is_discrete == isinstance(mark, str):
            column, variable = specimens.X[:, places[name]], fused.features[places[name]]
            if isinstance(mark, str):
                has_it = column == (variable.values.index(mark) if mark in variable.values else -1)
            else:
                has_it = column <= mark
            counts = specimens.tally(np.where(np.isnan(column), -1, has_it), 2)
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
