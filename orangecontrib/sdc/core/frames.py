"""Arrays and DataFrames of mixed types as numbers, the same way at fit and at predict."""

import warnings
from collections.abc import Sequence
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import check_array

from .columns import check_size
from .findings import misread_number, rival_spellings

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


class FrameReader:
    """Remembers which columns are categorical, and their values."""

    def __init__(self, table: pd.DataFrame | np.ndarray, categorical_features: Any) -> None:
        self.labels = list(getattr(table, "columns", range(table.shape[1])))
        self.is_categorical = np.zeros(len(self.labels), dtype=bool)
        asked = [] if categorical_features is None else list(categorical_features)
        if asked and all(isinstance(mark, bool | np.bool_) for mark in asked):
            if len(asked) != len(self.labels):
                raise ValueError("As a mask, categorical_features needs one entry per column.")
            self.is_categorical[:] = asked
        else:
            for column in asked:
                self.is_categorical[
                    column_position(column, self.labels, "categorical_features")
                ] = True
        if isinstance(table, pd.DataFrame):
            self.is_categorical |= [
                asked or self._is_text(table.iloc[:, j], self.labels[j])
                for j, asked in enumerate(self.is_categorical)
            ]
        self._values = {
            j: pd.Index(_column(table, j).dropna().astype(object).unique())
            for j in np.flatnonzero(self.is_categorical)
        }
        named = {f"column {self.labels[j]}": values[:5000] for j, values in self._values.items()}
        if sentence := rival_spellings(
            {n: v for n, v in named.items() if v.inferred_type == "string"}
        ):
            warnings.warn(sentence, stacklevel=3)
        # Whatever such a column holds later, nothing was learned from it.
        self._empty = [j for j in range(table.shape[1]) if _is_empty(table, j)]

    def read(self, table: pd.DataFrame | np.ndarray) -> np.ndarray:
        """Categories become codes, dates seconds, and gaps and new categories NaN."""
        if isinstance(table, np.ndarray) and table.dtype.kind in "biuf" and not self._values:
            return table.astype(float, copy=False)
        X = np.empty(table.shape, order="F")
        for j in range(table.shape[1]):
            column = _column(table, j)
            if j in self._values:
                codes = self._values[j].get_indexer(column.astype(object))
                X[:, j] = np.where(codes < 0, np.nan, codes)
            elif j in getattr(self, "_empty", ()):
                X[:, j] = np.nan
            else:
                X[:, j] = _numbers(column, self.labels[j])
        return X

    @staticmethod
    def _is_text(column: pd.Series, label: Any) -> bool:
        if isinstance(column.dtype, pd.CategoricalDtype):
            return True
        kind = pd.api.types.infer_dtype(column.dropna())
        if kind not in ("string", "boolean", "bytes", "mixed", "mixed-integer"):
            return False
        if culprit := misread_number(map(str, column.dropna().unique()[:2000])):
            warnings.warn(
                f"Column {label!r} holds numbers as text, such as {culprit!r}, and counts as "
                "categorical. Convert it with pandas.to_numeric to use it as numbers.",
                stacklevel=2,
            )
        return True


def _column(table: pd.DataFrame | np.ndarray, j: int) -> pd.Series:
    return table.iloc[:, j] if isinstance(table, pd.DataFrame) else pd.Series(table[:, j])


def _is_empty(table: pd.DataFrame | np.ndarray, j: int) -> bool:
    return bool(pd.isna(table.iloc[:, j] if isinstance(table, pd.DataFrame) else table[:, j]).all())


def _numbers(column: pd.Series, label: Any) -> np.ndarray:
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
