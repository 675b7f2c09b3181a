"""Generated data that the tests share."""

import numpy as np
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.evaluation.blanking import cells_to_blank, one_cell_per_row

CENTRES = np.array([[0, 0, 0, 0], [10, 10, 20, 10], [20, 20, 10, -10]], dtype=float)


def blobs(sizes=(120, 100, 80), rate=0.3, seed=0, spread=1.0):
    """Three groups that each of four columns separates; `rate` of the rows have a gap."""
    random = np.random.RandomState(seed)
    classes = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    X = CENTRES[classes] + spread * random.normal(size=(len(classes), 4))
    return with_gaps(X, rate, seed), classes


def with_gaps(X, rate=0.3, seed=0):
    return np.where(one_cell_per_row(~np.isnan(X), rate, seed), np.nan, X)


def with_blank_cells(X, rate, seed=0):
    return np.where(cells_to_blank(~np.isnan(X), rate, seed), np.nan, X)


def grid(columns, rows, each, apart=7.0, seed=0):
    classes = np.arange(columns * rows).repeat(each)
    centres = np.column_stack([classes % columns, classes // columns]) * apart
    return centres + np.random.RandomState(seed).normal(size=centres.shape), classes


def same_partition(one, other):
    return adjusted_rand_score(one, other) == 1


def untidy(seed):
    """A matrix of any small shape, with ties, gaps and wild values, and its categorical columns."""
    random = np.random.RandomState(seed)
    n = random.choice([1, 2, 3, 5, 6, 7, 12, 30, 90, 200])
    groups = random.randint(3, size=n)
    makers = [
        lambda: random.normal(size=n) + 7 * groups,
        lambda: random.normal(size=n).round() + 3 * groups,
        lambda: random.standard_cauchy(size=n) * 10.0 ** random.randint(-300, 300),
        lambda: np.full(n, random.choice([0, 1.5, np.nan])),
        lambda: random.choice([0, 1, 1e308, -1e308, np.inf, -np.inf, -999, 5e-324], size=n),
        lambda: np.where(random.uniform(size=n) < 0.9, 0, random.normal(size=n)),
        lambda: groups.astype(float),
        lambda: random.randint(3, size=n).astype(float),
    ]
    kinds = random.randint(len(makers), size=random.randint(1, 7))
    X = np.column_stack([makers[kind]() for kind in kinds])
    X[random.uniform(size=X.shape) < random.choice([0, 0.1, 0.7])] = np.nan
    return X, np.flatnonzero(kinds >= len(makers) - 2).tolist()


seeds = st.integers(0, 2**31 - 1)


def few_values(seed):
    """A small matrix of -1, 0, 1, 99 and gaps, with copies and constants among its columns."""
    random = np.random.RandomState(seed)
    n, d = random.choice([2, 3, 6, 12, 15, 25, 40, 120]), random.randint(1, 10)
    values = random.permutation([-1, 0, 1, 99, np.nan])
    X = random.choice(values, (n, d), p=random.dirichlet([3, 2, 1, 0.3, 0.3]))
    if random.uniform() < 0.5:  # in groups
        typical = X[random.randint(min(n, 3), size=n)]
        X = np.where(random.uniform(size=X.shape) < 0.85, typical, X)
    for j in random.randint(d, size=random.randint(3)):
        X[:, j] = X[:, random.randint(d)] * random.choice([1, -1, 0]) + random.choice([0, 1])
    return X


def one_telling_column(n=300, seed=0):
    """Two groups that column 0 parts and the others hardly do. The first 40 rows lack it."""
    classes = np.arange(n) % 2
    X = np.random.RandomState(seed).normal(size=(n, 4)) + classes[:, None] * [12, 1, 1, 1]
    X[:40, 0] = np.nan
    return X, classes
