"""Rows by name, and those that stand for their clusters."""

import re

import numpy as np

from ...preprocessing.table import affordable_rows
from ...utils.ordering import one_hot_labels, sample_of_each, seeded_sample
from .clustering import Clustering

_SHOWN_ROWS = 3_000
_LEAST_OF_EACH = 10
_TYPICAL = 3
_MOST = 0.8  # of the rows


def shown_rows(clustering: Clustering) -> tuple[np.ndarray, list[str], bool]:
    """A sample of the rows that have a cluster, with some of each; their names; and whether those
    are words. The names are from a meta that differs from row to row, such as an ID."""
    labels, size = clustering.result.labels, affordable_rows(_SHOWN_ROWS, len(clustering.features))
    rows, table = np.flatnonzero(labels >= 0), clustering.input.source.own
    each = sample_of_each(labels, min(_LEAST_OF_EACH, size // clustering.result.n_clusters))
    rows, found = np.union1d(rows[seeded_sample(len(rows), size)], each), []
    for variable in table.domain.metas:
        if not (variable.is_string or len(getattr(variable, "values", ())) > _MOST * len(rows)):
            continue
        texts = map(variable.str_val, table.get_column(variable)[rows])
        names = ["" if text == "?" else " ".join(text.split()) for text in texts]
        if len(set(names)) > _MOST * len(names):
            is_word = [0 < len(name) <= 40 and not re.search(r"\d\d|\d$", name) for name in names]
            found.append((rows, names, bool(np.mean(is_word) > 0.5)))
    return max(found, key=lambda entry: entry[2], default=(rows, [""] * len(rows), False))


def typical_members(clustering: Clustering) -> list[list[str]]:
    """For each cluster, the names of the rows nearest its centre; none for mere IDs."""
    result, (rows, names, are_words) = clustering.result, shown_rows(clustering)
    found: list[list[str]] = [[] for _ in range(result.n_clusters)]
    if not are_words:
        return found
    X, observed = result.encoder.encode(result.table.values[rows]).coordinates()
    members = one_hot_labels(result.labels[rows])
    centres = members.T @ (members @ X / np.maximum(members @ observed, 1))
    distances = np.where(observed, (X - centres) ** 2, 1).sum(axis=1).round(6)
    for _, name, label in sorted(zip(distances, names, result.labels[rows], strict=True)):
        if name and name not in found[label] and len(found[label]) < _TYPICAL:
            found[label].append(name)
    return found
