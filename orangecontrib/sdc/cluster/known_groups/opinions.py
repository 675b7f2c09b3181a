"""Three opinions on each row's group. Each takes the known `groups` (n,), with -1 for none,
and gives probabilities (n, k).
"""

import warnings

import numpy as np
from scipy import sparse
from scipy.special import gammaln, softmax
from sklearn.linear_model import LogisticRegression

from ...utils.ordering import crossed
from .pool import Pool

_MIXING = 0.5  # the prior count of examples in a cluster; below 1, a cluster is mostly one group
_SPREADING_STEPS = 40
_USUAL_SCATTER = 0.3  # of a column's variance, as a prior for that within a group


def by_partitions(pool: Pool, groups: np.ndarray) -> np.ndarray:
    """The search's clusterings vote, each by how well its clusters keep the groups apart."""
    k, n_known = groups.max() + 1, np.count_nonzero(groups >= 0)
    tables = [crossed(labels, groups, (labels.max() + 1, k)) for labels in pool.partitions]
    prior = _MIXING / k
    likelihoods = [
        (gammaln(counts + prior) - gammaln(prior)).sum()
        - (gammaln(counts.sum(axis=1) + _MIXING) - gammaln(_MIXING)).sum()
        for counts in tables
    ]
    # Tempered, as no partition is the truth, and many examples would leave just one a voice.
    weights, votes = softmax(np.array(likelihoods) / np.sqrt(n_known)), np.zeros((len(pool), k))
    for weight, counts, labels in zip(weights, tables, pool.partitions, strict=True):
        votes += (weight * (counts + prior) / (counts.sum(axis=1, keepdims=True) + _MIXING))[labels]
    return votes


def by_columns(pool: Pool, groups: np.ndarray) -> np.ndarray:
    """Logistic regression, with more weight on the columns in which the examples differ."""
    X, is_known = pool.data.coordinates()[0], groups >= 0
    known, groups = X[is_known], groups[is_known]
    members = groups == np.arange(groups.max() + 1)[:, None]
    means = (members @ known / members.sum(axis=1, keepdims=True))[groups]
    within = (known - means).var(axis=0) + _USUAL_SCATTER * X.var(axis=0)
    weights = means.var(axis=0) / (within + 1e-9)
    X = X * np.sqrt(weights / (weights.mean() + 1e-9))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of few examples to a group, or of a rough optimum
        return LogisticRegression().fit(X[is_known], groups).predict_proba(X)


def by_neighbours(pool: Pool, groups: np.ndarray) -> np.ndarray:
    """The examples spread along the links between near rows: Poisson learning, by Calder, Cook,
    Thorpe and Slepčev (2020)."""
    embedding, is_known = pool.embedding.whitened, groups >= 0
    n, near = len(pool), embedding.near
    links = sparse.csr_array(
        (np.ones(near.size), (np.arange(n).repeat(embedding.n_near), near.ravel())), (n, n)
    )
    links += links.T
    sources = (groups[:, None] == np.arange(groups.max() + 1)).astype(float)
    sources[is_known] -= sources[is_known].mean(axis=0)
    heat, degrees = np.zeros_like(sources), links.sum(axis=1)[:, None]
    for _ in range(_SPREADING_STEPS):
        heat = (sources + links @ heat) / degrees
    return softmax(heat / (heat.std() + 1e-12), axis=1)
