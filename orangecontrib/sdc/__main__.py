"""Cluster a file as the three widgets do, with nothing set."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .core.search.exploration import Structure
from .core.steps import Options
from .core.support.limits import UnusableData
from .core.support.progress import Progress, stage
from .core.support.wording import counted, listed
from .files.columns import Column
from .files.reading import Reading, Source, read_file
from .files.terminal import note, progress_line
from .files.writing import write_file, write_table, writer_for
from .tables.account import headline, table_facts
from .tables.firmness import Firmness, alternatives
from .tables.fusion import Fused
from .tables.preparing import Wishes
from .tables.profiles import Asked, Profiles
from .tables.summaries import (
    ClusterSummary,
    stability_text,
    summarise,
    summary_lines,
    summary_table,
)
from .tables.text import misspelled_categories


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m orangecontrib.sdc", description=__doc__)
    add = parser.add_argument
    add("input", type=Path, help="a CSV, Excel or other file that Orange reads")
    add("-o", "--output", type=Path, help="where to write the table with its Cluster column")
    add("--profiles", type=Path, metavar="FILE", help="where to write a row for each cluster")
    add("--ignore", action="append", default=[], metavar="COLUMN", help="keep, but do not use")
    add("--use", action="append", default=[], metavar="COLUMN", help="use, whatever it looks like")
    add("--clusters", type=int, metavar="K", help="the number of clusters, if you know it")
    add("--confidence", action="store_true", help="add a Confidence column")
    add("--outliers", action="store_true", help="add a column that marks rows far from any cluster")
    add("--no-stability", action="store_true", help="save the time of testing how firm they are")
    add("--as-published", action="store_true", help="the paper's steps, with no refinement")
    add("--no-gravity", action="store_true", help="look for cuts in the values as they are")
    add("--encoding", help="the text's encoding, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--sheet", metavar="NAME", help="the workbook's sheet that holds the table")
    options = parser.parse_args(arguments)
    if options.clusters is not None and options.clusters < 1:
        parser.error("--clusters must be at least 1")
    if options.as_published and (options.clusters or options.confidence or options.outliers):
        parser.error("--as-published goes with none of --clusters, --confidence and --outliers")
    if (
        options.profiles
        and options.output
        and options.profiles.resolve() == options.output.resolve()
    ):
        parser.error("--profiles and -o need different files")
    return options


def check_output(source: Path, output: Path) -> None:
    writer_for(output)
    if output.exists() and source.exists() and output.samefile(source):
        raise UnusableData("The output would overwrite the input. Give it another name.")
    if not output.parent.is_dir():
        raise UnusableData(f"The output's folder, {output.parent}, does not exist. Make it first.")


def cluster_file(options: argparse.Namespace) -> None:
    for output in filter(None, (options.output, options.profiles)):
        check_output(options.input, output)
    notes: list[str] = []
    how = Reading(options.ignore, options.encoding, options.decimal, options.sheet)
    with progress_line("Reading") as progress:
        source = read_file(options.input, how, notes.append, progress)
    with progress_line("Clustering") as progress:
        fused = cluster_rows(source, options, notes, stage(progress, 0, 0.9))
        summaries = summarise(fused, stage(progress, 0.9, 1))
    if options.output:
        with progress_line("Writing") as progress:
            added = new_columns(source, fused, options)
            write_file(source, added, options.output, progress)
    if options.profiles:
        write_profiles(fused, options.profiles)
    for line in filter(None, notes + notes_on(fused, options.clusters)):
        note(line)
    with progress_line("Testing stability") as progress:
        firmness = None if options.no_stability else Firmness.of(fused, None, progress)
    print(*account(fused, summaries, firmness), sep="\n")


def account(fused: Fused, summaries: list[ClusterSummary], firmness: Firmness | None) -> list[str]:
    stability = firmness.clusters if firmness and len(summaries) > 1 else None
    lines = [
        headline(fused, firmness),
        table_facts(fused),
        f"{fused.sentence} {fused.columns_sentence()}",
    ]
    lines += summary_lines(summary_table(summaries, stability))
    for other in alternatives(fused):
        if not other.is_current:
            firm = stability_text(firmness.by_count.get(other.count, np.nan)) if firmness else ""
            facts = "; ".join(filter(None, [other.difference, firm and f"stability {firm}"]))
            lines.append(f"With --clusters {other.count}: {facts}")
    return lines


def write_profiles(fused: Fused, path: Path) -> None:
    table, model = fused.outputs()
    write_table(Profiles.of(table, Asked(model.domain.class_var)).table(), path)


def cluster_rows(
    source: Source, options: argparse.Namespace, notes: list[str], progress: Progress
) -> Fused:
    data = source.table[: source.n_rows] if source.n_rows < len(source.table) else source.table
    if not data.domain.attributes:
        raise UnusableData("No column holds numbers or categories. Check the separator and header.")
    if unknown := set(options.use) - {var.name for var in data.domain.attributes}:
        raise UnusableData(
            f"--use needs a column of numbers or categories, not {listed(sorted(unknown))}."
        )
    if text := [v.name for v in data.domain.metas if v.name not in options.ignore]:
        notes.append(f"not used, being text or metas: {listed(text)}.")
    notes.append(misspelled_categories(data))
    steps = Options(not options.no_gravity, not options.as_published, n_clusters=options.clusters)
    return Fused.in_one_run(data, Wishes(tuple(options.use)), steps, progress)


def new_columns(source: Source, fused: Fused, options: argparse.Namespace) -> list[Column]:
    """The clustering's columns, empty in any rows of totals."""
    table, _ = fused.outputs(with_confidence=options.confidence, with_outliers=options.outliers)
    totals = np.full(len(source.table) - source.n_rows, np.nan)
    return [
        Column.of(variable, np.append(table.get_column(variable), totals), "meta")
        for variable in table.domain.metas
        if variable.name not in source.table.domain
    ]


def notes_on(fused: Fused, n_wanted: int | None) -> list[str]:
    result, notes = fused.clustering, []
    for sentence in filter(None, vars(fused.findings).values()):
        cure = " Overrule this with --use COLUMN." * (sentence in fused.findings.overrulable)
        notes.append(sentence + cure)
    if fused.source.is_estimated:
        notes.append("gravity was estimated, as the table is large.")
    if n_empty := int((result.labels < 0).sum()):
        notes.append(f"no cluster for {counted(n_empty, 'row')} with no value.")
    if n_outliers := int(result.is_outlier.sum()):
        notes.append(
            f"far from every cluster: {counted(n_outliers, 'row')}. --outliers marks them."
        )
    if n_wanted not in (None, result.n_clusters):
        found = counted(result.n_clusters, "cluster")
        notes.append(f"--clusters {n_wanted} cannot be met: the rows allow only {found}.")
    if result.refinement and result.structure is not Structure.CLEAR:
        is_weak = result.structure is Structure.WEAK
        notes.append(
            "the clusters are weakly separated." if is_weak else "the rows show no groups."
        )
    return notes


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
        paths = " or ".join(str(path) for path in (options.output, options.profiles) if path)
        problem = f"cannot write {paths}: {error.strerror}. Close it, or choose another."
    except MemoryError:
        problem = f"{options.input}: Not enough memory. Use a sample of the rows."
    else:
        return 0
    print("error:", " ".join(problem.split()), file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
