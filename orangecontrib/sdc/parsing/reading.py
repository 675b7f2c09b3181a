"""What every way of reading text can do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..utils.parallel import blocks
from ..utils.progress import cancellable
from .cells import Cells

_BLOCK_WORDS = 20_000


@dataclass(frozen=True)
class Reading:
    """It holds what was learned from one column, and reads any later cells in the same way.

    Two readings are equal if they follow the same conventions, whatever else they learned.
    """

    def value(self, word: str) -> float:
        """NaN if it cannot be read."""
        raise NotImplementedError

    def read(self, words: Sequence[str]) -> np.ndarray:
        """Words by the columns that they become, which is most often one."""
        values = np.empty((len(words), 1))
        for part in cancellable(blocks(len(words), _BLOCK_WORDS)):
            values[part, 0] = list(map(self.value, words[part]))
        return values

    def suits(self, cells: Cells, n_read: int) -> bool:
        """Whether to read the column so unasked, given how many of its words can be."""
        return n_read > 0

    def doubt(self, cells: Cells) -> str:
        """Why the cells may not be values at all, even if no other reading fits them."""
        return ""

    def convention(self, cells: Cells) -> str:
        """What it takes for granted that a rival reading would not, such as the decimal mark.
        The columns of one table mostly share their conventions."""
        return ""

    def describe(self, cells: Cells) -> str:
        raise NotImplementedError
