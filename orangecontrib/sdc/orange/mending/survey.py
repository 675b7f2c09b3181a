"""Which of a table's columns to mend, and how."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from Orange.data import Table, Variable

from ...parsing.categories import Categories, Choices, gaps_among
from ...parsing.cells import Cells
from ...parsing.choosing import AS_IS, READINGS, Trial, Verdict, first_worded, shared_conventions
from ...parsing.labels import MOST_LABEL_ROWS, label_rows
from ...parsing.later import with_shares
from ...parsing.numbers import POINT
from ...parsing.times import Dates
from ...utils.progress import Progress, cancellable, silent
from ..arrays import Column, all_variables, assembled, edited, matrix
from ..lineage import before_renaming
from .parsed import may_be_thousands, reparsed, suspicion
from .variables import mended, texts_of

LEFT = "SDC left as they are"  # a table attribute: the columns that the user chose not to mend

_GLANCED_ROWS = 5_000


@dataclass(frozen=True)
class TextColumn:
    """`cells` holds the rows that are not labels. If Orange has `parsed` them, those are the
    values that it gave."""

    variable: Variable
    cells: Cells
    verdict: Verdict
    parsed: np.ndarray | None = None

    def trial(self, key: str) -> Trial:
        """As the user's answer has it, which may have been given for an earlier file."""
        trial = next((t for t in self.verdict.answers if t.key == key), None)
        trial = trial or Trial.of(key, self.cells)
        reading = trial.reading
        if self.parsed is None or isinstance(reading, Categories | Choices):
            return with_shares(trial, None)
        if isinstance(reading, Dates):
            reading = replace(reading, in_figures=True)
        values = np.empty((len(self.cells.words) + 1, 1))  # the last is for the empty rows
        values[self.cells.places, 0] = reparsed(reading, self.variable, self.parsed, None)
        return Trial(key, reading, self.cells, values[:-1])

    def as_chosen(self, key: str) -> Trial | None:
        if key in READINGS:
            return self.trial(key)
        return None if key == AS_IS else self.verdict.trial

    @property
    def doubted_word(self) -> str:
        """The cell that the question is about, if it is which value that has."""
        answers = self.verdict.answers
        if self.parsed is None or not answers:
            return "" if self.verdict.doubt else answers[0].first_conflict(answers[-1])
        is_changed = np.abs(self.cells.spread(answers[0].values)[:, 0] - self.parsed) > 0
        return self.cells.words[self.cells.places[is_changed.argmax()]]


@dataclass(frozen=True)
class TextSurvey:
    """What a table's text and categories could be read as: the slow part. The rows above its
    `body` label the columns."""

    data: Table
    columns: list[TextColumn]
    body: slice
    n_labels_found: int

    @classmethod
    def of(
        cls, data: Table, finds_labels: bool = True, progress: Progress = silent,
        chosen: Collection[str] = (),
    ) -> "TextSurvey":  # fmt: skip
        """Columns of numbers are surveyed if they raise a question, or a reading is `chosen`."""
        variables = textual(data)
        cells = [Cells.of(texts_of(data, var)) for var in cancellable(variables)]
        n_found = count_label_rows(data, cells)
        body, columns = slice(n_found * finds_labels, len(data)), []
        for done, (variable, whole) in enumerate(zip(variables, cells, strict=True)):
            progress(done / len(cells))
            own = whole.rows(body)
            columns.append(TextColumn(variable, own, _verdict(variable, whole, own)))
        known = [POINT] * has_decimal_points(data)
        usual = shared_conventions([column.verdict for column in columns], known)
        columns = [replace(column, verdict=column.verdict.settled(usual)) for column in columns]
        for variable in cancellable(parsed_features(data)):
            values = matrix(data, [variable])[body, 0]
            key, doubt = suspicion(variable, values, POINT in usual)
            if doubt or variable.name in chosen:
                own = Cells.of(texts_of(data, variable)[body])
                column = TextColumn(variable, own, Verdict(), values)
                answers = (column.trial(key),) if key else ()
                columns.append(replace(column, verdict=Verdict(answers, doubt)))
        return cls(data, columns, body, n_found)

    def trials(self, chosen: Mapping[str, str]) -> list[Trial | None]:
        """For each column, the reading that is `chosen` under its name, or else its own."""
        return [c.as_chosen(chosen.get(c.variable.name, "")) for c in cancellable(self.columns)]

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
                source = column.variable
                old = data.get_column(source) if source.is_continuous else texts_of(data, source)
                made[source], typed = mended((source, old), trial, self.body, taken)
                kept.append(typed)

        def columns(variables: Sequence[Variable]) -> Iterator[Column]:
            for var in cancellable(variables):
                yield from made[var] if var in made else [(var, data.get_column(var))]

        features = [*columns([*domain.attributes, *(v for v in domain.metas if v in made)])]
        metas = [*columns([var for var in domain.metas if var not in made]), *kept]
        table = assembled(features, [*columns(domain.class_vars)], metas, data.W)
        table.ids, table.name, table.attributes = data.ids, data.name, dict(data.attributes)
        return table


def _verdict(variable: Variable, cells: Cells, body: Cells) -> Verdict:
    """Plain numbers were made text or categories on purpose, and stay so."""
    has_labels = len(body.words) < len(cells.words)
    verdict = Verdict.on(body) if has_labels or first_worded(cells) else Verdict()
    is_left = variable.is_discrete and not verdict.answers
    if is_left and (unused := {*cells.words} - {*body.words} | gaps_among(body.words)):
        values = (value for value in map(str.strip, variable.values) if value not in unused)
        return Verdict((Trial("categories", Categories(tuple(dict.fromkeys(values))), body),))
    return verdict


def count_label_rows(data: Table, columns: list[Cells]) -> int:
    """From the `textual` columns. A row that has a number in a numeric column is none."""
    numeric = [var for var in data.domain.attributes if var.is_continuous]
    n_blank = int(np.cumprod(np.isnan(matrix(data[:MOST_LABEL_ROWS], numeric)).all(axis=1)).sum())
    return n_blank and min(label_rows(columns), n_blank)


def textual(data: Table) -> list[Variable]:
    """The text and categories that a reader of files made. Categories among the metas were put
    there."""
    variables = [var for var in data.domain.attributes if var.is_discrete]
    variables += [var for var in data.domain.metas if var.is_string]
    return [var for var in variables if before_renaming(var).compute_value is None]


def parsed_features(data: Table) -> list[Variable]:
    return [var for var in data.domain.attributes if var.is_continuous and not var.compute_value]


def has_decimal_points(data: Table) -> bool:
    """Whether some column of numbers has points that cannot group thousands."""
    numbers = [var for var in parsed_features(data) if not var.is_time]
    columns = (column[np.isfinite(column)] for column in matrix(data[:_GLANCED_ROWS], numbers).T)
    return any(
        (known % 1).any() and not may_be_thousands(variable, known)
        for variable, known in zip(numbers, columns, strict=True)
    )
