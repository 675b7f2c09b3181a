"""Labelled tables, and the protocols that put gaps in them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from orangecontrib.sdc.evaluation.blanking import cells_to_blank, largest_to_blank, one_cell_per_row

PROTOCOLS = {
    "rows": "one cell is blanked in a share of the rows",
    "cells": "a share of all cells is blanked",
    "as-is": "the table's own gaps",
    "real": "as-is if a tenth of the rows have gaps, else rows",
    "largest": "half that share of the numeric cells is blanked, mostly the largest",
}
DEFAULT_RATE = 0.3
NATURAL_GAPS = 0.1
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
        """See `PROTOCOLS`."""
        is_gap = np.isnan(self.X)
        if protocol == "real":
            protocol = "as-is" if is_gap.any(axis=1).mean() >= NATURAL_GAPS else "rows"
        if protocol == "as-is":
            return self
        if rate is None:
            rate = PAPER_RATES.get(self.name, DEFAULT_RATE) if protocol == "rows" else DEFAULT_RATE
        if protocol == "largest":
            blanked = largest_to_blank(self.X, self.is_numeric, rate / 2, seed)
        else:
            choose = one_cell_per_row if protocol == "rows" else cells_to_blank
            blanked = choose(~is_gap, rate, seed)
        return replace(self, X=np.where(blanked, np.nan, self.X))

    @property
    def is_numeric(self) -> np.ndarray:
        return ~np.isin(range(self.X.shape[1]), self.categorical)


def held_out(names: set[str]) -> list[str]:
    """Every third table by name, which tuning is not to look at."""
    return sorted(names)[1::3]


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
