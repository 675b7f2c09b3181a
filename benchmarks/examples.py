"""Accuracy with a few known rows, against classifiers that are given the same rows, as Markdown."""

import argparse
import warnings
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.semi_supervised import LabelSpreading

from orangecontrib.sdc import SDC
from orangecontrib.sdc.evaluation.blanking import few_of_each

from .datasets import Dataset, from_folder, shipped
from .methods import fitted, mean_filled
from .tables import print_table

# The known rows of each class, and whether one class has none.
CASES = {
    "1 row": (1, False), "3 rows": (3, False), "10 rows": (10, False), "30 rows": (30, False),
    "3 rows, a class left out": (3, True),
}  # fmt: skip


def known_rows(classes: np.ndarray, size: int, leaves_out: bool, seed: int) -> np.ndarray:
    """At most half of a class, so that some of it is left to score."""
    is_known = few_of_each(classes, np.clip(np.bincount(classes) // 2, 1, size), seed)
    left_out = np.random.RandomState(seed).randint(classes.max() + 1)
    return is_known & (classes != left_out) if leaves_out else is_known


def peers(X: np.ndarray, classes: np.ndarray, is_known: np.ndarray) -> dict[str, np.ndarray]:
    known = X[is_known], classes[is_known]
    spreading = LabelSpreading(kernel="knn", n_neighbors=10, alpha=0.9, max_iter=100)
    is_varied = len(set(known[1])) > 1
    return {
        "logistic regression": LogisticRegression().fit(*known).predict(X)
        if is_varied
        else 0 * classes,
        "random forest": RandomForestClassifier(random_state=0).fit(*known).predict(X),
        "LabelSpreading": spreading.fit(X, np.where(is_known, classes, -1)).transduction_,
    }


def scores(data: Dataset, seeds: int, with_peers: bool) -> list[dict[str, object]]:
    warnings.simplefilter("ignore")
    model, found, start = SDC(categorical_features=data.categorical), [], perf_counter()
    unguided, first_fit, X = fitted(data).labels_, perf_counter() - start, mean_filled(data)
    model.fit(data.X, examples=np.where(known_rows(data.classes, 1, False, 0), data.classes, None))
    for case, (size, leaves_out) in CASES.items():
        for seed in range(seeds):
            is_known, start = known_rows(data.classes, size, leaves_out, seed), perf_counter()
            model.fit(data.X, examples=np.where(is_known, data.classes, None))
            time = (perf_counter() - start) / first_fit
            labels = {"SDC": model.labels_, "SDC, no examples": unguided}
            labels |= peers(X, data.classes, is_known) if with_peers else {}
            ari = {
                method: adjusted_rand_score(data.classes[~is_known], own[~is_known])
                for method, own in labels.items()
            }
            found.append({"Table": data.name, "Known": case, **ari, "time": time})
    return found


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.examples", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="CSVs with the class last")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    for folder in options.folders:
        if not any(folder.glob("*.csv*")):
            parser.error(f"{folder} holds no CSV files")
    found = [data for folder in options.folders for data in from_folder(folder)] or shipped()
    jobs = (
        delayed(scores)(data.with_gaps("real", 0), options.seeds, not options.no_peers)
        for data in found
    )
    results = pd.DataFrame([row for rows in Parallel(n_jobs=-1)(jobs) for row in rows])
    tables = results.groupby(["Known", "Table"], sort=False).mean()
    time, means = tables.pop("time"), tables.groupby("Known", sort=False).mean()
    rivals = means.drop(columns="SDC").idxmax(axis=1)
    leads = {case: tables.loc[case, "SDC"] - tables.loc[case, rivals[case]] for case in CASES}
    means["lead over the best"] = [f"{d.mean():.3f} ± {d.sem():.3f}" for d in leads.values()]
    means["time ÷ first fit"] = time.groupby("Known").median()
    print_table(means)


if __name__ == "__main__":
    main()
