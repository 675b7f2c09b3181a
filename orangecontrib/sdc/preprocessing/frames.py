"""Arrays and DataFrames of mixed types as numbers, the same way at fit and at predict."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import check_array

from ..parsing.cells import Cells
from ..parsing.choosing import misread_cell
from ..utils.limits import check_size
from .findings import rival_spellings

# Renamed in scikit-learn 1.6.
_FINITE_KEYWORD = min(name for name in signature(check_array).parameters if "all_finite" in name)


def column_position(column: Any, labels: Sequence[Any], parameter: str) -> int:
    """A column given by its label in a DataFrame, or else by position."""
    if column in labels:
        return list(labels).index(column)
    if isinstance(column, int | np.integer) and -len(labels) <= column < len(labels):
        return int(column) % len(labels)
    raise ValueError(f"{parameter} names the column {column!r}, which the data does not have.")


def as_table(X: Any) -> pd.DataFrame | np.ndarray:
    """A DataFrame as it is; anything else as a checked, dense 2-D array."""
    if len(getattr(X, "shape", ())) == 2:
        check_size(*X.shape)
    if isinstance(X, np.ma.MaskedArray):
        X = np.where(X.mask, np.nan, X.data.astype(float if X.dtype.kind in "biuf" else object))
    elif hasattr(X, "get_columns"):  # polars, whose own conversion needs pyarrow
        X = pd.DataFrame({column.name: _from_polars(column) for column in X.get_columns()})
    if isinstance(X, pd.DataFrame) and X.size:
        return X
    if isinstance(X, list | tuple) and np.asarray(X).dtype.kind in "US":
        X = np.asarray(X, dtype=object)  # as text, NaN would become a category
    X = check_array(X, accept_sparse="csr", dtype=None, **{_FINITE_KEYWORD: False})
    return X.toarray() if sparse.issparse(X) else X


def _from_polars(column: Any) -> pd.Series:
    return pd.Series(column.to_numpy() if column.dtype.is_numeric() else column.to_list())


def in_fitted_order(table: pd.DataFrame | np.ndarray, labels: Sequence[Any]) -> Any:
    """A frame with the same columns in another order is matched by name."""
    names = list(getattr(table, "columns", ()))
    is_shuffled = len(set(names)) == len(names) == len(labels) and set(names) == set(labels)
    return table[list(labels)] if is_shuffled and names != list(labels) else table


def as_numbers(values: Any, column: Any) -> np.ndarray:
    """Thresholds as the reader would read them: dates become seconds."""
    series = pd.Series(list(np.ravel(values)))
    if pd.api.types.infer_dtype(series) == "string":
        series = series.map(_number_or_date)
    return _numbers(series, column)


def _number_or_date(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return pd.Timestamp(str(text))


@dataclass(frozen=True)
class FrameReader:
    """`values` holds each categorical column's. Nothing was learned from the `empty` columns,
    so whatever they hold later is ignored."""

    labels: list[Any]
    values: dict[int, np.ndarray]
    empty: list[int]

    @classmethod
    def fit(cls, table: pd.DataFrame | np.ndarray, categorical_features: Any) -> "FrameReader":
        labels = list(getattr(table, "columns", range(table.shape[1])))
        asked = positions(categorical_features, labels, "categorical_features")
        is_frame = isinstance(table, pd.DataFrame)
        values = {
            j: _column(table, j).dropna().astype(object).unique()
            for j, label in enumerate(labels)
            if j in asked or (is_frame and _is_text(_column(table, j), label))
        }
        words = {
            f"column {labels[j]}": [value for value in found[:5000] if isinstance(value, str)]
            for j, found in values.items()
        }
        if sentence := rival_spellings(words):
            warnings.warn(sentence, stacklevel=3)
        return cls(labels, values, np.flatnonzero(np.asarray(pd.isna(table)).all(axis=0)).tolist())

    @property
    def is_categorical(self) -> np.ndarray:
        return np.isin(range(len(self.labels)), list(self.values))

    def read(self, table: pd.DataFrame | np.ndarray) -> np.ndarray:
        """The table as floats (n, d): categories become codes, dates seconds, and gaps and new
        categories NaN."""
        if isinstance(table, np.ndarray) and table.dtype.kind in "biuf" and not self.values:
            return table.astype(float, copy=False)
        X = np.full(table.shape, np.nan, order="F")
        for j in set(range(table.shape[1])) - set(self.empty):
            column = _column(table, j)
            if j in self.values:
                codes = pd.Index(self.values[j]).get_indexer(column.astype(object))
                X[:, j] = np.where(codes < 0, np.nan, codes)
            else:
                X[:, j] = _numbers(column, self.labels[j])
        return X

    def read_values(self, j: int, given: Any) -> list[float]:
        """One value or several, as `read` has them in column j, if it can have them at all."""
        cells = pd.Series(
            [*given] if np.ndim(given) or isinstance(given, set) else [given], dtype=object
        )
        if j in self.values:
            return np.flatnonzero(pd.Index(self.values[j]).isin(cells)).astype(float).tolist()
        return pd.to_numeric(cells, errors="coerce").dropna().astype(float).tolist()


def positions(columns: Any, labels: Sequence[Any], parameter: str) -> set[int]:
    """Columns given by labels, by positions, or as a mask."""
    asked = [] if columns is None else [columns] if isinstance(columns, str) else list(columns)
    if asked and all(isinstance(mark, bool | np.bool_) for mark in asked):
        if len(asked) != len(labels):
            raise ValueError(f"As a mask, {parameter} needs one entry per column.")
        return set(np.flatnonzero(asked).tolist())
    return {column_position(column, labels, parameter) for column in asked}


def by_position(
    given: Any, labels: Sequence[Any], parameter: str, otherwise: Iterable[int] | None = None
) -> dict[int, Any]:
    """A dict by labels or positions. Anything else applies to the columns named `otherwise`."""
    if isinstance(given, Mapping):
        return {column_position(key, labels, parameter): value for key, value in given.items()}
    if given is not None and otherwise is None:
        raise ValueError(f"{parameter} must be a dict of the form {{column: value}}.")
    return {} if given is None else dict.fromkeys(otherwise or (), given)


def _is_text(column: pd.Series, label: Any) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    kind = "floating" if column.dtype.kind in "iuf" else pd.api.types.infer_dtype(column.dropna())
    if kind not in ("string", "boolean", "bytes", "mixed", "mixed-integer"):
        return False
    if culprit := misread_cell(Cells.of(map(str, column.dropna().iloc[:5000]))):
        warnings.warn(
            f"Column {label!r} holds numbers as text, or dates or choices, such as {culprit!r}, "
            "and counts as categorical. Convert it first, as with pandas.to_numeric.",
            stacklevel=2,
        )
    return True


def _column(table: pd.DataFrame | np.ndarray, j: int) -> pd.Series:
    return table.iloc[:, j] if isinstance(table, pd.DataFrame) else pd.Series(table[:, j])


def _numbers(column: pd.Series, label: Any) -> np.ndarray:
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    kind = pd.api.types.infer_dtype(column.dropna())
    if kind == "period":
        column, kind = pd.Series(pd.PeriodIndex(column).to_timestamp()), "datetime"
    elif kind == "time":
        column = pd.to_timedelta(column.map(str, na_action="ignore"))
    if kind in ("date", "datetime", "datetime64"):
        column = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
    if kind in ("date", "datetime", "datetime64", "time", "timedelta", "timedelta64"):
        column = pd.to_timedelta(column).dt.total_seconds()
    try:
        return np.where(column.isna(), np.nan, column.to_numpy(dtype=object)).astype(float)
    except ValueError as error:
        raise ValueError(
            f"Column {label!r} is not numeric ({error}). List it in categorical_features, "
            "or leave it out."
        ) from None
