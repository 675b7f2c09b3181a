"""What each column of a sheet is: the cells to write back, and the values to cluster by."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from Orange.data import ContinuousVariable, DiscreteVariable, StringVariable, TimeVariable, Variable

from ..orange.mending.variables import mended_variables, reader_for
from ..parsing.categories import MOST_CATEGORIES, Categories, gaps_among, in_natural_order
from ..parsing.cells import Cells
from ..parsing.choosing import Trial
from ..parsing.numbers import Amounts, is_code
from .headings import Heading


@dataclass(frozen=True)
class Column:
    """`cells` are as typed, but with gaps empty, and plain numbers with a point and no grouping.

    `role` is "class", "meta" or "weight", or empty for a feature. A column that is `mended` is
    text, and is clustered as that trial reads it. Numbers from a file also have their `typed`
    cells, with gaps empty.
    """

    typed_name: str
    cells: Sequence[str]
    variable: Variable
    values: np.ndarray
    role: str = ""
    is_number: bool = False
    natives: np.ndarray | None = None
    mended: Trial | None = None
    typed: Sequence[str] | None = None

    @classmethod
    def of(cls, variable: Variable, values: np.ndarray, role: str) -> "Column":
        """A column that came in no cells."""
        is_number = variable.is_continuous and not variable.is_time
        if variable.is_string:
            cells = [value if isinstance(value, str) else "" for value in values]
        elif variable.is_discrete:
            names = np.array([*variable.values, ""], dtype=object)
            cells = names[np.nan_to_num(values.astype(float), nan=-1).astype(int)].tolist()
        else:
            spelled = repr if is_number else variable.repr_val
            numbers = values.astype(float).tolist()
            cells = [spelled(v).removesuffix(".0") if v == v else "" for v in numbers]
        return cls(variable.name, cells, variable, values, role, is_number)


def typed_column(
    head: Heading, typed: np.ndarray, body: slice, cells: Cells, trial: Trial | None
) -> Column:
    """`cells` are those of the `body`. The rows above it are labels, and those below it totals."""
    plain = trial.plain if trial else None
    if plain and head.role == "meta" and not set(plain) <= {*cells.words, ""}:
        plain = None  # what is not used is not respelled
    if trial and plain is not None:
        column = _number_column(head, trial, plain)
        spelled = typed.copy()
        spelled[body][np.array(column.cells, dtype=object) == ""] = ""
        column = replace(column, typed=spelled.tolist())
    elif trial and head.role == "":
        # "Refused" and ".a" say more than an empty cell would, and "." beside them does too.
        unread = [cells.words[i] for i in trial.unread]
        if unread and gaps_among(unread) == set(unread):
            typed = typed.copy()
            typed[body][np.isin(cells.places, trial.unread)] = ""
        return Column(head.typed, typed.tolist(), StringVariable(head.name), typed, mended=trial)
    else:
        column = _text_column(head, typed[body], cells)
    above, below = typed[: body.start].tolist(), typed[body.stop :].tolist()
    if not (above or below):
        return column
    texts = [*above, *column.cells, *below]
    if column.variable.is_string:
        return replace(column, cells=texts, values=np.array(texts, dtype=object))
    values = np.pad(column.values, (len(above), len(below)), constant_values=np.nan)
    if trial and column.is_number and column.variable.is_continuous:
        values[body.stop :] = trial.reading.read([cell.strip() for cell in below])[:, 0]
        for row, cell in enumerate(below, body.stop):
            texts[row] = (trial.reading.respelled([cell.strip()]) or [cell])[0]  # type: ignore[attr-defined]
    return replace(column, cells=texts, values=values)


def _number_column(head: Heading, trial: Trial, plain: list[str]) -> Column:
    places = trial.cells.places
    values, known = trial.cells.spread(trial.values)[:, 0], trial.values[~np.isnan(trial.values)]
    variable: Variable = ContinuousVariable(head.name)
    if trial.reading != Amounts():  # so that a model knows this file's decimal comma
        (variable,) = mended_variables(reader_for(head.name, trial.reading, known), known)
    # As Orange's File widget does, so that the command and the canvas agree.
    is_flag = len(known) and any(np.isin(known, pair).all() for pair in ((0, 1), (1, 2)))
    if is_flag and not (head.kind or head.role == "weight"):
        variable = DiscreteVariable(head.name, [f"{value:g}" for value in np.unique(known)])
        values = values - known.min()
    texts = np.array([*plain, ""], dtype=object)[places].tolist()
    return Column(head.typed, texts, variable, values, head.role, is_number=True)


def _text_column(head: Heading, typed: np.ndarray, cells: Cells) -> Column:
    gaps = gaps_among(cells.words) - set(head.values)
    words = [word for word in cells.words if word not in gaps]
    is_gap = np.array([*(word in gaps for word in cells.words), True])[cells.places]
    texts = np.where(is_gap, "", typed)

    def column(variable: Variable, values: np.ndarray) -> Column:
        return Column(head.typed, texts.tolist(), variable, cells.spread(values)[:, 0], head.role)

    kind = StringVariable if not head.kind and is_code(words) else head.kind
    if kind in (None, TimeVariable) and words:
        time = TimeVariable(head.name)
        try:
            parse = time.parse if kind else time.parse_exact_iso
            return column(
                time, np.array([[np.nan if w in gaps else parse(w)] for w in cells.words])
            )
        except ValueError:
            kind = None
    if kind in (None, ContinuousVariable):
        is_few = len(words) <= min(round(len(typed) ** 0.7), MOST_CATEGORIES)
        kind = DiscreteVariable if is_few else StringVariable
    if kind is StringVariable:
        return Column(head.typed, texts.tolist(), StringVariable(head.name), texts, "meta")
    values = tuple(dict.fromkeys([*head.values, *in_natural_order(set(words))]))
    return column(DiscreteVariable(head.name, values), Categories(values).read(cells.words))
