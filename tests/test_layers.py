"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import orangecontrib.sdc

ROOT = Path(orangecontrib.sdc.__file__).parent
WITHOUT_ORANGE = [
    "utils", "stored", "parsing", "evaluation", "paper", "preprocessing", "cuts", "cluster",
    "explain", "pipeline", "parameters", "estimator",
]  # fmt: skip
LAYERS = [
    *WITHOUT_ORANGE,
    "orange",
    "compat",
    "cli",
    "widgets",
    "tutorials",
    "__init__",
    "__main__",
]


def imports_by_module():
    found = {}
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        package, tree = ".".join(("sdc", *parts[:-1])), ast.parse(path.read_text(encoding="utf-8"))
        nodes = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
        found[".".join(("sdc", *parts))] = {
            resolve_name("." * node.level + (node.module or ""), package) for node in nodes
        }
    return found


def test_each_layer_stands_on_earlier_ones_only():
    for module, imported in imports_by_module().items():
        layer = module.split(".")[1]
        ours = {name.split(".")[1] for name in imported if name.startswith("sdc.")}
        assert ours <= set(LAYERS[: LAYERS.index(layer) + 1]), module
        foreign = {name.split(".")[0] for name in imported}
        assert layer not in WITHOUT_ORANGE or "Orange" not in foreign, module
        assert layer in ("widgets", "tutorials") or "AnyQt" not in foreign, module


def test_no_modules_import_each_other():
    imports = imports_by_module()
    assert set(TopologicalSorter(imports).static_order()) >= set(imports)
