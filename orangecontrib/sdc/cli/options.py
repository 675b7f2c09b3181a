"""The command's options."""

import argparse
from collections.abc import Callable, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

from ..parsing.choosing import AS_IS, READINGS
from ..preprocessing.gaps import BLANKS
from .models import TRUST

_KEYS = (*READINGS, AS_IS)
_CUTS_ALONE = "goes by the cuts alone", (
    "--method refined", "--clusters", "--confidence", "--outliers", "--use-gaps", "--examples",
    "--adjust-for", "--weight", "--probabilities", "--next-to-measure",
)  # fmt: skip
# For an option: what it does, and the options that this rules out.
_CLASHES = {
    "--as-published": _CUTS_ALONE,
    "--method cuts": _CUTS_ALONE,
    "--method paper": _CUTS_ALONE,
    "--model": ("keeps the saved clusters", (
        "--method", "--clusters", "--use", "--use-gaps", "--as-published", "--valleys-only",
        "--no-gravity", "--save-model", "--examples", "--gap", "--blank", "--weight",
        "--adjust-for", "--min-size",
    )),
}  # fmt: skip


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m orangecontrib.sdc",
        description="Cluster a file as the widgets do, with nothing set.",
    )
    add = parser.add_argument
    add("input", type=Path, help="a CSV, Excel or other file that Orange reads")
    add("-o", "--output", type=Path, help="where to write the table with its Cluster column")
    add("--profiles", type=Path, metavar="FILE", help="where to write a row for each cluster")
    add("--workbook", type=Path, metavar="FILE", help="where to write all of the result, as .xlsx")
    add(
        "--indexed",
        action="store_true",
        help="add shares, indices and the whole table to --profiles",
    )
    add("--ignore", action="append", default=[], metavar="COLUMN", help="keep, but do not use")
    add(
        "--use",
        action="append",
        default=[],
        metavar="COLUMN",
        help="use it, even if it was set aside",
    )
    for flag, kind, metavar, text in (
        ("--gap", _setting(str), "[COLUMN=]VALUE", "a value that counts as a gap"),
        ("--blank", _setting(_meaning), "[COLUMN=]MEANING", f"of a blank: {', '.join(BLANKS)}"),
        ("--weight", _setting(float, True), "COLUMN=W", "how much a column counts; 1 is usual"),
        ("--adjust-for", str, "COLUMN", "take its effect out of the other columns"),
    ):
        add(flag, action="append", default=[], type=kind, metavar=metavar, help=text)
    add("--min-size", type=float, metavar="N", help="a cluster's least rows, or a share under 1")
    add("--clusters", type=int, metavar="K", help="the number of clusters, if you know it")
    add("--examples", metavar="COLUMN", help="a column that names the group of a few rows")
    add("--use-gaps", action="store_true", help="let gaps count as evidence")
    add("--confidence", action="store_true", help="add a Confidence column")
    add("--probabilities", action="store_true", help="add one for each cluster, and the runner-up")
    add("--next-to-measure", action="store_true", help="add the value that would settle a row")
    add("--outliers", action="store_true", help="add a column that marks rows far from any cluster")
    add(
        "--no-stability",
        action="store_true",
        help="leave out stability, scores by count and doubts",
    )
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
    if options.workbook and options.workbook.suffix.lower() != ".xlsx":
        parser.error("--workbook needs a name that ends with .xlsx")
    if options.indexed and not options.profiles:
        parser.error("--indexed adds to the file of --profiles: name one")
    given = {f"--{name.replace('_', '-')}" for name, value in vars(options).items() if value}
    given.add(f"--method {options.method}")
    for option, (meaning, others) in _CLASHES.items():
        if option in given and (clashes := [other for other in others if other in given]):
            parser.error(f"{option} {meaning}: leave out {clashes[0]}")
    options.as_published |= options.method in ("cuts", "paper")
    options.valleys_only |= options.method == "paper"
    files = {
        "--profiles": options.profiles, "-o": options.output, "--save-model": options.save_model,
        "--model": options.model, "--workbook": options.workbook,
    }  # fmt: skip
    for one, other in combinations([name for name in files if files[name]], 2):
        if files[one].resolve() == files[other].resolve():
            parser.error(f"{one} and {other} need different files")
    return options


def _setting(kind: Callable[[str], Any], needs_column: bool = False) -> Callable[[str], tuple]:
    def setting(text: str) -> tuple[str, Any]:
        name, _, value = text.rpartition("=")
        if needs_column and not name:
            raise argparse.ArgumentTypeError(f"give COLUMN={value}")
        return name, kind(value)

    return setting


def _meaning(text: str) -> str:
    if text not in BLANKS:
        raise argparse.ArgumentTypeError(f"a blank means one of {', '.join(BLANKS)}, not {text}")
    return text


def _reading(text: str) -> tuple[str, str]:
    name, _, key = text.rpartition("=")
    if not name or key not in _KEYS:
        raise argparse.ArgumentTypeError(f"give COLUMN=READING, with one of {', '.join(_KEYS)}")
    return name, key
