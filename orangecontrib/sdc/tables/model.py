"""Labelling new rows: the Cluster variable's `compute_value`, and the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from Orange.base import Model
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, Table, Variable
from Orange.data.table import DomainTransformationError
from scipy import sparse

from ..core.cuts.cells import PublishedModel
from ..core.refinement.model import RefinedModel
from ..core.search.exploration import Structure
from ..core.steps import Clustering
from ..core.support.wording import listed
from ..stored import Stored
from .arrays import Column, all_variables, codes, edited, matrix, unique_name, values_of
from .graph.partitions import interval_of, on_own_values
from .gravity.restoration import Restored
from .lineage import SharedValue, ancestors, before_imputing, before_renaming
from .mending.variables import as_fitted, reader_of

Labelled = tuple[np.ndarray, np.ndarray, np.ndarray]


def outlier_values(labels: np.ndarray, is_outlier: np.ndarray) -> np.ndarray:
    return np.where(labels < 0, np.nan, is_outlier)


@dataclass(frozen=True, eq=False)
class Labeller(Stored, kind="labeller"):
    """Labels any table's rows as the fitted ones were labelled.

    It reads `features`, and as published also `partitions`.
    """

    features: tuple[Variable, ...]
    partitions: tuple[Variable, ...]
    model: RefinedModel | PublishedModel
    n_clusters: int
    identity: str
    ids: tuple[str, ...] = ()  # the clusters'
    are_slices: bool = False

    @classmethod
    def of(
        cls,
        features: Sequence[Variable],
        partitions: Sequence[Variable],
        clustering: Clustering,
        identity: str,
        ids: tuple[str, ...],
    ) -> "Labeller":
        read = () if clustering.draft else tuple(map(on_own_values, partitions))
        own = tuple(map(on_own_values, features))
        are_slices = clustering.structure is Structure.NONE
        return cls(own, read, clustering.model, clustering.n_clusters, identity, ids, are_slices)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(dict.fromkeys(self.features + self.partitions))

    def __call__(self, data: Table) -> Labelled:
        return self.label(matrix(self.readable(data), self.variables))

    def readable(self, data: Table) -> Table:
        """The table with the user's own values, and imputed columns standing for their sources."""
        data = Restored.of(data).table
        domain, stand_ins, changed = data.domain, {}, []
        namesakes = {var.name: var for var in all_variables(domain) if var.compute_value}
        for variable in compress(self.features, self.model.telling):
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
        """Values of Cluster, Confidence and Outlier, from the values of `variables`."""
        if isinstance(self.model, RefinedModel):
            labels, confidence, is_outlier = self.model.predict(X)
            return values_of(labels), confidence, outlier_values(labels, is_outlier)
        groups = codes(X[:, [self.variables.index(var) for var in self.partitions]])
        labels = self.model.predict(X[:, : len(self.features)], groups)
        return values_of(labels), np.full(len(X), np.nan), np.full(len(X), np.nan)

    def columns(
        self, domain: Domain, labelled: tuple[np.ndarray, Any, np.ndarray], name: str,
        names: Sequence[str], with_confidence: bool, with_outliers: bool,
    ) -> list[Column]:  # fmt: skip
        """The columns to add to a table with this `domain`, the clusters last."""
        columns: list[Column] = []
        if with_confidence and isinstance(self.model, RefinedModel):
            how = ConfidenceValue(self)
            columns.append(
                (ContinuousVariable(unique_name(domain, "Confidence"), 3, how), labelled[1])
            )
        if with_outliers and isinstance(self.model, RefinedModel):
            flag = DiscreteVariable(
                unique_name(domain, "Outlier"), ("no", "yes"), OutlierValue(self)
            )
            columns.append((flag, labelled[2]))
        name = unique_name(domain, name, [var for var, _ in columns])
        return [*columns, (DiscreteVariable(name, names, ClusterValue(self)), labelled[0])]

    def probabilities(self, X: np.ndarray, labels: np.ndarray) -> np.ndarray:
        if isinstance(self.model, RefinedModel):
            return self.model.predict_proba(X).astype(float)
        certain = labels[:, None] == np.arange(self.n_clusters)
        return np.where(np.isnan(labels)[:, None], 1 / self.n_clusters, certain)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Labeller) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)


class ClusterValue(SharedValue, kind="cluster value"):
    def compute(self, _data: Table, shared_data: Labelled) -> np.ndarray:
        return shared_data[0]

    InheritEq = True


def labeller_of(variable: Variable) -> Labeller | None:
    """If it is Partition Fusion's Cluster column, even with its values renamed."""
    for source in ancestors(variable):
        if isinstance(source.compute_value, ClusterValue):
            return source.compute_value.compute_shared
    return None


def cluster_ids(variable: Variable) -> tuple[str, ...]:
    """For each value, its cluster's id; or the values themselves, if they are not Partition
    Fusion's, or have since been merged or put in another order."""
    how = before_renaming(variable).compute_value
    ids = how.compute_shared.ids if isinstance(how, ClusterValue) else ()
    return ids if len(ids) == len(variable.values) else variable.values


def looks_like_clusters(variable: Variable) -> bool:
    return variable.is_discrete and bool(
        labeller_of(variable) or "cluster" in variable.name.casefold()
    )


class ConfidenceValue(SharedValue, kind="confidence value"):
    def compute(self, _data: Table, shared_data: Labelled) -> np.ndarray:
        return shared_data[1]

    InheritEq = True


class OutlierValue(SharedValue, kind="outlier value"):
    def compute(self, _data: Table, shared_data: Labelled) -> np.ndarray:
        return shared_data[2]

    InheritEq = True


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
        labels = self.labeller.label(X)[0]
        return labels, self.labeller.probabilities(X, labels)

    def data_to_model_domain(self, data: Table, *args: Any, **kwargs: Any) -> Table:
        return super().data_to_model_domain(self.labeller.readable(data), *args, **kwargs)

    def get_backmappers(self, data: Table) -> tuple[None, list]:
        # Whatever target the data has, it is not these clusters.
        return None, []
