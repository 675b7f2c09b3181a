"""Rows under a header that label the columns: questions' texts, units, an export's own IDs."""

from collections.abc import Sequence

import numpy as np

from ..utils.progress import cancellable
from .cells import Cells, is_no_answer
from .choosing import Verdict

MOST_LABEL_ROWS = 3

_JUDGED_ROWS = 100
_JUDGED_COLUMNS = 200
_LEAST_CATEGORIES = 3  # columns that must agree where there is none of numbers; and rows to a value


def label_rows(columns: Sequence[Cells]) -> int:
    """How many rows at the top have, in several columns, a word that is none of the column's
    values, and in no column one that is. Columns of free text cannot tell."""
    alien, native, said = np.zeros((3, MOST_LABEL_ROWS))
    for cells in cancellable(columns[:_JUDGED_COLUMNS]):
        if len(cells.places) < 2 * MOST_LABEL_ROWS:
            return 0
        top = cells.places[:MOST_LABEL_ROWS]
        words = [cells.words[place] if place >= 0 else "" for place in top]
        is_said = ~np.array([is_no_answer(word) for word in words])
        body = cells.rows(slice(MOST_LABEL_ROWS, _JUDGED_ROWS))
        if len(body.words) == 1:  # a tick box's label is also its tick
            continue
        if not is_said[0] and len(body.words) and (body.places >= 0).all():
            alien[0] += 1 / _LEAST_CATEGORIES  # as under a respondent's ID
        trial = next(iter(Verdict.on(body).answers), None)
        is_known = np.isin(top, cells.places[MOST_LABEL_ROWS:])
        if trial and trial.key != "choices":
            is_known |= ~np.isnan(trial.reading.read(words)[:, 0])
            is_known |= [word[:1].isdigit() for word in words]
            alien += (is_said & ~is_known) / 2
        elif 0 < _LEAST_CATEGORIES * len(body.words) <= body.counts.sum():
            alien += (is_said & ~is_known) / _LEAST_CATEGORIES
        said += is_said
        native += is_said & is_known
        if native[0]:
            return 0
    return int(np.cumprod((alien > 0.99) & (native == 0) & (said > 0)).sum())
