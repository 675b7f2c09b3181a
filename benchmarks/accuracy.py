"""Accuracy of SDC and its peers on labelled tables, as Markdown."""

import argparse
import warnings
from importlib.util import find_spec
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from orangecontrib.sdc.evaluation.agreement import Agreement

from .checks import CHECKS
from .datasets import PROTOCOLS, Dataset, from_folder, held_out, shipped
from .families import generated
from .methods import METHODS
from .tables import print_table

SWEPT_RATES = (0.1, 0.3, 0.5, 0.7)
MEASURES = {"ari": "ARI", "nmi": "NMI", "purity": "Purity", "n_clusters": "Clusters"}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, help="CSVs with the class last (default: shipped tables)")
    add("--generated", action="store_true", help="use the generated families")
    add("--gaps", choices=list(PROTOCOLS), default="rows", help=str(PROTOCOLS))
    add("--rate", type=float, help="the share of rows or cells, in place of the usual one")
    add("--held-out", action="store_true", help="score every third table by name apart too")
    add("--numeric", action="store_true", help="leave out the categorical columns")
    add("--seeds", type=int, default=3)
    add("--first-seed", type=int, default=0)
    add("--methods", nargs="+", choices=list(METHODS), default=list(METHODS), metavar="NAME")
    add("--sweep", type=Path, metavar="PLOT", help="try rates of 10%% to 70%%, and save a plot")
    add("--check", choices=list(CHECKS), help="run this check of SDC alone instead")
    add("--calibration", dest="check", action="store_const", const="calibration", help="that check")
    options = parser.parse_args()
    for folder in options.folders:
        if not any(folder.glob("*.csv*")):
            parser.error(f"{folder} holds no CSV files")
    if "StepMix" in options.methods and not find_spec("stepmix"):
        print("StepMix is left out: install the `benchmark` extra to have it.")
        options.methods.remove("StepMix")
    return options


def datasets(options: argparse.Namespace, rate: float | None) -> list[Dataset]:
    found = []
    for seed in range(1 if options.gaps == "as-is" else options.seeds):
        seed += options.first_seed
        source = chain(*map(from_folder, options.folders)) if options.folders else shipped()
        for data in generated(seed) if options.generated else source:
            data = data.numeric_only() if options.numeric else data
            if data.X.size:
                found.append(data.with_gaps(options.gaps, seed, rate))
    return found


def score(data: Dataset, method: str, rate: float | None) -> dict[str, object]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        agreement = Agreement.of(data.classes, METHODS[method](data))
    return {"Table": data.name, "Method": method, "rate": rate, **vars(agreement)}


def save_sweep(ari: pd.DataFrame, gaps: str, path: Path) -> None:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7.5, 4), layout="constrained").subplots()
    for i, (method, values) in enumerate(ari.iterrows()):
        style = (
            {"linewidth": 3, "color": "black"} if method == "SDC" else {"marker": "os^vD"[i % 5]}
        )
        axes.plot(100 * np.array(SWEPT_RATES), values, label=method, **style)
    axes.set(xlabel=f"% of {gaps} with a gap", ylabel="Mean ARI", ylim=(0, None))
    axes.figure.legend(loc="outside right upper", frameon=False)
    axes.figure.savefig(path, dpi=100)


def main() -> None:
    options = parse()
    if options.check:
        print_table(CHECKS[options.check](datasets(options, options.rate)))
        return
    jobs = (
        delayed(score)(data, method, rate)
        for rate in (SWEPT_RATES if options.sweep else [options.rate])
        for data in datasets(options, rate)
        for method in options.methods
    )
    results = pd.DataFrame(Parallel(n_jobs=-1)(jobs))
    if options.sweep:
        ari = results.pivot_table("ari", "Method", "rate", sort=False)
        print_table(ari.rename(columns="{:.0%}".format))
        save_sweep(ari, options.gaps, options.sweep)
        return
    means = results.groupby("Method", sort=False)[list(MEASURES)].mean()
    if options.held_out:
        apart = results["Table"].isin(held_out(set(results["Table"])))
        for title, rows in (("ARI, held out", apart), ("ARI, the others", ~apart)):
            means[title] = results[rows].groupby("Method")["ari"].mean()
    print_table(means.rename(columns=MEASURES))
    for measure in ("ari", "n_clusters"):
        print(MEASURES[measure], "by table:\n")
        print_table(results.pivot_table(measure, "Table", "Method", sort=False))


if __name__ == "__main__":
    main()
