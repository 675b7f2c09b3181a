"""The command's options."""

import argparse
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

from ..parsing.choosing import AS_IS, READINGS
from .models import TRUST

_KEYS = (*READINGS, AS_IS)
_FOR_REFINED = ("clusters", "confidence", "outliers", "use_gaps", "examples")
_FOR_CLUSTERING = (
    "method", "clusters", "use", "use_gaps", "as_published", "valleys_only", "no_gravity",
    "save_model", "examples",
)  # fmt: skip


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m orangecontrib.sdc",
        description="Cluster a file as the widgets do, with nothing set.",
    )
    add = parser.add_argument
    add("input", type=Path, help="a CSV, Excel or other file that Orange reads")
    add("-o", "--output", type=Path, help="where to write the table with its Cluster column")
    add("--profiles", type=Path, metavar="FILE", help="where to write a row for each cluster")
    add("--ignore", action="append", default=[], metavar="COLUMN", help="keep, but do not use")
    add(
        "--use",
        action="append",
        default=[],
        metavar="COLUMN",
        help="use it, even if it was set aside",
    )
    add("--clusters", type=int, metavar="K", help="the number of clusters, if you know it")
    add("--examples", metavar="COLUMN", help="a column that names the group of a few rows")
    add("--use-gaps", action="store_true", help="let gaps count as evidence")
    add("--confidence", action="store_true", help="add a Confidence column")
    add("--outliers", action="store_true", help="add a column that marks rows far from any cluster")
    add("--no-stability", action="store_true", help="save the time of testing how firm they are")
    add(
        "--method", choices=["refined", "cuts", "paper"],
        help="refined (the default); by the cuts alone; or the paper's, with valleys only",
    )  # fmt: skip
    add("--as-published", action="store_true", help="the same as --method cuts")
    add("--valleys-only", action="store_true", help="cut as the paper does, never between clusters")
    add("--no-gravity", action="store_true", help="look for cuts in the values as they are")
    add("--encoding", help="the text's encoding, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--sheet", metavar="NAME", help="the workbook's sheet that holds the table")
    add("--header", choices=["yes", "no"], help="whether the first row holds the columns' names")
    add(
        "--read", action="append", default=[], type=_reading, metavar="COLUMN=READING",
        help=f"how to read a column's text: {', '.join(_KEYS)}",
    )  # fmt: skip
    add("--save-model", type=Path, metavar="FILE", help="where to save the clusters, for --model")
    add(
        "--model",
        type=Path,
        metavar="FILE",
        help=f"give the rows a saved model's clusters. {TRUST}",
    )
    options = parser.parse_args(arguments)
    if options.clusters is not None and options.clusters < 1:
        parser.error("--clusters must be at least 1")
    if options.as_published and options.method == "refined":
        parser.error("--as-published goes by the cuts alone: leave it out for --method refined")
    method = "--as-published" if options.as_published else f"--method {options.method}"
    options.as_published |= options.method in ("cuts", "paper")
    options.valleys_only |= options.method == "paper"
    if options.as_published and (
        clash := next((n for n in _FOR_REFINED if getattr(options, n)), "")
    ):
        parser.error(f"{method} goes by the cuts alone: leave out --{clash.replace('_', '-')}")
    if options.model and (clash := next((n for n in _FOR_CLUSTERING if getattr(options, n)), "")):
        parser.error(f"--model keeps the saved clusters: leave out --{clash.replace('_', '-')}")
    files = {
        "--profiles": options.profiles, "-o": options.output, "--save-model": options.save_model,
        "--model": options.model,
    }  # fmt: skip
    for one, other in combinations([name for name in files if files[name]], 2):
        if files[one].resolve() == files[other].resolve():
            parser.error(f"{one} and {other} need different files")
    return options


def _reading(text: str) -> tuple[str, str]:
    name, _, key = text.rpartition("=")
    if not name or key not in _KEYS:
        raise argparse.ArgumentTypeError(f"give COLUMN=READING, with one of {', '.join(_KEYS)}")
    return name, key
