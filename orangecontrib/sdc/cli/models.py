"""Saving a model, and labelling another file's rows with it."""

import pickle
from collections.abc import Sequence
from itertools import compress
from pathlib import Path

import numpy as np
from Orange.data import Table, Variable

from ..orange.arrays import assembled
from ..orange.lineage import ancestors
from ..orange.mending.variables import reader_of
from ..orange.model import SDCModel
from ..parsing.categories import Categories
from ..parsing.cells import Cells, is_no_answer, quoted
from ..parsing.numbers import Amounts
from ..parsing.reading import Reading
from ..utils.limits import UnusableData
from ..utils.wording import listed
from .columns import Column
from .reading import Source
from .sheet import Notify
from .writing import whole_or_not_at_all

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


def saved_readings(model: SDCModel) -> dict[str, Reading]:
    sources = [[*ancestors(feature)][-1] for feature in model.labeller.features]
    found: dict[str, Reading] = {
        v.name: Amounts() for v in sources if v.is_continuous and not v.is_time
    }
    return found | {reader.name: reader.reading for reader in map(reader_of, sources) if reader}


def as_the_model_reads(
    source: Source, model: SDCModel, ignore: Sequence[str], notify: Notify
) -> Table:
    """The file's body in the model's own columns, whichever types this file's cells suggest."""
    given, labeller = {column.variable.name: column for column in source.columns}, model.labeller
    columns, absent, unread = {}, {}, {}
    for feature in compress(labeller.features, labeller.model.informative):
        variable = [*ancestors(feature)][-1]
        name = reader.name if (reader := reader_of(variable)) else variable.name
        if name not in given or name in ignore:
            absent[name] = True
            continue
        cells = Cells.of(given[name].cells[source.body])
        columns[variable] = values = _values(variable, given[name], cells, source.body)
        words = (cells.words[i] for i in np.unique(cells.places[np.isnan(values)]) if i >= 0)
        if word := next((word for word in words if not is_no_answer(word)), None):
            unread[name] = f"{name} ({quoted(word)})"
    if not columns:
        raise UnusableData(
            f"It has none of the model's columns: {listed([*absent])}. Check its header."
        )
    if absent:
        notify(f"the file lacks columns of the model, which count as gaps: {listed([*absent])}.")
    if unread:
        notify(f"cells that the model cannot read count as gaps, in {listed([*unread.values()])}.")
    if np.isnan([*columns.values()]).all() and unread:
        raise UnusableData(
            f"The model can read no cell of it, such as those in {listed([*unread.values()])}. "
            "Spell them as in the model's own file."
        )
    return assembled([*columns.items()])


def _values(variable: Variable, column: Column, cells: Cells, body: slice) -> np.ndarray:
    if variable.is_continuous and column.variable.is_continuous:
        return column.values[body].astype(float)
    reading: Reading = Categories(variable.values) if variable.is_discrete else Amounts()
    if variable.is_continuous and column.mended:
        reading = column.mended.reading
    elif (reader := reader_of(variable)) and not (column.is_number and variable.is_continuous):
        return cells.spread(reader.reading.read(cells.words))[:, variable.compute_value.part]
    return cells.spread(reading.read(cells.words))[:, 0]
