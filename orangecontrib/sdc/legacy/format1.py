"""Format 1 pickled classes under their own names. All that is known of those names is here.

Its classes from `core` load as bare `_Old` objects. The estimator, the labeller or the gravity
step that holds them then turns them into today's.
"""

import sys
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from opcode import opname
from types import ModuleType
from typing import Any

import numpy as np

from ..core.columns.encoding import Encoder
from ..core.columns.frames import FrameReader
from ..core.columns.gaps import Gaps
from ..core.columns.scaling import Scaler
from ..core.cuts.cells import PublishedModel
from ..core.cuts.choice import Cutting
from ..core.cuts.sharpening import Gravity
from ..core.mixtures.mixture import Mixture
from ..core.paper.fusion import Fusion, Intersection
from ..core.paper.gravity import Field
from ..core.refinement.assignment import Assigner
from ..core.refinement.model import RefinedModel
from ..stored import UPGRADES, State

_PACKAGE = __name__.rsplit(".", 2)[0]


class _Old:
    """The fields of one of format 1's objects."""

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)


# Each module's old names: of classes that are gone, and of what has moved, with its new module.
_GONE = {
    "assignment": "Assigner", "clustering": "PublishedFusion", "columns": "Gaps Presence Scaler",
    "encoding": "Encoder", "frames": "FrameReader", "fusion": "Fusion _Intersection",
    "gravity": "Field Gravity", "mixture": "Mixture", "refinement": "Refinement",
}  # fmt: skip
_MOVED = {
    "core.density": ("core.paper.density", "density"),
    "core.fusion": ("core.paper.fusion", "fuse"),
    "core.gravity": ("core.paper.gravity", "enhance"),
    "core.valleys": ("core.cuts.valleys", "find_cuts"),
    "core.refinement": ("core.search.exploration", "Structure"),
    "tables.gravity": ("tables.gravity.step", "GravityStep MovedValue Displacement"),
    "tables.partitions": ("tables.graph.partitions", "Interval Spent"),
}


def _old_name(module: str, name: str) -> object:
    """A module's `__getattr__`. What has moved is the real thing. What is gone answers only to a
    call, as pickle's is, and not to an import or a dot, so that no program takes it for live."""
    home, names = _MOVED.get(module, ("", ""))
    if name in names.split():
        return getattr(import_module(f"{_PACKAGE}.{home}"), name)
    caller = sys._getframe(1)
    is_called = opname[caller.f_code.co_code[caller.f_lasti]].startswith(
        ("CALL", "PRECALL", "CACHE")
    )
    if is_called and name in _GONE.get(module.removeprefix("core."), "").split():
        return _Old
    raise AttributeError(f"module '{_PACKAGE}.{module}' has no attribute '{name}'")


def install() -> None:
    """Let pickle find the old names."""
    for module in {*_MOVED, *(f"core.{name}" for name in _GONE)}:
        path = f"{_PACKAGE}.{module}"
        if path not in sys.modules:
            sys.modules[path] = import_module(path) if find_spec(path) else ModuleType(path)
        vars(sys.modules[path])["__getattr__"] = partial(_old_name, module)
    UPGRADES[1, "estimator"] = _estimator
    UPGRADES[1, "labeller"] = _labeller
    UPGRADES[1, "gravity step"] = _gravity_step
    UPGRADES[1, "moved value"] = lambda s: {"step": s["compute_shared"], "column": s["column"]}
    for kind in ("displacement", "cluster value", "confidence value"):
        UPGRADES[1, kind] = lambda state: {"compute_shared": state["compute_shared"]}


def _estimator(state: State) -> State:
    old = {name: state.pop(name, None) for name in ("_gaps", "_cuts", "_by_hand", "_fusion")}
    state["always_use"] = None
    if old["_fusion"] is None:  # not fitted
        return state
    reader, refinement = state["_reader"], state.pop("_refinement")
    values = {int(j): index.to_numpy(dtype=object) for j, index in reader._values.items()}
    return state | {
        "set_aside_": {},
        "alternatives_": [state["n_clusters_"]],
        "outliers_": np.zeros(len(state["labels_"]), dtype=bool),
        "reinterpreted_": {},
        "_reader": FrameReader(reader.labels, values, []),
        "_model": _model(old["_fusion"], refinement),
        "_cutting": Cutting(dict(sorted(old["_cuts"].items())), tuple(sorted(old["_by_hand"]))),
        "_gravity": state["_gravity"] and _gravity(state["_gravity"]),
    }


def _labeller(state: State) -> State:
    return {
        "features": state["_features"],
        "partitions": state["_partitions"],
        "model": _model(state["_fusion"], state["_refinement"]),
        "n_clusters": state["n_clusters"],
        "identity": state["identity"],
    }


def _gravity_step(state: State) -> State:
    from ..tables.gravity.moves import Moves  # Orange is there, or this would not be loading

    ids = state["_ids"]
    return {
        "variables": state["variables"],
        "gravity": _gravity(state["gravity"]),
        "identity": state["identity"],
        "moves": Moves.of(ids, state["_before"], state["_after"], np.arange(len(ids))),
    }


def _gravity(old: _Old) -> Gravity:
    gaps = Gaps(old.gaps.codes)
    if old.field is None:
        no_scale = Scaler(*np.zeros((7, len(old.columns))))
        return Gravity(gaps, old.columns, no_scale if old.scale else None, 1.0, None)
    scaler = _scaler(old.scaler).take(old.order) if old.scale else None
    return Gravity(gaps, old.columns[old.order], scaler, old.magnitude, Field(**vars(old.field)))


def _scaler(old: _Old) -> Scaler:
    return Scaler(
        old.magnitude, old.low, old.high, old.mean, old.deviation, *np.zeros((2, len(old.low)))
    )


def _model(fusion: _Old, refinement: _Old | None) -> RefinedModel | PublishedModel:
    if refinement is None:
        steps = [Intersection(**vars(step)) for step in fusion._fusion._steps]
        fused = Fusion(steps, fusion._fusion._rank)
        return PublishedModel(Gaps(fusion._gaps.codes), fusion._presence.columns, fused)
    old, assigner = refinement._encoder, refinement._assigner
    encoder = Encoder(
        old.numeric,
        _scaler(old._scaler),
        old._floor,
        old.categorical,
        list(old._values.values()),
        {},
    )
    if assigner:
        mixture = Mixture(**vars(assigner.mixture))
        assigner = Assigner(mixture, assigner.clusters, assigner.boxes, owners=assigner.clusters)
    return RefinedModel(
        Gaps(refinement._gaps.codes),
        refinement._presence.columns,
        encoder.with_columns(refinement._kept),
        {j: refinement.hand_cuts[j].tolist() for j in refinement._cut_columns},
        assigner,
    )
