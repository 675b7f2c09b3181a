"""What Partition Fusion and the command give back: the labelled table, and the model."""

import numpy as np
from Orange.data import ContinuousVariable, Table

from ...cluster.model import Prediction
from ..arrays import Column, edited, fingerprint, matrix, named_apart, with_first
from ..derived import Derived
from ..doubt_columns import doubt_columns
from ..graph.output import NOTE
from ..graph.partitions import as_spent, interval_of, on_own_values
from ..known import example_column
from ..model import Labeller, Mapper, SDCModel, as_labelled
from .clustering import Clustering


def table_and_model(
    clustering: Clustering,
    name: str = "Cluster",
    with_confidence: bool = False,
    with_outliers: bool = False,
    with_map: bool = False,
    keep_partitions: bool = False,
    as_target: bool = False,
    best_pair_first: bool = False,
    with_probabilities: bool = False,
    with_next: bool = False,
) -> tuple[Table, SDCModel]:
    """The user's own table with the new columns, and the model."""
    table, result, labeller = clustering.input.source.own, clustering.result, _labeller(clustering)
    working, added = [var for var in table.domain.metas if interval_of(var)], list[Column]()
    if clustering.is_known.any():
        added.append(example_column(clustering.is_known, result.doubtful))
    if with_map and clustering.projection:
        mapper = Mapper(labeller, clustering.projection)
        points = clustering.projection.transform(result.table.values)
        for part, axis in enumerate(("Map x", "Map y")):
            variable = ContinuousVariable(axis, compute_value=Derived(mapper, part))
            added.append((variable, points[:, part]))
    if result.confidence is not None:
        # A known row needs no more values.
        sure = np.where(clustering.is_known, 1, result.confidence)
        found = Prediction(result.labels, sure, result.is_outlier)
        added += doubt_columns(
            labeller, clustering.names, result.table.given, found, with_probabilities, with_next
        )
    labelled = as_labelled(result.labels, result.confidence, result.is_outlier)
    added += labeller.columns(labelled, name, clustering.names, with_confidence, with_outliers)
    added = named_apart(table.domain, added)
    model, target = SDCModel(labeller, added[-1][0]), added.pop() if as_target else None
    if keep_partitions:
        added[:0] = zip(map(as_spent, working), matrix(table, working).T, strict=True)
    table = edited(table, drop_metas=working, add_metas=added, target=target)
    table.attributes.pop(NOTE, None)
    first = clustering.projection.best_pair if best_pair_first and clustering.projection else ()
    return with_first(table, first), model


def _labeller(clustering: Clustering) -> Labeller:
    given, result = clustering.input, clustering.result
    ids = tuple(cluster.id for cluster in clustering.clusters)
    split_by = [r.edit.by for r in clustering.revisions if r.edit and r.edit.by]
    return Labeller(
        fingerprint(given.stamp, clustering.method, result.labels, ids, clustering.names, split_by),
        tuple(map(on_own_values, clustering.features)),
        () if result.refined else tuple(map(on_own_values, given.partitions)),
        result.model,
        ids,
        result.structure == "none",
        tuple(clustering.fitted_shares),
    )
