"""Rows by name, and those that stand for their clusters."""

import re

import numpy as np

from ...utils.ordering import one_hot_labels
from .clustering import Clustering

_TYPICAL = 3
_MOST = 0.8  # of the rows


def row_names(clustering: Clustering, rows: np.ndarray) -> list[str]:
    """From a meta that differs from row to row, such as an ID, but one of words if there is any."""
    table, shown, found = clustering.input.source.own, clustering.shown_rows, []
    for variable in table.domain.metas:
        if variable.is_string or len(getattr(variable, "values", ())) > _MOST * len(shown):
            texts = map(variable.str_val, table.get_column(variable)[np.append(shown, rows)])
            names = ["" if text == "?" else " ".join(text.split()) for text in texts]
            if len({*names[: len(shown)]}) > _MOST * len(shown):
                found.append((_are_words(names[: len(shown)]), names[len(shown) :]))
    return max(found, key=lambda entry: entry[0], default=(False, [""] * len(rows)))[1]


def _are_words(names: list[str]) -> bool:
    is_word = [0 < len(name) <= 40 and not re.search(r"\d\d|\d$", name) for name in names]
    return bool(np.mean(is_word) > 0.5)


def typical_members(clustering: Clustering) -> list[list[str]]:
    """For each cluster, the names of the rows nearest its centre; none for mere IDs."""
    result, rows = clustering.result, clustering.shown_rows
    found: list[list[str]] = [[] for _ in range(result.n_clusters)]
    if not _are_words(names := row_names(clustering, rows)):
        return found
    X, observed = result.encoder.encode(result.table.values[rows]).coordinates()
    members = one_hot_labels(result.labels[rows])
    centres = members.T @ (members @ X / np.maximum(members @ observed, 1))
    distances = np.where(observed, (X - centres) ** 2, 1).sum(axis=1).round(6)
    for _, name, label in sorted(zip(distances, names, result.labels[rows], strict=True)):
        if name and name not in found[label] and len(found[label]) < _TYPICAL:
            found[label].append(name)
    return found
