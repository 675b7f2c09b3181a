"""The optional columns that say how doubtful a row's cluster is, and what to measure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from Orange.data import ContinuousVariable, DiscreteVariable, Table, Variable

from ..cluster.doubts import doubts_of, runners_up
from ..cluster.model import SURE, ClusterModel, Prediction
from ..stored import Stored
from ..utils.ordering import places_among
from .arrays import Column, matrix, values_of
from .derived import Derived
from .model import Labeller


@dataclass(frozen=True)
class Doubter(Stored, kind="doubter"):
    """Gives any table's rows their value to measure, if it `measures`; or else their probability
    for each cluster, and then their runner-up."""

    labeller: Labeller
    measures: bool

    @property
    def model(self) -> ClusterModel:
        assert isinstance(self.labeller.model, ClusterModel)
        return self.labeller.model

    def __call__(self, data: Table) -> list[np.ndarray]:
        X = matrix(self.labeller.readable(data), self.labeller.features)
        return self.values(X, self.model.predict(X))

    def values(self, X: np.ndarray, found: Prediction) -> list[np.ndarray]:
        if self.measures:
            is_doubtful, columns = found.confidence < SURE, np.full(len(X), -1)
            columns[is_doubtful] = doubts_of(self.model, X[is_doubtful]).columns
            return [values_of(places_among(self.model.columns, columns))]
        probabilities = self.model.predict_proba(X)
        rivals = values_of(runners_up(probabilities, found.labels))
        return [*np.where(found.labels < 0, np.nan, probabilities.T), rivals]

    def variables(self, names: Sequence[str]) -> list[Variable]:
        """For clusters of these names."""
        if self.measures:
            features = [self.labeller.features[j].name for j in self.model.columns]
            return [DiscreteVariable("Measure next", features, Derived(self, 0))]
        return [
            *(
                ContinuousVariable(f"Probability of {name}", 3, Derived(self, place))
                for place, name in enumerate(names)
            ),
            DiscreteVariable("Runner-up", names, Derived(self, len(names))),
        ]


def doubt_columns(
    labeller: Labeller, names: Sequence[str], X: np.ndarray, found: Prediction,
    with_probabilities: bool, with_next: bool,
) -> list[Column]:  # fmt: skip
    """For the rows (n, d) that were `found` to be in clusters of these `names`."""
    doubters = [Doubter(labeller, measures=False)] if with_probabilities else []
    if with_next:
        doubters.append(Doubter(labeller, measures=True))
    return [
        column
        for doubter in doubters
        for column in zip(doubter.variables(names), doubter.values(X, found), strict=True)
    ]
