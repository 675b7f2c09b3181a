"""A column of text, and the words that leave a cell without a value."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..utils.ordering import sizes_of

GAP_WORDS = frozenset(
    {"", "?", "-", "--", "---", "–", "—", ".", "..", "~", "na", "n/a", "n.a.", "nan", "null"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
# Among categories these are answers in their own right, but not among numbers or dates.
_NO_ANSWER = re.compile(
    r"\.[a-z]|\*+|\.{3}|…|dk|nr|k\.a\.|missing|unknown|refused?|declined?|skipped|blank|unsure"
    r"|(do not|don.?t) know\b.*|(prefer|rather) not\b.*|no (answer|response|data|opinion)"
    r"|not (applicable|available|answered|asked|known|measured|recorded|reported|stated|sure)",
    re.IGNORECASE,
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN_SIGNS = _FULL_WIDTH | str.maketrans("\u3000−￥", " -¥")


def in_plain_signs(text: str) -> str:
    """With full-width digits and signs, and the typographic minus, as their ASCII twins."""
    return text if text.isascii() else text.translate(_PLAIN_SIGNS)


def is_no_answer(word: str) -> bool:
    return word.lower() in GAP_WORDS or bool(_NO_ANSWER.fullmatch(word))


@dataclass(frozen=True, eq=False)
class Cells:
    """The distinct `words`, trimmed, in the order met. Each row has the place of its word, or -1
    if it is empty."""

    words: list[str]
    places: np.ndarray

    @classmethod
    def of(cls, texts: Iterable[object]) -> "Cells":
        trimmed = [(text.strip() or None) if isinstance(text, str) else None for text in texts]
        places, words = pd.factorize(np.array(trimmed, dtype=object))
        return cls(words.tolist(), places)

    @property
    def counts(self) -> np.ndarray:
        return sizes_of(self.places, len(self.words))

    def rows(self, rows: slice | np.ndarray) -> "Cells":
        places = self.places[rows]
        if len(places) == len(self.places):
            return self
        places, kept = pd.factorize(np.where(places < 0, np.nan, places))
        return Cells([self.words[i] for i in kept.astype(int)], places)

    def without(self, words: Collection[str]) -> "Cells":
        """With the rows of these words empty."""
        if not words:
            return self
        gaps = set(words)
        texts = np.array([*("" if word in gaps else word for word in self.words), ""], object)
        return Cells.of(texts[self.places])

    def sample(self, size: int) -> "Cells":
        """Evenly spaced rows, if there are more words than `size`."""
        if len(self.words) <= size:
            return self
        rows = np.flatnonzero(self.places >= 0)
        return self.rows(rows[:: -(-len(rows) // size)])

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From a row of values for each word to one for each row, with NaN for the empty ones."""
        return np.vstack([values, np.full((1, values.shape[1]), np.nan)])[self.places]

    def in_all_rows(self, values: np.ndarray, body: slice, n_rows: int) -> np.ndarray:
        """As `spread`, where these cells are the `body` of a longer column that is else NaN."""
        margins = (body.start, n_rows - body.stop), (0, 0)
        return np.pad(self.spread(values), margins, constant_values=np.nan)


def quoted(word: str) -> str:
    word = " ".join(word.split())
    return f"“{word[:39]}…”" if len(word) > 40 else f"“{word}”"
