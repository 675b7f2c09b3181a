"""Cluster Profiles' work: what each column is like in each cluster."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    StringVariable,
    Table,
    TimeVariable,
    Variable,
)
from Orange.data.util import get_unique_names

from ..cluster.importance import StratifiedSample
from ..cluster.model import ClusterModel
from ..explain.distributions import Distribution, gaps_differ
from ..explain.top_features import top_features
from ..preprocessing.gaps import mask_gaps
from ..utils.limits import UnusableData
from ..utils.numbers import power_of_two_near, varies
from ..utils.ordering import rows_by_label
from ..utils.progress import Progress, cancellable, silent
from .arrays import Column, assembled, codes, matrix
from .lineage import before_renaming
from .model import Labeller, labeller_of
from .text import presence_words

MOST_CLUSTERS = 1_000


@dataclass(frozen=True)
class Asked:
    """With `others`, the target and the metas are profiled too."""

    column: Variable
    others: bool = False
    medians: bool = False
    codes_as_gaps: bool = True
    standardised: bool = False


@dataclass(frozen=True, eq=False)
class Profiles:
    """Arrays are clusters by `variables`. `typical` holds means, medians or commonest values,
    and `agreeing` the share of a cluster's known values that are its commonest.

    Their last row is for all the clusters together. The first `n_features` are features.
    `gap_codes` are by column name, and `extremes` holds the least and the greatest values.
    """

    asked: Asked
    variables: list[Variable]
    labels: np.ndarray
    sample: StratifiedSample
    typical: np.ndarray
    agreeing: np.ndarray
    gaps: np.ndarray
    n_features: int
    is_used: np.ndarray
    gap_codes: dict[str, tuple[float, ...]]
    infinite: list[str]
    extremes: np.ndarray

    @classmethod
    def of(cls, data: Table, asked: Asked, progress: Progress = silent) -> "Profiles":
        k, domain = len(asked.column.values), data.domain
        if k > MOST_CLUSTERS:
            raise UnusableData(
                f"{asked.column.name} has {k:,} values. Choose a column that names at most "
                f"{MOST_CLUSTERS:,} groups."
            )
        labels = codes(matrix(data, [asked.column])[:, 0])
        if labels.max() < 0:
            raise UnusableData(f"No row has a value in {asked.column.name}. Choose another column.")
        others = domain.class_vars + domain.metas if asked.others else ()
        variables = [
            v for v in domain.attributes + others if v.is_primitive() and v != asked.column
        ]
        if not variables:
            raise UnusableData("There are no features to profile. Tick “Target and metas”.")
        labeller = labeller_of(asked.column)
        gap_codes = _gap_codes(labeller, variables)
        X = matrix(data, variables)
        infinite = [variables[j].name for j in np.flatnonzero(np.isinf(X).any(axis=0))]
        X = mask_gaps(X, tuple(gap_codes.get(v.name, ()) * asked.codes_as_gaps for v in variables))
        n_features = len(domain.attributes) - (asked.column in domain.attributes)
        is_used = _are_used(labeller, variables, n_features)
        by_presence = np.full(len(variables), _by_presence(labeller, variables))
        for j in np.flatnonzero(by_presence):
            if not varies(X[:, j]):
                variables[j] = DiscreteVariable(variables[j].name, presence_words(True))
                X[:, j] = np.isnan(X[:, j])
        is_categorical = np.array([var.is_discrete for var in variables])
        sample = StratifiedSample.of(X, is_categorical, labels, k, by_presence)
        typical, agreeing, gaps = np.full((3, k + 1, len(variables)), np.nan)
        for i, rows in enumerate([*rows_by_label(labels, k), labels >= 0]):
            progress(i / (k + 1))
            typical[i], agreeing[i], gaps[i] = _typical(X[rows], is_categorical, asked.medians)
        extremes = np.array([end.reduce(X[labels >= 0]) for end in (np.fmin, np.fmax)])
        facts = n_features, is_used, gap_codes, infinite, extremes
        return cls(asked, variables, labels, sample, typical, agreeing, gaps, *facts)

    @property
    def sizes(self) -> np.ndarray:
        return self.sample.sizes

    @property
    def noun(self) -> str:
        labeller = labeller_of(self.asked.column)
        return "slice" if labeller and labeller.are_slices else "cluster"

    def ranking(self, pair: Sequence[int] = ()) -> "FeatureRanking":
        """For all the clusters, or for a `pair` of them."""
        clusters = list(pair or range(len(self.sizes)))
        sample = self.sample.only(clusters) if pair else self.sample
        importance, names = sample.importance, [var.name for var in self.variables]
        order = np.lexsort((-importance.round(6), ~self.is_used))
        telling = [names[j] for j in top_features(sample, np.flatnonzero(self.is_used), names)]
        differ = gaps_differ(self.gaps[clusters], self.sizes[clusters])
        return FeatureRanking(clusters, order, importance, differ, telling)

    def table(self) -> Table:
        """The size is a meta, so that it does not swamp a heat map."""
        columns = [
            (_summarising(var), values)
            for var, values in zip(self.variables, self.typical[:-1].T, strict=True)
        ]
        features, others = columns[: self.n_features], columns[self.n_features :]
        if self.asked.standardised:
            features, others = self._standardised(), []
        cluster = _summarising(self.asked.column)
        size = get_unique_names([var.name for var in (*self.variables, cluster)], "Size")
        metas = [
            (cluster, np.arange(len(self.sizes))),
            (ContinuousVariable(size, number_of_decimals=0), self.sizes),
        ]
        table = assembled(features, (), metas + others)
        table.name = "Profiles"
        return table

    def _standardised(self) -> list[Column]:
        """The used features, in deviations from the whole table. A category counts as its share."""
        sample, found = self.sample, {}
        for j in cancellable(np.flatnonzero(self.is_used)):
            variable, column = self.variables[j], sample.X[:, j]
            if variable.is_discrete:
                spread = Distribution.of(sample, j)
                shares = (
                    spread.rows
                    / np.where(spread.rows.any(axis=1), spread.rows.sum(axis=1), np.nan)[:, None]
                )
                levels = [*zip(spread.marks, shares.T, spread.shares(-1), strict=True)]
                if len(levels) == 2:  # one says it all
                    del levels[variable.values == presence_words(True)]
                for value, own, whole in levels:
                    name = f"{variable.name}={variable.values[int(value)]}"
                    found[name] = (own - whole) / np.sqrt(whole * (1 - whole) + 1e-12)
            elif varies(column):
                known, unit = ~np.isnan(column), np.nanmax(np.abs(column))
                variance = np.cov(column[known] / unit, aweights=sample.weights[known], ddof=0)
                typical = self.typical[:, j] / unit
                found[variable.name] = (typical[:-1] - typical[-1]) / np.sqrt(variance)
        return [(ContinuousVariable(name, 2), values) for name, values in found.items()]

    def features_table(self, ranking: "FeatureRanking") -> Table:
        rows, clusters = ranking.order, ranking.clusters
        gap_shares = self.gaps[clusters].sum(axis=0) / max(self.sizes[clusters].sum(), 1)
        numbers = [
            (ContinuousVariable(name, number_of_decimals=3), values[rows])
            for name, values in (("Importance", ranking.importance), ("Share of gaps", gap_shares))
        ]
        metas = [
            (
                StringVariable("Feature"),
                np.array([self.variables[j].name for j in rows], dtype=object),
            )
        ]
        for name, flags in (("Gaps differ", ranking.gaps_differ), ("Used", self.is_used)):
            metas.append((DiscreteVariable(name, ("no", "yes")), flags[rows].astype(float)))
        table = assembled(numbers, (), metas)
        table.name = "Features"
        return table


@dataclass(frozen=True)
class FeatureRanking:
    """How the columns tell some `clusters` apart. In their `order`, the unused ones come last."""

    clusters: list[int]
    order: np.ndarray
    importance: np.ndarray
    gaps_differ: np.ndarray
    telling: list[str]


def _typical(X: np.ndarray, is_categorical: np.ndarray, medians: bool) -> tuple[np.ndarray, ...]:
    """For one cluster's rows."""
    n_known = (~np.isnan(X)).sum(axis=0)
    typical, agreeing = np.full((2, X.shape[1]), np.nan)
    numeric = np.flatnonzero(~is_categorical & (n_known > 0))
    if medians and len(numeric):
        ascending, counts = np.sort(X[:, numeric], axis=0), n_known[numeric]
        middle = np.take_along_axis(ascending, np.array([(counts - 1) // 2, counts // 2]), axis=0)
        typical[numeric] = (middle / 2).sum(axis=0)
    else:
        unit = 2 * power_of_two_near(len(X) + 1)  # so that no sum overflows
        typical[numeric] = np.nansum(X[:, numeric] / unit, axis=0) / n_known[numeric] * unit
    for j in cancellable(np.flatnonzero(is_categorical & (n_known > 0))):
        counts = np.bincount(codes(X[:, j]) + 1)[1:]
        typical[j], agreeing[j] = counts.argmax(), counts.max() / n_known[j]
    return typical, agreeing, len(X) - n_known


def _summarising(variable: Variable) -> Variable:
    """A plain namesake. A mean of whole numbers needs decimals that they do not."""
    if variable.is_discrete:
        plain = DiscreteVariable(variable.name, variable.values)
        plain.attributes.update(
            {key: value for key, value in variable.attributes.items() if key == "colors"}
        )
        return plain
    if variable.is_time:
        return TimeVariable(
            variable.name, have_date=variable.have_date, have_time=variable.have_time
        )
    return ContinuousVariable(variable.name)


def _places(labeller: Labeller, variables: list[Variable]) -> list[int | None]:
    """Each variable's place among the features that were clustered."""
    places = {before_renaming(var): j for j, var in enumerate(labeller.features)}
    return [places.get(before_renaming(var)) for var in variables]


def _gap_codes(
    labeller: Labeller | None, variables: list[Variable]
) -> dict[str, tuple[float, ...]]:
    if labeller is None:
        return {}
    found = labeller.model.gap_codes
    pairs = zip(variables, _places(labeller, variables), strict=True)
    return {var.name: tuple(found[j]) for var, j in pairs if j is not None and found[j]}


def _by_presence(labeller: Labeller | None, variables: list[Variable]) -> np.ndarray | bool:
    if not (labeller and isinstance(model := labeller.model, ClusterModel)):
        return False
    found = set(model.presence_columns.tolist())
    return np.array([j in found for j in _places(labeller, variables)])


def _are_used(labeller: Labeller | None, variables: list[Variable], n_features: int) -> np.ndarray:
    """Another widget's clusters are taken to rest on all the features."""
    is_used = np.arange(len(variables)) < n_features
    if labeller and isinstance(model := labeller.model, ClusterModel):
        used = set(model.columns.tolist())
        for i, j in enumerate(_places(labeller, variables)):
            is_used[i] = is_used[i] if j is None else j in used
    return is_used
