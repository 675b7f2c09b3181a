"""Labelled tables, and the protocols that put gaps in them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from orangecontrib.sdc.core.teaching.blanking import cells_to_blank, one_cell_per_row

DEFAULT_RATE = 0.3
PAPER_RATES = {
    "iris": 0.2, "breast": 0.2, "wine": 0.6, "banknote": 0.3, "htru": 0.6,
    "knowledge": 0.4, "birch1": 0.1, "birch2": 0.3, "worms": 0.7, "urbanland": 0.1,
}  # fmt: skip


@dataclass(frozen=True)
class Dataset:
    name: str
    X: np.ndarray
    classes: np.ndarray
    categorical: tuple[int, ...] = ()

    def numeric_only(self) -> "Dataset":
        return replace(self, X=np.delete(self.X, self.categorical, axis=1), categorical=())

    def with_gaps(self, protocol: str, seed: int, rate: float | None = None) -> "Dataset":
        """`protocol` is "rows", "cells", or "as-is" for a table with gaps of its own."""
        if protocol == "as-is":
            return self
        if rate is None:
            rate = PAPER_RATES.get(self.name, DEFAULT_RATE) if protocol == "rows" else DEFAULT_RATE
        choose = one_cell_per_row if protocol == "rows" else cells_to_blank
        return replace(self, X=np.where(choose(~np.isnan(self.X), rate, seed), np.nan, self.X))


def from_folder(folder: Path) -> Iterator[Dataset]:
    """Each CSV has a header, and the class in its last column. Text columns are categories."""
    for path in sorted([*folder.glob("*.csv"), *folder.glob("*.csv.gz")]):
        frame = pd.read_csv(path, keep_default_na=False, na_values=[""])
        classes = pd.factorize(frame.pop(frame.columns[-1]))[0]
        text = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
        for name in text:
            frame[name] = np.where(frame[name].isna(), np.nan, pd.factorize(frame[name])[0])
        categorical = tuple(frame.columns.get_loc(name) for name in text)
        yield Dataset(path.name.split(".")[0], frame.to_numpy(float), classes, categorical)


def shipped() -> Iterator[Dataset]:
    """Tables that come with scikit-learn and Orange."""
    from Orange.data import Table
    from sklearn import datasets

    for name in ("iris", "wine", "breast_cancer", "digits"):
        yield Dataset(name, *getattr(datasets, f"load_{name}")(return_X_y=True))
    for name in ("brown-selected", "heart_disease", "zoo"):
        table = Table(name)
        categorical = tuple(j for j, var in enumerate(table.domain.attributes) if var.is_discrete)
        yield Dataset(name, np.array(table.X), table.Y.astype(int), categorical)
