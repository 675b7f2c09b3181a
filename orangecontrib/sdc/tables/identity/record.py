"""What a workflow stores of a result: the fitted model and the edits, and no rows."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from Orange.data import Domain

from ...core.columns.presence import Presence
from ...core.cuts.cells import PublishedModel
from ...core.refinement.draft import Draft
from ...core.refinement.model import RefinedModel
from ...core.steps import Clustering
from ...core.support.limits import UnusableData
from ...stored import Stored
from ...stored.literals import as_literal
from ..arrays import codes, fingerprint, matrix
from ..fusion.chart import Chart
from ..fusion.fused import Fused
from ..fusion.inputs import Fusible, FusionInput
from ..fusion.summaries import Description
from ..preparing import Wishes, prepare
from .clusters import Cluster, Clusters, Edit
from .columns import Finder, Trait

MOST_CHARACTERS = 4_000_000

_SAME_TABLE = 1 / 3  # of the columns of either


@dataclass(frozen=True)
class Stamp(Stored, kind="stamp"):
    """Fingerprints of the `data` and of the user's `settings`, which every release must compute
    alike. That of the proposed `cuts` may change with a release, and so is not saved."""

    data: str
    settings: str
    count: int | None
    cuts: str = ""

    @classmethod
    def of(cls, source: FusionInput, given: Fusible, refine: bool, count: int | None) -> "Stamp":
        names, wishes = [var.name for var in given.features], source.wishes
        values = np.nan_to_num(given.prepared.given + 0.0, nan=np.pi, posinf=np.inf, neginf=-np.inf)
        data = fingerprint(
            names,
            [list(getattr(v, "values", ())) for v in given.features],
            values.astype("<f8", copy=False),
        )
        hand_cuts = sorted([names[j], *map(float, cuts)] for j, cuts in given.hand_cuts.items())
        ticks = sorted({v.name for v in given.partitions} ^ {v.name for v in source.partitions})
        chosen = sorted(wishes.always_use), sorted(wishes.switched_off), bool(wishes.use_gaps)
        settings = fingerprint(bool(refine), count, hand_cuts, ticks, *chosen, *source.told)
        return cls(data, settings, count, fingerprint(given.groups, given.start))

    def fits(self, other: "Stamp") -> bool:
        return replace(self, cuts=self.cuts or other.cuts) == other


@dataclass(frozen=True, eq=False)
class Record(Stored, kind="record"):
    """The `model` reads `columns`, and as published `partitions`, and gives the `first` clusters.
    `outcome` is a fingerprint of their rows. A model that was too large to save is None.

    Once a later result has taken its place, `waiting` holds the places of the `wishes` that were
    not carried over.
    """

    stamp: Stamp
    columns: tuple[Trait, ...]
    partitions: tuple[Trait, ...]
    model: RefinedModel | PublishedModel | None
    outcome: str
    first: Clusters
    n_numbers: int
    edits: tuple[Edit, ...] = ()
    waiting: tuple[int, ...] | None = None
    chart: Chart | None = None  # the latest one's, for new data if its clusters are kept
    descriptions: dict[str, Description] = field(default_factory=dict)  # likewise, by `make_up`

    @classmethod
    def of(cls, found: Fused, stamp: Stamp) -> "Record":
        """The categories of a column that tells nothing, such as people's names, are left out."""
        model, columns = found.clustering.model, [*map(Trait.of, found.features)]
        for j in np.setdiff1d(np.flatnonzero(~model.telling), getattr(model, "columns", [])):
            columns[j] = replace(columns[j], values=columns[j].values and ())
        partitions = () if found.clustering.draft else tuple(map(Trait.of, found.partitions))
        outcome = fingerprint(found.clustering.labels.astype("<i8"))
        return cls(stamp, tuple(columns), partitions, model, outcome, (), 0)

    @cached_property
    def stages(self) -> list[Clusters]:
        """The clusters before each edit, and after the last."""
        return list(accumulate(self.edits, lambda now, edit: edit.on(now), initial=self.first))

    def make_up(self, cluster: Cluster) -> str:
        """Its id, and those of the clusters that were merged into it."""
        merges = (edit.ids for edit in self.edits if edit.action == "merge")
        return " ".join(
            [cluster.id, *(one for ids in merges if ids[0] == cluster.id for one in ids)]
        )

    def model_at(self, stage: int) -> RefinedModel | PublishedModel | None:
        if not isinstance(self.model, RefinedModel):
            return self.model
        changes = filter(None, map(Edit.change, self.edits[:stage], self.stages))
        return replace(self.model, changes=(*self.model.changes, *changes))

    @cached_property
    def wishes(self) -> dict[int, tuple[int, Edit]]:
        """What is still to be carried over, by place, each with the stage that shows its rows:
        the merges and splits, the names that the clusters ended with, and for want of those the
        names that they had before those."""
        found = [(i, e) for i, e in enumerate(self.edits, 1) if e.action != "rename"]
        named = [(len(self.edits), cluster) for cluster in self.stages[-1]]
        for i, edit in [*enumerate(self.edits)][::-1]:
            named += [
                (i, c) for c in self.stages[i] if edit.action != "rename" and c.id in edit.ids
            ]
        for stage, cluster in (entry for entry in named if entry[1].given_name):
            found.append(
                (stage, Edit("rename", (cluster.id,), f"the name “{cluster.name}”", cluster.name))
            )
        return {
            i: wish for i, wish in enumerate(found) if self.waiting is None or i in self.waiting
        }

    def is_about(self, domain: Domain) -> bool:
        """Whether that may be the same table, with other rows or some other columns."""
        n_found = sum(map(bool, map(Finder(domain).find, self.columns)))
        return n_found >= max(_SAME_TABLE * min(len(self.columns), len(domain.attributes)), 1)

    @cached_property
    def literal(self) -> Any:
        """Beyond `MOST_CHARACTERS`, without what was fitted."""
        record = replace(self, stamp=replace(self.stamp, cuts=""))
        for smaller in (record, replace(record, chart=None)):
            if len(repr(literal := as_literal(smaller))) <= MOST_CHARACTERS:
                return literal
        edits = tuple(replace(edit, pieces=None) for edit in self.edits)
        return as_literal(replace(smaller, model=None, edits=edits))

    @property
    def is_too_large(self) -> bool:
        return self.literal["state"]["model"] is None

    def laid_over(self, found: Fused, is_same_data: bool) -> Fused:
        """The table as this model labels it, whatever was `found`."""
        source, model, prepared = found.source, self.model, found.prepared
        assert model is not None
        features = (
            found.features if is_same_data else Finder(source.table.domain).variables(self.columns)
        )
        if not is_same_data:  # nothing is to be made of its columns but what the model makes
            prepared = prepare(source.table, features, Wishes(tuple(v.name for v in features)))
        if not is_same_data or model.gaps != prepared.gaps:
            by_presence = prepared.marked(
                model.presence_columns if isinstance(model, RefinedModel) else ()
            )
            presence = Presence(
                by_presence & ~prepared.varies, prepared.marked(()), by_presence, {}
            )
            prepared = replace(
                prepared,
                values=model.gaps.blank(prepared.given),
                gaps=model.gaps,
                presence=presence,
            )
        if isinstance(model, RefinedModel):
            aside = {
                j: remark
                for j, remark in found.clustering.set_aside.items()
                if is_same_data and j not in model.columns
            }
            known, groups_of = source.examples, [cluster.group for cluster in self.first]
            draft = Draft.by(model, prepared, known.among(groups_of) if known else None)
            clustering = replace(found.clustering, set_aside=aside, draft=draft)
            partitions, groups, hand_cuts = found.partitions, found.groups, model.hand_cuts
        else:
            partitions, hand_cuts = Finder(source.data.domain).variables(self.partitions), {}
            groups = codes(matrix(source.data, partitions))
            cells = model.predict(prepared.given, groups)
            clustering = Clustering(cells, model, {}, rivals=found.clustering.rivals)
        if not clustering.n_clusters:
            raise UnusableData(
                "No row has a value that the kept clusters go by. Untick “Keep these clusters”."
            )
        options = replace(found.options, hand_cuts=hand_cuts)
        return Fused(source, features, prepared, partitions, groups, options, clustering)
