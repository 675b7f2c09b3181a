"""The rows that gravity moved, kept so that their values can be put back."""

from dataclasses import dataclass

import numpy as np

from ...utils.ordering import places_among
from ...utils.parallel import column_blocks
from ...utils.progress import cancellable


@dataclass(frozen=True)
class Moves:
    """Rows by ascending id. A value `is_telltale` if no row had it before gravity."""

    ids: np.ndarray
    before: np.ndarray
    after: np.ndarray
    is_telltale: np.ndarray

    @classmethod
    def of(
        cls, ids: np.ndarray, before: np.ndarray, after: np.ndarray, rows: np.ndarray
    ) -> "Moves":
        rows = rows[np.argsort(ids[rows], kind="stable")]
        moved = after[rows]
        is_telltale = np.empty(moved.shape, dtype=bool)
        for part in cancellable(column_blocks(before)):
            places = places_among(_keys(before[:, part]), _keys(moved[:, part]))
            is_telltale[:, part] = places.reshape(moved[:, part].shape) < 0
        return cls(ids[rows], before[rows], moved, is_telltale)

    def joined(self, other: "Moves") -> "Moves":
        places, is_known = self.places(other.ids)
        is_known[is_known] = np.isclose(
            self.after[places[is_known]], other.after[is_known], 0, 0, equal_nan=True
        ).all(axis=1)
        if is_known.all():
            return self
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        parts = [np.concatenate([ours, theirs[~is_known]]) for ours, theirs in pairs]
        order = np.argsort(parts[0], kind="stable")
        return Moves(*(part[order] for part in parts))

    def places(self, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each id is among the moved rows, and whether it is there at all."""
        places = np.searchsorted(self.ids, ids)
        is_known = places < len(self.ids)
        is_known[is_known] = self.ids[places[is_known]] == ids[is_known]
        return places, is_known

    def put_back(
        self, column: int, values: np.ndarray, ids: np.ndarray, by_value: bool = True
    ) -> np.ndarray:
        before, after = self.before[:, column], self.after[:, column]
        places, found = self.places(ids)
        found[found] = after[places[found]] == values[found]
        if by_value:
            # Ids may be repeated or renumbered, but a moved value still tells which row it was.
            telltale = np.flatnonzero(self.is_telltale[:, column])
            lost = np.flatnonzero(~found)
            among = places_among(after[telltale], values[lost])
            places[lost[among >= 0]], found[lost[among >= 0]] = telltale[among[among >= 0]], True
        own = np.array(values)
        own[found] = before[places[found]]
        return own


def _keys(X: np.ndarray) -> np.ndarray:
    """A number for each cell, row by row, that only the same value in the same column shares."""
    salts = np.arange(X.shape[1], dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return ((X + 0.0).view(np.uint64) ^ salts).ravel()
