"""The column that names the groups of some rows, and the one that marks those rows afterwards."""

import numpy as np
from Orange.data import DiscreteVariable, Domain, Table, Variable

from ..cluster.known_groups.labels import KnownGroups
from .arrays import Column, all_variables, codes, matrix
from .graph.partitions import interval_of

_MARKS = ("no", "given", "doubtful")
_GLANCED_CELLS = 200_000


def label_columns(domain: Domain) -> list[Variable]:
    """Targets first, then metas, then features; categorical before text."""
    ordered = domain.class_vars + domain.metas + domain.attributes
    categorical = [var for var in ordered if var.is_discrete and not marks_examples(var)]
    return categorical + [var for var in all_variables(domain) if var.is_string]


def known_columns(data: Table, chosen: str) -> list[Variable]:
    """The label columns, and as groups may have numbers, the numeric ones that are no features
    or mostly blank."""
    domain, is_blank = data.domain, np.zeros(len(data.domain.attributes), dtype=bool)
    if not data.is_sparse():
        is_blank = np.isnan(data.X[:: data.X.size // _GLANCED_CELLS + 1]).mean(axis=0) > 0.75
    features = zip(domain.attributes, is_blank, strict=True)
    numeric = [var for var, blank in features if blank or var.name == chosen]
    numeric = [var for var in (*domain.class_vars, *domain.metas, *numeric) if var.is_continuous]
    return [var for var in label_columns(data.domain) if not interval_of(var)] + numeric


def known_groups_in(data: Table, variable: Variable) -> KnownGroups:
    """A plot's “Unselected” names no group, nor does the “No” of a plain selection."""
    if variable.is_string:
        return KnownGroups.of(data.get_column(variable), ["?"])
    cells = matrix(data, [variable])[:, 0]
    if not variable.is_discrete:
        return KnownGroups.of(cells)
    is_selection = variable.name.startswith("Selected") and {*variable.values} <= {"No", "Yes"}
    texts = np.array([*variable.values, None], dtype=object)[codes(cells)]
    return KnownGroups.of(texts, ["No" if is_selection else "Unselected"])


def with_meta(data: Table, variable: Variable) -> Table:
    """A feature that names the groups is no evidence for them."""
    domain = data.domain
    if variable not in domain.attributes:
        return data
    features = [var for var in domain.attributes if var is not variable]
    return data.transform(Domain(features, domain.class_vars, (*domain.metas, variable)))


def example_column(is_known: np.ndarray, doubtful: np.ndarray) -> Column:
    marks = is_known.astype(float)
    marks[doubtful] = _MARKS.index("doubtful")
    return DiscreteVariable("Example", _MARKS), marks


def marks_examples(variable: Variable) -> bool:
    """By its values, which outlast a new name, and most of which outlast a saved file."""
    return variable.is_discrete and {"given"} <= {*variable.values} <= {*_MARKS}


def was_example(data: Table) -> np.ndarray:
    """For each row, whether some Partition Fusion on the way was told its group."""
    found = np.zeros(len(data), dtype=bool)
    for variable in filter(marks_examples, all_variables(data.domain)):
        is_given = [value != "no" for value in variable.values]
        found |= np.append(is_given, False)[codes(matrix(data, [variable])[:, 0])]
    return found
