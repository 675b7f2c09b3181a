"""Tables that break clustering tools, each with its right result.

The estimator and the three widgets both go through all of them.
"""

from dataclasses import dataclass

import numpy as np
from sklearn.metrics import adjusted_rand_score

from tests.samples import blobs, grid, with_blank_cells, with_gaps


@dataclass
class Case:
    """`classes` is -1 where a row must get no cluster; `says` is part of an expected message."""

    X: np.ndarray
    classes: np.ndarray
    says: str = ""
    least_ari: float = 1.0

    def check(self, labels):
        assert np.array_equal(labels < 0, self.classes < 0)
        assert labels.max() == self.classes.max()
        assert adjusted_rand_score(self.classes, labels) >= self.least_ari


def _with_column(column, says):
    X, classes = blobs()
    return Case(np.column_stack([X, column]), classes, says)


def _with_cells(rows, value, says="", least_ari=1.0):
    X, classes = blobs()
    X[rows, 1] = value
    return Case(X, classes, says, least_ari)


def _empty_rows():
    X, classes = blobs()
    X[::50], classes[::50] = np.nan, -1
    return Case(X, classes)


def _mostly_gaps():
    X, classes = blobs(rate=0)
    return Case(with_blank_cells(X, 0.7), classes, least_ari=0.97)


def _noise_columns():
    X, classes = blobs(rate=0)
    return Case(with_gaps(np.hstack([X, np.random.RandomState(1).normal(size=(300, 20))])), classes)


def _one_cloud(make):
    return Case(with_gaps(make(np.random.RandomState(0))), np.zeros(500, dtype=int))


def _rescaled():
    X, classes = blobs()
    return Case(X * [1000, 1, 1e-9, 1] + [0, 1e9, 0, 0], classes)


def _outliers():
    X, classes = blobs()
    X[:4] += np.random.RandomState(0).normal(size=(4, 4)) * 1e4
    return Case(X, classes, least_ari=0.95)


def _mostly_zeros():
    X, classes = blobs(rate=0)
    X[classes == 0] = 0
    return Case(X, classes)


def _wide():
    random = np.random.RandomState(0)
    classes = np.arange(100) % 2
    X = random.normal(size=(100, 5000))
    X[:, :300] += 3 * classes[:, None]
    return Case(with_gaps(X), classes)


CASES = {
    "a gap in every row": lambda: Case(*blobs(rate=1)),
    "empty rows": _empty_rows,
    "empty column": lambda: _with_column(np.full(300, np.nan), "Not used"),
    "constant column": lambda: _with_column(np.full(300, 7.0), "Not used"),
    "one value in a column": lambda: _with_column([1] + [np.nan] * 299, "Not used"),
    "70% of the cells missing": _mostly_gaps,
    "noise columns": _noise_columns,
    "gaussian": lambda: _one_cloud(lambda r: r.normal(size=(500, 3))),
    "correlated": lambda: _one_cloud(
        lambda r: r.normal(size=(500, 5)) + 2 * r.normal(size=(500, 1))
    ),
    "rounded": lambda: _one_cloud(
        lambda r: (r.normal(size=(500, 3)) + r.normal(size=(500, 1))).round()
    ),
    "uniform": lambda: _one_cloud(lambda r: r.uniform(size=(500, 2))),
    "rating and age": lambda: _one_cloud(
        lambda r: np.column_stack([r.binomial(4, 0.5, 500) + 1, r.normal(40, 9, 500).round()])
    ),
    "every row three times": lambda: Case(*(np.repeat(part, 3, axis=0) for part in blobs())),
    "many rows of zeros": _mostly_zeros,
    "other units": _rescaled,
    "far outliers": _outliers,
    "missing-value code": lambda: _with_cells(slice(0, 40), -999, "-999 in"),
    "infinities": lambda: _with_cells([0, 1], [np.inf, -np.inf], "Infinite"),
    "1e308": lambda: _with_cells([0, 1], [1e308, -1e308], least_ari=0.97),
    "one column": lambda: Case(blobs(rate=0)[0][:, :1], blobs()[1]),
    "one row": lambda: Case(np.array([[1.0, 2]]), np.zeros(1, dtype=int), "Not used"),
    "two rows": lambda: Case(np.array([[1.0, 2], [3, 5]]), np.zeros(2, dtype=int)),
    "five rows": lambda: Case(blobs((5,))[0], np.zeros(5, dtype=int)),
    "120 clusters": lambda: Case(*grid(12, 10, 40, apart=12)),
    "5,000 columns": _wide,
}
