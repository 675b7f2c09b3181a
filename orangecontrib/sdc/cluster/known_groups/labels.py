"""The rows whose group the user knows."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...utils.limits import UnusableData
from ...utils.ordering import relabel, sizes_of

MOST_GROUPS = 200

_FEW_GROUPS = 10  # so many pass for groups, however small the table


@dataclass(frozen=True, eq=False)
class KnownGroups:
    """`codes` index the groups' `names`, and are -1 where the group is not known.

    `variants` lists the other spellings that were taken for one of the names.
    """

    names: tuple[str, ...]
    codes: np.ndarray
    variants: tuple[str, ...] = ()

    @classmethod
    def of(cls, cells: Any, unknown: Collection[str] = ()) -> "KnownGroups":
        """None, NaN, a blank and the `unknown` words name no group. A group goes by its commonest
        spelling."""
        codes, values = pd.factorize(np.asarray(cells, dtype=object))
        texts = [" ".join(_text(value).split()) for value in values]
        texts = ["" if text in unknown else text for text in texts]
        keys = [*map(_key, texts)]
        places = {key: place for place, key in enumerate(sorted(set(keys) - {""}))}
        if len(places) > min(max(len(codes) / 2, _FEW_GROUPS), MOST_GROUPS):
            raise UnusableData(
                f"The known groups have {len(places):,} different names. Choose a column that "
                "names a few groups, not single rows."
            )
        counts, names = sizes_of(codes, len(texts)), dict[str, str]()
        for _, text, key in sorted(zip(-counts, texts, keys, strict=True)):
            names.setdefault(key, text)
        return cls(
            tuple(names[key] for key in places),
            relabel(codes, np.array([places.get(key, -1) for key in keys], dtype=np.intp)),
            tuple(sorted({text for text in texts if _key(text) in places} - {*names.values()})),
        )

    def among(self, groups: Collection[str]) -> np.ndarray:
        """The `codes` that they would have if these were the groups; -1 for any other."""
        places = {key: place for place, key in enumerate(sorted({*map(_key, groups)} - {""}))}
        return relabel(self.codes, np.array([places.get(_key(n), -1) for n in self.names], np.intp))

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, KnownGroups) and self.names == other.names
        return is_alike and np.array_equal(self.codes, other.codes)  # type: ignore[attr-defined]

    def __len__(self) -> int:
        return int(np.count_nonzero(self.codes >= 0))


def _text(value: object) -> str:
    """Whole numbers turn into floats where NaN stands among them."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(value).removesuffix(".0") if is_whole else str(value)


def _key(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
