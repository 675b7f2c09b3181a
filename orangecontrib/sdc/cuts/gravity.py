"""Gravity as we apply it to a table, so that its valleys deepen."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..paper.density import safe_magnitude
from ..paper.gravity import MIN_COMPLETE_ROWS, GravityField
from ..preprocessing.gaps import GapCodes, mask_gaps
from ..preprocessing.scaling import Scaler
from ..preprocessing.table import PreparedTable
from ..utils.log_transform import IDENTITY, LogTransform
from ..utils.progress import Progress, cancellable, silent


class Moved(NamedTuple):
    """Rows (n, d) after gravity, in their own units, and marks (n,) on those that were complete,
    and of low density."""

    values: np.ndarray
    is_complete: np.ndarray
    is_low: np.ndarray


@dataclass(frozen=True)
class Gravity:
    """The field of a table's numeric `columns`, or None with too few complete rows.

    Without a `scaler`, distances are in the user's units, divided by `magnitude`. Past
    `EXACT_ROWS` complete rows in more than three columns the field is estimated.
    """

    gap_codes: GapCodes
    columns: np.ndarray
    scaler: Scaler | None
    magnitude: float
    field: GravityField | None

    @classmethod
    def fit_move(
        cls, table: PreparedTable, scale: bool = True, progress: Progress = silent
    ) -> tuple["Gravity", Moved]:
        """Learn the field from the table, and move the table in it."""
        columns = table.numeric[table.order]
        scaler = table.scaler.take(columns) if scale else None
        complete = _is_complete(table.given, table.values, columns)
        if complete.sum() < MIN_COMPLETE_ROWS:
            gravity = cls(table.gap_codes, columns, scaler, 1.0, None)
            return gravity, gravity.move(table.given)
        points = (
            table.scores[complete][:, table.order] if scale else table.values[complete][:, columns]
        )
        magnitude = 1.0 if scale else safe_magnitude(points)
        field, inverse = GravityField.fit(points / magnitude, as_published=False, progress=progress)
        gravity = cls(table.gap_codes, columns, scaler, magnitude, field)
        moves, is_low = field.moves[inverse], field.is_low[inverse]
        return gravity, gravity._moved(table.given, complete, moves, is_low)

    @property
    def scale(self) -> bool:
        return self.scaler is not None

    @property
    def is_estimated(self) -> bool:
        return bool(self.field and self.field.estimated)

    def move(self, X: np.ndarray) -> Moved:
        """Move any rows (n, d) in the learned field. They do not pull one another."""
        values = mask_gaps(X, self.gap_codes)
        complete = _is_complete(X, values, self.columns)
        if self.field is None or not complete.any():
            return Moved(X.copy(), complete, np.zeros(len(X), dtype=bool))
        values = values[complete][:, self.columns]
        points = self.scaler.transform(values) if self.scaler else values / self.magnitude
        return self._moved(X, complete, *self.field.moves_of(points))

    def units(self) -> dict[int, float]:
        """The columns that the field spans, with its unit in each."""
        if self.field is None:
            return {}
        units = self.scaler.unit if self.scaler else np.full(len(self.columns), self.magnitude)
        return dict(zip(self.columns.tolist(), units.tolist(), strict=True))

    def log_transform(self, j: int) -> LogTransform:
        """The scale along which column j moves."""
        return self.scaler.log_transform(self._places[j]) if self.scaler else IDENTITY

    @cached_property
    def _places(self) -> dict[int, int]:
        return {j: place for place, j in enumerate(self.columns.tolist())}

    def _moved(
        self, X: np.ndarray, complete: np.ndarray, moves: np.ndarray, low: np.ndarray
    ) -> Moved:
        moved, is_low = X.copy(order="F"), complete.copy()
        is_low[complete] = low
        for (j, unit), move in zip(self.units().items(), cancellable(moves.T), strict=True):
            before, scale = X[complete, j], self.log_transform(j)
            with np.errstate(over="ignore"):
                after = scale.inverse(scale.transform(before) + move * unit)
            moved[complete, j] = np.where(np.isfinite(after) & (move != 0), after, before)
        return Moved(moved, complete, is_low)


def _is_complete(given: np.ndarray, values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A cell that stands for another value is no place to move from."""
    return (values == given)[:, columns].all(axis=1) & (len(columns) > 0)
