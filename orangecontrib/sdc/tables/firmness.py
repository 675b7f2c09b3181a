"""How firm the clusters are, and the other counts that are worth a look."""

from dataclasses import dataclass

import numpy as np

from ..core.refinement.draft import Draft
from ..core.refinement.stages import Refinement
from ..core.search.exploration import Structure
from ..core.search.stability import Reruns
from ..core.support.ordering import crossed
from ..core.support.progress import Progress, silent
from ..core.support.wording import counted, in_a_row
from .fusion import Fused

_A_PART = 0.2  # of a cluster's rows; fewer that go elsewhere do not split it
_NAMED = 3


@dataclass(frozen=True)
class Alternative:
    """`difference` is from the current clusters."""

    count: int
    label: str
    difference: str
    is_current: bool


def cluster_count(fused: Fused, count: int) -> str:
    if fused.clustering.structure is not Structure.NONE:
        return counted(count, "cluster")
    return counted(count, "slice" if count > 1 else "cloud")


def alternatives(fused: Fused) -> list[Alternative]:
    """By count."""
    refinement = fused.clustering.refinement
    if refinement is None or (sample := refinement.draft.settled.exploration.sample) is None:
        return []
    own, found = refinement.draft.known_labels[sample.rows], []
    for count in sorted(refinement.alternatives):
        is_current = count == (fused.options.n_clusters or refinement.automatic.count)
        other = refinement.automatic.known_labels[sample.rows]
        if count != refinement.automatic.count:
            candidate = refinement.draft.settled.exploration.candidate(count)
            other = candidate[1].grouping.labels if candidate else 0 * own
        both = crossed(own, other, (len(fused.cluster_names), count))
        difference = "shown" if is_current else _difference(both, fused.cluster_names)
        found.append(Alternative(count, cluster_count(fused, count), difference, is_current))
    return found if len(found) > 1 else []


def _difference(both: np.ndarray, names: list[str]) -> str:
    """From the rows that each current cluster shares with each other one."""
    is_part = (both >= _A_PART * both.sum(axis=1, keepdims=True)) & (both > 0)
    # A cluster is split too if a small part of it is most of a new one.
    n_parts = (is_part | (both > both.sum(axis=0) / 2)).sum(axis=1)
    homes = np.where(both.any(axis=1), both.argmax(axis=1), -1 - np.arange(len(both)))
    split = [name for name, n in zip(names, n_parts, strict=True) if n > 1]
    groups = ([names[i] for i in np.flatnonzero(homes == home)] for home in dict.fromkeys(homes))
    joined = [group for group in groups if len(group) > 1]
    changes = []
    if joined:
        n_joined = sum(map(len, joined))
        few = ", ".join(" + ".join(group) for group in joined)
        changes.append(
            f"joins {few if n_joined <= _NAMED + 1 else f'{n_joined} into {len(joined)}'}"
        )
    if split:
        few = in_a_row(split)
        changes.append(f"splits {few if len(split) <= _NAMED else len(split)}")
    return "; ".join(changes) or "moves some rows"


@dataclass(frozen=True, eq=False)
class Firmness:
    """The stability of each current cluster, and its mean for each count on offer."""

    reruns: Reruns
    clusters: np.ndarray
    by_count: dict[int, float]

    @classmethod
    def of(
        cls, fused: Fused, earlier: Reruns | None = None, progress: Progress = silent
    ) -> "Firmness | None":
        """None as published. The `earlier` reruns serve again if they can."""
        refinement = fused.clustering.refinement
        if refinement is None:
            return None
        draft, automatic = refinement.draft, refinement.automatic
        exploration = draft.settled.exploration
        counts = {*exploration.counts, draft.settled.count, automatic.settled.count}
        reruns = earlier
        if not (reruns and reruns.exploration is exploration and reruns.has(counts)):
            reruns = Reruns.of(exploration, counts, progress)
        by_count = {k: _mean(reruns, refinement, k) for k in refinement.alternatives if k > 1}
        return cls(reruns, _stability(reruns, draft), by_count)

    @property
    def mean(self) -> float:
        return float(self.clusters.mean())


def _stability(reruns: Reruns, draft: Draft) -> np.ndarray:
    return reruns.stability(draft.labels, draft.settled.count, not draft.is_only_renumbered)


def _mean(reruns: Reruns, refinement: Refinement, count: int) -> float:
    if count == refinement.automatic.count:
        return float(_stability(reruns, refinement.automatic).mean())
    return float(reruns.of_count(count).mean())
