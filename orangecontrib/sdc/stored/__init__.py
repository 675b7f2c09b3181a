"""The saved format of models, derived variables and fitted estimators.

A pickle names `load`, and no class but `SDC` and `SDCModel`. Each object is a kind, a format
version, and a dict of arrays, numbers, text, Orange's variables and other such objects.
"""

from collections.abc import Callable
from dataclasses import fields
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

FORMAT = 4

State = dict[str, Any]


def _numbered(estimator: State) -> State:
    """Format 2 had no names, nor has one that format 3 saved again."""
    names = [f"C{i + 1}" for i in range(estimator.get("n_clusters_", 0))]
    return {"names_": np.array(names, dtype=object)} if "labels_" in estimator else {}


# For a format and a kind: from its state in that format to its state in the next.
UPGRADES: dict[tuple[int, str], Callable[[State], State]] = {
    (2, "estimator"): lambda state: state | {"use_gaps": False, "valleys_only": True},
    (3, "estimator"): lambda state: _numbered(state) | state,
}

# Modules to import when a kind is not known yet.
HOMES: list[str] = []

_CLASSES: dict[str, type] = {}


class Stored:
    """Saved as the arguments of its constructor, under a `kind` that never changes."""

    kind: ClassVar[str]

    def __init_subclass__(cls, kind: str) -> None:
        cls.kind, _CLASSES[kind] = kind, cls

    def state(self) -> State:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def __reduce__(self) -> tuple:
        return load, (self.kind, FORMAT, self.state())

    def __setstate__(self, state: State) -> None:
        """Only format 1, which named the classes, comes this way."""
        vars(self).update(vars(load(self.kind, 1, state)))


def load(kind: str, version: int, state: State) -> Any:
    state = upgraded(kind, version, state)
    for home in () if kind in _CLASSES else HOMES:
        import_module(home)
    return _CLASSES[kind](**state)


def upgraded(kind: str, version: int, state: State) -> State:
    if version > FORMAT:
        raise ValueError("This was saved by a newer Orange3-SDC. Update the add-on to open it.")
    for old in range(version, FORMAT):
        state = UPGRADES.get((old, kind), dict)(state)
    return state
