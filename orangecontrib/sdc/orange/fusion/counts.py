"""The other counts that are worth a look, in words."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from ...cluster.result import Result
from ...cluster.search.score import SHORTFALLS, measure_fit, shortfall
from ...cluster.stability import Stability, is_much_firmer
from ...utils.ordering import crossed, same_partition
from ...utils.wording import counted, in_a_row
from .clustering import Clustering

_A_PART = 0.2  # of a cluster's rows; fewer that go elsewhere do not split it
_NAMED = 3


class Alternative(NamedTuple):
    """Its `difference` from the current clusters and its `stability` need a `Stability`."""

    n_clusters: int
    label: str
    is_current: bool
    is_automatic: bool
    difference: str
    stability: float

    @property
    def remark(self) -> str:
        return ", ".join(filter(None, ["automatic" * self.is_automatic, self.difference]))


def alternatives(clustering: Clustering, stability: Stability | None = None) -> list[Alternative]:
    """By count. After a merge or a split, none is the current one."""
    result, names, found = clustering.result, clustering.names, list[Alternative]()
    if len(result.alternatives) < 2 or result.refined_labels is None:
        return found
    is_as_found = same_partition(result.labels, result.refined_labels)
    for count in sorted(result.alternatives):
        noun = "cluster" if result.structure != "none" else "slice" if count > 1 else "cloud"
        is_current = is_as_found and count == result.n_clusters
        labels, mean = stability.alternatives[count] if stability else (None, np.nan)
        difference = "shown" * is_current
        if labels is not None and labels.max() + 1 != count:  # hand cuts force another count
            continue
        if labels is not None and not is_current:
            difference = _difference(crossed(result.labels, labels, (len(names), count)), names)
        found.append(
            Alternative(
                count,
                counted(count, noun),
                is_current,
                count == result.alternatives[0],
                difference,
                mean,
            )
        )
    return found


def _difference(both: np.ndarray, names: list[str]) -> str:
    """From the rows that each current cluster shares with each other one."""
    is_part = (both >= _A_PART * both.sum(axis=1, keepdims=True)) & (both > 0)
    # A cluster is split too if a small part of it is most of a new one.
    split = [*compress(names, (is_part | (both > both.sum(axis=0) / 2)).sum(axis=1) > 1)]
    homes = np.where(both.any(axis=1), both.argmax(axis=1), -1 - np.arange(len(both)))
    joined = [
        own for home in dict.fromkeys(homes) if len(own := [*compress(names, homes == home)]) > 1
    ]
    n_joined, changes = sum(map(len, joined)), []
    if joined:
        few = ", ".join(" + ".join(group) for group in joined)
        changes.append(
            f"joins {few if n_joined <= _NAMED + 1 else f'{n_joined} of them into {len(joined)}'}"
        )
    if split:
        changes.append(
            f"splits {in_a_row(split) if len(split) <= _NAMED else f'{len(split)} of them'}"
        )
    return "; ".join(changes) or "moves some rows"


def firmer_sentence(result: Result, offered: list[Alternative]) -> str:
    """Of a count that is much firmer than the search's own, if that is the one shown."""
    own = result.selection.counts[0] if result.selection else 0
    shown = next((a for a in offered if a.is_current and a.n_clusters == own), None)
    rivals = [a for a in offered if shown and is_much_firmer(a.stability, shown.stability)]
    if not (shown and rivals and result.selection and (search := result.selection.search)):
        return ""
    rival = min(rivals, key=lambda other: (abs(other.n_clusters - own), -other.stability))
    measures = (
        measure_fit(search.embedding, search.best_with(k), search.anchors)
        for k in (rival.n_clusters, own)
    )
    return (
        f"{rival.label} would be firmer ({rival.stability:.2f} against {shown.stability:.2f}). "
        f"They were not chosen, as they {SHORTFALLS[shortfall(*measures)]}."
    )
