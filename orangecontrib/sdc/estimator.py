"""The whole method as a scikit-learn clusterer."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import validation

from .cluster.assessment import assess, reruns_of
from .cluster.constraints import Constraints
from .cluster.known_groups.labels import KnownGroups
from .cluster.least_size import too_small_sentence
from .cluster.measuring import best_to_measure
from .cluster.model import ClusterModel
from .cluster.result import Result
from .cluster.search.sampling import RESAMPLED_SHARE
from .cluster.search.selection import MOST_ALTERNATIVES
from .cluster.stability import best_overlaps, cluster_stability, mean_overlaps
from .cuts.gravity import Gravity
from .cuts.valley_cuts import AppliedCuts
from .explain.adjusting import adjusting_sentences, averaged_sentence
from .explain.choice import choice_sentence
from .explain.questions import questions_on
from .parameters import check_n_clusters, column_choices, hand_cuts_of, known_groups_of
from .pipeline import fit, prepare
from .preprocessing.findings import findings_on, remark_texts, with_cures
from .preprocessing.frames import (
    FrameReader,
    as_table,
    in_fitted_order,
)
from .preprocessing.gaps import as_read, mask_gaps
from .stored import FORMAT, State, built, plain, upgraded
from .utils.ordering import sizes_of
from .utils.wording import counted, names_apart

_RERUNS = 8  # by the cuts alone, which have no searches of their own
# Saved as plain dicts.
_PARTS = {"_reader": FrameReader, "_known_groups": KnownGroups, "_gravity": Gravity}


class SDC(ClusterMixin, BaseEstimator):
    """Single-Dimensional Clustering of a table with gaps. No value is filled in.

    Parameters
    ----------
    gravity : bool, default=True
        Move complete rows of low density toward their neighbours before looking for cuts.
    refine : bool, default=True
        Refine the fused cells by all observed values. False goes by the cuts alone, which lie in
        numeric columns only. With `valleys_only` too, that is the paper's method.
    cuts : dict, optional
        Hand cuts, as ``{column: [thresholds]}``, by label or position. They replace the
        column's proposed cuts, and rows seen on opposite sides get different clusters.
    n_clusters : int, optional
        Overrides the number of clusters that refinement settles on. Hand cuts may force more.
    categorical_features : list of labels, positions or bools, optional
        Columns whose values are categories. A DataFrame's text, category and bool columns
        are categorical in any case.
    always_use : list of labels, positions or bools, optional
        Columns to use as they are, whatever they look like.
    use_gaps : bool, default=False
        Whether a row lacks a value counts as evidence, in the columns whose gaps go with other
        gaps or values. Leave it off if the gaps only tell which source a row came from.
    valleys_only : bool, default=False
        Propose cuts only in density valleys, as the paper does, and none between the clusters.
        It matters to the labels only with ``refine=False``, or where `cuts` removes such a cut.
    missing_values : value, list or dict, optional
        What counts as a gap: in every column, or as ``{column: values}``.
    blanks : {"unknown", "zero", "low", "high"} or dict, optional
        What NaN means, in every numeric column or as ``{column: meaning}``. A low or high value is
        censored: it lies beyond all that were measured.
    adjust_for : list of labels, positions or bools, optional
        Columns that are not used, and whose effect is taken out of the numeric ones. So is any real
        difference that goes with them.
    feature_weights : dict, optional
        As ``{column: weight}``. 1 is usual, and 0 leaves a column out.
    min_cluster_size : int or float, optional
        In rows, or as a share under 1. A smaller cluster joins the nearest.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        From 0, by falling cluster size; -1 for a row with no value.
    confidence_ : ndarray of shape (n,) or None
        The calibrated probability of each row's label. None with ``refine=False``.
    n_clusters_ : int
    names_ : ndarray of shape (n_clusters_,)
        Each cluster's name: that of its group among the `examples`, or else C1, C2 and so on.
    cuts_ : dict
        The cuts applied to each numeric column, by label for a DataFrame, else by position.
    set_aside_ : dict
        The columns that were not used, such as IDs and totals, each with the reason in words.
    reinterpreted_ : dict
        Likewise those with a code for "no answer", on a log scale, in a one-hot set, or with
        ticks and blanks.
    structure_ : {"clear", "weak", "tentative", "none"} or None
        Whether the search found groups, and whether they are separated, whatever `n_clusters` is.
        "tentative" has too few values to tell. The widget's "clear" also needs them to be stable.
        None with ``refine=False``.
    questions_ : list of str
        What only you can know: whether 0 is a gap, say, or the clusters merely repeat a site.
    alternatives_ : list of int
        At most five counts worth a look, the chosen one first. `n_clusters` gives each.
    outliers_ : ndarray of shape (n,)
        Marks the rows that fit no cluster. They keep the label of the nearest.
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

    _known_groups: KnownGroups | None = None
    _cuts: tuple  # the fields of `AppliedCuts`
    _previous: tuple[Result, ...] = ()
    _stability: np.ndarray | None = None
    # One that was saved before these existed has none of its own.
    missing_values = blanks = adjust_for = feature_weights = min_cluster_size = None

    def __init__(
        self,
        gravity: bool = True,
        refine: bool = True,
        cuts: Mapping[Any, Sequence[float]] | None = None,
        n_clusters: int | None = None,
        categorical_features: Sequence[Any] | None = None,
        always_use: Sequence[Any] | None = None,
        use_gaps: bool = False,
        valleys_only: bool = False,
        missing_values: Any = None,
        blanks: str | Mapping[Any, str] | None = None,
        adjust_for: Sequence[Any] | None = None,
        feature_weights: Mapping[Any, float] | None = None,
        min_cluster_size: float | None = None,
    ) -> None:
        self.gravity = gravity
        self.refine = refine
        self.cuts = cuts
        self.n_clusters = n_clusters
        self.categorical_features = categorical_features
        self.always_use = always_use
        self.use_gaps = use_gaps
        self.valleys_only = valleys_only
        self.missing_values = missing_values
        self.blanks = blanks
        self.adjust_for = adjust_for
        self.feature_weights = feature_weights
        self.min_cluster_size = min_cluster_size

    def fit(self, X: Any, y: Any = None, examples: Any = None) -> "SDC":
        """Cluster the rows of `X`, in which NaN is a gap. `y` is ignored.

        `examples` holds a group's name for each row, and None or NaN where it is not known. The
        search is then kept, so that fitting the same `X` with other examples is quick.
        """
        table = as_table(X)
        self._check_features(table, reset=True)
        check_n_clusters(self.n_clusters, len(table), self.refine)
        self._reader = reader = FrameReader.fit(table, self.categorical_features)
        self._known_groups = known_groups_of(examples, len(table), self.refine)
        values = reader.read(table)
        result = self._fit(values.copy() if self._known_groups else values)
        self._previous = (result,) if self._known_groups else ()
        assert result.cuts
        self._report(result)
        self._model, self._cuts = result.model, tuple(result.cuts)
        self._gravity = result.gravity if self.valleys_only and not self.refine else None
        self.gravity_estimated_ = bool(result.gravity and result.gravity.is_estimated)
        self.labels_ = result.labels
        self.confidence_ = result.confidence
        self.outliers_ = result.is_outlier
        self.n_clusters_ = result.n_clusters
        is_searched = self.refine and result.n_clusters and not self._known_groups
        self._stability = _stability_of(result, result.labels) if is_searched else None
        numbers = [f"C{i + 1}" for i in range(result.n_clusters)]
        self.names_ = np.array(names_apart(result.groups, numbers), dtype=object)
        self.structure_ = result.selection.structure if result.selection else None
        self.alternatives_ = [*dict.fromkeys([self.n_clusters_, *result.alternatives])][
            :MOST_ALTERNATIVES
        ]
        self.cuts_ = {
            label: list(result.cuts.cuts.get(j, []))
            for j, label in enumerate(reader.labels)
            if j not in reader.values
        }
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Label rows, each by itself. The fitted rows get their labels back, but for any example
        that looks like another group."""
        X = self._read(X)
        if isinstance(self._model, ClusterModel):
            return self._model.predict(X).labels
        own = mask_gaps(X, self._model.gap_codes)
        moved = as_read(X, own, self._gravity.move(X).values) if self._gravity else own
        return self._model.predict(X, AppliedCuts(*self._cuts).partitions(own, moved))

    def predict_proba(self, X: Any) -> np.ndarray:
        """Each cluster's probability for each row. By the cuts alone, it is 0 or 1.

        A row with no value gets the clusters' shares, and an outlier nearly equal ones.
        """
        if sparse.issparse(X):  # scikit-learn's checks allow that of classifiers alone
            raise TypeError("predict_proba takes no sparse matrix. Pass X.toarray().")
        values = self._read(X)
        if isinstance(self._model, ClusterModel):
            return self._model.predict_proba(values)
        labels, sizes = self.predict(X)[:, None], sizes_of(self.labels_)
        return np.where(labels < 0, sizes / sizes.sum(), labels == np.arange(len(sizes)))

    def next_to_measure(self, X: Any) -> np.ndarray:
        """For each row, the missing column that is likeliest to put its cluster right: its label
        in a DataFrame, or else its position. None for a row with no gap.

        A row that lacks only columns that the clusters do not rest on gets the first of those.
        """
        values = self._read(X)
        is_gap = np.isnan(mask_gaps(values, self._model.gap_codes))
        if isinstance(self._model, ClusterModel):
            best = best_to_measure(self._model, values).columns
        else:
            is_cut = is_gap & np.isin(range(values.shape[1]), [*AppliedCuts(*self._cuts).cuts])
            best = np.where(is_cut.any(axis=1), is_cut.argmax(axis=1), -1)
        best = np.where((best < 0) & is_gap.any(axis=1), is_gap.argmax(axis=1), best)
        return np.fromiter([*self._reader.labels, None], dtype=object)[best]

    def stability(self, X: Any) -> np.ndarray:
        """For each cluster, from 0 to 1, how much of it is found again in other samples of the rows
        of `X`, which are those that were fitted. From 0.75 a cluster is stable.

        It comes from the searches that `fit` ran. Known groups and the cuts alone are fitted again.
        """
        labels, found, values = self.predict(X), np.zeros(self.n_clusters_), self._read(X)
        if self._stability is not None and np.array_equal(labels, self.labels_):
            return np.nan_to_num(self._stability)
        if self._known_groups:
            is_other = len(labels) != len(self.labels_)
            if is_other or (labels != self.labels_)[self._known_groups.codes < 0].any():
                raise ValueError("Pass the fitted rows in their order, as the examples go by that.")
            labels = self.labels_
        if (k := labels.max(initial=-1) + 1) and self.refine:
            found[:k] = _stability_of(self._fit(values), labels)
        elif k:
            random, size = np.random.RandomState(2024), int(np.ceil(RESAMPLED_SHARE * len(values)))
            parts = (np.sort(random.permutation(len(values))[:size]) for _ in range(_RERUNS))
            found[:k] = mean_overlaps(
                [
                    best_overlaps(labels[r], self._fit(values[r], RESAMPLED_SHARE).labels, k)
                    for r in parts
                ]
            )
        return np.nan_to_num(found)

    def scores_by_count(self, X: Any) -> pd.DataFrame:
        """The evidence for each count from 1 to about 10, and for any other on offer. `X` holds the
        rows that were fitted, which are searched again.

        Returns
        -------
        DataFrame
            By count: its `votes` among the searches; its mean `stability`; its `separation`; how
            many clusters are `distinct`, with a valley between them; the `bic`; the relative
            `entropy`; and the rows in the `smallest` cluster. ``attrs["choice"]`` says why the
            automatic count won.
        """
        assessment = assess(self._fit(self._read(X)))
        if not (assessment and assessment.scores):
            raise ValueError(
                "There is no count to choose with refine=False, with examples, or if the rows "
                "are too few or all alike."
            )
        if not np.array_equal(assessment.result.labels, self.labels_):
            warnings.warn("These rows now give other clusters than the fitted ones.", stacklevel=2)
        frame = assessment.frame
        frame.attrs["choice"] = choice_sentence(assessment)
        return frame

    def _fit(self, X: np.ndarray, share: float = 1) -> Result:
        """`X` may be a `share` of the fitted rows."""
        labels, previous, least = self._reader.labels, self._previous, self.min_cluster_size
        constraints = Constraints(
            n_clusters=self.n_clusters if self.refine else None,
            hand_cuts=hand_cuts_of(self.cuts, self._reader),
            known_groups=self._known_groups,
            min_size=max(least * share, 1) if least and share < 1 <= least else least,
            columns=column_choices(self, self._reader),
            refine=self.refine,
            valleys_only=self.valleys_only,
            gravity=self.gravity,
        )
        names = [label if isinstance(label, str) else f"column {label}" for label in labels]
        table = prepare(
            X, self._reader.is_categorical, names, constraints.columns, [r.table for r in previous]
        )
        return fit(table, constraints, previous=previous)

    def _report(self, result: Result) -> None:
        labels, aside = self._reader.labels, result.set_aside
        self.set_aside_ = {labels[j]: remark.text for j, remark in aside.items()}
        texts = remark_texts(result.table, aside)
        self.reinterpreted_ = {labels[j]: texts[j] for j in texts if j not in aside}
        cures = (
            "List a column in always_use to overrule this.",
            "use_gaps=True would; compare the two.",
        )
        notes = with_cures(findings_on(result.table, aside) | {"scales": ""}, *cures)
        notes += too_small_sentence(result), adjusting_sentences(result)
        if self.min_cluster_size and result.n_clusters < (self.n_clusters or 0):
            notes.append(f"min_cluster_size allows only {counted(result.n_clusters, 'cluster')}.")
        for sentence in filter(None, notes):
            warnings.warn(sentence, stacklevel=3)
        table = result.table
        categories = {table.names[j]: table.values[:, j] for j in self._reader.values}
        self.questions_ = [question.text for question in questions_on(result, categories, {})]

    def _read(self, X: Any) -> np.ndarray:
        validation.check_is_fitted(self)
        table = in_fitted_order(as_table(X), self._reader.labels)
        self._check_features(table, reset=False)
        values = self._reader.read(table)
        if sentence := averaged_sentence(self._model, values, self._reader.labels):
            warnings.warn(sentence, stacklevel=3)
        return values

    def _check_features(self, table: Any, reset: bool) -> None:
        if hasattr(validation, "validate_data"):
            validation.validate_data(self, table, reset=reset, skip_check_array=True)
        else:  # scikit-learn before 1.6
            self._validate_data(table, reset=reset, cast_to_ndarray=False)

    def __getstate__(self) -> State:
        state = {
            name: value for name, value in super().__getstate__().items() if name != "_previous"
        }
        return (
            state
            | {name: plain(state[name]) for name in _PARTS if name in state}
            | {"format": FORMAT}
        )

    def __setstate__(self, state: State) -> None:
        state = upgraded("estimator", state.pop("format", 1), state)[1]
        super().__setstate__(
            state | {name: built(cls, state[name]) for name, cls in _PARTS.items() if name in state}
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def _more_tags(self) -> dict[str, bool]:  # scikit-learn before 1.6
        return {"allow_nan": True}


def _stability_of(result: Result, labels: np.ndarray) -> np.ndarray:
    assert result.search_labels is not None
    return cluster_stability(reruns_of(result), labels, result.search_labels)
