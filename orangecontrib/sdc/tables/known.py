"""The column that names the groups of some rows, and the one that marks those rows afterwards."""

import numpy as np
from Orange.data import MISSING_VALUES, DiscreteVariable, Domain, Table, Variable

from ..core.guidance.examples import Examples
from ..core.guidance.guidance import Guidance
from .arrays import Column, all_variables, codes, matrix, unique_name

_MARKS = ("no", "yes", "doubtful")
_NO_GROUP = ("Unselected", *(value for value in MISSING_VALUES if isinstance(value, str)))


def label_columns(domain: Domain) -> list[Variable]:
    """Targets first, then metas, then features; categorical before text."""
    ordered = domain.class_vars + domain.metas + domain.attributes
    categorical = [var for var in ordered if var.is_discrete and not marks_examples(var)]
    return categorical + [var for var in all_variables(domain) if var.is_string]


def examples_in(data: Table, variable: Variable) -> Examples:
    """A plot's “Unselected” names no group, nor does the “No” of a plain selection."""
    if variable.is_string:
        return Examples.of(data.get_column(variable), _NO_GROUP)
    cells = matrix(data, [variable])[:, 0]
    if not variable.is_discrete:
        return Examples.of(cells)
    is_selection = variable.name.startswith("Selected")
    unknown = _NO_GROUP + ("No",) * (is_selection and tuple(variable.values) == ("No", "Yes"))
    return Examples.of(np.array([*variable.values, None], dtype=object)[codes(cells)], unknown)


def with_meta(data: Table, variable: Variable) -> Table:
    """A feature that names the groups is no evidence for them."""
    domain = data.domain
    if variable not in domain.attributes:
        return data
    features = [var for var in domain.attributes if var is not variable]
    return data.transform(Domain(features, domain.class_vars, (*domain.metas, variable)))


def example_column(domain: Domain, guidance: Guidance) -> Column:
    marks = (guidance.examples.codes >= 0).astype(float)
    marks[guidance.doubtful] = _MARKS.index("doubtful")
    return DiscreteVariable(unique_name(domain, "Example"), _MARKS), marks


def marks_examples(variable: Variable) -> bool:
    """By its values, which a new name or a saved file leaves as they are."""
    return variable.is_discrete and tuple(variable.values) == _MARKS


def was_example(data: Table) -> np.ndarray:
    """For each row, whether some Partition Fusion on the way was told its group."""
    marks = list(filter(marks_examples, all_variables(data.domain)))
    return np.nansum(matrix(data, marks), axis=1) > 0
