"""The whole method as a scikit-learn clusterer."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import validation

from ..stored import FORMAT, upgraded
from .columns.frames import FrameReader, as_numbers, as_table, column_position, in_fitted_order
from .columns.prepared import Prepared
from .refinement.model import RefinedModel
from .steps import Options, run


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
        self._reader = reader = FrameReader.fit(table, self.categorical_features)
        names = [f"column {label}" for label in reader.labels]
        prepared = Prepared.of(reader.read(table), reader.is_categorical, names)
        for sentence in filter(None, vars(prepared.findings).values()):
            warnings.warn(sentence, stacklevel=2)

        options = Options(self.gravity, self.refine, self._hand_cuts(), self.n_clusters)
        outcome = run(prepared, options)
        result = outcome.clustering
        self._model, self._cutting = result.model, outcome.cutting
        self._gravity = None if self.refine else outcome.gravity
        self.gravity_estimated_ = bool(outcome.gravity and outcome.gravity.is_estimated)
        self.labels_, self.confidence_ = result.labels, result.confidence
        self.n_clusters_ = result.n_clusters
        self.structure_ = result.refinement.structure.value if result.refinement else None
        self.cuts_ = {
            label: list(outcome.cutting.cuts.get(j, []))
            for j, label in enumerate(reader.labels)
            if j not in reader.values
        }
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Label rows, each by itself. The rows that were fitted get their own labels back."""
        X = self._read(X)
        if isinstance(self._model, RefinedModel):
            return self._model.predict(X)[0]
        own = self._model.gaps.blank(X)
        moved = self._gravity.move(own).values if self._gravity else own
        return self._model.predict(X, self._cutting.partitions(own, moved))

    def _read(self, X: Any) -> np.ndarray:
        validation.check_is_fitted(self)
        table = in_fitted_order(as_table(X), self._reader.labels)
        self._check_features(table, reset=False)
        return self._reader.read(table)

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

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "format": FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(upgraded("estimator", state.pop("format", 1), state))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def _more_tags(self) -> dict[str, bool]:  # scikit-learn before 1.6
        return {"allow_nan": True}
