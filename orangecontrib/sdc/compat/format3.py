"""Format 3 had a kind for each class. Most are now plain parts of a few kinds.

Parts load first, so each converter finds its own already converted. The kind "" is such a part.
"""

from contextlib import suppress
from itertools import starmap
from operator import itemgetter
from typing import Any

import numpy as np

from ..stored import State

_RENAMED = {
    "gaps": "gap_codes", "telling": "informative", "floor": "min_variance", "values": "levels",
    "sets": "one_hot_sets", "spreads": "covariances", "log_shares": "log_frequencies",
    "assigner": "root", "reach": "outliers", "changes": "steps", "shares": "centre", "axes": "ppca",
    "view": "projection", "_cutting": "_cuts", "_examples": "_known_groups",
}  # fmt: skip
_PARTS = {
    "cluster value": 0,
    "confidence value": 1,
    "outlier value": 2,
    "map x": 0,
    "map y": 1,
    "displacement": -1,
}
_AS_TUPLES = {
    "one-hot set": "columns hot",
    "reach": "centres deviations fence",
    "intersection": "width pairs cell_of_left cell_of_right",
    "cutting": "cuts by_hand exact",
    "axes": "directions variances noise",
    "cluster": "id number given_name group",
    "stamp": "data settings count",
}


def convert(kind: str, old: State) -> tuple[str, Any]:
    new = {_RENAMED.get(name, name): value for name, value in old.items()}
    match kind:
        case "interval" | "spent" | "gravity step" | "typed cells" | "mapper":
            return kind, new
        case "estimator":
            # Format 2 had no names, nor has one that format 3 saved again.
            names = np.array([f"C{i + 1}" for i in range(old.get("n_clusters_", 0))], dtype=object)
            return kind, ({"names_": names} if "labels_" in old else {}) | new
        case "labeller":
            return kind, {name: value for name, value in old.items() if name != "n_clusters"}
        case "refined model":
            return "model", new
        case "published model":
            fusion = new.pop("fusion")
            return "cut model", new | {"intersections": fusion["steps"], "rank": fusion["rank"]}
        case "moved value":
            step, j = old["step"], old["column"]
            return "derived", {"compute_shared": step, "part": j, "variable": step.variables[j]}
        case "mended value":
            return "mended", {"compute_shared": old["reader"], "part": old["part"]}
        case "column reader":
            return kind, old | old["reading"] | {"span": None}
        case "record":
            return kind, _record(old)
        case _ if kind in _PARTS:
            return "derived", {"compute_shared": old["compute_shared"], "part": _PARTS[kind]}
    return "", _part(kind, old, new)


def _part(kind: str, old: State, new: State) -> Any:
    match kind:
        case "gaps" | "regrouping":
            return old.get("codes", old.get("targets"))
        case "encoder" | "mixture" | "plane" | "gravity":
            return new
        case "assigner":
            mixture = old["mixture"] | {"clusters": old["clusters"]}
            return {
                "cluster": 0,
                "mixture": mixture,
                "boxes": old["boxes"],
                "owners": old["owners"],
            }
        case "parting":
            rule = itemgetter("column", "low", "high", "is_inside_first", "share")(old)
            return {"cluster": 0, "mixture": None, "by_column": rule}
        case "division":
            return old["pieces"] | {"cluster": old["cluster"]}
        case "own columns":
            return {"own_columns": old["columns"], "encoder": None}
        case "chart":
            return old["view"] | {"best_pair": old["best_pair"], "meanings": old["meanings"]}
        case "amounts" | "scale" | "durations" | "dates" | "choices" | "categories":
            return {"type": kind, "reading": old}
        case "trait" if old["cut"]:
            return *old["cut"][0][:4], None, (old["names"][0], *old["cut"][1:])
        case "trait":
            return itemgetter("names", "values", "offset", "factor")(old)
        case "edit":  # only one that was made, in a record, has more than today's fields
            edit = old["action"], old["ids"], old["words"], old["name"], old["by"]
            return edit + ((old["pieces"], old["born"], old["group"]) if old["born"] else ())
    return (
        tuple(old[name] for name in _AS_TUPLES[kind].split() if name in old)
        if kind in _AS_TUPLES
        else old
    )


def _record(old: State) -> State:
    """It held the first clusters and the edits, where a record now holds every revision."""
    from ..orange.fusion.revisions import (
        JOINED,
        Cluster,
        Edit,
        Obstacle,
        Revision,
    )  # they need Orange

    revisions = [Revision(tuple(starmap(Cluster, old["first"])), np.empty(0, dtype=np.intp))]
    for fields in old["edits"]:
        edit, last = Edit(*fields[:5]), revisions[-1]
        if edit.action != "split":
            with suppress(Obstacle):
                revisions.append(last.merged_or_renamed(edit))
            continue
        (pieces, born, group), (place,), clusters = fields[5:], last.places(edit), [*last.clusters]
        clusters[place] = Cluster(f"{born[0]}+", clusters[place].number, edit.name, group)
        step, made = pieces and pieces | {"cluster": place}, (place, len(clusters))
        revisions.append(
            Revision((*clusters, Cluster(*born)), last.labels, edit._replace(name=""), made, step)
        )
    # Its edits to carry were numbered: the merges and splits, and then the names.
    numbered: list[dict] = [
        {i: ""} for i, s in enumerate(revisions) if s.edit and s.edit.action != "rename"
    ]
    numbered += [
        dict.fromkeys(c.given_name.split(JOINED), "no cluster now clearly has those rows")
        for c in revisions[-1].clusters
        if c.given_name
    ]
    waiting = old["waiting"] and {
        key: why
        for i, edits in enumerate(numbered)
        if i in old["waiting"]
        for key, why in edits.items()
    }
    return {name: old[name] for name in ("columns", "partitions", "model", "outcome")} | {
        "stamp": old["stamp"][:2],
        "n_clusters": old["stamp"][2],
        "revisions": [(s.clusters, s.edit, s.made, s.step) for s in revisions],
        "quartiles": None,
        "projection": old.get("chart"),
        "waiting": None if waiting is None else dict(waiting),
    }
