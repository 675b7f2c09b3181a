"""The whole method as a scikit-learn clusterer."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import validation

from .clustering import cluster
from .columns import Gaps
from .cuts import Survey, partitions_of
from .findings import Findings
from .frames import FrameReader, as_numbers, as_table, column_position, in_fitted_order
from .gravity import Gravity


class SDC(ClusterMixin, BaseEstimator):
    """Single-Dimensional Clustering of a table with gaps. No value is filled in.

    Parameters
    ----------
    gravity : bool, default=True
        Move complete rows of low density toward their neighbours before looking for cuts.
    refine : bool, default=True
        Refine the fused cells by all observed values. False is the published method, which
        uses numeric columns only.
    cuts : dict, optional
        Hand cuts, as ``{column: [thresholds]}``, by label or position. They replace the
        column's proposed cuts, and rows on opposite sides never share a cluster.
    n_clusters : int, optional
        Overrides the number of clusters that refinement settles on. Hand cuts may force more.
    categorical_features : list of labels, positions or bools, optional
        Columns whose values are categories. A DataFrame's text, category and bool columns
        are categorical in any case.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        From 0, by falling cluster size; -1 for a row with no value.
    confidence_ : ndarray of shape (n,) or None
        The probability of each row's label. None as published.
    n_clusters_ : int
    cuts_ : dict
        The cuts applied to each numeric column, by label for a DataFrame, else by position.
    structure_ : {"clear", "weak", "none"} or None
        How well the clusters that the data shows stand apart. None as published.
    gravity_estimated_ : bool
        Whether the table was so large that gravity's neighbours and densities were estimated.

    Examples
    --------
    >>> X = np.random.RandomState(0).normal(size=(90, 3))
    >>> X[60:] += 9
    >>> X[::4, 0] = np.nan
    >>> model = SDC().fit(X)
    >>> np.bincount(model.labels_).tolist()
    [60, 30]
    >>> model.predict([[np.nan, 8.5, np.nan]]).tolist()
    [1]
    """

    def __init__(
        self,
        gravity: bool = True,
        refine: bool = True,
        cuts: Mapping[Any, Sequence[float]] | None = None,
        n_clusters: int | None = None,
        categorical_features: Sequence[Any] | None = None,
    ) -> None:
        self.gravity = gravity
        self.refine = refine
        self.cuts = cuts
        self.n_clusters = n_clusters
        self.categorical_features = categorical_features

    def fit(self, X: Any, y: Any = None) -> "SDC":
        """Cluster the rows of `X`, in which NaN is a gap. `y` is ignored."""
        table = as_table(X)
        self._check_features(table, reset=True)
        self._check_n_clusters(len(table))
        self._reader = FrameReader(table, self.categorical_features)
        X, is_categorical = self._reader.read(table), self._reader.is_categorical
        hand_cuts = self._hand_cuts()
        self._gaps = Gaps.find(X, is_categorical)
        findings = Findings.of(X, [f"column {label}" for label in self._reader.labels], self._gaps)
        for sentence in filter(None, vars(findings).values()):
            warnings.warn(sentence, stacklevel=2)

        own = moved = self._numeric_part(X)
        gravity = Gravity() if self.gravity else None
        if gravity:
            moved = gravity.fit_move(own).values
        self.gravity_estimated_ = bool(gravity and gravity.field and gravity.field.estimated)
        self._cuts = Survey(moved, own).propose() | hand_cuts
        self._cuts = {j: cuts for j, cuts in self._cuts.items() if cuts}
        self._by_hand = frozenset(hand_cuts)
        partitions = partitions_of(moved, own, self._cuts, self._by_hand)
        result = cluster(X, is_categorical, partitions, hand_cuts, self.refine, self.n_clusters)

        self._fusion, self._refinement = result.fusion, result.refinement
        self._gravity = None if self.refine else gravity
        self.labels_, self.confidence_ = result.labels, result.confidence
        self.n_clusters_ = result.n_clusters
        self.structure_ = result.refinement.structure.value if result.refinement else None
        self.cuts_ = {
            label: list(self._cuts.get(j, []))
            for j, label in enumerate(self._reader.labels)
            if not is_categorical[j]
        }
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Label rows, each by itself. The rows that were fitted get their own labels back."""
        validation.check_is_fitted(self)
        table = in_fitted_order(as_table(X), self._reader.labels)
        self._check_features(table, reset=False)
        X = self._reader.read(table)
        if self._refinement:
            return self._refinement.predict(X)[0]
        own = self._numeric_part(X)
        moved = self._gravity.move(own).values if self._gravity else own
        return self._fusion.predict(X, partitions_of(moved, own, self._cuts, self._by_hand))

    def _numeric_part(self, X: np.ndarray) -> np.ndarray:
        values = self._gaps.blank(X)
        values[:, self._reader.is_categorical] = np.nan
        return values

    def _hand_cuts(self) -> dict[int, list[float]]:
        if not isinstance(self.cuts, Mapping | None):
            raise ValueError("cuts must be a dict of the form {column: [thresholds]}.")
        hand_cuts = {}
        for column, thresholds in (self.cuts or {}).items():
            j = column_position(column, self._reader.labels, "cuts")
            if self._reader.is_categorical[j]:
                raise ValueError(f"Column {column!r} is categorical, so it cannot have cuts.")
            cuts = np.unique(as_numbers(thresholds, column))
            if not np.isfinite(cuts).all():
                raise ValueError(f"The cuts of column {column!r} must be finite numbers.")
            hand_cuts[j] = cuts.tolist()
        return hand_cuts

    def _check_n_clusters(self, n_samples: int) -> None:
        if self.n_clusters is None:
            return
        if not isinstance(self.n_clusters, Integral) or not 1 <= self.n_clusters <= n_samples:
            raise ValueError(
                f"n_clusters must be None or a whole number from 1 to n_samples={n_samples}, "
                f"not {self.n_clusters!r}."
            )
        if not self.refine:
            warnings.warn("n_clusters is ignored with refine=False: the cuts decide.", stacklevel=3)

    def _check_features(self, table: Any, reset: bool) -> None:
        if hasattr(validation, "validate_data"):
            validation.validate_data(self, table, reset=reset, skip_check_array=True)
        else:  # scikit-learn before 1.6
            self._validate_data(table, reset=reset, cast_to_ndarray=False)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def _more_tags(self) -> dict[str, bool]:  # scikit-learn before 1.6
        return {"allow_nan": True}
