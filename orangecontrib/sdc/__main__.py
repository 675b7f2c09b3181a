"""Cluster a file as the three widgets do, with nothing set."""

import argparse
import errno
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from Orange.data import Table

from .cli.columns import Column
from .cli.headings import check_names
from .cli.models import TRUST, as_the_model_reads, load_model, save_model, saved_readings
from .cli.options import parse
from .cli.reading import Reading, Source, read_file
from .cli.terminal import as_argument, note, progress_line
from .cli.writing import write_file, write_table, writer_for
from .cluster.model import ClusterModel
from .cluster.stability import Stability, assess
from .orange.arrays import all_variables, codes, edited
from .orange.fusion.account import columns_sentence, headline, table_facts
from .orange.fusion.clustering import Clustering
from .orange.fusion.counts import alternatives, firmer_sentence
from .orange.fusion.inputs import FusionInput
from .orange.fusion.known_groups import doubt_sentence, guidance_sentence, spelling_sentence
from .orange.fusion.summaries import (
    ClusterSummary,
    stability_text,
    summarise,
    summary_lines,
    summary_table,
)
from .orange.gravity.output import enhance_table
from .orange.known import marks_examples
from .orange.mending.variables import reader_of, typed_name
from .orange.model import SDCModel
from .orange.profiles import ProfileOptions, Profiles
from .orange.source import Request
from .orange.text import misspelled_categories
from .preprocessing.findings import with_cures
from .utils.limits import UnusableData
from .utils.progress import Progress, stage
from .utils.wording import counted, listed


def check_output(source: Path, output: Path) -> None:
    if output.exists() and source.exists() and output.samefile(source):
        raise UnusableData("The output would overwrite the input. Give it another name.")
    if not output.parent.is_dir():
        raise UnusableData(f"The output's folder, {output.parent}, does not exist. Make it first.")


def cluster_file(options: argparse.Namespace) -> None:
    for output in filter(None, (options.output, options.profiles)):
        writer_for(output)
    for output in filter(None, (options.output, options.profiles, options.save_model)):
        check_output(options.input, output)
    model, notes = options.model and load_model(options.model), list[str]()
    has_header = options.header and options.header == "yes"
    how = Reading(
        [*options.ignore, *filter(None, [options.examples])],
        options.encoding,
        options.decimal,
        options.sheet,
        has_header,
        dict(options.read),
        model and saved_readings(model),
    )
    with progress_line("Reading") as progress:
        source = read_file(options.input, how, notes.append, progress)
    if model:
        label_rows(source, model, options, notes)
    else:
        cluster_rows(source, options, notes)


def cluster_rows(source: Source, options: argparse.Namespace, notes: list[str]) -> None:
    with progress_line("Clustering") as progress:
        clustering = clustered(source, options, notes, stage(progress, 0, 0.9))
        summaries = summarise(clustering, stage(progress, 0.9, 1))
    table, model = clustering.outputs(
        with_confidence=options.confidence, with_outliers=options.outliers
    )
    notes += notes_on(clustering, options.clusters)
    if options.save_model:
        save_model(model, options.save_model)
        notes.append(
            f"pass --model {as_argument(str(options.save_model))} to give other files these "
            f"clusters. {TRUST}"
        )
    write_outputs(source, table, options, notes)
    with progress_line("Testing stability") as progress:
        stability = None if options.no_stability else assess(clustering.result, None, progress)
    print(*account(clustering, summaries, stability), sep="\n")


def label_rows(
    source: Source, model: SDCModel, options: argparse.Namespace, notes: list[str]
) -> None:
    labelled = model.labeller(as_the_model_reads(source, model, options.ignore, notes.append))
    if not isinstance(model.labeller.model, ClusterModel) and (
        options.confidence or options.outliers
    ):
        raise UnusableData(
            "A model that goes by the cuts alone takes neither --confidence nor --outliers."
        )
    cluster, data = model.domain.class_var, source.table[source.body]
    added = model.labeller.columns(
        data.domain, labelled, cluster.name, cluster.values, options.confidence, options.outliers
    )
    labels = codes(labelled[0])
    notes += notes_on_rows(labels, labelled[2] == 1)
    write_outputs(source, edited(data, add_metas=added), options, notes)
    print(f"The clusters are those of {options.model}.")
    for name, size in zip(
        cluster.values, np.bincount(labels + 1, minlength=len(cluster.values) + 1)[1:], strict=True
    ):
        print(f"{name}: {counted(size, 'row')}")


def write_outputs(
    source: Source, table: Table, options: argparse.Namespace, notes: list[str]
) -> None:
    """`table` is the source's body with the new columns, the clusters last."""
    if options.output:
        margins = source.body.start, len(source.table) - source.body.stop
        added = [
            Column.of(
                var,
                np.pad(table.get_column(var).astype(float), margins, constant_values=np.nan),
                "meta",
            )
            for var in table.domain.metas
            if var.name not in source.table.domain
        ]
        with progress_line("Writing") as progress:
            write_file(source, added, options.output, notes.append, progress)
    if options.profiles:
        profiles = Profiles(table, ProfileOptions(table.domain.metas[-1]))
        write_table(profiles.table, options.profiles, source.dialect, notes.append)
    for line in filter(None, notes):
        note(line)


def account(
    clustering: Clustering, summaries: list[ClusterSummary], stability: Stability | None
) -> list[str]:
    figures = stability.clusters if stability and stability.verdict and len(summaries) > 1 else None
    lines = [
        headline(clustering, stability),
        *filter(None, [guidance_sentence(clustering, stability)]),
        table_facts(clustering),
        columns_sentence(clustering),
    ]
    lines += summary_lines(summary_table(summaries, figures))
    if not stability and clustering.result.structure == "weak":
        lines.append("The clusters overlap: rows near a border could go either way.")
    offered = alternatives(clustering, stability)
    lines += filter(None, [firmer_sentence(clustering.result, offered)])
    for other in offered:
        if not other.is_current:
            firm = stability_text(other.stability)
            facts = "; ".join(filter(None, [other.difference, firm and f"stability {firm}"]))
            lines.append(f"With --clusters {other.n_clusters}: {facts or 'also worth a look'}")
    return lines


def clustered(
    source: Source, options: argparse.Namespace, notes: list[str], progress: Progress
) -> Clustering:
    data = source.table
    data = data if source.body == slice(0, len(data)) else data[source.body]
    if not data.domain.attributes:
        raise UnusableData(
            "No column holds numbers or categories. "
            + (
                " ".join(note for note in notes if "--read" in note)
                or "Check the separator and header."
            )
        )
    typed = {var.name: getattr(reader_of(var), "name", var.name) for var in data.domain.attributes}
    if unknown := set(options.use) - {*typed, *typed.values()}:
        raise UnusableData(
            f"--use needs a column of numbers or categories, not {listed(sorted(unknown))}. "
            "Text, or codes such as 01, need --read COLUMN=numbers or COLUMN=categories."
        )
    if text := [
        v.name
        for v in data.domain.metas
        if v.name not in (*options.ignore, options.examples) and not typed_name(v)
    ]:
        notes.append(f"not used, being text or metas: {listed(text)}.")
    notes.append(misspelled_categories(data))
    if earlier := [
        v.name for v in data.domain.attributes if v.name == "Cluster" or marks_examples(v)
    ]:
        notes.append(
            f"used, though it looks like an earlier result: {listed(earlier)}. See --ignore."
        )
    always_use = tuple(name for name in typed if {name, typed[name]} & {*options.use})
    known = (options.examples or "").strip()
    check_names([known] * bool(known), [var.name for var in all_variables(data.domain)])
    request = Request(
        always_use,
        use_gaps=options.use_gaps,
        refine=not options.as_published,
        valleys_only=options.valleys_only,
        n_clusters=options.clusters,
        known=known,
    )
    if not options.no_gravity:
        enhancement = enhance_table(data, request, progress=stage(progress, 0, 0.4))
        data = enhancement.output
        notes.append(
            "gravity was estimated, as the table is large." * enhancement.step.gravity.is_estimated
        )
    given = FusionInput.of(data, request, (), stage(progress, 0.4, 0.9))
    return Clustering.of(given, given.fit((), stage(progress, 0.9, 1)))


def notes_on_rows(labels: np.ndarray, is_outlier: np.ndarray) -> list[str]:
    n_empty, n_outliers = int((labels < 0).sum()), int(is_outlier.sum())
    return [
        f"no cluster for {counted(n_empty, 'row')} with no value." * bool(n_empty),
        f"far from every cluster: {counted(n_outliers, 'row')}. --outliers marks them."
        * bool(n_outliers),
    ]


def notes_on(clustering: Clustering, n_wanted: int | None) -> list[str]:
    result = clustering.result
    notes = with_cures(
        clustering.findings,
        "Overrule this with --use COLUMN.",
        "If they are missing for a reason, pass --use-gaps.",
    )
    notes += notes_on_rows(result.labels, result.is_outlier)
    notes += [doubt_sentence(clustering), spelling_sentence(result)]
    if clustering.input.request.known and not result.pool:
        notes.append(f"there are no known groups, as {clustering.input.request.known} is blank.")
    if n_wanted is not None and n_wanted != result.n_clusters:
        why = "the rows allow only" if n_wanted > result.n_clusters else "the known groups need"
        found = counted(result.n_clusters, "cluster")
        notes.append(f"--clusters {n_wanted} cannot be met: {why} {found}.")
    if result.structure == "none":
        notes.append("the rows show no groups.")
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
        paths = " or ".join(
            map(str, filter(None, (options.output, options.profiles, options.save_model)))
        )
        cure = "Free some space" if error.errno == errno.ENOSPC else "Close it"
        cure += ", or choose another."
        problem = f"cannot write {paths}: {error.strerror}. {cure}"
    except MemoryError:
        problem = f"{options.input}: Not enough memory. Use a sample of the rows."
    else:
        return 0
    print("error:", " ".join(problem.split()), file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
