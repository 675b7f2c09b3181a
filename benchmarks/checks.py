"""Checks of SDC alone: how far its counts, its verdict and its confidence can be trusted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.sparse.csgraph import connected_components
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.cluster.assessment import assess
from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.refinement import refine
from orangecontrib.sdc.cluster.separation import unparted
from orangecontrib.sdc.pipeline import fit, prepare

from .datasets import Dataset
from .families import clouds
from .methods import fitted

HALVED_ROWS = 2_000
LEFT_OUT = 0.05
UNSTEADY = 0.8
SAME = 0.99


def _each(measure: Callable[[Dataset, int], dict], tables: list[Dataset]) -> pd.DataFrame:
    jobs = (delayed(measure)(data, seed) for seed, data in enumerate(tables))
    return pd.DataFrame(Parallel(n_jobs=-1)(jobs))


def _offered(data: Dataset, _seed: int) -> dict:
    model = fitted(data)
    others = (fitted(data, n_clusters=k) for k in model.alternatives_[1:])
    scores = [adjusted_rand_score(data.classes, found.labels_) for found in (model, *others)]
    return {"Chosen count": scores[0], "Best offered count": max(scores)}


def offered(tables: list[Dataset]) -> pd.DataFrame:
    return _each(_offered, tables).mean().to_frame("Mean ARI")


def _steadiness(data: Dataset, seed: int) -> dict:
    result = fit(prepare(data.X, ~data.is_numeric), Constraints())
    order, assessment = np.random.RandomState(seed).permutation(len(data.X)), assess(result)
    has_groups = assessment and result.structure != "none"
    found = {
        "Verdict": assessment.verdict if has_groups else "no groups",
        "ARI": adjusted_rand_score(data.classes, result.labels),
    }
    for name, n_left_out in (("One row", 1), ("5%", round(LEFT_OUT * len(order)))):
        again = fitted(replace(data, X=data.X[order[n_left_out:]]))
        found[name] = adjusted_rand_score(result.labels[order[n_left_out:]], again.labels_)
        found[f"{name}, same count"] = again.n_clusters_ == result.n_clusters
        found[f"{name}, under {UNSTEADY}"] = found[name] < UNSTEADY
    if len(order) > HALVED_ROWS:
        halves = (fitted(replace(data, X=data.X[rows])) for rows in np.array_split(order, 2))
        found["Halves"] = adjusted_rand_score(*(half.predict(data.X) for half in halves))
    return found


def steadiness(tables: list[Dataset]) -> pd.DataFrame:
    """By verdict: the ARI with the classes, and with the clusters that are found when one row or 5%
    are left out; and in long tables, that between the models of two disjoint halves."""
    runs = _each(_steadiness, tables)
    groups = pd.concat([runs.assign(Verdict="any"), runs]).groupby("Verdict")
    found = groups.mean().assign(Runs=groups.size())
    found.loc["± of any"] = runs.drop(columns="Verdict").sem()
    return found


def _false_gaps(data: Dataset, _seed: int) -> dict:
    result = fit(prepare(data.X, ~data.is_numeric), Constraints())
    search, found = result.selection.search, {}
    for k in (2, 3, 5):
        labels = refine(result, Constraints(n_clusters=k)).labels[search.rows]
        found[k] = connected_components(unparted(search.embedding, labels, k))[0] > 1
    return found


def false_gaps(_tables: list[Dataset]) -> pd.DataFrame:
    """How often the test finds a gap in one of the generated clouds, by the count of slices."""
    tables = [data.with_gaps("rows", seed) for seed in (1, 2, 3) for data in clouds(seed)]
    return _each(_false_gaps, tables).mean().to_frame("Share with a gap")


def _cuts(data: Dataset, _seed: int) -> dict:
    models = {"Cuts": fitted(data, refine=False)}
    models["In valleys only"] = fitted(data, refine=False, valleys_only=True)
    return {name: sum(map(len, model.cuts_.values())) for name, model in models.items()}


def cuts(tables: list[Dataset]) -> pd.DataFrame:
    runs = _each(_cuts, tables)
    return pd.DataFrame(
        {"Median": runs.median(), "None": (runs == 0).mean(), "Over 8": (runs > 8).mean()}
    )


def _with_derived(data: Dataset, seed: int) -> dict:
    X, found = data.numeric_only().X, {}
    fine = [column for column in X.T if len(np.unique(column)) > 10]
    if len(fine) < 2:
        return found
    a, b = (fine[j] for j in np.random.RandomState(seed).permutation(len(fine))[:2])
    labels = fitted(data).labels_
    added = {
        "a counter": np.arange(len(X)),
        "a copy in other units": 1.8 * a + 32,
        "a total": a + b,
        "a product": a * b,
        "a flag cut from a number": np.where(np.isnan(a), np.nan, a > np.nanmedian(a)),
    }
    for name, column in added.items():
        wider = fitted(replace(data, X=np.column_stack([data.X, column])))
        found[name] = adjusted_rand_score(labels, wider.labels_)
    return found


def derived(tables: list[Dataset]) -> pd.DataFrame:
    """The ARI between a table's clusters and those found with one needless column added."""
    runs = _each(_with_derived, tables).dropna()
    return pd.DataFrame({"Mean ARI": runs.mean(), "Share unchanged": (runs >= SAME).mean()})


def calibration(tables: list[Dataset]) -> pd.DataFrame:
    """A row is right if its class is the commonest one in its cluster."""
    parts = []
    for data in tables:
        model = fitted(data)
        commonest = pd.crosstab(model.labels_, data.classes).idxmax(axis=1)
        right = commonest[model.labels_].to_numpy() == data.classes
        parts.append(pd.DataFrame({"Mean confidence": model.confidence_, "Share right": right}))
    rows = pd.concat(parts, ignore_index=True)
    bands = pd.cut(rows["Mean confidence"], [0, 0.5, 0.7, 0.9, 0.99, 1]).rename("Confidence")
    groups = rows.groupby(bands, observed=True)
    return groups.mean().assign(Rows=groups.size())


CHECKS = {
    check.__name__: check for check in (offered, steadiness, false_gaps, cuts, derived, calibration)
}
