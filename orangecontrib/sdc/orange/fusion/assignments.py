"""Rows that the user gave to a cluster. A workflow stores hashes of them, and no values."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from Orange.data import Table

from ...utils.ordering import cumcount, hashed, places_among, seeded_sample, sizes_of
from ...utils.progress import cancellable
from ...utils.wording import counted
from ..arrays import all_variables
from .clustering import Clustering

_ANCHORS = 50
_NAMED_FEATURES = 50
_SAME_ROWS = 0.9  # of the anchors in one kept cluster; with fewer, other rows have taken their IDs


class RowKeys(NamedTuple):
    """What tells a table's rows apart in any order: a hash (n,) of their cells in some `columns`,
    and among equal rows, of their place."""

    columns: tuple[str, ...]
    keys: np.ndarray

    @classmethod
    def of(cls, data: Table, columns: Sequence[str] = ()) -> "RowKeys":
        """By default a text meta that names every row, so that a row may gain a value."""
        names = (v for v in data.domain.metas if v.is_string)
        unique = (v.name for v in names if pd.Index(data.get_column(v)).is_unique)
        columns = columns or [*unique][:1] or [v.name for v in data.domain.attributes]
        keys = np.zeros(len(data), dtype=np.uint64)
        for variable in cancellable(data.domain[name] for name in columns):
            cells = data.get_column(variable)
            if variable.is_discrete:  # another file may list the categories in another order
                own = pd.util.hash_array(np.array([*variable.values, ""], dtype=object))
                cells = own[np.nan_to_num(cells, nan=-1).astype(int)]
            elif variable.is_continuous:
                cells = np.nan_to_num(cells.astype(float), nan=np.pi) + 0.0
            keys = hashed(keys + pd.util.hash_array(cells))
        return cls(tuple(columns), hashed(keys + cumcount(keys).astype(np.uint64)))

    def packed(self, rows: np.ndarray) -> str:
        return b64encode(self.keys[rows].astype("<u8").tobytes()).decode()

    def places(self, packed: str) -> np.ndarray:
        """Those of the `packed` rows; -1 for one that is not here."""
        return places_among(self.keys, np.frombuffer(b64decode(packed), "<u8"))


class Assignment(NamedTuple):
    """The `rows` go to the cluster that has most of the `anchors`, which are some of its rows.
    So they stay with it, whatever its number or name. Both are packed `RowKeys` by `columns`.
    Some of its table's `features` tell that from another."""

    columns: tuple[str, ...]
    rows: str
    anchors: str
    words: str
    features: tuple[str, ...]

    @classmethod
    def of(cls, clustering: Clustering, keys: RowKeys, rows: np.ndarray, to: int) -> "Assignment":
        members = np.flatnonzero(clustering.revisions[-1].labels == to)
        anchors = members[seeded_sample(len(members), _ANCHORS)]
        words = f"give {counted(len(rows), 'row')} to {clustering.names[to]}"
        features = tuple(
            var.name for var in clustering.features[: clustering.input.n_own][:_NAMED_FEATURES]
        )
        return cls(keys.columns, keys.packed(rows), keys.packed(anchors), words, features)

    def is_about(self, data: Table) -> bool:
        names = {var.name for var in all_variables(data.domain)}
        return 2 * len(names & {*self.features}) >= len(self.features)


def with_assignments(clustering: Clustering, assignments: Iterable[Assignment]) -> Clustering:
    """No other row moves, and the model stays. A new table for kept clusters is expected to lack
    the rows."""
    data, own, k = clustering.input.source.own, clustering.result.labels, len(clustering.clusters)
    given, not_applied, keys = np.full(len(own), -1), list[str](), dict[tuple, RowKeys]()
    for one in (one for one in assignments if one.is_about(data)):
        if lacking := [name for name in one.columns if name not in data.domain]:
            not_applied.append(f"{one.words} (they are known by {lacking[0]}, which is gone)")
            continue
        keys[one.columns] = keys.get(one.columns) or RowKeys.of(data, one.columns)
        rows, anchors = map(keys[one.columns].places, (one.rows, one.anchors))
        votes, tried = sizes_of(own[anchors[anchors >= 0]], k), given.copy()
        votes *= bool(clustering.found or votes.max() >= _SAME_ROWS * votes.sum())
        tried[rows[rows >= 0]] = votes.argmax()
        if not clustering.result.refined:
            why = "only refined clusters take rows"
        elif not votes.any():
            why = "no cluster now has its rows"
        elif (sizes_of(np.where(tried < 0, own, tried), k) < (clustering.result.sizes > 0)).any():
            why = "a cluster would have no row left: merge it instead"
        else:
            given, n_lost = tried, int((rows < 0).sum())
            why = f"in part: {counted(n_lost, 'row')} changed or left" * bool(n_lost)
            is_by_values = data.domain[one.columns[0]].is_primitive()
            why += "; IDs in a text meta would follow changes" * bool(why and is_by_values)
        not_applied += [f"{one.words} ({why})"] * bool(why and (clustering.found or votes.any()))
    return replace(
        clustering,
        result=clustering.result.overruled(given),
        assigned=np.flatnonzero(given >= 0),
        not_applied=(*clustering.not_applied, *not_applied),
    )
