"""The estimator's parameters, checked, and with columns by position as the pipeline takes them."""

import warnings
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from .cluster.known_groups.labels import KnownGroups
from .preprocessing.frames import FrameReader, as_numbers, by_position, column_position, positions
from .preprocessing.remarks import ColumnChoices


def column_choices(model: Any, reader: FrameReader) -> ColumnChoices:
    """From the attributes of an `SDC`. A subclass's `get_params` may lack some."""
    labels, numeric = reader.labels, np.flatnonzero(~reader.is_categorical).tolist()
    gaps = by_position(model.missing_values, labels, "missing_values", range(len(labels)))
    return ColumnChoices(
        always_use=frozenset(positions(model.always_use, labels, "always_use")),
        use_gaps=bool(model.use_gaps and model.refine),
        adjust_for=frozenset(positions(model.adjust_for, labels, "adjust_for")),
        missing_values={j: reader.read_values(j, values) for j, values in gaps.items()},
        blanks=by_position(model.blanks, labels, "blanks", numeric),
        weights=by_position(model.feature_weights, labels, "feature_weights"),
    )


def hand_cuts_of(cuts: Any, reader: FrameReader) -> dict[int, list[float]]:
    if not isinstance(cuts, Mapping | None):
        raise ValueError("cuts must be a dict of the form {column: [thresholds]}.")
    hand_cuts = {}
    for column, thresholds in (cuts or {}).items():
        j = column_position(column, reader.labels, "cuts")
        if reader.is_categorical[j]:
            raise ValueError(f"Column {column!r} is categorical, so it cannot have cuts.")
        values = np.unique(as_numbers(thresholds, column))
        if not np.isfinite(values).all():
            raise ValueError(f"The cuts of column {column!r} must be finite numbers.")
        hand_cuts[j] = values.tolist()
    return hand_cuts


def check_n_clusters(n_clusters: int | None, n_samples: int, refine: bool) -> None:
    if n_clusters is None:
        return
    if not isinstance(n_clusters, Integral) or not 1 <= n_clusters <= n_samples:
        raise ValueError(
            f"n_clusters must be None or a whole number from 1 to n_samples={n_samples}, "
            f"not {n_clusters!r}."
        )
    if not refine:
        warnings.warn("n_clusters is ignored with refine=False: the cuts decide.", stacklevel=3)


def known_groups_of(examples: Any, n_rows: int, refine: bool) -> KnownGroups | None:
    if examples is None:
        return None
    cells = np.asarray(examples, dtype=object)
    if np.ma.isMaskedArray(examples):
        cells = np.ma.filled(examples.astype(object), np.nan)
    if cells.shape != (n_rows,):
        raise ValueError(
            f"examples must hold a name or None for each of the {n_rows:,} rows, "
            f"but its shape is {cells.shape}."
        )
    if not refine:
        raise ValueError("The cuts alone take no examples. Leave refine=True.")
    if not (found := KnownGroups.of(cells)):
        warnings.warn("examples names no row's group, so it is not used.", stacklevel=3)
    if "-1" in found.names:
        warnings.warn("-1 is taken for a group. Mark unknown rows with None or NaN.", stacklevel=3)
    return found or None
