"""The command from end to end: read a file, cluster or label its rows, write, and report."""

import errno
import io
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from Orange.data import Table, Variable

from ..cluster.model import ClusterModel, Prediction
from ..explain.adjusting import averaged_sentence
from ..orange.arrays import all_variables, codes, edited, matrix, named_apart
from ..orange.doubt_columns import doubt_columns
from ..orange.fusion.analysis import NO_SHIFT, Analysis, analyse, shifts_in
from ..orange.fusion.clustering import Clustering
from ..orange.fusion.handover import MOST_NAMES
from ..orange.fusion.inputs import FusionInput
from ..orange.fusion.outputs import table_and_model
from ..orange.fusion.sheets import Sheets, labelled_sheets, numbered, workbook_sheets
from ..orange.fusion.summaries import summarise
from ..orange.gravity.output import enhance_table
from ..orange.model import SDCModel
from ..orange.profiles import ProfileOptions, Profiles
from ..orange.source import Request
from ..orange.workbook import write_workbook
from ..utils.limits import UnusableData
from ..utils.progress import Progress, stage
from ..utils.wording import listed
from .describing import description_of
from .headings import check_names
from .models import TRUST, as_the_model_reads, load_model, save_model, saved_readings
from .options import parse
from .reading import Source, read_file
from .report import (
    account,
    notes_on_columns,
    notes_on_result,
    notes_on_rows,
    share_lines,
    shares_table,
)
from .sheet import FileOptions
from .terminal import as_argument, progress_line
from .writing import check_outputs, sheet_rows, write_file, write_profiles


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    outputs = [
        *filter(None, [options.output, options.profiles, options.workbook, options.save_model])
    ]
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
        clustering = _fit(source.rows, options, notes, stage(progress, 0, 0.7))
        analysis = Analysis(clustering, summarise(clustering, stage(progress, 0.7, 0.8)))
        if not options.no_stability:
            analysis = analyse(clustering, analysis.summaries, None, stage(progress, 0.8, 1))
    table, model = table_and_model(
        clustering,
        with_confidence=options.confidence,
        with_outliers=options.outliers,
        with_probabilities=options.probabilities,
        with_next=options.next_to_measure,
    )
    notes += notes_on_result(analysis, options.clusters)
    if options.save_model:
        save_model(model, options.save_model)
        notes.append(
            f"pass --model {as_argument(str(options.save_model))} to give other files these "
            f"clusters. {TRUST}"
        )
    _write(source, table, partial(workbook_sheets, analysis), options, notes)
    print(*account(analysis), sep="\n")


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
    labeller, cluster, fitted = model.labeller, model.domain.class_var, model.labeller.model
    doubts = options.probabilities, options.next_to_measure
    if not isinstance(fitted, ClusterModel) and any(
        [options.confidence, options.outliers, *doubts]
    ):
        raise UnusableData(
            "A model that goes by the cuts alone takes neither --confidence nor --outliers, "
            "--probabilities or --next-to-measure."
        )
    labelled = labeller(read := as_the_model_reads(source, labeller, how, notes.append))
    X, names = matrix(read, labeller.features), [var.name for var in labeller.features]
    found = Prediction(codes(labelled[0]), labelled[1], labelled[2] == 1)
    notes += averaged_sentence(fitted, X, names), *notes_on_rows(found.labels, found.is_outlier)
    added = doubt_columns(labeller, cluster.values, X, found, *doubts)
    added += labeller.columns(
        labelled, cluster.name, cluster.values, options.confidence, options.outliers
    )
    table = edited(source.rows, add_metas=named_apart(source.table.domain, added))
    clusters = shares_table(labeller, cluster.values, found.labels, source.rows)
    shifts = listed(shifts_in(fitted, labeller.features, X), MOST_NAMES) or NO_SHIFT
    facts = [("Clusters", f"those of {options.model.name}"), ("Shifted since then", shifts)]
    _write(source, table, partial(labelled_sheets, clusters=clusters, facts=facts), options, notes)
    print(f"The clusters are those of {options.model}.", *share_lines(clusters), sep="\n")
    if isinstance(fitted, ClusterModel):
        print(f"Shifted since they were found: {shifts}.")


def _write(
    source: Source, table: Table, sheets_of: Callable[[Table, Variable], Sheets],
    options: Namespace, notes: list[str],
) -> None:  # fmt: skip
    """`table` is the source's body with the new columns, the clusters last."""
    margins, cluster = (
        (source.body.start, len(source.table) - source.body.stop),
        table.domain.metas[-1],
    )
    added = [
        (var, np.pad(table.get_column(var).astype(float), margins, constant_values=np.nan))
        for var in table.domain.metas
        if var.name not in source.table.domain
    ]
    with progress_line("Writing") as progress:
        if options.output:
            write_file(source, added, options.output, notes.append, progress)
        if options.workbook:
            sheets = sheets_of(table, cluster) | {
                "Rows": numbered(sheet_rows(source, added), margins[0])
            }
            write_workbook(options.workbook, sheets, progress, len(table))
    if options.profiles:
        profiles = Profiles(table, ProfileOptions(cluster, indexed=options.indexed))
        write_profiles(profiles.table, source, options.profiles, notes.append)
    for note in filter(None, notes):
        print("note:", note, file=sys.stderr)
