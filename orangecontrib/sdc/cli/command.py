"""The command from end to end: read a file, cluster or label its rows, write, and report."""

import errno
import io
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from Orange.data import Table

from ..cluster.assessment import assess
from ..cluster.model import ClusterModel
from ..explain.adjusting import averaged_sentence
from ..orange.arrays import all_variables, codes, edited, matrix
from ..orange.fusion.clustering import Clustering
from ..orange.fusion.inputs import FusionInput
from ..orange.fusion.summaries import summarise
from ..orange.gravity.output import enhance_table
from ..orange.model import SDCModel
from ..orange.profiles import ProfileOptions, Profiles
from ..orange.source import Request
from ..utils.limits import UnusableData
from ..utils.progress import Progress, stage
from ..utils.wording import counted
from .describing import description_of
from .headings import check_names
from .models import TRUST, as_the_model_reads, load_model, save_model, saved_readings
from .options import parse
from .reading import Source, read_file
from .report import account, notes_on_columns, notes_on_result, notes_on_rows
from .sheet import FileOptions
from .terminal import as_argument, progress_line
from .writing import check_outputs, write_file, write_profiles


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    outputs = [path for path in (options.output, options.profiles, options.save_model) if path]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe has no ≤
    try:
        # What matters of Orange's warnings is said in our notes.
        with warnings.catch_warnings(action="ignore"):
            _run(options, outputs)
        return 0
    except UnusableData as error:
        problem = f"{options.input}: {error}"
    except OSError as error:
        cure = "Free some space" if error.errno == errno.ENOSPC else "Close it"
        paths = " or ".join(map(str, outputs))
        problem = f"cannot write {paths}: {error.strerror}. {cure}, or choose another."
    except MemoryError:
        problem = f"{options.input}: Not enough memory. Use a sample of the rows."
    print("error:", " ".join(problem.split()), file=sys.stderr)
    return 1


def _run(options: Namespace, outputs: list[Path]) -> None:
    """Notes are held back until the files are written, so that a failure is a single line."""
    check_outputs(options.input, outputs, options.save_model)
    model = options.model and load_model(options.model)
    how = FileOptions(
        ignore=[*options.ignore, *filter(None, [options.examples])],
        encoding=options.encoding,
        decimal=options.decimal,
        sheet=options.sheet,
        has_header=options.header and options.header == "yes",
        readings=dict(options.read),
        saved=model and saved_readings(model),
    )
    notes: list[str] = []
    with progress_line("Reading") as progress:
        source = read_file(options.input, how, notes.append, progress)
    if model:
        _label(source, model, how, options, notes)
    else:
        _cluster(source, options, notes)


def _cluster(source: Source, options: Namespace, notes: list[str]) -> None:
    with progress_line("Clustering") as progress:
        clustering = _fit(source.rows, options, notes, stage(progress, 0, 0.9))
        summaries = summarise(clustering, stage(progress, 0.9, 1))
    table, model = clustering.outputs(
        with_confidence=options.confidence, with_outliers=options.outliers
    )
    notes += notes_on_result(clustering, options.clusters)
    if options.save_model:
        save_model(model, options.save_model)
        notes.append(
            f"pass --model {as_argument(str(options.save_model))} to give other files these "
            f"clusters. {TRUST}"
        )
    _write(source, table, options, notes)
    with progress_line("Comparing counts") as progress:
        assessment = None if options.no_stability else assess(clustering.result, None, progress)
    print(*account(clustering, summaries, assessment), sep="\n")


def _fit(data: Table, options: Namespace, notes: list[str], progress: Progress) -> Clustering:
    if not data.domain.attributes:
        questions = " ".join(note for note in notes if "--read" in note)
        raise UnusableData(
            "No column holds numbers or categories. "
            + (questions or "Check the separator and header.")
        )
    if known := (options.examples or "").strip():
        check_names([known], [var.name for var in all_variables(data.domain)])
    notes += notes_on_columns(data, [*options.ignore, options.examples])
    request = Request(
        description_of(options, data),
        use_gaps=options.use_gaps,
        refine=not options.as_published,
        valleys_only=options.valleys_only,
        n_clusters=options.clusters,
        min_size=options.min_size,
        known=known,
    )
    if not options.no_gravity:
        enhancement = enhance_table(data, request, progress=stage(progress, 0, 0.4))
        data = enhancement.output
        if enhancement.step.gravity.is_estimated:
            notes.append("gravity was estimated, as the table is large.")
    given = FusionInput.of(data, request, (), stage(progress, 0.4, 0.9))
    return Clustering.of(given, given.fit((), stage(progress, 0.9, 1)))


def _label(
    source: Source, model: SDCModel, how: FileOptions, options: Namespace, notes: list[str]
) -> None:
    labeller, cluster = model.labeller, model.domain.class_var
    if not isinstance(labeller.model, ClusterModel) and (options.confidence or options.outliers):
        raise UnusableData(
            "A model that goes by the cuts alone takes neither --confidence nor --outliers."
        )
    labelled = labeller(read := as_the_model_reads(source, labeller, how, notes.append))
    X, names = matrix(read, labeller.features), [var.name for var in labeller.features]
    notes.append(averaged_sentence(labeller.model, X, names))
    added = labeller.columns(
        source.table.domain,
        labelled,
        cluster.name,
        cluster.values,
        options.confidence,
        options.outliers,
    )
    labels = codes(labelled[0])
    notes += notes_on_rows(labels, labelled[2] == 1)
    _write(source, edited(source.rows, add_metas=added), options, notes)
    print(f"The clusters are those of {options.model}.")
    for label, name in enumerate(cluster.values):
        print(f"{name}: {counted(int((labels == label).sum()), 'row')}")


def _write(source: Source, table: Table, options: Namespace, notes: list[str]) -> None:
    """`table` is the source's body with the new columns, the clusters last."""
    if options.output:
        margins = source.body.start, len(source.table) - source.body.stop
        added = [
            (var, np.pad(table.get_column(var).astype(float), margins, constant_values=np.nan))
            for var in table.domain.metas
            if var.name not in source.table.domain
        ]
        with progress_line("Writing") as progress:
            write_file(source, added, options.output, notes.append, progress)
    if options.profiles:
        profiles = Profiles(table, ProfileOptions(table.domain.metas[-1]))
        write_profiles(profiles.table, source, options.profiles, notes.append)
    for note in filter(None, notes):
        print("note:", note, file=sys.stderr)
