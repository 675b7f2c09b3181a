"""Rows by name, and those that stand for their clusters."""

import re
from functools import cached_property

import numpy as np

from ...core.columns.rows import affordable_rows
from ...core.mixtures.mixture import memberships
from ...core.support.ordering import sample_of_each, seeded_sample
from .fused import Fused

_SHOWN_ROWS = 3_000
_LEAST_OF_EACH = 10
_TYPICAL = 3
_MOST = 0.8  # of the rows


class Members:
    """A sample of the `rows` that have a cluster, with some of each, and their `names`."""

    def __init__(self, fused: Fused) -> None:
        self._fused, labels = fused, fused.clustering.labels
        size = affordable_rows(_SHOWN_ROWS, len(fused.features))
        labelled, each = np.flatnonzero(labels >= 0), size // fused.clustering.n_clusters
        self.rows = labelled[seeded_sample(len(labelled), size)]
        self.rows = np.union1d(self.rows, sample_of_each(labels, min(_LEAST_OF_EACH, each)))
        self.names, self._are_words = self._named()

    def _named(self) -> tuple[list[str], bool]:
        """By a meta that differs from row to row: words if there are any, or else an ID."""
        table, found = self._fused.source.table, []
        metas = [var for var in table.domain.metas if not var.is_continuous]
        some = table[self.rows] if metas else table
        for variable in metas:
            texts = [variable.str_val(value) for value in some.get_column(variable)]
            texts = ["" if text == "?" else " ".join(text.split()) for text in texts]
            if len(set(texts)) > _MOST * len(texts):
                is_word = [
                    0 < len(text) <= 40 and not re.search(r"\d\d|\d$", text) for text in texts
                ]
                found.append((texts, bool(np.mean(is_word) > 0.5)))
        return max(found, key=lambda entry: entry[1], default=([""] * len(self.rows), False))

    @cached_property
    def typical(self) -> list[list[str]]:
        """For each cluster, the names of the rows nearest its centre; none for mere IDs."""
        result, table = self._fused.clustering, self._fused.prepared
        found: list[list[str]] = [[] for _ in range(result.n_clusters)]
        if not self._are_words:
            return found
        encoder = result.draft.model.encoder if result.draft else table.rows.encoder
        places, seen = encoder.encode(table.values[self.rows]).places
        labels = result.labels[self.rows]
        members = memberships(labels)
        centres = members.T @ (members @ places / np.maximum(members @ seen, 1))
        distances = np.where(seen, (places - centres) ** 2, 1).sum(axis=1).round(6)
        for _, name, label in sorted(zip(distances, self.names, labels, strict=True)):
            if name and name not in found[label] and len(found[label]) < _TYPICAL:
                found[label].append(name)
        return found
