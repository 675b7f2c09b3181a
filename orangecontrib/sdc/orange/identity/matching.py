"""Finding a record's clusters among another table's rows: by row id, or else by its model."""

from dataclasses import replace

import numpy as np

from ...cuts.model import CutModel
from ...preprocessing.gaps import mask_gaps
from ...utils.ordering import rows_by_label
from ..arrays import codes, matrix
from ..fusion.clustering import Clustering
from ..fusion.stages import Stage
from ..mending.variables import UnreadableColumn
from .columns import ColumnFinder
from .record import NO_ROWS, Record

_COMPARED_ROWS = 10_000
_FEW = 0.1  # of the rows
_SURE = 0.9  # mean confidence, for a model that lacks some of its columns
_SHIFTED = 0.6  # of a cluster's rows beyond one of its old quartiles, and a margin for chance


def earlier_stages(record: Record, clustering: Clustering) -> tuple[np.ndarray, list[Stage]] | None:
    """Some of the table's rows, and the record's stages with labels for those. None if the tables
    share no rows, and the new ones do not fit the record's model."""
    source = clustering.input.source
    if shared := record.shared_rows(source.own):
        return shared[0], [
            replace(stage, labels=stage.labels[shared[1]]) for stage in record.stages
        ]
    model, rows = record.model, clustering.result.table.sample(_COMPARED_ROWS)
    if model is None or not len(rows):
        return None
    try:
        X = matrix(source.own[rows], ColumnFinder(source.own.domain).variables(record.columns))
    except UnreadableColumn:  # the table is still to be clustered
        return None
    if isinstance(model, CutModel):
        partitions = ColumnFinder(source.data.domain).variables(record.partitions)
        labels = [model.predict(X, codes(matrix(source.data[rows], partitions)))] * len(
            record.stages
        )
    else:
        first, labels = model.predict(X), []
        has_all = (
            not np.isnan(X[:, np.setdiff1d(model.columns, model.presence_columns)])
            .all(axis=0)
            .any()
        )
        if not (has_all or np.nansum(first.confidence) >= _SURE * len(rows)):
            return None
        for stage in record.stages:
            model = (
                model if stage.step is None else replace(model, steps=(*model.steps, stage.step))
            )
            labels.append(np.where(first.is_outlier, -1, model.predict(X).labels))
    if not _fit_their_clusters(record, mask_gaps(X, model.gap_codes), labels[0]):
        return None
    return rows, [
        replace(stage, labels=own) for stage, own in zip(record.stages, labels, strict=True)
    ]


def _fit_their_clusters(record: Record, X: np.ndarray, labels: np.ndarray) -> bool:
    """Whether rows (n, d) lie where the clusters did that the model gave them; -1 is none.

    Many may fit none only if every cluster is still there, so that they are an addition.
    """
    members = rows_by_label(labels, len(record.stages[0].clusters))
    if (labels < 0).mean() > _FEW and not all(map(len, members)):
        return False
    columns, quartiles = record.quartiles or (NO_ROWS, np.empty((len(members), 2, 0)))
    n_shifted = 0
    for rows, (low, high) in zip(members, quartiles, strict=True):
        values = X[np.ix_(rows, columns)]
        n_known = np.maximum((~np.isnan(values)).sum(axis=0), 1)
        beyond = np.maximum((values < low).sum(axis=0), (values > high).sum(axis=0)) / n_known
        n_shifted += len(rows) * (beyond > _SHIFTED + n_known**-0.5).any()
    return bool(n_shifted <= _FEW * len(labels))
