"""SDC against filling in, under five kinds of gaps, as Markdown."""

import argparse
import warnings
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

from .datasets import FIVE_KINDS, Dataset, from_folder, shipped
from .methods import METHODS
from .tables import print_table

RIVALS = "filling first", "k-means", "neighbours, k-means", "imputed k-means", "StepMix"


def scores(data: Dataset, method: str, seed: int) -> list[dict]:
    """Kept is the ARI with the method's own clusters of the whole table."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whole = METHODS[method](data)
        found = {kind: METHODS[method](data.with_gaps(kind, seed)) for kind in FIVE_KINDS}
    return [
        {
            "Table": data.name,
            "Method": method,
            "Kind": kind,
            "ARI": adjusted_rand_score(data.classes, labels),
            "Kept": adjusted_rand_score(whole, labels),
            "Groups lost": float(labels.max() == 0) if whole.max() > 0 else None,
        }
        for kind, labels in found.items()
    ]


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Standard errors are over tables, since a table's five kinds go together."""
    means = runs.groupby("Method", sort=False)[["ARI", "Kept", "Groups lost"]].mean()
    by_table = runs.pivot_table("ARI", "Table", "Method", sort=False)
    behind = by_table.rsub(by_table.iloc[:, 0], axis=0)
    by_kind = runs.pivot_table("ARI", "Method", "Kind", sort=False)
    return by_kind.join(means).assign(**{"Behind the first": behind.mean(), "±": behind.sem()})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gaps", description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, help="CSVs with the class last (default: shipped tables)")
    add("--seed", type=int, default=0, help="the first table's; each further one takes the next")
    add("--methods", nargs="+", choices=list(METHODS), default=["SDC", *RIVALS], metavar="NAME")
    options = parser.parse_args()
    tables = [data for folder in options.folders for data in from_folder(folder)] or [*shipped()]
    found = Parallel(n_jobs=-1)(
        delayed(scores)(data, method, seed)
        for method in options.methods
        for seed, data in enumerate(tables, options.seed)
    )
    print_table(summary(pd.DataFrame([run for runs in found for run in runs])))


if __name__ == "__main__":
    main()
