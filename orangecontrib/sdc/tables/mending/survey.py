"""Which of a table's columns to mend, and how."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from Orange.data import (
    Table,
    Variable,
)

from ...core.readings.categories import Categories, gaps_among
from ...core.readings.cells import Cells
from ...core.readings.choosing import (
    AS_IS,
    READINGS,
    Trial,
    Verdict,
    first_worded,
    misread_cell,
    quoted,
    shared_conventions,
)
from ...core.readings.labels import MOST_LABEL_ROWS, label_rows
from ...core.readings.numbers import COMMA, POINT
from ...core.support.progress import Progress, cancellable, silent
from ...core.support.wording import listed
from ..arrays import Column, all_variables, assembled, edited, matrix
from ..lineage import before_renaming
from .variables import may_group, mended, texts_of

LEFT = "SDC left as they are"  # a table attribute: the columns that the user chose not to mend

_INSPECTED_CELLS = 200_000
_INSPECTED_ROWS = 5_000
_GLANCED_ROWS = 50
_MOST_NAMED = 6


@dataclass(frozen=True)
class TextColumn:
    """`cells` holds all the rows, and the `verdict` is on those that are not labels."""

    variable: Variable
    cells: Cells
    verdict: Verdict


@dataclass(frozen=True)
class TextSurvey:
    """What a table's text and categories could be read as: the slow part. Its first `n_labels`
    rows label the columns."""

    data: Table
    columns: list[TextColumn]
    n_labels: int
    n_labels_found: int

    @classmethod
    def of(
        cls, data: Table, finds_labels: bool = True, progress: Progress = silent
    ) -> "TextSurvey":
        variables = _textual(data)
        cells = [Cells.of(texts_of(data, var)) for var in cancellable(variables)]
        numeric = [v for v in data.domain.attributes if v.is_continuous and v not in variables]
        numbers = matrix(data[:_GLANCED_ROWS], numeric)
        n_found = _label_rows(data, variables, cells)
        n_labels, verdicts = n_found * finds_labels, []
        for done, (variable, column) in enumerate(zip(variables, cells, strict=True)):
            progress(done / len(cells))
            verdicts.append(_verdict(variable, column, n_labels))
        has_decimals = (numbers != numbers.round())[np.isfinite(numbers)].any()
        usual = shared_conventions(verdicts, [POINT] * bool(has_decimals))
        verdicts = [verdict.settled(usual) for verdict in verdicts]
        return cls(data, list(map(TextColumn, variables, cells, verdicts)), n_labels, n_found)

    def trials(self, chosen: Mapping[str, str]) -> list[Trial | None]:
        """For each column, the reading that is `chosen` under its name, or else its own."""
        found = []
        for column in cancellable(self.columns):
            key, trial = chosen.get(column.variable.name), column.verdict.trial
            if key in READINGS and not (trial and trial.key == key):
                trial = Trial.of(key, column.cells.rows(slice(self.n_labels, None)))
            found.append(None if key == AS_IS else trial)
        return found

    def table(self, trials: Sequence[Trial | None], left: Sequence[str] = ()) -> Table:
        """Mended columns are features, in the place of their originals or after the others. The
        chain is not to warn of those that are `left` on purpose."""
        data, domain = self.data, self.data.domain
        if left:
            data = edited(data)
            data.attributes[LEFT] = json.dumps(list(left))
        if not any(trials):
            return data
        taken, made, kept = {var.name for var in all_variables(domain)}, {}, []
        for column, trial in zip(cancellable(self.columns), trials, strict=True):
            if trial:
                values = trial.cells.spread(trial.values)
                values = np.vstack([np.full((self.n_labels, values.shape[1]), np.nan), values])
                original = column.variable, texts_of(data, column.variable)
                made[column.variable], typed = mended(original, trial.reading, values, taken)
                kept.append(typed)

        def columns(variables: Sequence[Variable]) -> Iterator[Column]:
            for var in cancellable(variables):
                yield from made[var] if var in made else [(var, data.get_column(var))]

        features = [*columns([*domain.attributes, *(v for v in domain.metas if v in made)])]
        metas = [*columns([var for var in domain.metas if var not in made]), *kept]
        table = assembled(features, [*columns(domain.class_vars)], metas, data.W)
        table.ids, table.name, table.attributes = data.ids, data.name, dict(data.attributes)
        return table


def _verdict(variable: Variable, cells: Cells, n_labels: int) -> Verdict:
    """Plain numbers were made text or categories on purpose, and stay so."""
    body = cells.rows(slice(n_labels, None))
    if variable.is_continuous:
        return Verdict.on(body).settled([COMMA])
    has_labels = len(body.words) < len(cells.words)
    verdict = Verdict.on(body) if has_labels or first_worded(cells) else Verdict()
    is_left = variable.is_discrete and not (verdict.trial or verdict.question)
    if is_left and (unused := {*cells.words} - {*body.words} | gaps_among(body.words)):
        values = (value for value in map(str.strip, variable.values) if value not in unused)
        return Verdict(Trial("categories", Categories(tuple(dict.fromkeys(values))), body))
    return verdict


def unmended_columns(data: Table) -> str:
    """A sentence on the columns that Mend Columns would convert or ask about, if there are any."""
    left = str(data.attributes.get(LEFT, ""))
    variables = [var for var in _textual(data) if json.dumps(var.name) not in left]
    rows = data[: int(np.clip(_INSPECTED_CELLS // max(len(variables), 1), 50, _INSPECTED_ROWS))]
    columns = [Cells.of(texts_of(rows, var)) for var in variables]
    culprits = (
        (
            var,
            next((w for w in cells.words if "." in w), "")
            if var.is_continuous
            else misread_cell(cells),
        )
        for var, cells in zip(variables, columns, strict=True)
    )
    named = (f"{var.name} ({quoted(word)})" for var, word in culprits if word)
    found = list(islice(named, _MOST_NAMED + 1))
    cause = f"Not read as the values that they hold: {listed(found[:_MOST_NAMED])}" if found else ""
    cause += " and more" * (len(found) > _MOST_NAMED)
    if _label_rows(rows, variables, columns):
        cause = "The row under the header holds labels, and so hides the values"
    return cause and f"{cause}. Put Mend Columns first, or choose a reading there."


def _label_rows(data: Table, variables: list[Variable], columns: list[Cells]) -> int:
    """A row that has a number in a numeric column is none."""
    numeric = [v for v in data.domain.attributes if v.is_continuous and v not in variables]
    n_blank = int(np.cumprod(np.isnan(matrix(data[:MOST_LABEL_ROWS], numeric)).all(axis=1)).sum())
    return n_blank and min(label_rows(columns), n_blank)


def _textual(data: Table) -> list[Variable]:
    """The columns that a reader of files made. Categories among the metas were put there."""
    domain, rows = data.domain, data[:_INSPECTED_ROWS]
    variables = [v for v in domain.attributes if v.is_discrete or _hides_thousands(rows, v)]
    variables += [v for v in domain.metas if v.is_string]
    return [var for var in variables if before_renaming(var).compute_value is None]


def _hides_thousands(data: Table, variable: Variable) -> bool:
    """As 2.862 does beside 883, where no number with decimals is as large as those without."""
    if not may_group(variable):
        return False
    values = np.abs(data.get_column(variable))
    hundreds, small = values[values >= 100], values[values < 100]
    are_bare = len(np.unique(hundreds)) >= 3 and (hundreds % 1 == 0).all() and hundreds.max() < 1000
    return bool(are_bare and (small % 1).any() and not (small % 1)[small < 1].any())
