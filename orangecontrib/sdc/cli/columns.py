"""What each column of a sheet is: the cells to write back, and the values to cluster by."""

from dataclasses import dataclass, replace

import numpy as np
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    StringVariable,
    Table,
    TimeVariable,
    Variable,
)

from ..orange.arrays import all_variables
from ..orange.mending.variables import mended_variables, reader_for, texts_of
from ..parsing.categories import MOST_CATEGORIES, Categories, gaps_among, in_natural_order
from ..parsing.cells import Cells
from ..parsing.choosing import Trial
from ..parsing.numbers import Amounts, is_code


@dataclass(frozen=True)
class Column:
    """Its arrays have an item for each row of the file.

    `cells` are as typed, but with gaps empty. `plain` is the same, except that a column that
    `is_number` has a decimal point and no grouping there. `natives` are a workbook's own numbers
    and dates. `role` is "class", "meta" or "weight", or empty for a feature. A column that is
    `mended` is text, and is clustered as that trial reads it.
    """

    typed_name: str
    cells: np.ndarray
    plain: np.ndarray
    variable: Variable
    values: np.ndarray
    role: str = ""
    is_number: bool = False
    natives: np.ndarray | None = None
    mended: Trial | None = None


def columns_of(table: Table, mark: str = ".") -> list[Column]:
    """For a table that came in no cells: they are spelled out, with this decimal `mark`."""
    table, domain = table.to_dense(), table.domain
    roles = dict.fromkeys(domain.class_vars, "class") | dict.fromkeys(domain.metas, "meta")
    columns = []
    for var in all_variables(domain):
        is_number = var.is_continuous and not var.is_time
        texts = [text if isinstance(text, str) else "" for text in texts_of(table, var)]
        cells = plain = np.array(texts, dtype=object)
        if is_number and mark != ".":
            cells = np.array([text.replace(".", mark) for text in texts], dtype=object)
        values = table.get_column(var)
        columns.append(Column(var.name, cells, plain, var, values, roles.get(var, ""), is_number))
    return columns


def typed_column(
    declared: Column, body: slice, cells: Cells, trial: Trial | None
) -> tuple[Column, set[str]]:
    """The column with its type and values, and the words that were taken for gaps.

    `cells` are those of the `body`. The rows above it are labels, and those below it totals.
    """
    plain = trial.plain if trial else None
    if plain and declared.role == "meta" and not set(plain) <= {*cells.words, ""}:
        plain = None  # what is not used is not respelled
    if trial and plain is not None:
        gaps = {cells.words[i] for i in trial.unread}
        column = _number_column(_emptied(declared, body, cells, gaps), body, trial)
    elif trial and not declared.role:
        # "Refused" and ".a" say more than an empty cell would, and "." beside them does too.
        unread = [cells.words[i] for i in trial.unread]
        gaps = set(unread) if gaps_among(unread) == set(unread) else set()
        text = replace(declared, variable=StringVariable(declared.variable.name), mended=trial)
        column = _emptied(text, body, cells, gaps)
    else:
        gaps = gaps_among(cells.words) - set(getattr(declared.variable, "values", ()))
        column = _text_column(_emptied(declared, body, cells, gaps), body, cells, gaps)
    column.variable.attributes = declared.variable.attributes
    return column, gaps


def _emptied(column: Column, body: slice, cells: Cells, gaps: set[str]) -> Column:
    texts = column.cells.copy()
    texts[body][np.array([*(word in gaps for word in cells.words), True])[cells.places]] = ""
    return replace(column, cells=texts, plain=texts, values=texts)


def _number_column(column: Column, body: slice, trial: Trial) -> Column:
    name, plain = column.variable.name, column.cells.copy()
    plain[body] = np.array([*(trial.plain or ()), ""], dtype=object)[trial.cells.places]
    values = trial.cells.in_all_rows(trial.values, body, len(plain))[:, 0]
    known = trial.values[~np.isnan(trial.values)]
    # As Orange's File widget does, so that the command and the canvas agree.
    is_flag = len(known) and any(np.isin(known, pair).all() for pair in ((0, 1), (1, 2)))
    if is_flag and type(column.variable) is Variable and column.role != "weight":
        variable = DiscreteVariable(name, [f"{value:g}" for value in np.unique(known)])
        values -= known.min()
    else:
        variable = ContinuousVariable(name)
        if trial.reading != Amounts():  # so that a model knows this file's decimal comma
            (variable,) = mended_variables(reader_for(name, trial.reading, known), known)
        for row in range(body.stop, len(plain)):
            total = plain[row].strip()
            values[row] = trial.reading.value(total)
            plain[row] = (trial.reading.respelled([total]) or [plain[row]])[0]  # type: ignore[attr-defined]
    return replace(column, plain=plain, variable=variable, values=values, is_number=True)


def _text_column(column: Column, body: slice, cells: Cells, gaps: set[str]) -> Column:
    """Dates, categories or text."""
    declared, name = column.variable, column.variable.name
    words = [word for word in cells.words if word not in gaps]
    is_text = declared.is_string or (type(declared) is Variable and is_code(words))
    is_few = len(words) <= min(round(len(cells.places) ** 0.7), MOST_CATEGORIES)
    if not is_text and words and (times := parsed_times(declared, cells.words, gaps)):
        variable, values = times
    elif declared.is_discrete or (is_few and not is_text):
        names = dict.fromkeys([*getattr(declared, "values", ()), *in_natural_order(set(words))])
        variable = DiscreteVariable(name, tuple(names))
        values = Categories(variable.values).read(cells.words)
    else:
        return replace(column, variable=StringVariable(name), role="meta")
    values = cells.in_all_rows(values, body, len(column.cells))[:, 0]
    role = "meta" if column.role == "weight" else column.role
    return replace(column, variable=variable, values=values, role=role)


def parsed_times(
    declared: Variable, words: list[str], gaps: set[str]
) -> tuple[TimeVariable, np.ndarray] | None:
    """The variable and its values (words, 1), if all are ISO dates, or are declared to be times."""
    if not (declared.is_time or type(declared) is Variable):
        return None
    time = TimeVariable(declared.name)
    parse = time.parse if declared.is_time else time.parse_exact_iso
    try:
        return time, np.array([[np.nan if word in gaps else parse(word)] for word in words])
    except ValueError:
        return None
