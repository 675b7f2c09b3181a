"""Cluster Profiles' work: what each column is like in each cluster."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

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
from ..explain.distributions import (
    WHOLE_TABLE,
    Distribution,
    category_shares,
    gaps_differ,
    typical_values,
)
from ..explain.significance import effect_and_p, holm
from ..explain.top_features import top_features
from ..preprocessing.gaps import mask_gaps
from ..utils.limits import UnusableData
from ..utils.numbers import varies
from ..utils.ordering import rows_by_label
from ..utils.progress import Progress, cancellable, silent
from ..utils.wording import names_apart
from .arrays import Column, assembled, codes, matrix, row_weights
from .known import was_example
from .lineage import before_renaming
from .model import Labeller, labeller_of
from .outside import are_outside
from .text import presence_words

MOST_CLUSTERS = 1_000
WHOLE_TABLE_NAME = "Whole table"

# A name; a mean, median or share in each cluster and in the whole table (k + 1,); and its indices.
Measure = tuple[str, np.ndarray, np.ndarray]

_CACHED_DISTRIBUTIONS = 200


@dataclass(frozen=True)
class ProfileOptions:
    """`column` holds the clusters. With `others`, the target and the metas are profiled too,
    and the outside variables are tested. `indexed` adds the whole table, shares and indices to the
    output, unless that is `standardised`."""

    column: Variable
    others: bool = False
    medians: bool = False
    codes_as_gaps: bool = True
    standardised: bool = False
    indexed: bool = False


class Profiles:
    """The statistics of d `variables`, features first, in k clusters and in the `WHOLE_TABLE`.

    Attributes
    ----------
    labels : ndarray of shape (n,)
    sizes, shares : ndarray of shape (k + 1,)
        The counts of rows; and their shares, which go by the row weights if it `is_weighted`.
    typical, mode_shares, n_gaps : ndarray of shape (k + 1, d)
        See `typical_values`.
    extremes : ndarray of shape (2, d)
        The least and the greatest values.
    is_used : ndarray of shape (d,)
        Whether the clusters rest on the variable.
    is_outside : ndarray of shape (d,)
        Whether it is to be tested; see `are_outside`.
    outside : StratifiedSample
        Those variables alone, without the `n_examples` rows whose cluster was given.
    gap_codes : list of d tuples
        The values that the clustering took for gaps.
    infinite : list of str
        The names of the variables that have infinite values.
    distribution : callable
        From a variable's index to its `Distribution` in the `sample`.
    table : Table
        A row for each cluster.
    """

    def __init__(self, data: Table, options: ProfileOptions, progress: Progress = silent) -> None:
        self.options = options
        self.labels = labels = _cluster_labels(data, options.column)
        domain, k = data.domain, len(options.column.values)
        others = domain.class_vars + domain.metas if options.others else ()
        self.variables = variables = [
            var
            for var in domain.attributes + others
            if var.is_primitive() and var != options.column
        ]
        if not variables:
            raise UnusableData("There are no features to profile. Tick “Target and metas”.")
        n_features = len(domain.attributes) - (options.column in domain.attributes)
        labeller = labeller_of(options.column)
        self.noun = "slice" if labeller and labeller.are_slices else "cluster"
        self.gap_codes, self.is_used, by_presence = _roles(labeller, variables, n_features)

        self.is_outside = (
            are_outside(variables, options.column, domain)
            if options.others
            else np.zeros(len(variables), dtype=bool)
        )
        weights, self.is_weighted = row_weights(data, labels)

        X = matrix(data, variables)
        self.infinite = [variables[j].name for j in np.flatnonzero(np.isinf(X).any(axis=0))]
        X = mask_gaps(X, tuple(own if options.codes_as_gaps else () for own in self.gap_codes))
        for j in np.flatnonzero(by_presence):
            if not varies(X[:, j]):  # a column of ticks
                variables[j] = DiscreteVariable(variables[j].name, presence_words(True))
                X[:, j] = np.isnan(X[:, j])
        is_categorical = np.array([var.is_discrete for var in variables])

        self.sample = StratifiedSample.of(X, is_categorical, labels, k, by_presence)
        weighted = self.sample
        if self.is_weighted:
            weighted = StratifiedSample.of(X, is_categorical, labels, k, by_presence, weights)
        # An example was put in its cluster by hand, maybe by the very column that is tested.
        free, tested = np.where(was_example(data), -1, labels), self.is_outside
        self.n_examples = int((free != labels).sum() * tested.any())
        self.outside = StratifiedSample.of(X[:, tested], is_categorical[tested], free, k)
        self.distribution = lru_cache(_CACHED_DISTRIBUTIONS)(partial(Distribution.of, weighted))
        self.shares = np.append(weighted.sizes / weighted.sizes.sum(), 1)
        self.sizes = np.append(self.sample.sizes, self.sample.sizes.sum())
        statistics = np.empty((3, k + 1, len(variables)))
        for i, rows in enumerate([*rows_by_label(labels, k), labels >= 0]):
            progress(i / (k + 1))
            statistics[:, i] = typical_values(
                X[rows], is_categorical, options.medians, weights[rows]
            )
        self.typical, self.mode_shares, self.n_gaps = statistics
        self.extremes = np.array([end.reduce(X[labels >= 0]) for end in (np.fmin, np.fmax)])
        self._category_shares = {
            j: category_shares(codes(X[:, j]), labels, k, weights)
            for j in cancellable(np.flatnonzero(is_categorical))
        }
        self.table = self._table(n_features, weighted)

    def order_by(self, importance: np.ndarray) -> np.ndarray:
        """The variables by falling `importance` (d,), with the unused ones last."""
        return np.lexsort((-importance.round(6), ~self.is_used))

    def measures(self, j: int) -> dict[int | None, Measure]:
        """Variable `j`'s categories by their codes, or else its typical value under None."""
        variable = self.variables[j]
        if variable.is_discrete:
            return {
                code: (f"{variable.name}={variable.values[code]}", shares, _indices(shares))
                for code, shares in self._category_shares[j].items()
            }
        has_ratios = self.extremes[0, j] >= 0 and not variable.is_time
        return {None: (variable.name, self.typical[:, j], _indices(self.typical[:, j], has_ratios))}

    def _table(self, n_features: int, weighted: StratifiedSample) -> Table:
        """The size is a meta, so that it does not swamp a heat map."""
        is_indexed = self.options.indexed and not self.options.standardised
        n_rows = len(self.sample.sizes) + is_indexed
        columns = list(zip(map(_plain, self.variables), self.typical[:n_rows].T, strict=True))
        features, others = columns[:n_features], columns[n_features:]
        if self.options.standardised:
            features, others = self._standardised(weighted), []
        cluster = _plain(self.options.column)
        taken = [var.name for var in (*self.variables, cluster)]
        figures = [(get_unique_names(taken, "Size"), 0, self.sizes[:n_rows])]
        if is_indexed:
            cluster.add_value(get_unique_names(list(cluster.values), WHOLE_TABLE_NAME))
            figures += [("Share", 3, self.shares)] + [
                (f"{name} index", 0, indices)
                for j in range(len(self.variables))
                for name, _, indices in self.measures(j).values()
                if not np.isnan(indices[WHOLE_TABLE])
            ]
        names = names_apart(taken + [name for name, *_ in figures])[len(taken) :]
        metas = [
            (ContinuousVariable(name, number_of_decimals=decimals), values)
            for name, (_, decimals, values) in zip(names, figures, strict=True)
        ]
        table = assembled(
            features, (), [(cluster, np.arange(n_rows)), *metas[:2], *others, *metas[2:]]
        )
        table.name = "Profiles"
        return table

    def _standardised(self, sample: StratifiedSample) -> list[Column]:
        """The used features as z-scores in the whole table. A category counts as its share."""
        scores = {}
        for j in cancellable(np.flatnonzero(self.is_used)):
            variable, column = self.variables[j], sample.X[:, j]
            if variable.is_discrete:
                bars = self.distribution(j)
                totals = bars.rows.sum(axis=1)
                shares = bars.rows.T / np.where(totals > 0, totals, np.nan)
                levels = [*zip(bars.marks, shares, bars.shares(WHOLE_TABLE), strict=True)]
                if len(levels) == 2:  # one says it all: the second, or "ticked"
                    del levels[variable.values == presence_words(True)]
                for value, own, whole in levels:
                    name = f"{variable.name}={variable.values[int(value)]}"
                    scores[name] = (own - whole) / np.sqrt(whole * (1 - whole) + 1e-12)
            elif varies(column):
                known, unit = ~np.isnan(column), np.nanmax(np.abs(column))
                weights = sample.weights[known].clip(min=1e-12)  # they may all be 0
                variance = np.cov(column[known] / unit, aweights=weights, ddof=0)
                typical = self.typical[:, j] / unit
                scores[variable.name] = (typical[:-1] - typical[WHOLE_TABLE]) / np.sqrt(variance)
        return [(ContinuousVariable(name, 2), values) for name, values in scores.items()]


class FeatureRanking:
    """How the variables of some `profiles` tell all the `clusters` apart, or a `pair` of them.

    Attributes
    ----------
    importance, gaps_differ : ndarray of shape (d,)
    effects, p_values : ndarray of shape (d,)
        For the outside variables, by unweighted rows and with Holm's correction; else NaN.
    order : ndarray of shape (d,)
        By falling importance, with the unused variables last.
    top_names : list of str
        The few that the headline names.
    """

    def __init__(self, profiles: Profiles, pair: Sequence[int] = ()) -> None:
        self.profiles, self.pair = profiles, pair
        self.clusters = clusters = list(pair or range(len(profiles.sample.sizes)))
        sample = profiles.sample.only(clusters) if pair else profiles.sample
        self.importance = sample.importance
        self.gaps_differ = gaps_differ(profiles.n_gaps[clusters], profiles.sizes[clusters])
        self.order = profiles.order_by(self.importance)
        outside, tests = profiles.outside.only(clusters), np.full((len(self.order), 2), np.nan)
        for i, j in enumerate(cancellable(np.flatnonzero(profiles.is_outside))):
            tests[j] = effect_and_p(outside.X[:, i], outside.labels, outside.is_categorical[i])
        self.effects, self.p_values = tests[:, 0], holm(tests[:, 1])
        names = [var.name for var in profiles.variables]
        top = top_features(sample, np.flatnonzero(profiles.is_used), names)
        self.top_names = [names[j] for j in top]

    def table(self) -> Table:
        """A row for each variable."""
        profiles, order = self.profiles, self.order
        n_rows = max(profiles.sizes[self.clusters].sum(), 1)
        gap_shares = profiles.n_gaps[self.clusters].sum(axis=0) / n_rows
        tests = [
            (ContinuousVariable("Effect size", number_of_decimals=3), self.effects[order]),
            (ContinuousVariable("Corrected p"), self.p_values[order]),
        ]
        table = assembled(
            [
                (ContinuousVariable("Importance", number_of_decimals=3), self.importance[order]),
                (ContinuousVariable("Share of gaps", number_of_decimals=3), gap_shares[order]),
                *(tests if profiles.options.others else ()),
            ],
            metas=[
                (StringVariable("Feature"), np.array([profiles.variables[j].name for j in order])),
                (DiscreteVariable("Gaps differ", ("no", "yes")), self.gaps_differ[order] * 1.0),
                (DiscreteVariable("Used", ("no", "yes")), profiles.is_used[order] * 1.0),
            ],
        )
        table.name = "Features"
        return table


def _cluster_labels(data: Table, column: Variable) -> np.ndarray:
    if len(column.values) > MOST_CLUSTERS:
        raise UnusableData(
            f"{column.name} has {len(column.values):,} values. Choose a column that names at most "
            f"{MOST_CLUSTERS:,} groups."
        )
    labels = codes(matrix(data, [column])[:, 0])
    if labels.max() < 0:
        raise UnusableData(f"No row has a value in {column.name}. Choose another column.")
    return labels


def _indices(values: np.ndarray, has_ratios: bool = True) -> np.ndarray:
    """The `values` (k + 1,), with the whole table's as 100."""
    return (
        values / (values[WHOLE_TABLE] if has_ratios and values[WHOLE_TABLE] > 0 else np.nan) * 100
    )


def _roles(
    labeller: Labeller | None, variables: list[Variable], n_features: int
) -> tuple[list[tuple], np.ndarray, np.ndarray]:
    """What the clustering made of each variable: its gap codes, whether it was used (d,), and
    whether its presence was (d,). Another widget's clusters are taken to rest on all features."""
    gap_codes: list[tuple] = [()] * len(variables)
    is_used = np.arange(len(variables)) < n_features
    by_presence = np.zeros(len(variables), dtype=bool)
    if labeller:
        model = labeller.model
        places = {before_renaming(var): j for j, var in enumerate(labeller.features)}
        inputs = np.array([places.get(before_renaming(var), -1) for var in variables])
        gap_codes = [tuple(model.gap_codes[j]) if j >= 0 else () for j in inputs]
        if isinstance(model, ClusterModel):
            is_used = np.where(inputs >= 0, np.isin(inputs, model.columns), is_used)
            by_presence = np.isin(inputs, model.presence_columns)
    return gap_codes, is_used, by_presence


def _plain(variable: Variable) -> Variable:
    """An underived namesake. A mean of whole numbers needs decimals that they do not."""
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
