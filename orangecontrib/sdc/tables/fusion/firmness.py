"""How firm the clusters are, and the other counts that are worth a look."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.guidance.trials import Trials
from ...core.refinement.stages import Refined, Refinement
from ...core.search.exploration import Exploration, Structure
from ...core.search.stability import Reruns
from ...core.search.verdict import Verdict, is_much_firmer, shortfall
from ...core.support.ordering import crossed, same_partition
from ...core.support.progress import Progress, cancellable, silent
from ...core.support.wording import counted, in_a_row
from .fused import Fused

_A_PART = 0.2  # of a cluster's rows; fewer that go elsewhere do not split it
_NAMED = 3
_SHORTFALLS = {
    "togetherness": "part more rows from their nearest neighbours",
    "modularity": "tell less about the rows",
    "empty_space": "have less empty space between them",
    "evenness": "are less even in size",
    "fit": "fit the values less well",
}


@dataclass(frozen=True)
class Alternative:
    """Its `difference` from the current clusters and its `stability` come with the `Firmness`."""

    count: int
    label: str
    is_current: bool
    is_automatic: bool
    difference: str = ""
    stability: float = np.nan

    @property
    def remark(self) -> str:
        return ", ".join(filter(None, ["automatic" * self.is_automatic, self.difference]))


def alternatives(fused: Fused) -> list[Alternative]:
    """By count. After a merge or a split, none is the current one."""
    result, found = fused.clustering, []
    if not (result.refinement and result.refined and len(result.refinement.alternatives) > 1):
        return []
    is_as_found = same_partition(result.labels, result.refined.draft.labels)
    for count in sorted(result.refinement.alternatives):
        noun = (
            "cluster"
            if result.structure is not Structure.NONE
            else "slice"
            if count > 1
            else "cloud"
        )
        is_current = is_as_found and count == result.n_clusters
        is_automatic = count == result.refinement.alternatives[0]
        label = counted(count, noun)
        found.append(Alternative(count, label, is_current, is_automatic, "shown" * is_current))
    return found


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
            f"joins {few if n_joined <= _NAMED + 1 else f'{n_joined} of them into {len(joined)}'}"
        )
    if split:
        few = in_a_row(split)
        changes.append(f"splits {few if len(split) <= _NAMED else f'{len(split)} of them'}")
    return "; ".join(changes) or "moves some rows"


@dataclass(frozen=True, eq=False)
class Firmness:
    """The stability of each current cluster, the `verdict` on them, and the `alternatives` in
    full. Slices of one cloud get neither, as they may repeat with no gap between them.

    `firmer` tells of a count that is much firmer than the automatic one, if that is shown.
    `offers` holds the labels that each count gives, with their mean stability. With known
    groups there are no other counts, and the `trials` take the place of the `reruns`.
    """

    clusters: np.ndarray
    verdict: Verdict | None
    firmer: str = ""
    alternatives: list[Alternative] = field(default_factory=list)
    reruns: Reruns | None = None
    refinement: Refinement | None = None
    offers: dict[int, tuple[np.ndarray, float]] = field(default_factory=dict)
    trials: Trials | None = None

    @classmethod
    def of(
        cls, fused: Fused, earlier: "Firmness | None" = None, progress: Progress = silent
    ) -> "Firmness | None":
        """None if there was no search. What can of the `earlier` one serves again."""
        refinement, refined = fused.clustering.refinement, fused.clustering.refined
        if guidance := fused.clustering.guidance:
            trials = earlier.trials if earlier else None
            is_current = trials and trials.guidance is guidance
            return cls._guided(
                fused, trials if trials and is_current else Trials.of(guidance, progress)
            )
        if not (refinement and refined):
            return None
        exploration, offered = refinement.exploration, alternatives(fused)
        offers = earlier.offers if earlier and earlier.refinement is refinement else {}
        results = {
            other.count: _labels(
                refined
                if other.count == refined.draft.count
                else refinement.with_count(other.count)
            )
            for other in cancellable(offered)
            if other.count not in offers
        }
        counts = {
            *exploration.counts,
            *(int(found.max()) + 1 for _, found in [_labels(refined), *results.values()]),
        }
        reruns = earlier.reruns if earlier else None
        if exploration.structure is Structure.NONE:
            reruns = None
        elif not (reruns and reruns.exploration is exploration and reruns.has(counts)):
            reruns = Reruns.of(exploration, counts, progress)
        offers = offers | {
            k: (labels, reruns.stability(labels, found).mean() if reruns and k > 1 else np.nan)
            for k, (labels, found) in results.items()
        }
        full, names = [], fused.cluster_names
        for other in offered:
            labels, stability = offers[other.count]
            if labels.max() + 1 == other.count:  # hand cuts may have forced another count
                both = crossed(fused.clustering.labels, labels, (len(names), other.count))
                difference = other.difference or _difference(both, names)
                full.append(replace(other, difference=difference, stability=stability))
        labels, confidence = fused.clustering.labels, fused.clustering.confidence
        clusters, verdict = np.full(len(names), np.nan), None
        if reruns and confidence is not None:
            clusters = reruns.stability(labels, _labels(refined)[1])
            verdict = Verdict.of(exploration.stand_apart(labels, confidence), clusters)
        return cls(clusters, verdict, _firmer(exploration, full), full, reruns, refinement, offers)

    @classmethod
    def _guided(cls, fused: Fused, trials: Trials) -> "Firmness":
        labels, confidence = fused.clustering.labels, fused.clustering.confidence
        assert confidence is not None
        clusters = trials.stability(labels)
        return cls(
            clusters, Verdict.of(trials.stand_apart(labels, confidence), clusters), trials=trials
        )


def _firmer(exploration: Exploration, offered: list[Alternative]) -> str:
    found = next((a for a in offered if a.is_current and a.count == exploration.counts[0]), None)
    rivals = [a for a in offered if found and is_much_firmer(a.stability, found.stability)]
    if not (found and rivals):
        return ""
    rival = min(rivals, key=lambda other: (abs(other.count - found.count), -other.stability))
    why = _SHORTFALLS[shortfall(*(exploration.measures(a.count) for a in (rival, found)))]
    return (
        f"{rival.label} would be firmer ({rival.stability:.2f} against {found.stability:.2f}). "
        f"They were not chosen, as they {why}."
    )


def _labels(refined: Refined) -> tuple[np.ndarray, np.ndarray]:
    """The arguments of `Reruns.stability`, in little memory."""
    return refined.draft.labels.astype(np.int16), refined.settled.placement.labels.astype(np.int16)
