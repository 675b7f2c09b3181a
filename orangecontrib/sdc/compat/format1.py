"""Format 1 pickled objects under their classes' names. They load as bare `_Old` objects, and those
that format 2 has a kind for then turn into today's."""

from enum import Enum
from typing import Any

import numpy as np

from ..preprocessing.encoding import Encoder
from ..preprocessing.scaling import Scaler
from ..stored import State, load, plain

FORMAT_1_CLASSES = {
    "core.assignment": "Assigner",
    "core.clustering": "PublishedFusion",
    "core.columns": "Gaps Presence Scaler",
    "core.encoding": "Encoder",
    "core.frames": "FrameReader",
    "core.fusion": "Fusion _Intersection",
    "core.gravity": "Field Gravity",
    "core.mixture": "Mixture",
    "core.refinement": "Refinement Structure",
    "tables.gravity": "GravityStep MovedValue Displacement",
    "tables.model": "Labeller ClusterValue ConfidenceValue",
    "tables.partitions": "Interval Spent",
}
_KINDS = {
    "GravityStep": "gravity step", "MovedValue": "moved value", "Displacement": "displacement",
    "Labeller": "labeller", "ClusterValue": "cluster value", "ConfidenceValue": "confidence value",
    "Interval": "interval", "Spent": "spent",
}  # fmt: skip


class _Old:
    def __setstate__(self, state: State) -> None:
        if kind := _KINDS.get(type(self).__name__):
            today = load(kind, 1, state)
            self.__class__, state = type(today), vars(today)
        vars(self).update(state)


def old_class(name: str) -> Any:
    if name == "Structure":
        return Enum(name, {"NONE": "none", "WEAK": "weak", "CLEAR": "clear"})
    return type(name, (_Old,), {})


def convert(kind: str, state: State) -> tuple[str, State]:
    match kind:
        case "estimator":
            return kind, _estimator(state)
        case "labeller":
            return kind, {
                "features": state["_features"],
                "partitions": state["_partitions"],
                "model": _model(state["_fusion"], state["_refinement"]),
                "identity": state["identity"],
            }
        case "gravity step":
            # Orange is there, or this would not be loading.
            from ..orange.gravity.moves import Moves

            rows = np.arange(len(state["_ids"]))
            return kind, {
                "variables": state["variables"],
                "gravity": _gravity(state["gravity"]),
                "identity": state["identity"],
                "moves": vars(Moves.of(state["_ids"], state["_before"], state["_after"], rows)),
            }
        case "moved value":
            return kind, {"step": state["compute_shared"], "column": state["column"]}
    return kind, state


def _part(kind: str, **state: Any) -> Any:
    return load(kind, 2, state)


def _estimator(state: State) -> State:
    _, cuts, by_hand, fusion, refinement = (
        state.pop(name, None) for name in ("_gaps", "_cuts", "_by_hand", "_fusion", "_refinement")
    )
    if fusion is None:  # not fitted
        return state | {"always_use": None}
    values = {int(j): index.to_numpy(dtype=object) for j, index in state["_reader"]._values.items()}
    return state | {
        "always_use": None,
        "set_aside_": {},
        "alternatives_": [state["n_clusters_"]],
        "outliers_": np.zeros(len(state["labels_"]), dtype=bool),
        "reinterpreted_": {},
        "_reader": {"labels": state["_reader"].labels, "values": values, "empty": []},
        "_model": _model(fusion, refinement),
        "_cutting": (dict(sorted(cuts.items())), tuple(sorted(by_hand))),
        "_gravity": state["_gravity"] and _gravity(state["_gravity"]),
    }


def _gravity(old: Any) -> Any:
    """Its field had the columns in an order of its own."""
    order = old.order if old.field else slice(None)
    return _part(
        "gravity",
        gaps=old.gaps.codes,
        columns=old.columns[order],
        scaler=(
            _scaler(old.scaler, order)
            if old.field
            else vars(Scaler(*np.zeros((7, len(old.columns)))))
        )
        if old.scale
        else None,
        magnitude=old.magnitude if old.field else 1.0,
        field=old.field and vars(old.field),
    )


def _scaler(old: Any, columns: Any) -> State:
    linear = np.zeros((2, len(old.low)))
    return vars(
        Scaler(old.magnitude, old.low, old.high, old.mean, old.deviation, *linear).take(columns)
    )


def _model(fusion: Any, refinement: Any) -> Any:
    if refinement is None:
        steps = [_part("intersection", **vars(step)) for step in fusion._fusion._steps]
        return _part(
            "published model",
            gaps=fusion._gaps.codes,
            telling=fusion._presence.columns,
            fusion={"steps": steps, "rank": fusion._fusion._rank},
        )
    old, assigner = refinement._encoder, refinement._assigner
    scaler = Scaler(**_scaler(old._scaler, slice(None)))
    encoder = Encoder(old.numeric, scaler, old._floor, old.categorical, [*old._values.values()], {})
    if assigner:
        assigner = _part(
            "assigner",
            mixture=_part("mixture", **vars(assigner.mixture)),
            clusters=assigner.clusters,
            boxes=assigner.boxes,
            owners=assigner.clusters,
        )
    return _part(
        "refined model",
        gaps=refinement._gaps.codes,
        telling=refinement._presence.columns,
        encoder=plain(encoder.with_columns(refinement._kept)),
        hand_cuts={j: refinement.hand_cuts[j].tolist() for j in refinement._cut_columns},
        assigner=assigner,
        reach=None,
        changes=(),
    )
