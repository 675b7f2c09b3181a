"""What every way of reading text can do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..utils.progress import cancellable
from .cells import Cells


@dataclass(frozen=True)
class Reading:
    """It holds what was learned from one column, and reads any later cells in the same way.

    Two readings are equal if they follow the same conventions, whatever else they learned.
    """

    @property
    def is_shown(self) -> bool:
        """Whether the column that it was learned from showed its convention, as "5 €" does not."""
        return True

    def rivals(self) -> list["Reading"]:
        """The same reading under each other convention."""
        return []

    def agrees_with(self, other: "Reading") -> bool:
        """Whether they are equal, but for what one of their columns left open."""
        return self == other or (other in self.rivals() and not (self.is_shown and other.is_shown))

    def value(self, word: str) -> float:
        """NaN if it cannot be read."""
        raise NotImplementedError

    def read(self, words: Sequence[str]) -> np.ndarray:
        """Words by the columns that they become, which is most often one."""
        return np.fromiter(map(self.value, cancellable(words)), float).reshape(-1, 1)

    def suits(self, cells: Cells, n_read: int) -> bool:
        """Whether to read the column so unasked, given how many of its words can be."""
        return False

    def doubt(self, cells: Cells) -> str:
        """Why the cells may not be values at all, even if no other reading fits them."""
        return ""

    def convention(self, cells: Cells) -> str:
        """What it takes for granted that a rival reading would not, such as the decimal mark.
        The columns of one table mostly share their conventions."""
        return ""

    def spell(self, values: np.ndarray) -> str:
        """One word's `values`, so that nobody could take them for another reading's."""
        return f"{values[0]:.12g}"

    def describe(self, cells: Cells) -> str:
        raise NotImplementedError
