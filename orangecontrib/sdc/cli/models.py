"""Saving a model, and labelling another file's rows with it."""

import pickle
from collections.abc import Iterable
from itertools import compress
from pathlib import Path

import numpy as np
from Orange.data import StringVariable, Table, Variable

from ..orange.arrays import assembled
from ..orange.lineage import ancestors
from ..orange.mending.variables import ColumnReader, UnreadableColumn, reader_of
from ..orange.model import Labeller, SDCModel
from ..parsing.cells import is_no_answer, quoted
from ..parsing.numbers import Amounts
from ..utils.files import whole_or_not_at_all
from ..utils.limits import UnusableData
from ..utils.wording import listed
from .columns import Column
from .reading import Source
from .sheet import FileOptions, Notify

TRUST = "A model is a pickle, which can run any code: open one only from a source that you trust."


def save_model(model: SDCModel, path: Path) -> None:
    """As Orange's Save Model does, so that Load Model opens it."""
    with whole_or_not_at_all(path) as draft:
        Path(draft).write_bytes(pickle.dumps(model))


def load_model(path: Path) -> SDCModel:
    try:
        model = pickle.loads(path.read_bytes())
    except Exception as error:  # unpickling raises anything
        why = error.strerror if isinstance(error, OSError) else str(error).rstrip(".")
        raise UnusableData(
            f"The model {path} cannot be opened ({why}). Make one with --save-model."
        ) from error
    if not isinstance(model, SDCModel):
        raise UnusableData(f"{path} holds no SDC model. Make one with --save-model.")
    return model


def saved_readings(model: SDCModel) -> dict[str, ColumnReader]:
    """By column name, so that a later file raises no question that the first has settled, and its
    numbers are written as the model takes them."""
    sources = _sources(model.labeller.features)
    plain = {
        v.name: ColumnReader.plain(v.name, None)
        for v in sources
        if v.is_continuous and not v.is_time
    }
    return plain | {reader.name: reader for reader in map(reader_of, sources) if reader}


def as_the_model_reads(
    source: Source, labeller: Labeller, how: FileOptions, notify: Notify
) -> Table:
    """The file's body in the model's own columns, read as on the canvas. A column that would stop
    the model there counts as gaps."""
    given = {c.variable.name: c for c in source.columns() if c.variable.name not in how.ignore}
    needed = _sources(compress(labeller.features, labeller.model.needed))
    columns = {variable: given[name] for variable, name in needed.items() if name in given}
    absent = listed([name for name in dict.fromkeys(needed.values()) if name not in given])
    if not columns:
        raise UnusableData(f"It has none of the model's columns: {absent}. Check its header.")
    if absent:
        notify(f"the file lacks columns of the model, which count as gaps: {absent}.")
    read, unread = [], {}
    for variable, column in columns.items():
        name, cells = needed[variable], column.cells[source.body]
        try:
            values = _values(variable, column, source, how)
        except UnreadableColumn as error:
            notify(str(error))
            values = np.full(len(cells), np.nan)
        read.append((variable, values))
        words = map(str.strip, dict.fromkeys(cells[np.isnan(values)]))
        if word := next((word for word in words if not is_no_answer(word)), None):
            unread[name] = f"{name} ({quoted(word)})"
    table, examples = assembled(read), listed([*unread.values()])
    if unread and np.isnan(table.X).all():
        raise UnusableData(
            f"The model can read no cell of it, such as those in {examples}. "
            "Spell them as in the model's own file."
        )
    if unread:
        notify(f"cells that the model cannot read count as gaps, in {examples}.")
    return table


def _sources(features: Iterable[Variable]) -> dict[Variable, str]:
    """The variables that the features were first made from, and their columns' names in a file."""
    sources = [[*ancestors(feature)][-1] for feature in features]
    return {var: getattr(reader_of(var), "name", var.name) for var in sources}


def _values(variable: Variable, column: Column, source: Source, how: FileOptions) -> np.ndarray:
    """The body's typed cells through the `variable`'s reader, unless their values are settled."""
    name, own, domain = column.variable.name, reader_of(variable), source.table.domain
    if own:
        # --decimal or a workbook leaves no doubt of a number, but 0.15 may still stand for 15%.
        is_amount = isinstance(own.reading, Amounts) and own.reading.unit != "%"
        is_settled = is_amount and column.is_number and bool(how.decimal or not source.dialect)
    else:
        is_settled = column.is_number or variable.is_time
    are_continuous = variable.is_continuous and name in domain and domain[name].is_continuous
    if are_continuous and (is_settled or name in how.readings):
        return source.table.get_column(name)[source.body].astype(float)
    reader = own or ColumnReader.plain(name, getattr(variable, "values", None))
    cells = (column.cells if own else column.plain)[source.body]
    values = reader(assembled((), (), [(StringVariable(name), cells)]))
    return values[:, variable.compute_value.part if own else 0]
