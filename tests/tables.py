"""Generated Orange tables that the tests share."""

import numpy as np
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    Domain,
    StringVariable,
    Table,
    TimeVariable,
)

from tests.samples import blobs, untidy


def table_of(X, classes=None, names=None):
    """With an ID meta, and the classes as the target."""
    features = [ContinuousVariable(name) for name in names or (f"x{j}" for j in range(X.shape[1]))]
    target = None
    if classes is not None:
        target = DiscreteVariable("kind", [f"k{i}" for i in range(classes.max() + 1)])
    ids = np.array([[f"row {i}"] for i in range(len(X))], dtype=object).reshape(-1, 1)
    domain = Domain(features, target, [StringVariable("ID")])
    table = Table.from_numpy(domain, np.zeros(X.shape), classes, ids)
    with table.unlocked(table.X):
        table.X[:] = X  # the constructor would turn inf into NaN
    return table


def blob_table(**kwargs):
    return table_of(*blobs(**kwargs))


def untidy_table(seed):
    X, categorical = untidy(seed)
    table = table_of(X, np.arange(len(X)) % 2)
    features = list(table.domain.attributes)
    features[seed % len(features)] = TimeVariable("when", have_date=1, have_time=seed % 3 > 0)
    for j in categorical:
        features[j] = DiscreteVariable(f"c{j}", list("abcd"))
    table.domain = Domain(features, table.domain.class_vars, table.domain.metas)
    return table


def labels_of(table, name="Cluster"):
    return np.nan_to_num(table.get_column(name).astype(float), nan=-1).astype(int)
