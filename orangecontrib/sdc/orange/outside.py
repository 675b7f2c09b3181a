"""Which columns had no part in a clustering, so that a test on them is not circular."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np
from Orange.data import Domain, Variable

from .graph.partitions import interval_of
from .known import marks_examples
from .lineage import before_renaming, lineage_finder
from .model import labeller_of, looks_like_clusters

# Results that have no lineage: those read from a file, and those of Orange's own widgets.
_RESULT = re.compile(
    r"(Confidence|Outlier|Map [xy]|Probability of .+|Runner-up|Measure next"
    r"|Silhouette|Selected|SDC)( \(.*\))?"
)


def are_outside(variables: Sequence[Variable], column: Variable, domain: Domain) -> np.ndarray:
    """Marks the `variables` that share no source with those behind the clusters in `column`."""
    sources = lineage_finder(lambda var: var.compute_value is None, lambda _: False)
    inside = {source.name for var in _inputs(column, domain) for source in sources(var)}
    return np.array(
        [
            inside.isdisjoint(source.name for source in sources(var))
            and not (is_result(var) or looks_like_clusters(var))
            for var in variables
        ]
    )


def is_result(variable: Variable) -> bool:
    """Whether it is one of the columns that come with clusters."""
    return bool(_RESULT.fullmatch(variable.name) or marks_examples(variable))


def _inputs(column: Variable, domain: Domain) -> list[Variable]:
    """All that the clustering looked at, even if it then found no use for it. Any feature of which
    it left no record is taken to be among those."""
    if not (labeller := labeller_of(column)):
        return [column, *domain.attributes]
    model, recorded = labeller.model, {*map(before_renaming, (column, *labeller.features))}
    return [
        *compress(labeller.features, model.informative),
        *(labeller.features[j] for j in getattr(model, "columns", ())),  # as a split may add
        *(var for var in labeller.partitions if not interval_of(var)),
        *(var for var in domain.attributes if before_renaming(var) not in recorded),
    ]
