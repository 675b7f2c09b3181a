"""Cluster a file as the three widgets do, with nothing set."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from .core.columns import UnusableData
from .core.findings import counted, listed
from .core.refinement import Structure
from .files.reading import read_table
from .files.writing import write_table, writer_for
from .tables.fusion import Fused, FusionInput
from .tables.gravity import Enhancement
from .tables.summaries import summarise, summary_lines, summary_table


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m orangecontrib.sdc", description=__doc__)
    add = parser.add_argument
    add("input", type=Path, help="a CSV, Excel or other file that Orange reads")
    add("-o", "--output", type=Path, help="where to write the table with its Cluster column")
    add("--ignore", action="append", default=[], metavar="COLUMN", help="keep, but do not use")
    add("--clusters", type=int, metavar="K", help="the number of clusters, if you know it")
    add("--confidence", action="store_true", help="add a Confidence column")
    add("--as-published", action="store_true", help="the paper's steps, with no refinement")
    add("--no-gravity", action="store_true", help="look for cuts in the values as they are")
    add("--encoding", help="the text's encoding, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    options = parser.parse_args(arguments)
    if options.clusters is not None and options.clusters < 1:
        parser.error("--clusters must be at least 1")
    if options.as_published and (options.clusters or options.confidence):
        parser.error("--as-published goes with neither --clusters nor --confidence")
    return options


def note(text: str) -> None:
    print("note:", text, file=sys.stderr)


def check_output(source: Path, output: Path) -> None:
    writer_for(output)
    if output.exists() and source.exists() and output.samefile(source):
        raise UnusableData("The output would overwrite the input. Give -o another name.")
    if not output.parent.is_dir():
        raise UnusableData(f"The output's folder, {output.parent}, does not exist. Make it first.")


def cluster_file(options: argparse.Namespace) -> None:
    if options.output:
        check_output(options.input, options.output)
    notes: list[str] = []
    data, order = read_table(
        options.input, options.ignore, options.encoding, options.decimal, notes.append
    )
    if not data.domain.attributes:
        raise UnusableData("No column holds numbers or categories. Check the separator and header.")
    if text := [v.name for v in data.domain.metas if v.name not in options.ignore]:
        notes.append(f"not used, being text or metas: {listed(text)}.")
    if not options.no_gravity:
        enhancement = Enhancement.of(data)
        data, field = enhancement.table(), enhancement.step.gravity.field
        notes += ["gravity was estimated, as the table is large."] * bool(field and field.estimated)
    fused = Fused.of(FusionInput.of(data), None, not options.as_published, options.clusters)
    if options.output:
        table, _ = fused.outputs(with_confidence=options.confidence)
        added = [var.name for var in table.domain.metas if var.name not in order]
        write_table(table, order + added, options.output)

    result = fused.clustering
    notes += filter(None, vars(fused.findings).values())
    if n_empty := int((result.labels < 0).sum()):
        notes.append(f"no cluster for {counted(n_empty, 'row')} with no value.")
    if result.refinement and result.refinement.structure is not Structure.CLEAR:
        is_weak = result.refinement.structure is Structure.WEAK
        notes.append(
            "the clusters are weakly separated." if is_weak else "the rows show no groups."
        )
    for line in notes:
        note(line)
    print(fused.sentence, fused.columns_sentence())
    print(*summary_lines(summary_table(summarise(fused))), sep="\n")


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe has no ≤
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # what matters of Orange's is said in our notes
            cluster_file(options)
    except UnusableData as error:
        problem = f"{options.input}: {error}"
    except OSError as error:
        problem = f"cannot write {options.output}: {error.strerror}. Close it, or choose another."
    except MemoryError:
        problem = f"{options.input}: Not enough memory. Use a sample of the rows."
    else:
        return 0
    print("error:", " ".join(problem.split()), file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
