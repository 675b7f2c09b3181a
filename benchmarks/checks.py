"""Checks of SDC alone: how far its counts, its verdict and its confidence can be trusted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.cluster.stability import verdict_on

from .datasets import Dataset
from .methods import fitted

STEADY_ROWS = 2_500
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
    model, n = fitted(data), len(data.X)
    rows = np.sort(np.random.RandomState(seed).permutation(n)[round(LEFT_OUT * n) :])
    again = fitted(replace(data, X=data.X[rows]))
    steadiness = adjusted_rand_score(model.labels_[rows], again.labels_)
    verdict = "no groups"
    if model.structure_ != "none":
        verdict = verdict_on(model.structure_ == "clear", model.stability(data.X))
    return {
        "Verdict": verdict,
        "ARI": adjusted_rand_score(data.classes, model.labels_),
        "Steadiness": steadiness,
        f"Share under {UNSTEADY}": steadiness < UNSTEADY,
    }


def steadiness(tables: list[Dataset]) -> pd.DataFrame:
    """By verdict: the ARI with the classes, and with the clusters that are found when a few rows
    are left out."""
    runs = _each(_steadiness, [data for data in tables if len(data.X) <= STEADY_ROWS])
    groups = pd.concat([runs.assign(Verdict="any"), runs]).groupby("Verdict")
    return groups.mean().assign(Runs=groups.size())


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


CHECKS = {check.__name__: check for check in (offered, steadiness, cuts, derived, calibration)}
