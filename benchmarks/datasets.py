"""Labelled tables, and the protocols that put gaps in them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from orangecontrib.sdc.evaluation import blanking

PROTOCOLS = {
    "rows": "one cell is blanked in a share of the rows",
    "cells": "a share of all cells is blanked",
    "as-is": "the table's own gaps",
    "real": "as-is if a tenth of the rows have gaps, else rows",
    "largest": "half that share of the numeric cells is blanked, mostly the largest",
    "half": "half of all cells are blanked",
    "sources": "two sources of rows each lack their own third of the columns",
    "related": "three quarters of the columns lose cells, mostly where another is high, or low",
    "low": "half of the columns, if numeric, lose their lowest values",
}
FIVE_KINDS = ("cells", "half", "sources", "related", "low")
DEFAULT_RATE = 0.3
RATES = {"half": 0.5, "sources": 1 / 3, "related": 0.4}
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
            rates = PAPER_RATES if protocol == "rows" else {}
            rate = rates.get(self.name) or RATES.get(protocol, DEFAULT_RATE)
        return replace(self, X=np.where(self._blanked(protocol, rate, seed), np.nan, self.X))

    def _blanked(self, protocol: str, rate: float, seed: int) -> np.ndarray:
        X, d = self.X, self.X.shape[1]
        match protocol:
            case "rows":
                return blanking.one_cell_per_row(~np.isnan(X), rate, seed)
            case "largest":
                return blanking.largest_to_blank(X, self.is_numeric, rate / 2, seed)
            case "sources":
                return blanking.source_cells(X, np.ones(d, bool), rate, seed)
            case "related":
                return blanking.related_cells(X, np.ones(d, bool), rate, seed)
            case "low":
                columns = self.is_numeric & (np.random.RandomState(seed).permutation(d) < d / 2)
                return blanking.largest_to_blank(-X, columns, rate, seed, is_sharp=True)
        return blanking.cells_to_blank(~np.isnan(X), rate, seed)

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
