"""The modules that older pickles name, and what they held."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

from .format1 import FORMAT_1_CLASSES, old_class

_PACKAGE = __name__.rsplit(".", 2)[0]
# By old module: the names that still exist, and their module today.
_MOVED = {
    "core.estimator": ("SDC", "estimator"),
    "tables.model": ("SDCModel", "orange.model"),
    "core.density": ("density", "paper.density"),
    "core.paper.density": ("density", "paper.density"),
    "core.fusion": ("fuse", "paper.fusion"),
    "core.paper.fusion": ("fuse", "paper.fusion"),
    "core.gravity": ("enhance", "paper.gravity"),
    "core.paper.gravity": ("enhance", "paper.gravity"),
    "core.valleys": ("find_cuts", "paper.valleys"),
    "core.cuts.valleys": ("find_cuts", "paper.valleys"),
}


def _old_name(module: str, name: str) -> object:
    moved, home = _MOVED.get(module, ("", ""))
    if name == moved:
        return getattr(import_module(f"{_PACKAGE}.{home}"), name)
    if name in FORMAT_1_CLASSES.get(module, "").split():
        return old_class(name)
    raise AttributeError(f"module '{_PACKAGE}.{module}' has no attribute '{name}'")


def install_old_names() -> None:
    """Let pickle find them. Orange is imported only when one of its classes is asked for."""
    for module in ("core", "core.paper", "core.cuts", "tables", *_MOVED, *FORMAT_1_CLASSES):
        path = f"{_PACKAGE}.{module}"
        vars(sys.modules.setdefault(path, ModuleType(path)))["__getattr__"] = partial(
            _old_name, module
        )
