"""What the chain says of a table whose values did not arrive as such."""

import json
import re
from itertools import chain, islice

import numpy as np
from Orange.data import Table, Variable

from ...parsing.cells import Cells, quoted
from ...parsing.choosing import first_worded, misread_cell
from ...parsing.numbers import has_bare_hundreds, is_code
from ...utils.wording import counted, listed
from ..arrays import all_variables, matrix
from .parsed import may_be_thousands, number_taken_for_year
from .survey import LEFT, count_label_rows, parsed_features, textual
from .variables import texts_of

_INSPECTED_CELLS = 200_000
_INSPECTED_ROWS = 5_000
_MOST_NAMED = 6
_CURE = "Put Mend Columns first, or choose a reading there."
_UNNAMED = re.compile(r"(Feature|Unnamed:) \d+")
_OUTNUMBERED = 3  # columns of numbers that are no features, to each feature


def reading_advice(data: Table) -> str:
    """A sentence on the cause and one on the cure; "" if nothing is amiss."""
    size = _INSPECTED_CELLS // max(len(all_variables(data.domain)), 1)
    rows = data[: int(np.clip(size, 50, _INSPECTED_ROWS))]
    return _title_lines(rows) or _unmended_columns(rows) or _idle_numbers(rows)


def _title_lines(rows: Table) -> str:
    """File takes the first line for the header, and drops the columns that reach past it."""
    variables = all_variables(rows.domain)
    named = [var for var in variables if not _UNNAMED.fullmatch(var.name)]
    if not 1 <= len(named) <= 2 or len(named) == len(variables):
        return ""
    first = [texts_of(rows[:1], var)[0] for var in variables if var not in named]
    if any(first) or any(var.is_continuous for var in named):
        return ""
    return (
        f"The file seems to begin with title lines: {quoted(named[0].name)} was taken for a "
        "column’s name, and columns may be lost. Delete the lines above the real header, or skip "
        "them in CSV File Import."
    )


def _unmended_columns(rows: Table) -> str:
    """Those that Mend Columns would convert or ask about, if they bear on the clusters."""
    left = str(rows.attributes.get(LEFT, ""))
    texts, numbers = (
        [var for var in variables if json.dumps(var.name) not in left]
        for variables in (textual(rows), parsed_features(rows))
    )
    columns = [Cells.of(texts_of(rows, var)) for var in texts]
    if count_label_rows(rows, columns):
        return f"The row under the header holds labels, and so hides the values. {_CURE}"
    words = chain(
        map(misread_cell, columns), map(_misparsed_cell, numbers, matrix(rows, numbers).T)
    )
    culprits = zip(texts + numbers, words, strict=True)
    found = [*islice((f"{v.name} ({quoted(w)})" for v, w in culprits if w), _MOST_NAMED + 1)]
    more = " and more" if len(found) > _MOST_NAMED else ""
    named = listed(found[:_MOST_NAMED])
    return named and f"Not read as the values that they hold: {named}{more}. {_CURE}"


def _misparsed_cell(variable: Variable, values: np.ndarray) -> str:
    known = values[np.isfinite(values)]
    if may_be_thousands(variable, known) and has_bare_hundreds(known):
        return f"{known[(known % 1 > 0).argmax()]:.3f}"
    return number_taken_for_year(variable, known)


def _idle_numbers(rows: Table) -> str:
    def holds_numbers(variable: Variable) -> bool:
        cells = Cells.of(texts_of(rows, variable))
        return len(cells.words) > 2 and not first_worded(cells) and not is_code(cells.words)

    metas = [var for var in rows.domain.metas if not var.compute_value]
    n_features = len(rows.domain.attributes)
    if not rows.is_sparse():
        n_features = int((np.fmin.reduce(rows.X) < np.fmax.reduce(rows.X)).sum())
    least = _OUTNUMBERED * max(n_features, 1)
    idle = [var.name for var in metas if len(metas) >= least and holds_numbers(var)]
    if len(idle) < least:
        return ""
    return (
        f"{counted(len(idle), 'column')} of numbers are held as text or metas, and so are not "
        f"used: {listed(idle)}. Make them features in File or Select Columns; text needs "
        "“Numbers” in Mend Columns."
    )
