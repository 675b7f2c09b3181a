"""Between tables and arrays."""

import hashlib
from collections.abc import Mapping, Sequence
from copy import deepcopy

import numpy as np
from Orange.data import Domain, Table, Variable
from Orange.data.util import get_unique_names
from scipy import sparse

from ..utils.limits import check_size
from ..utils.numbers import power_of_two_near
from ..utils.ordering import sizes_of
from ..utils.progress import cancellable

Column = tuple[Variable, np.ndarray]

_GLANCED_CELLS = 200_000


def matrix(data: Table, variables: Sequence[Variable]) -> np.ndarray:
    """A dense copy of the columns. Those that the table lacks are computed, or else unknown."""
    check_size(len(data), len(variables))
    if not variables:
        return np.empty((len(data), 0))
    # Equal variables may list their categories differently.
    if tuple(variables) == data.domain.attributes and all(
        var.values == data.domain[var].values for var in variables if var.is_discrete
    ):
        return np.array(as_dense(data.X), dtype=float, order="F")
    if data.is_sparse() or not all(var in data.domain for var in variables):
        return np.array(as_dense(data.transform(Domain(variables)).X), dtype=float, order="F")
    X = np.empty((len(data), len(variables)), order="F")
    for j, variable in enumerate(cancellable(variables)):
        X[:, j] = data.get_column(variable)
    return X


def codes(values: np.ndarray) -> np.ndarray:
    """Categorical values as integers, with -1 for unknown."""
    return np.where(np.isnan(values), -1, values).astype(np.intp)


def values_of(labels: np.ndarray) -> np.ndarray:
    return np.where(labels < 0, np.nan, labels)


def shares_of(labels: np.ndarray, k: int, data: Table) -> np.ndarray:
    """Each of k clusters' share of the rows that have one, by the table's weights if it has any."""
    totals = sizes_of(labels, k, row_weights(data, labels)[0])
    return totals / (totals.sum() or np.nan)


def row_weights(data: Table, labels: np.ndarray) -> tuple[np.ndarray, bool]:
    """Scaled to at most 1 (n,), and whether they are the table's. If none is usable, all are 1."""
    weights = np.nan_to_num(data.W.ravel().astype(float), posinf=0).clip(min=0)
    if not (data.has_weights() and weights[labels >= 0].any()):
        return np.ones(len(data)), False
    return weights / power_of_two_near(weights.max()) / 2, True


def numeric_features(domain: Domain) -> list[Variable]:
    return [var for var in domain.attributes if var.is_continuous]


def all_variables(domain: Domain) -> tuple[Variable, ...]:
    return domain.variables + domain.metas


def unique_name(domain: Domain, name: str, taken: Sequence[Variable] = ()) -> str:
    return get_unique_names([var.name for var in (*all_variables(domain), *taken)], name)


def named_apart(domain: Domain, columns: Sequence[Column]) -> list[Column]:
    """With names that are neither in the domain nor repeated."""
    found: list[Column] = []
    for variable, values in columns:
        name = unique_name(domain, variable.name, [var for var, _ in found])
        found.append((variable.copy(variable.compute_value, name=name), values))
    return found


def fingerprint(*parts: object) -> str:
    """Equal for equal inputs, so that variables computed the same way compare equal."""
    digest = hashlib.sha256()
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        digest.update(np.ravel(part, order="F").data if is_array else repr(part).encode())  # type: ignore[call-overload]
    return digest.hexdigest()


def glance(data: Table) -> str:
    """A quick `fingerprint` of a table, from evenly spaced rows."""
    variables = all_variables(data.domain)
    rows = slice(None, None, len(data) * len(variables) // _GLANCED_CELLS + 1)
    numbers = [j for j, var in enumerate(data.domain.metas) if var.is_primitive()]
    parts = (data.X[rows], data.Y[rows], data.metas[rows][:, numbers])
    values = (np.nan_to_num(as_dense(part).astype(float), nan=np.pi) for part in parts)
    return fingerprint([var.name for var in variables], len(data), *values)


def edited(
    data: Table,
    replace: Mapping[Variable, Column] | None = None,
    drop_metas: Sequence[Variable] = (),
    add_metas: Sequence[Column] = (),
    target: Column | None = None,
) -> Table:
    """The same rows, ids and weights with some columns changed. The input is left as it is.

    A new `target` turns the old targets into metas. `Table.transform` would recompute the
    columns, and `Table.from_numpy` would overwrite infinite values.
    """
    domain, n_rows = data.domain, len(data)

    def replaced(variables: Sequence[Variable], block: np.ndarray) -> tuple[list, np.ndarray]:
        variables = list(variables)
        changes = (
            [(j, replace[var]) for j, var in enumerate(variables) if var in replace]
            if replace
            else []
        )
        if changes:
            block = np.array(as_dense(block), order="F").reshape(n_rows, len(variables), order="F")
        for j, (variable, values) in changes:
            variables[j], block[:, j] = variable, values
        return variables, block

    attributes, X = replaced(domain.attributes, data.X)
    class_vars, Y = replaced(domain.class_vars, data.Y)
    metas, M = replaced(domain.metas, data.metas)
    if target:
        old = as_dense(Y).reshape(n_rows, len(class_vars)).T
        add_metas = [*zip(class_vars, old, strict=True), *add_metas]
        class_vars, Y = [target[0]], target[1]
    if drop_metas or add_metas:
        kept = [j for j, var in enumerate(domain.metas) if var not in drop_metas]
        metas = [metas[j] for j in kept] + [variable for variable, _ in add_metas]
        columns = [*(as_dense(M[:, j]).ravel() for j in kept), *(values for _, values in add_metas)]
        M = _block(list(zip(metas, columns, strict=True)), n_rows)

    result = Table()
    is_same = not (replace or target or drop_metas or add_metas)
    result.domain = domain if is_same else Domain(attributes, class_vars, metas)
    with result.unlocked_reference():
        result.X, result.Y, result.metas, result.W = X, Y, M, data.W
    result.ids, result.name, result.attributes = data.ids, data.name, deepcopy(data.attributes)
    return result


def with_first(data: Table, names: Sequence[str]) -> Table:
    """With these features before the others, if the table has them."""
    domain = data.domain
    first = [j for name in names for j, var in enumerate(domain.attributes) if var.name == name]
    order = list(dict.fromkeys([*first, *range(len(domain.attributes))]))
    if order == sorted(order):
        return data
    result = edited(data)
    result.domain = Domain([domain.attributes[j] for j in order], domain.class_vars, domain.metas)
    with result.unlocked_reference():
        result.X = data.X[:, order]
    return result


def assembled(
    attributes: Sequence[Column],
    class_vars: Sequence[Column] = (),
    metas: Sequence[Column] = (),
    weights: np.ndarray | None = None,
) -> Table:
    """A new table. Unlike Orange's constructors, this keeps infinite values."""
    parts = attributes, class_vars, metas
    n_rows = max((len(values) for part in parts for _, values in part), default=0)
    X, Y, M = (_block(part, n_rows) for part in parts)
    domain = Domain(*([variable for variable, _ in part] for part in parts))
    table = Table.from_numpy(domain, np.zeros_like(X), np.zeros_like(Y), M.copy(), weights)
    with table.unlocked_reference():
        table.X, table.Y, table.metas = X, Y, M
    return table


def _block(columns: Sequence[Column], n_rows: int) -> np.ndarray:
    kind = float if all(variable.is_primitive() for variable, _ in columns) else object
    block = np.empty((n_rows, len(columns)), kind)
    for j, (_, values) in enumerate(columns):
        block[:, j] = values
    return block


def as_dense(block: np.ndarray) -> np.ndarray:
    return block.toarray() if sparse.issparse(block) else block  # type: ignore[attr-defined]
