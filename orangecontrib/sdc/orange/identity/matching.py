"""Finding a record's clusters among another table's rows: by row id, or else by its model."""

from dataclasses import replace

import numpy as np

from ...cuts.model import CutModel
from ...preprocessing.gaps import mask_gaps
from ...utils.ordering import places_among, rows_by_label
from ..arrays import codes, matrix
from ..fusion.clustering import Clustering
from ..fusion.revisions import Revision
from ..lineage import is_projected
from ..mending.variables import UnreadableColumn
from .columns import ColumnFinder
from .record import NO_ROWS, Record

_COMPARED_ROWS = 10_000
_FEW = 0.1  # of the rows
_SURE = 2 / 3  # the confidence of a row that counts, where the table lacks some columns
_SHIFTED = 0.6  # of a cluster's rows beyond one of its old quartiles


def earlier_revisions(
    record: Record, clustering: Clustering
) -> tuple[np.ndarray, list[Revision]] | None:
    """Some of the table's rows, and the record's revisions with labels for those. None if the
    tables share no rows, and the new ones do not fit the record's model."""
    source = clustering.input.source
    if record.has_rows_in(source.own):
        places = places_among(record.row_ids, source.own.ids)
        rows = np.flatnonzero(places >= 0)
        return rows, [replace(r, labels=r.labels[places[rows]]) for r in record.revisions]
    model, rows = record.model, clustering.result.table.sample(_COMPARED_ROWS)
    if model is None or not len(rows) or any(map(is_projected, source.features)):
        return None
    try:
        X = matrix(source.own[rows], ColumnFinder(source.own.domain).variables(record.columns))
    except UnreadableColumn:  # the table is still to be clustered
        return None
    if isinstance(model, CutModel):
        partitions = ColumnFinder(source.data.domain).variables(record.partitions)
        first = model.predict(X, codes(matrix(source.data[rows], partitions)))
        labels, is_unsure = [first] * len(record.revisions), np.zeros(len(rows), dtype=bool)
    else:
        found, labels = model.predict(X), []
        first = np.where(found.is_outlier, -1, found.labels)
        is_absent = np.isnan(X[:, np.setdiff1d(model.columns, model.presence_columns)]).all(axis=0)
        is_unsure = is_absent.any() & (found.confidence < _SURE)
        for step in (revision.step for revision in record.revisions):
            model = model if step is None else replace(model, steps=(*model.steps, step))
            labels.append(model.predict(X).labels)
    fits = _rows_that_fit(
        record, mask_gaps(X, model.gap_codes), first, clustering.result.labels[rows]
    )
    if fits is None:
        return None
    return rows, [
        replace(revision, labels=np.where(fits & ~is_unsure, own, -1))
        for revision, own in zip(record.revisions, labels, strict=True)
    ]


def _rows_that_fit(
    record: Record, X: np.ndarray, old: np.ndarray, new: np.ndarray
) -> np.ndarray | None:
    """Marks the rows (n, d) that lie where their `old` cluster (n,) did; -1 is none.

    If an old cluster's rows have shifted, one of the `new` clusters (n,) among them may still be
    in its place. Many rows may fit none only if every cluster is still there, so that they are an
    addition; otherwise the result is None.
    """
    members = rows_by_label(old, len(record.revisions[0].clusters))
    columns, quartiles = record.quartiles or (NO_ROWS, np.empty((len(members), 2, 0)))
    fits, sizes = np.zeros(len(X), dtype=bool), np.bincount(new + 1)
    for rows, bounds in zip(members, quartiles, strict=True):
        fits[rows] = not _has_shifted(X[np.ix_(rows, columns)], bounds, for_chance=True)
        for label in np.flatnonzero(2 * np.bincount(new[rows] + 1, minlength=len(sizes)) > sizes):
            part = rows[new[rows] + 1 == label]
            fits[part] |= not _has_shifted(X[np.ix_(part, columns)], bounds, for_chance=False)
    are_all_there = all(fits[rows].any() for rows in members)
    return fits if are_all_there or fits.mean() >= 1 - _FEW else None


def _has_shifted(values: np.ndarray, quartiles: np.ndarray, for_chance: bool) -> bool:
    """Whether in some column most `values` (m, c) lie beyond one of the outer `quartiles` (2, c).
    A margin `for_chance` gives few rows the benefit of the doubt."""
    n_known = np.maximum((~np.isnan(values)).sum(axis=0), 1)
    beyond = np.maximum((values < quartiles[0]).sum(axis=0), (values > quartiles[1]).sum(axis=0))
    return bool((beyond / n_known > _SHIFTED + for_chance * n_known**-0.5).any())
