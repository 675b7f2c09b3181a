"""Knowing stored clusters again, by the rows that their model gives them in a new table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from Orange.data import Table, Variable

from ...core.refinement.model import RefinedModel
from ..arrays import codes, matrix
from ..fusion.fused import Fused
from ..mending.variables import UnreadableColumn
from .clusters import Cluster, Edit
from .columns import Finder
from .record import Record
from .shaping import Obstacle, Shaping

_COMPARED_ROWS = 10_000
_CLEAR = 2 / 3
_MOST = 0.5
_GONE = "no cluster now clearly has those rows"
_OVERRULED = "the known groups say otherwise"


class Heir(NamedTuple):
    """The new cluster at this `place` may go on as the old `cluster`."""

    place: int
    cluster: Cluster
    likeness: float
    is_clear: bool


def _values(rows: Table, variables: Sequence[Variable]) -> np.ndarray:
    """A table that an old model cannot read is still to be clustered."""
    try:
        return matrix(rows, variables)
    except UnreadableColumn:
        return np.full((len(rows), len(variables)), np.nan)


class Recollection:
    """A record's clusters among a sample of the rows that were `found` anew."""

    def __init__(self, record: Record, found: Fused) -> None:
        self.record, rows, source = record, found.prepared.rows, found.source
        self._rows = np.flatnonzero(rows.is_known)[rows.sample(_COMPARED_ROWS)]
        features = Finder(source.table.domain).variables(record.columns)
        partitions = Finder(source.data.domain).variables(record.partitions)
        self._X = _values(source.table[self._rows], features)
        self._groups = codes(_values(source.data[self._rows], partitions))
        self._shares: dict[int, np.ndarray] = {}

    def shares(self, stage: int) -> np.ndarray:
        """Clusters by rows. An outlier is in none. Where columns have gone, the likeliest cluster
        may be a guess, so each row is shared out by its probabilities."""
        if stage not in self._shares:
            model, places = self.record.model_at(stage), np.arange(len(self.record.stages[stage]))
            if isinstance(model, RefinedModel):
                labels, _, is_outlier = model.predict(self._X)
                shares = labels == places[:, None]
                if (
                    np.isnan(self._X[:, np.setdiff1d(model.columns, model.presence_columns)])
                    .all(axis=0)
                    .any()
                ):
                    shares = model.predict_proba(self._X).T
                shares = shares * (~is_outlier & (labels >= 0))
            else:
                labels = model.predict(self._X, self._groups) if model else -1 + 0 * self._rows
                shares = labels == places[:, None]
            self._shares[stage] = shares.astype(np.float32)
        return self._shares[stage]

    def overlaps(self, fused: Fused, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """New clusters by old ones: the share of the new one's rows that are the old one's, and
        the share of the old one's that are in the new one."""
        labels, count = fused.clustering.labels[self._rows], fused.clustering.n_clusters
        members = (labels == np.arange(count)[:, None]).astype(np.float32)
        both = members @ shares.T
        return both / np.maximum(members.sum(axis=1, keepdims=True), 1), both / np.maximum(
            shares.sum(axis=1), 1
        )

    def heirs(self, found: Fused, latest: dict[str, np.ndarray]) -> list[Heir]:
        """The best matches first. An heir has most of a cluster's rows, and clearly few others.

        `latest` says where each id's rows have gone by later records, and gains this one's ids.
        """
        heirs, later = [], dict(latest)
        for stage in dict.fromkeys([len(self.record.edits), 0]):
            own, kept = self.overlaps(found, self.shares(stage))
            for old, cluster in enumerate(self.record.stages[stage]):
                latest.setdefault(cluster.id, kept[:, old])
                has_most = np.minimum(kept[:, old], later.get(cluster.id, 1)) >= _MOST
                for new in np.flatnonzero((own[:, old] >= _CLEAR) & has_most).tolist():
                    likeness, unnamed = (
                        own[new, old] * kept[new, old],
                        replace(cluster, given_name=""),
                    )
                    heirs.append(Heir(new, unnamed, likeness, kept[new, old] >= _CLEAR))
        return sorted(heirs, key=lambda heir: -heir.likeness)

    def carried(self, shaping: Shaping, stage: int, edit: Edit) -> Shaping:
        """With the edit made again on the clusters that clearly have its rows; unchanged if they
        are so already."""
        ids = [cluster.id for cluster in self.record.stages[stage]]
        shares, fused = self.shares(stage)[[*map(ids.index, edit.made)]], shaping.fused
        own, kept = (part[:, 0] for part in self.overlaps(fused, shares.sum(axis=0, keepdims=True)))
        parts = [place for place in np.argsort(-kept, kind="stable") if own[place] > _MOST]
        parts.sort(key=lambda place: fused.clusters[place].id != edit.ids[0])
        clusters = [fused.clusters[place] for place in parts]
        if edit.action == "rename":
            heir, group = (
                fused.clusters[kept.argmax()],
                self.record.stages[stage][ids.index(edit.ids[0])].group,
            )
            if len(namesakes := [c for c in fused.clusters if group and c.group == group]) == 1:
                heir = namesakes[0]
            elif not self._are_there(fused, shares):
                raise Obstacle(_GONE)
            elif heir.group not in ("", group):
                raise Obstacle(_OVERRULED)
            return (
                shaping if heir.given_name else shaping.edited(Edit.of("rename", [heir], edit.name))
            )
        if self._are_there(fused, shares):
            return shaping
        self._respect_groups(clusters)
        if edit.action == "merge" and len(parts) > 1:
            shaping = shaping.edited(Edit.of("merge", clusters))
        elif edit.born and len(parts) == 1:
            like = np.full(len(fused.prepared), -1)
            like[self._rows] = np.where(shares.max(axis=0) > _MOST, shares.argmax(axis=0), -1)
            is_free = all(
                c.id not in edit.made and c.number != edit.born.number for c in fused.clusters
            )
            born = edit.born if is_free and clusters[0].id == edit.ids[0] else None
            shaping = shaping.edited(
                replace(Edit.of("split", clusters, by=edit.by), born=born), like
            )
        if not self._are_there(shaping.fused, shares):
            raise Obstacle(_GONE)
        return shaping

    def _respect_groups(self, clusters: list[Cluster]) -> None:
        """An edit from before a group was known does not overrule it."""
        groups = {"", *(cluster.group for stage in self.record.stages for cluster in stage)}
        if any(cluster.group not in groups for cluster in clusters):
            raise Obstacle(_OVERRULED)

    def _are_there(self, fused: Fused, shares: np.ndarray) -> bool:
        return bool((np.minimum(*self.overlaps(fused, shares)) >= _CLEAR).any(axis=0).all())
