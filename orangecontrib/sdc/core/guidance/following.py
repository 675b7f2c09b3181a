"""From the opinions on a pool's rows to a mixture, which can place any row."""

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.forms import affordable_forms
from ..mixtures.grouping import Grouping, sum_by_cluster
from ..mixtures.mixture import Form, fit_mixture, memberships
from ..search.candidates import traced
from ..search.score import WEIGHTS, compared
from ..support.ordering import crossed
from ..support.progress import cancellable
from .opinions import by_columns, by_neighbours, by_sketches
from .pool import Pool

_ROUNDS = 3
_OBEDIENCE = 10.0  # in the score, for placing all examples rightly, times the root of their number


def follow(pool: Pool) -> Grouping:
    """The groups as one ellipsoid each, or traced in any shape: whichever the search's score
    prefers, together with the share of the examples that it places rightly."""
    evidence, groups, is_known = pool.evidence, pool.groups, pool.groups >= 0
    k = groups.max() + 1
    if k == 1 or not evidence.width:
        labels = np.where(is_known, groups, np.bincount(groups[is_known]).argmax())
        return Grouping.plain(fit_mixture(evidence, memberships(labels), Form.AXES, 1))
    votes, linear = by_sketches(pool), by_columns(pool)
    agreed, voted, parted = (
        np.where(is_known, groups, shares.argmax(axis=1))
        for shares in (votes * linear * by_neighbours(pool), votes, linear)
    )
    form = affordable_forms(evidence, k)[:2][-1]
    rivals = [
        held(evidence, memberships(labels), np.arange(k), groups, form, _ROUNDS)
        for labels in (agreed, parted)
    ]
    shapes = [agreed, voted, *[_named(pool, voted)] * pool.is_clear]
    rivals += [traced(evidence, labels, pool.compact) for labels in cancellable(shapes)]
    scores = compared([pool.judge.of_grouping(rival) for rival in rivals]) @ WEIGHTS
    right = np.array([(rival.labels == groups).sum() for rival in rivals])
    return rivals[(scores + _OBEDIENCE * right / np.sqrt(is_known.sum())).round(3).argmax()]


def _named(pool: Pool, voted: np.ndarray) -> np.ndarray:
    """The automatic clusters, each as the group of most of its examples, or else as `voted`."""
    labels, groups = pool.sketches[0], pool.groups
    counts = crossed(labels, groups, (labels.max() + 1, groups.max() + 1))
    named = np.where(counts[labels].any(axis=1), counts.argmax(axis=1)[labels], voted)
    return np.where(groups >= 0, groups, named)


def held(
    evidence: Evidence, shares: np.ndarray, clusters: np.ndarray, groups: np.ndarray, form: Form,
    rounds: int,
) -> Grouping:  # fmt: skip
    """Rounds of giving each row wholly to one cluster, and each known row to its own. Soft rounds
    would drift from the examples toward whatever fits the values best."""
    for _ in cancellable(range(rounds)):
        grouping = Grouping(fit_mixture(evidence, shares, form, 1), clusters)
        shares = within(grouping.fit.shares, clusters, groups)
    return grouping


def within(shares: np.ndarray, clusters: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The components' shares of each row, inside its known group or else its likeliest one."""
    labels = np.where(groups >= 0, groups, sum_by_cluster(shares, clusters).argmax(axis=0))
    shares = shares * (clusters[:, None] == labels)
    return shares / shares.sum(axis=0)
