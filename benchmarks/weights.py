"""Fit the weights of the score, and report one search's accuracy out of fold, as Markdown."""

import argparse
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch
from zlib import crc32

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.optimize import minimize
from scipy.special import softmax
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.search.candidates import Candidate, finalists, ranked
from orangecontrib.sdc.cluster.search.score import Measures, compared
from orangecontrib.sdc.pipeline import fit, prepare
from orangecontrib.sdc.preprocessing.gaps import is_nonempty_row
from orangecontrib.sdc.utils.ordering import seeded_sample

from .datasets import Dataset
from .suites import SUITES, kinships, tables
from .tables import print_table

FOLDS = 5
SCORED_ROWS = 5_000
RIDGE = 3e-4
UNFITTED = ("misleading", "exports", "clouds")  # they test the columns' checks and "no groups"


@dataclass(frozen=True)
class Outcome:
    """A candidate, and its ARI with the classes."""

    measures: Measures
    kind: str
    ari: float


@dataclass(frozen=True)
class Pool:
    """Every initial partition of a table, with what becomes of it. A table that the search takes
    for one cloud scores 0 whatever the weights."""

    suite: str
    name: str
    has_groups: bool
    outcomes: dict[Candidate, list[Outcome]]

    @classmethod
    def of(cls, suite: str, data: Dataset) -> "Pool":
        table = prepare(data.X, ~data.is_numeric)
        with patch("orangecontrib.sdc.cluster.search.selection.SEARCHES", (1, 1)):
            found = fit(table, Constraints(valleys_only=True)).selection
        rows = np.flatnonzero(is_nonempty_row(table.values, table.informative))
        rows, outcomes = rows[seeded_sample(len(rows), SCORED_ROWS)], {}
        encoded = table.encoded.take(rows).with_columns(found.columns)
        for initial in found.search.initial if found.search else ():
            light = Candidate(initial.labels.astype(np.int32), initial.measures, initial.proposer)
            outcomes[light] = []
            for candidate in found.search.fitted(initial):
                mixture = candidate.fit.mixture
                labels = mixture.predict(encoded)
                kind = "any shape" if len(mixture) > candidate.count else mixture.covariance_type
                ari = adjusted_rand_score(data.classes[rows], labels)
                outcomes[light].append(Outcome(candidate.measures, kind, ari))
        return cls(suite, data.name, found.structure != "none", outcomes)

    def without(self, part: str) -> "Pool":
        """A proposer or a kind of candidate."""
        outcomes = {
            initial: [outcome for outcome in found if outcome.kind != part]
            for initial, found in self.outcomes.items()
            if initial.proposer != part
        }
        return Pool(self.suite, self.name, self.has_groups, outcomes)

    def ari(self, weights: Measures) -> float:
        """Of the candidate that the search would choose."""
        found = [o for s in finalists(list(self.outcomes), weights) for o in self.outcomes[s]]
        return ranked(found, weights)[0].ari if found and self.has_groups else 0.0


def fitter(pools: Sequence[Pool]) -> Callable[[np.ndarray, np.ndarray], Measures]:
    """From marks on the tables and the measures to use, to the weights with the highest expected
    ARI if a candidate were drawn by the softmax of its score. A suite counts as the root of its
    size."""
    found = [[o for outcomes in pool.outcomes.values() for o in outcomes] for pool in pools]
    shape = len(pools), max(map(len, found))
    X, ari = np.zeros((*shape, len(Measures._fields))), np.zeros(shape)
    padding = np.full(shape, -1e9)
    for i, outcomes in enumerate(found):
        if n := len(outcomes):
            measures = compared([outcome.measures for outcome in outcomes])
            X[i, :n], padding[i, :n] = measures - measures.mean(axis=0), 0
            ari[i, :n] = [outcome.ari for outcome in outcomes]
    scales = X[padding == 0].std(axis=0)
    suites = pd.Series([pool.suite for pool in pools])
    counts = suites.map(suites.value_counts()).to_numpy() ** -0.5

    def fitted(is_taught: np.ndarray, is_used: np.ndarray) -> Measures:
        Z, shares = X / scales * is_used, counts * is_taught / (counts @ is_taught)

        def loss(w: np.ndarray) -> tuple[float, np.ndarray]:
            chances = softmax(Z @ w + padding, axis=1)
            expected = (chances * ari).sum(axis=1)
            slope = np.tensordot(shares[:, None] * chances * (ari - expected[:, None]), Z, 2)
            return RIDGE * w @ w - shares @ expected, 2 * RIDGE * w - slope

        return Measures(*minimize(loss, np.zeros(len(scales)), jac=True).x / scales)

    return fitted


def out_of_fold(pools: Sequence[Pool], folds: np.ndarray, without: str = "") -> pd.Series:
    """Each table's ARI, by weights that were fitted on the other folds."""
    pools = [pool.without(without) for pool in pools]
    fitted, is_used = fitter(pools), np.array(Measures._fields) != without
    weights = {fold: fitted(folds != fold, is_used) for fold in set(folds)}
    scores = [pool.ari(weights[fold]) for pool, fold in zip(pools, folds, strict=True)]
    return pd.Series(scores, [pool.suite for pool in pools])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.weights", description=__doc__)
    parser.add_argument("root", type=Path, help="holds the folders that suites.py names")
    parser.add_argument("--cache", type=Path, help="keeps the candidates; delete it if they change")
    options = parser.parse_args()
    if options.cache and options.cache.exists():
        pools = pickle.loads(options.cache.read_bytes())
    else:
        found = tables(options.root, [suite for suite in SUITES if suite not in UNFITTED])
        pools = Parallel(n_jobs=-1)(delayed(Pool.of)(*table) for table in found)
        if options.cache:
            options.cache.write_bytes(pickle.dumps(pools))
    kin = kinships(options.root)
    folds = np.array([crc32(kin.get(pool.name, pool.name).encode()) % FOLDS for pool in pools])
    weights = fitter(pools)(folds >= 0, np.ones(len(Measures._fields)))
    print_table(pd.DataFrame([weights], index=["Weight"]))
    parts = "ward", "spectral", "single linkage", "fusion", "any shape", "diag", "tied"
    whole, rows = out_of_fold(pools, folds), {}
    for part in ("", *Measures._fields, *parts):
        scores = out_of_fold(pools, folds, part) if part else whole
        change = {"Change": (scores - whole).mean(), "±": (scores - whole).sem()}
        rows[part or "nothing"] = {**scores.groupby(level=0, sort=False).mean(), **change}
    print_table(pd.DataFrame(rows).T.rename_axis("Mean ARI without"))


if __name__ == "__main__":
    from benchmarks import weights  # so that the cache names its classes by this module

    weights.main()
