"""Labelling new rows: the Cluster variable's `compute_value`, and the model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from Orange.base import Model
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, Table, Variable
from Orange.data.table import DomainTransformationError
from scipy import sparse

from ..cluster.model import ClusterModel
from ..cuts.model import CutModel
from ..explain.projection import Projection
from ..preprocessing.gaps import mask_gaps
from ..stored import Stored
from ..utils.wording import listed
from .arrays import Column, all_variables, codes, edited, matrix, values_of
from .derived import Derived, derived_by
from .graph.partitions import interval_of, on_own_values
from .gravity.restoration import restore
from .lineage import ancestors, before_imputing, before_renaming
from .mending.variables import as_fitted, reader_of

# The values of Cluster, Confidence and Outlier.
Labelled = tuple[np.ndarray, np.ndarray, np.ndarray]


def as_labelled(labels: np.ndarray, confidence: Any = None, is_outlier: Any = np.nan) -> Labelled:
    return values_of(labels), confidence, np.where(labels < 0, np.nan, is_outlier)


@dataclass(frozen=True)
class Labeller(Stored, kind="labeller"):
    """Labels any table's rows as the fitted ones were labelled.

    It reads `features`, and by the cuts alone also `partitions`. `ids` are the clusters',
    and `shares` theirs of the fitted rows.
    """

    identity: str
    features: tuple[Variable, ...] = field(compare=False)
    partitions: tuple[Variable, ...] = field(compare=False)
    model: ClusterModel | CutModel = field(compare=False)
    ids: tuple[str, ...] = field(default=(), compare=False)
    are_slices: bool = field(default=False, compare=False)
    shares: tuple[float, ...] = field(default=(), compare=False)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(dict.fromkeys(self.features + self.partitions))

    def __call__(self, data: Table) -> Labelled:
        return self.label(matrix(self.readable(data), self.variables))

    def readable(self, data: Table) -> Table:
        """The table with the user's own values, and imputed columns standing for their sources."""
        data = restore(data)[0]
        domain, stand_ins, changed = data.domain, {}, []
        namesakes = {var.name: var for var in all_variables(domain) if var.compute_value}
        for variable in compress(self.features, self.model.needed):
            source = [*ancestors(variable)][-1]
            if (
                source not in domain
                and not source.compute_value
                and (found := as_fitted(data, source))
            ):
                stand_ins[found[0]] = source, found[1]
            given = namesakes.get(variable.name)
            is_there = any(var in domain for var in ancestors(variable))
            if given is None or is_there or interval_of(given) or reader_of(given):
                continue
            if before_imputing(given) in ancestors(variable):
                stand_ins[given] = before_imputing(given), matrix(data, [given])[:, 0]
            else:
                changed.append(variable.name)
        if changed:
            raise DomainTransformationError(
                f"These columns are not the ones that were clustered, as a widget such as "
                f"Normalize has changed their values: {listed(changed)}. "
                "Connect the data from before that widget."
            )
        for given in all_variables(domain):
            if (own := on_own_values(given)) is not given and own in self.features:
                stand_ins[given] = own, matrix(data, [given])[:, 0]
        return edited(data, replace=stand_ins) if stand_ins else data

    def label(self, X: np.ndarray) -> Labelled:
        """From the values (n, d) of the `variables`."""
        if isinstance(self.model, ClusterModel):
            return as_labelled(*self.model.predict(X))
        groups = codes(X[:, [self.variables.index(var) for var in self.partitions]])
        return as_labelled(self.model.predict(X[:, : len(self.features)], groups))

    def columns(
        self,
        labelled: Labelled,
        name: str,
        names: Sequence[str],
        with_confidence: bool,
        with_outliers: bool,
    ) -> list[Column]:
        """The columns to add to a table, the clusters last."""
        variables, is_refined = [], isinstance(self.model, ClusterModel)
        if with_confidence and is_refined:
            variables.append(ContinuousVariable("Confidence", 3, Derived(self, 1)))
        if with_outliers and is_refined:
            variables.append(DiscreteVariable("Outlier", ("no", "yes"), Derived(self, 2)))
        variables.append(DiscreteVariable(name, names, Derived(self, 0)))
        return [(var, labelled[var.compute_value.part]) for var in variables]


@dataclass(frozen=True)
class Mapper(Stored, kind="mapper"):
    """Gives any table's rows their x and y on the map."""

    labeller: Labeller
    projection: Projection = field(compare=False)

    def __call__(self, data: Table) -> np.ndarray:
        X = matrix(self.labeller.readable(data), self.labeller.features)
        return self.projection.transform(mask_gaps(X, self.labeller.model.gap_codes)).T


def labeller_of(variable: Variable) -> Labeller | None:
    """If it is Partition Fusion's Cluster column, even with its values renamed."""
    source = [*ancestors(variable)][-1]
    labeller = derived_by(source, Labeller)
    return labeller if labeller and source.compute_value.part == 0 else None


def cluster_ids(variable: Variable) -> tuple[str, ...]:
    """For each value, its cluster's id; or the values themselves, if they are not Partition
    Fusion's, or have since been merged or put in another order."""
    labeller = derived_by(before_renaming(variable), Labeller) and labeller_of(variable)
    return (
        labeller.ids if labeller and len(labeller.ids) == len(variable.values) else variable.values
    )


def looks_like_clusters(variable: Variable) -> bool:
    return variable.is_discrete and bool(
        labeller_of(variable) or "cluster" in variable.name.casefold()
    )


class SDCModel(Model):
    """Predicts the Cluster variable; unknown for a row with no value."""

    name = "SDC"

    def __init__(self, labeller: Labeller, cluster: Variable) -> None:
        super().__init__(Domain(labeller.variables, cluster))
        self.labeller = labeller

    def __call__(self, data: Any, ret: int = Model.Value) -> Any:
        result = super().__call__(data, ret)
        if ret == Model.ValueProbs:
            # Predictions fails on an unknown value, so it gets the largest cluster.
            return np.nan_to_num(result[0]), result[1]
        return result

    def predict(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        X = X.toarray() if sparse.issparse(X) else np.asarray(X, dtype=float)
        labels, model = self.labeller.label(X)[0], self.labeller.model
        if isinstance(model, ClusterModel):
            return labels, model.predict_proba(X).astype(float)
        is_own = labels[:, None] == np.arange(model.n_clusters)
        return labels, np.where(np.isnan(labels)[:, None], 1 / model.n_clusters, is_own)

    def data_to_model_domain(self, data: Table, *args: Any, **kwargs: Any) -> Table:
        return super().data_to_model_domain(self.labeller.readable(data), *args, **kwargs)

    def get_backmappers(self, data: Table) -> tuple[None, list]:
        # Whatever target the data has, it is not these clusters.
        return None, []
